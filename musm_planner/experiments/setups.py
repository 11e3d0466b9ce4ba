"""The random fields of the paper's experiments."""

from dataclasses import dataclass

import numpy as np

from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav

SIDE = 1000.0
ROAD = ((0, 0), (250, 250), (750, 250), (750, 750), (250, 750))
KB_RANGE = (100.0, 200.0)
SEED = 2023


@dataclass(frozen=True)
class FieldSetup:
    """Everything that some study varies, at the paper's defaults. With `kb` unset, each sensor draws its own."""

    sensors: int = 300
    uavs: int = 3
    muvs: int = 1
    kb: int | None = None
    battery: int = 10_000
    threshold: int = 1000
    uav_speed: int = 20
    muv_speed: int = 10

    def scenario(self, instance: int) -> Scenario:
        """Field number `instance`. Every setup takes the first sensors of the same draw, so comparisons are paired."""
        low, high = KB_RANGE
        draws = np.random.default_rng([SEED, instance]).random((self.sensors, 3)).tolist()
        return Scenario(
            sensors=(
                Sensor(f"s{number}", SIDE * x, SIDE * y, self.kb or low + (high - low) * share)
                for number, (x, y, share) in enumerate(draws, 1)
            ),
            road=ROAD,
            uav=Uav(count=self.uavs, speed=self.uav_speed, battery=self.battery, threshold=self.threshold),
            muv=Muv(count=self.muvs, speed=self.muv_speed),
        )
