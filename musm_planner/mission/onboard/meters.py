"""What vehicles measure of themselves: a UAV its real consumption, a MUV its real speed."""

import math
from dataclasses import dataclass

from musm_planner.mission.vehicle import Telemetry
from musm_planner.model.flight.power import power
from musm_planner.model.scenario import Scenario

STRETCH = 0.1
"""The share of a battery over which consumption is measured. Gauges are too coarse for less."""
MEMORY = 12
"""Stretches that the average remembers: about a sortie, so that it takes in every heading."""
CRUISING = 0.9
"""The share of full speed from which flight counts as cruising."""
LONGEST_GAP = 15.0
"""Seconds between two samples beyond which nothing is known of the motion in between."""
LONGEST_RAMP = 1.5
"""The same, while the speed may be changing."""
RAMP_ERROR = 0.02
"""The share by which sampling a changing speed can misjudge the model's energy."""
LEVEL = 0.3
"""The vertical speed in m/s up to which flight counts as level."""


@dataclass
class _Tally:
    """Joules of the stretch under way. A ratio within `error` of 1 is taken to be 1."""

    error: float = 0.0
    used: float = 0.0
    modelled: float = 0.0


class DrainMeter:
    """Compares the energy used in level flight with the model's. Both figures are 0 until a stretch has been flown.

    Cruise is tallied apart from hovering and short legs, which would hide what a headwind costs on the way to a haven.
    """

    def __init__(self, scenario: Scenario, average: float = 0.0, worst: float = 0.0) -> None:
        self.average, self.worst = average, worst
        self._scenario = scenario
        self._stretches = MEMORY // 2 if average else 0
        self._cruise, self._slow = _Tally(), _Tally(RAMP_ERROR)
        self._last: Telemetry | None = None

    def add(self, sample: Telemetry) -> None:
        """Take in the latest telemetry."""
        last, self._last = self._last, sample
        if last is None or last.landed:
            return
        used, elapsed = last.energy - sample.energy, sample.time - last.time
        is_level = not sample.landed and max(abs(last.velocity[2]), abs(sample.velocity[2])) <= LEVEL
        if speed := self._cruising_speed(last, sample):
            self._count(self._cruise, used, power(self._scenario, speed) * elapsed)
        elif is_level and 0 < elapsed <= LONGEST_RAMP:
            speed = sum(math.hypot(*each.velocity[:2]) for each in (last, sample)) / 2
            self._count(self._slow, used, power(self._scenario, speed) * elapsed)

    def _count(self, tally: _Tally, used: float, modelled: float) -> None:
        tally.used += used
        tally.modelled += modelled
        if max(tally.used, tally.modelled) < STRETCH * self._scenario.uav.battery:
            return
        if (ratio := tally.used / tally.modelled) > 0:
            ratio = 1.0 if abs(ratio - 1) <= tally.error else ratio
            self._stretches = min(MEMORY, self._stretches + 1)
            self.average += (ratio - self.average) / self._stretches
            self.worst = max(self.worst, ratio)
        tally.used = tally.modelled = 0.0

    def _cruising_speed(self, first: Telemetry, second: Telemetry) -> float:
        """The speed between two samples, or 0 if the UAV was not cruising all the while."""
        uav, elapsed = self._scenario.uav, second.time - first.time
        if not 0 < elapsed <= LONGEST_GAP:
            return 0.0
        speeds = [math.hypot(*sample.velocity[:2]) for sample in (first, second)]
        if min(speeds) >= CRUISING * uav.speed:
            return sum(speeds) / 2
        # With no limit on acceleration, a sample at either end of a leg shows it at rest.
        at_full_speed = math.isclose(math.dist(first.position, second.position), uav.speed * elapsed, rel_tol=1e-3)
        return uav.speed if at_full_speed else 0.0


class PaceMeter:
    """Compares a MUV's steady speed with the model's."""

    SLOWEST = 0.02
    START_UP = 10.0
    """Seconds for which a standstill is put down to arming, and not to being stuck."""
    SETTLING = 2.0
    """Seconds of steady driving that outweigh what was measured before."""

    def __init__(self, scenario: Scenario, pace: float = 1.0) -> None:
        self.pace = pace
        self._top_speed = scenario.muv.speed
        self._set_off, self._has_measured = 0.0, pace != 1.0
        self._was_steady = False
        self._last: Telemetry | None = None

    def add(self, sample: Telemetry, driving: bool) -> None:
        """Take in the latest telemetry; `driving` is whether it has somewhere to go."""
        last = self._last
        if last is None or not driving:
            self._last, self._set_off = sample if driving else None, sample.time
            self._was_steady = False
        elif (elapsed := sample.time - last.time) >= 1:
            self._last = sample
            before, after = math.hypot(*last.velocity), math.hypot(*sample.velocity)
            is_starting = after < 0.1 * self._top_speed and sample.time < self._set_off + self.START_UP
            is_steady = abs(after - before) <= 0.02 * self._top_speed and not is_starting
            # One second is not enough: on a short drive, the speed is the same either side of its peak.
            was_steady, self._was_steady = self._was_steady, is_steady
            if is_steady and was_steady:
                pace = max(self.SLOWEST, after / self._top_speed)
                self.pace += (pace - self.pace) * (min(1.0, elapsed / self.SETTLING) if self._has_measured else 1.0)
                self._has_measured = True
