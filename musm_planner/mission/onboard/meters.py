"""What vehicles measure of themselves: a UAV its real consumption, a MUV its real speed."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import fmean, median

from musm_planner.mission.vehicle import Telemetry
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.scenario import Scenario

STRETCH = 0.1
"""The share of a battery over which consumption is measured. Gauges are too coarse for less."""
MEMORY = 12
"""Stretches that are remembered: about a sortie, so that they take in every heading."""
SLICE = 0.01
"""The least share of a battery, by the model, between two looks at the gauge."""
NEIGHBOURS = 7
"""Slices that vote on what is usual. A gauge may misbehave for three of them."""
JUMP = 0.5
"""The share by which a slice must differ from the usual to be put down to the gauge."""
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
    """The stretch under way, in shares of a battery. A ratio within `error` of 1 is taken to be 1."""

    error: float = 0.0
    used: float = 0.0
    modelled: float = 0.0
    slices: list[tuple[float, float]] = field(default_factory=list)
    """Each finished slice's ratio of used to modelled energy, and its modelled energy."""

    def add(self, used: float, modelled: float) -> float:
        """Count one interval. Returns the stretch's ratio if this completes it, or else 0."""
        self.used += used
        self.modelled += modelled
        # A slice ends only as the reading changes, so that a gauge that moves in ticks is read at its ticks.
        if not used or self.modelled < SLICE:
            return 0.0
        self.slices.append((self.used / self.modelled, self.modelled))
        self.used = self.modelled = 0.0
        believed, expected = sum(self._without_jumps()), sum(size for _, size in self.slices)
        # A heavy drain ends a stretch early, so that it is learnt sooner. It takes three slices to outvote one.
        if len(self.slices) < (3 if expected >= STRETCH else NEIGHBOURS) or max(believed, expected) < STRETCH:
            return 0.0
        self.slices.clear()
        return 1.0 if abs(believed / expected - 1) <= self.error else believed / expected

    def _without_jumps(self) -> Iterator[float]:
        """Each slice's energy, through a Hampel filter. A gauge's step or sag is soon over; a headwind lasts."""
        ratios = [ratio for ratio, _ in self.slices]
        for index, (ratio, size) in enumerate(self.slices):
            first = max(0, min(index - NEIGHBOURS // 2, len(ratios) - NEIGHBOURS))
            usual = median(ratios[first : first + NEIGHBOURS])
            yield size * (ratio if abs(ratio - usual) <= JUMP * usual else usual)


class DrainMeter:
    """Compares the energy used in level flight with the model's. Both figures are 0 until a stretch has been flown.

    Cruise is tallied apart from hovering and short legs, which would hide what a headwind costs on the way to a haven.
    Figures saved before a restart stand for half of the memory, and last until the other half has been measured.
    """

    def __init__(self, scenario: Scenario, average: float = 0.0, worst: float = 0.0) -> None:
        self.average, self.worst = average, worst
        self._scenario, self._saved_worst = scenario, worst
        self._stretches = deque([average] * (MEMORY // 2) if average else [], maxlen=MEMORY)
        self._cruise, self._slow = _Tally(), _Tally(RAMP_ERROR)
        self._last: Telemetry | None = None

    def add(self, sample: Telemetry) -> None:
        """Take in the latest telemetry."""
        last, self._last = self._last, sample
        if last is None or last.landed:
            return
        elapsed = sample.time - last.time
        is_level = not sample.landed and max(abs(last.velocity[2]), abs(sample.velocity[2])) <= LEVEL
        if speed := self._cruising_speed(last, sample):
            self._count(self._cruise, last, sample, speed)
        elif is_level and 0 < elapsed <= LONGEST_RAMP:
            self._count(self._slow, last, sample, fmean(math.hypot(*each.velocity[:2]) for each in (last, sample)))

    def _count(self, tally: _Tally, first: Telemetry, second: Telemetry, speed: float) -> None:
        battery, stretches = self._scenario.uav.battery, self._stretches
        watts = travel_of(self._scenario, "uav1").power(*_velocity(first, second, speed))
        modelled = watts * (second.time - first.time)
        if (ratio := tally.add((first.energy - second.energy) / battery, modelled / battery)) > 0:
            stretches.append(ratio)
            self.average = fmean(stretches)
            self.worst = max(*stretches, self._saved_worst if len(stretches) < MEMORY else 0.0)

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


def _velocity(first: Telemetry, second: Telemetry, speed: float) -> tuple[float, float, float]:
    east, north = second.position.x - first.position.x, second.position.y - first.position.y
    scale = speed / (math.hypot(east, north) or 1.0)
    return east * scale, north * scale, 0.0


class PaceMeter:
    """Compares a MUV's steady speed with the model's. The pace is the median of its latest steady seconds."""

    SLOWEST = 0.02
    STUCK_AFTER = 10.0
    """Seconds for which an armed MUV may stand, at a start or a gate, before that counts as its speed."""
    SECONDS = 9

    def __init__(self, scenario: Scenario, pace: float = 1.0) -> None:
        self.pace = pace
        self._top_speed = scenario.muv.speed
        self._paces = deque([] if pace == 1 else [pace] * (self.SECONDS // 2), maxlen=self.SECONDS)
        self._standing_since = 0.0
        self._was_steady = False
        self._last: Telemetry | None = None

    def add(self, sample: Telemetry, driving: bool) -> None:
        """Take in the latest telemetry; `driving` is whether it has somewhere to go."""
        last, pace = self._last, math.hypot(*sample.velocity) / self._top_speed
        is_moving = pace >= 0.1
        if last is None or is_moving or not sample.armed:
            self._standing_since = sample.time
        if last is None or not driving:
            self._last, self._was_steady = sample if driving else None, False
        elif sample.time >= last.time + 1:
            self._last = sample
            counts = is_moving or sample.time >= self._standing_since + self.STUCK_AFTER
            is_steady = counts and abs(pace - math.hypot(*last.velocity) / self._top_speed) <= 0.02
            # One second is not enough: on a short drive, the speed is the same either side of its peak.
            was_steady, self._was_steady = self._was_steady, is_steady
            if is_steady and was_steady:
                self._paces.append(max(self.SLOWEST, pace))
                self.pace = median(self._paces)
