"""The safety margin: the energy that takes a UAV to a haven in the worst conditions that it expects."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from musm_planner.model.fleet import UavState
from musm_planner.model.flight.course import Motion
from musm_planner.model.flight.travel import TravelModel, travel_of
from musm_planner.model.geometry import Point, between, path_length
from musm_planner.model.scenario import Safety, Scenario
from musm_planner.model.site.airspace import INSET
from musm_planner.model.site.havens import Havens

PRECISION = 0.05
"""Joules by which `Margin.on_leg` may fall short where ways are straight and even."""
FINEST_SHARE = 0.005
"""The share of a battery between two points of a leg at which the margin is priced over hills or in wind."""


@dataclass(frozen=True)
class Margin:
    """Joules to keep in the air, by the distance to a haven."""

    rate: float
    """J/m of level cruise on the way to the haven."""
    fixed: float
    """The reserve, the turn, any stops at corners, the landing, and any wait beside the road."""
    reaction: float
    """What the worst power draws in `safety.reaction_time`."""
    havens: Havens
    worst: tuple[TravelModel, ...]
    """The travel model in the worst that the UAV is told to expect, and in the worst that it has measured."""

    def distance(self, point: Point, haven: Point | None = None) -> float:
        """The length of the way to `haven`, by default the nearest. Hills and wind lengthen it by what they cost."""
        length, joules = _way_to(self.worst, self.havens, point, haven)
        return max(length, joules / self.rate)

    def floor(self, distance: float) -> float:
        """The energy at which an executor diverts."""
        return self.fixed + self.reaction + self.rate * distance

    def planned(self, distance: float) -> float:
        """What a plan keeps: a second reaction above the floor, so that a calm flight never touches it."""
        return self.floor(distance) + self.reaction

    def on_leg(self, start: Point, end: Point, travel: TravelModel, enough: float = -math.inf) -> float:
        """The energy to arrive over `end` with, for the planned margin to hold all along a straight piece.

        The worst moment can be in mid-leg. The distance to a haven changes by at most a metre for each metre flown,
        which bounds the need between two points. The leg is split until that bound is met. If it is no more than
        `enough`, that bound may be returned instead.
        """
        is_even = all(each.is_even for each in (travel, *self.worst))
        if is_even and not self.havens.is_winding:
            return self._on_open_leg(start, end, travel.least_rate)
        length, to_go = math.dist(start, end), travel.energy_to_go(start, end)
        finest = INSET if is_even else FINEST_SHARE * travel.uav.battery / self.rate

        def need(metres: float, distance: float) -> float:
            return self.planned(distance) - to_go(metres)

        pieces = [((0.0, self.distance(start)), (length, self.distance(end)))]
        worst = max(need(*probe) for probe in pieces[0])
        while pieces:
            first, last = (a, near_a), (b, near_b) = pieces.pop()
            peak = min(max((near_b - near_a + b - a) / 2, 0.0), b - a)
            bound = need(a + peak, near_a + peak)
            if bound <= enough:
                worst = max(worst, bound)
            elif b - a > finest and bound > worst + self.rate * finest / 4:
                metres = a + min(max(peak, (b - a) / 4), 3 * (b - a) / 4)
                middle = metres, self.distance(between(start, end, metres / length))
                worst = max(worst, need(*middle))
                pieces += [(first, middle), (middle, last)]
        return worst

    def _on_open_leg(self, start: Point, end: Point, least_rate: float) -> float:
        """`on_leg` with a tighter bound: the nearer of two known havens, which is worst where both are as far."""

        def need(point: Point, haven: Point) -> float:
            return self.planned(math.dist(point, haven)) - least_rate * math.dist(point, end)

        first, last = self.havens.nearest(start), self.havens.nearest(end)
        worst = max(need(start, first), need(end, last))
        pieces = [(start, first, end, last)]
        while pieces:
            a, haven_a, b, haven_b = pieces.pop()
            middle = _equally_far(a, b, haven_a, haven_b)
            if middle is not None and need(middle, haven_a) > worst + PRECISION:
                haven = self.havens.nearest(middle)
                worst = max(worst, need(middle, haven))
                if need(middle, haven_a) > worst + PRECISION:
                    pieces += [(a, haven_a, middle, haven), (middle, haven, b, haven_b)]
        return worst


def _equally_far(a: Point, b: Point, first: Point, second: Point) -> Point | None:
    """The point between `a` and `b` that is as far from `first` as from `second`, if there is one."""
    lead_a = math.dist(a, second) ** 2 - math.dist(a, first) ** 2
    lead_b = math.dist(b, second) ** 2 - math.dist(b, first) ** 2
    return between(a, b, lead_a / (lead_a - lead_b)) if lead_a > 0 > lead_b else None


def margin_of(scenario: Scenario, safety: Safety, uav: UavState, havens: Havens) -> Margin:
    """The margin of `uav`: against `safety`, or against what it has measured if that is worse."""
    speed, stated = scenario.uav.speed, 1 + safety.extra_drain
    measured = max(uav.drain, uav.worst_rate * speed / travel_of(scenario, uav.name).cruise_power)
    worst = (
        travel_of(scenario, uav.name, stated, safety.headwind),
        travel_of(scenario, uav.name, measured, wind=uav.wind),
    )
    watts = max(each.cruise_power for each in worst)
    slow = travel_of(scenario, uav.name, max(stated, uav.drain), wind=uav.wind)
    slow_watts = max(watts, slow.hover_power if slow.is_even else slow.power_range[1])
    # Flying away from the haven at full speed, it must brake, win back that ground, and brake again. Each corner on
    # the way is one more stop, which `Margin.distance` counts itself over hills or in wind.
    corners = _longest_stops(havens, slow.motion) if slow.is_even else 0.0
    turns = (2.5 * speed / slow.motion.acceleration + corners) * slow_watts
    detour = max(slow.detour.energy, slow.detour.time * slow_watts)
    fixed = scenario.uav.reserve + turns + slow.landing.energy + detour
    return Margin(
        watts / speed,
        fixed,
        safety.reaction_time * slow_watts,
        havens,
        worst if worst[1].may_cost_more_than(worst[0]) else worst[:1],
    )


@lru_cache(maxsize=256)
def _longest_stops(havens: Havens, motion: Motion) -> float:
    """The most seconds that corners add to any way to a haven. None adds more than the piece after it takes."""
    stop = motion.speed / motion.acceleration
    ways = (pairwise(way) for way in havens.corner_ways)
    return max((sum(min(stop, motion.time(math.dist(*piece))) for piece in way) for way in ways), default=0.0)


@lru_cache(maxsize=32768)
def _way_to(worst: tuple[TravelModel, ...], havens: Havens, point: Point, haven: Point | None) -> tuple[float, float]:
    """The metres to a haven and, if the way is not even, its joules. Every check of a plan asks for the same stops."""
    way = worst[0].path(point, haven) if haven else havens.way(point)
    costs = (
        each.leg(point, way[-1], to_ground=True).energy - each.landing.energy for each in worst if not each.is_even
    )
    return path_length((point, *way)), max(costs, default=0.0)
