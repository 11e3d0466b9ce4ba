"""What vehicles measure of themselves: a UAV its real consumption, a MUV its real speed."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median

import numpy as np

from musm_planner.mission.guard import measured_wind
from musm_planner.mission.onboard.wind_fit import Slice, better_wind, modelled
from musm_planner.mission.vehicle import Telemetry
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Floats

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
"""The vertical speed in m/s up to which flight is level. Over hills, so is all but a take-off or a landing."""
SAME_WIND = 1.0
"""Winds within this many m/s are one, so that the whole fleet can plan with the same."""


@dataclass
class _Tally:
    """The stretch under way, in shares of a battery."""

    used: float = 0.0
    modelled: float = 0.0
    motion: list[tuple[float, ...]] = field(default_factory=list)
    slices: list[tuple[float, float, Floats]] = field(default_factory=list)
    """Each finished slice's ratio of used to modelled energy, its modelled energy, and its motion."""

    def add(self, used: float, modelled: float, motion: tuple[float, ...]) -> list[Slice]:
        """Count one interval. Returns the stretch's slices, as they are believed, if this completes it."""
        self.used += used
        self.modelled += modelled
        self.motion.append(motion)
        # A slice ends only as the reading changes, so that a gauge that moves in ticks is read at its ticks.
        if not used or self.modelled < SLICE:
            return []
        self.slices.append((self.used / self.modelled, self.modelled, np.array(self.motion)))
        self.used, self.modelled, self.motion = 0.0, 0.0, []
        believed, expected = list(self._without_jumps()), sum(size for _, size, _ in self.slices)
        # A heavy drain ends a stretch early, so that it is learnt sooner. It takes three slices to outvote one.
        enough = len(believed) >= (3 if expected >= STRETCH else NEIGHBOURS)
        if not enough or max(sum(each.used for each in believed), expected) < STRETCH:
            return []
        self.slices.clear()
        return believed

    def _without_jumps(self) -> Iterator[Slice]:
        """Each slice's energy, through a Hampel filter. A gauge's step or sag is soon over; a headwind lasts."""
        ratios = [ratio for ratio, _, _ in self.slices]
        for index, (ratio, size, motion) in enumerate(self.slices):
            first = max(0, min(index - NEIGHBOURS // 2, len(ratios) - NEIGHBOURS))
            usual = median(ratios[first : first + NEIGHBOURS])
            # A gauge that moves in ticks the size of a slice is out by one of them as a matter of course.
            yield Slice(
                size * (ratio if abs(ratio - usual) <= max(JUMP * usual, 1.05 * SLICE / size) else usual), motion
            )


class DrainMeter:
    """Learns the wind, and how the energy used compares with the model's in that wind.

    Both drains are 0 until a stretch has been flown. Cruise is tallied apart from hovering and short legs, which would
    hide what a headwind costs on the way to a haven. Drains saved before a restart stand for half of the memory, and
    last until the other half has been measured.
    """

    def __init__(
        self, scenario: Scenario, average: float = 0.0, worst: float = 0.0, wind: Sequence[float] = ()
    ) -> None:
        self.average, self.worst = average, worst
        self._scenario, self._saved = scenario, (average, worst)
        self._stretches: deque[tuple[list[Slice], float]] = deque(maxlen=MEMORY)
        """Each with the share within which its ratio is taken to be 1."""
        self._cruise, self._slow = _Tally(), _Tally()
        self._last: Telemetry | None = None
        self._has_fitted = bool(wind)
        self._assume(wind)

    def add(self, sample: Telemetry) -> None:
        """Take in the latest telemetry."""
        last, self._last = self._last, sample
        if last is None or last.landed:
            return
        speed = fmean(math.hypot(*each.velocity[:2]) for each in (last, sample))
        is_level = max(abs(last.velocity[2]), abs(sample.velocity[2])) <= LEVEL or (
            self._scenario.terrain and speed > 1
        )
        if cruise := self._cruising_speed(last, sample):
            self._count(self._cruise, last, sample, cruise)
        elif is_level and not sample.landed and 0 < sample.time - last.time <= LONGEST_RAMP:
            self._count(self._slow, last, sample, speed)

    def hear_of(self, wind: Sequence[float]) -> None:
        """Take the wind that a plan was made for, unless its own measurements say otherwise."""
        if wind and (not self._has_fitted or math.dist(wind, self.wind) <= SAME_WIND):
            self._assume(wind)

    def _count(self, tally: _Tally, first: Telemetry, second: Telemetry, speed: float) -> None:
        battery, seconds = self._scenario.uav.battery, second.time - first.time
        east, north = second.position.x - first.position.x, second.position.y - first.position.y
        scale = speed / (math.hypot(east, north) or 1.0)
        velocity = east * scale, north * scale, (second.height - first.height) / seconds
        expected = self._travel.power(*velocity) * seconds / battery
        slices = tally.add((first.energy - second.energy) / battery, expected, (*velocity, seconds / battery))
        if sum(each.used for each in slices) > 0:
            self._stretches.append((slices, RAMP_ERROR if tally is self._slow else 0.0))
            wind = better_wind(self._travel, [each for stretch, _ in self._stretches for each in stretch])
            self._has_fitted |= wind is not None
            self._assume(wind or self.wind)

    def _assume(self, wind: Sequence[float]) -> None:
        """Judge all that it remembers in this wind."""
        self.wind = tuple(map(float, wind))
        """East and north, in m/s; empty while it goes by the forecast."""
        self._travel = travel_of(self._scenario, self._scenario.uav_names[0], wind=measured_wind(wind))
        ratios = []
        for slices, error in self._stretches:
            ratio = sum(each.used for each in slices) / float(modelled(self._travel, slices).sum())
            ratios.append(1.0 if abs(ratio - 1) <= error else ratio)
        (average, worst), missing = self._saved, MEMORY - len(ratios)
        if known := ratios + [average] * min(MEMORY // 2, missing) * bool(average):
            self.average, self.worst = fmean(known), max(*known, worst if missing > MEMORY // 2 else 0.0)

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
