"""The one source of a leg's time, energy and motion. The ideal model is this one with no limits set."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from musm_planner.model.flight.power import power, power_curve
from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import hop_reach_of, layer_of

RAMP_STEPS = 64
HOP_HEIGHT = 3.0
"""Metres: above an MUV's deck and any landed UAV."""


class Effort(NamedTuple):
    """Seconds and joules."""

    time: float
    energy: float


@dataclass(frozen=True)
class Motion:
    """Rest to rest along a line: accelerate, cruise at `speed` if there is room, and brake."""

    speed: float
    acceleration: float = math.inf

    def peak_speed(self, distance: float) -> float:
        return min(self.speed, math.sqrt(distance * self.acceleration)) if distance > 0 else 0.0

    def ramp_time(self, distance: float) -> float:
        """Seconds spent gathering speed, and as many braking, on a leg of `distance`."""
        return self.peak_speed(distance) / self.acceleration

    def time(self, distance: float) -> float:
        """Seconds to cover `distance`."""
        peak = self.peak_speed(distance)
        return distance / peak + peak / self.acceleration if peak else 0.0

    def covered(self, distance: float, elapsed: float) -> float:
        """Metres covered `elapsed` seconds into a leg of `distance`."""
        peak, left = self.peak_speed(distance), self.time(distance) - elapsed
        ramp = peak / self.acceleration
        if elapsed <= 0 or left <= 0:
            return 0.0 if elapsed <= 0 else distance
        if elapsed < ramp:
            return self.acceleration * elapsed**2 / 2
        if left < ramp:
            return distance - self.acceleration * left**2 / 2
        return peak * (elapsed - ramp / 2)

    def elapsed(self, distance: float, covered: float) -> float:
        """Seconds into a leg of `distance` at which it has `covered` so many metres."""
        covered = min(max(covered, 0.0), distance)
        if covered > distance / 2:
            return self.time(distance) - self.elapsed(distance, distance - covered)
        peak, ramp = self.peak_speed(distance), self.ramp_time(distance)
        return math.sqrt(2 * covered / self.acceleration) if covered <= peak * ramp / 2 else covered / peak + ramp / 2


@dataclass(frozen=True)
class Flight:
    """How one UAV flies, at its own height and with its own drain."""

    motion: Motion
    altitude: float
    powers: tuple[float, ...]
    """Watts at `RAMP_STEPS` + 1 even speeds, from hovering to cruising."""
    take_off: Effort
    landing: Effort
    hop_reach: float = 0.0
    """Metres up to which a leg from ground to ground is a low hop; 0 with no separation."""

    @property
    def hop_height(self) -> float:
        return min(HOP_HEIGHT, self.altitude)

    @property
    def hover_power(self) -> float:
        return self.powers[0]

    @property
    def cruise_power(self) -> float:
        return self.powers[-1]

    @cached_property
    def ramp_energies(self) -> tuple[float, ...]:
        """Joules to reach each of the even speeds and brake to rest again."""
        step = self.motion.speed / RAMP_STEPS / self.motion.acceleration
        return tuple(accumulate(((low + high) * step for low, high in pairwise(self.powers)), initial=0.0))

    @cached_property
    def least_rate(self) -> float:
        """The fewest joules that any metre of a leg can cost."""
        first = RAMP_STEPS if math.isinf(self.motion.acceleration) else 1
        return min(self.powers[step] * RAMP_STEPS / (step * self.motion.speed) for step in range(first, RAMP_STEPS + 1))

    def level(self, distance: float) -> Effort:
        """A straight leg between two hovers."""
        peak = self.motion.peak_speed(distance)
        if peak < self.motion.speed:
            step, share = divmod(peak / self.motion.speed * RAMP_STEPS, 1)
            low, high = self.ramp_energies[int(step) : int(step) + 2]
            return Effort(self.motion.time(distance), low + (high - low) * share)
        cruise = distance / peak - peak / self.motion.acceleration
        return Effort(self.motion.time(distance), self.ramp_energies[-1] + cruise * self.cruise_power)

    def leg(self, distance: float, *, from_ground: bool = False, to_ground: bool = False) -> Effort:
        """A straight leg with its climb and descent. A landed UAV that is already there stays on the ground."""
        if stays_down(distance, from_ground=from_ground, to_ground=to_ground):
            return Effort(0.0, 0.0)
        if self.hop_reach and self.is_hop(distance, from_ground=from_ground, to_ground=to_ground):
            return self.hop(distance)
        time, energy = self.level(distance)
        return Effort(
            time + from_ground * self.take_off.time + to_ground * self.landing.time,
            energy + from_ground * self.take_off.energy + to_ground * self.landing.energy,
        )

    def is_hop(self, distance: float, *, from_ground: bool, to_ground: bool) -> bool:
        """Whether a straight leg is flown at `hop_height` instead of the UAV's layer."""
        return from_ground and to_ground and SAME_PLACE < distance <= self.hop_reach

    def hop(self, distance: float) -> Effort:
        """Up to `hop_height`, across, and down."""
        share, (time, energy) = self.hop_height / self.altitude, self.level(distance)
        return Effort(
            time + share * (self.take_off.time + self.landing.time),
            energy + share * (self.take_off.energy + self.landing.energy),
        )

    @cached_property
    def detour(self) -> Effort:
        """The most that waiting beside the road adds to a swap: the step aside, and the hop onto the deck."""
        if not self.hop_reach:
            return Effort(0.0, 0.0)
        aside, hop = self.level(self.hop_reach), self.hop(self.hop_reach)
        return Effort(aside.time + hop.time, aside.energy + hop.energy)


def stays_down(distance: float, *, from_ground: bool, to_ground: bool) -> bool:
    """Whether a leg is no flight at all."""
    return from_ground and to_ground and distance <= SAME_PLACE


def flight_of(scenario: Scenario, uav: str, drain: float = 1.0) -> Flight:
    """How the UAV named `uav` flies when it draws `drain` times the model's power."""
    settings, altitude = scenario.uav, layer_of(scenario, uav)
    hover = power(scenario, 0.0)

    def vertical(speed: float | None, watts: float | None) -> Effort:
        time = altitude / speed if speed else 0.0
        return Effort(time, time * (watts or hover) * drain)

    return Flight(
        motion=Motion(settings.speed, settings.acceleration or math.inf),
        altitude=altitude,
        powers=tuple(watts * drain for watts in power_curve(scenario, RAMP_STEPS)),
        take_off=vertical(settings.climb_speed, settings.climb_power),
        landing=vertical(settings.descent_speed, settings.descent_power),
        hop_reach=hop_reach_of(scenario, uav),
    )


def drive_of(scenario: Scenario, pace: float = 1.0) -> Motion:
    """How an MUV drives when it makes `pace` times `muv.speed`."""
    return Motion(scenario.muv.speed * pace, scenario.muv.acceleration or math.inf)
