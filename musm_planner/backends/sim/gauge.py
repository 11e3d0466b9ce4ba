"""A battery gauge that steps, sags under load and recovers, as real ones do."""

import math
from dataclasses import replace

from musm_planner.mission.faults import Faults
from musm_planner.mission.vehicle import Telemetry


class Gauge:
    """What one UAV reads of its battery. Times are mission times."""

    def __init__(self, faults: Faults, uav: str, battery: float) -> None:
        self._battery = battery
        self._sag, self._resolution = faults.gauge_sag * battery, faults.gauge_resolution * battery
        self._steps = [(time, share * battery) for name, time, share in faults.gauge_step if name == uav]

    def reset(self, time: float) -> None:
        """Forget the steps so far, which belonged to the battery that has been taken out."""
        self._steps = [step for step in self._steps if step[0] > time]

    def read(self, truth: Telemetry, time: float) -> Telemetry:
        """`truth`, with the energy that the gauge shows."""
        if not (self._steps or self._sag or self._resolution) or truth.energy <= 0:
            return truth
        energy = truth.energy - sum(drop for start, drop in self._steps if start <= time)
        energy -= 0.0 if truth.landed else self._sag
        if self._resolution:
            # Counted down from full, so that a full battery reads full.
            energy = self._battery - math.ceil((self._battery - energy) / self._resolution) * self._resolution
        return replace(truth, energy=min(self._battery, max(0.0, energy)))
