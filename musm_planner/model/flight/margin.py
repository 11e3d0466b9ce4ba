"""The safety margin: the energy that takes a UAV to a *haven*, the road or its pad, in the worst it expects."""

import math
from dataclasses import dataclass

from musm_planner.model.fleet import UavState
from musm_planner.model.flight.legs import flight_of
from musm_planner.model.flight.power import power
from musm_planner.model.geometry import Point, between, path_length
from musm_planner.model.scenario import Safety, Scenario
from musm_planner.model.site.geofence import INSET, Geofence
from musm_planner.model.site.havens import Havens, havens_of
from musm_planner.model.site.placement import pad_of
from musm_planner.model.site.road import Road

__all__ = ["PRECISION", "Havens", "Margin", "margin_of"]

PRECISION = 0.05
"""Joules by which `Margin.on_leg` may fall short."""


@dataclass(frozen=True)
class Margin:
    """Joules to keep in the air, by the length of the way to the nearest haven."""

    rate: float
    """J/m on the way to the haven."""
    fixed: float
    """The reserve, the turn, any stops at corners of the fence, the landing, and any wait beside the road."""
    reaction: float
    """What the worst power draws in `safety.reaction_time`."""

    def floor(self, distance: float) -> float:
        """The energy at which an executor diverts."""
        return self.fixed + self.reaction + self.rate * distance

    def planned(self, distance: float) -> float:
        """What a plan keeps: a second reaction above the floor, so that a calm flight never touches it."""
        return self.floor(distance) + self.reaction

    def on_leg(self, start: Point, end: Point, havens: Havens, least_rate: float) -> float:
        """The energy to arrive over `end` with, for the planned margin to hold all along a straight leg.

        The worst moment can be in mid-leg, where the nearest haven changes. Between two points whose havens are known,
        flying to the nearer of those two bounds the need, and the bound peaks where they are equally far. The leg is
        split there until the bound is met.
        """
        if havens.fence and not havens.fence.is_convex:
            return self._among_corners(start, end, havens, havens.fence, least_rate)

        def need(point: Point, haven: Point) -> float:
            return self.planned(math.dist(point, haven)) - least_rate * math.dist(point, end)

        first, last = havens.nearest(start), havens.nearest(end)
        worst = max(need(start, first), need(end, last))
        pieces = [(start, first, end, last)]
        while pieces:
            a, haven_a, b, haven_b = pieces.pop()
            middle = _equally_far(a, b, haven_a, haven_b)
            if middle is not None and need(middle, haven_a) > worst + PRECISION:
                haven = havens.nearest(middle)
                worst = max(worst, need(middle, haven))
                if need(middle, haven_a) > worst + PRECISION:
                    pieces += [(a, haven_a, middle, haven), (middle, haven, b, haven_b)]
        return worst

    def _among_corners(self, start: Point, end: Point, havens: Havens, fence: Geofence, least_rate: float) -> float:
        """`on_leg` where ways bend. Inside a simple polygon, the distance to one haven is still convex along a leg.

        So each end's haven gives a chord that bounds the distance, and the bound peaks where the chords cross. A way
        grows by up to twice `INSET` when a corner comes into it, so the shortest pieces are not worth splitting.
        """
        worst = -math.inf

        def need(point: Point, distance: float) -> float:
            return self.planned(distance) - least_rate * math.dist(point, end)

        def probe(point: Point) -> tuple[Point, Point, float]:
            nonlocal worst
            way = havens.way(point)
            distance = path_length((point, *way))
            worst = max(worst, need(point, distance))
            return point, way[-1], distance

        pieces = [(probe(start), probe(end))]
        while pieces:
            first, last = (a, haven_a, near_a), (b, haven_b, near_b) = pieces.pop()
            if haven_a == haven_b or math.dist(a, b) < INSET:
                continue
            lead_a, lead_b = fence.distance(a, haven_b) - near_a, fence.distance(b, haven_a) - near_b
            share = lead_a / (lead_a + lead_b) if lead_a > 0 and lead_b > 0 else 0.0
            if need(between(a, b, share), near_a + (near_b + lead_b - near_a) * share) > worst + PRECISION:
                middle = probe(between(a, b, min(max(share, 0.25), 0.75)))
                pieces += [(first, middle), (middle, last)]
        return worst


def _equally_far(a: Point, b: Point, first: Point, second: Point) -> Point | None:
    """The point between `a` and `b` that is as far from `first` as from `second`, if there is one."""
    lead_a = math.dist(a, second) ** 2 - math.dist(a, first) ** 2
    lead_b = math.dist(b, second) ** 2 - math.dist(b, first) ** 2
    return between(a, b, lead_a / (lead_a - lead_b)) if lead_a > 0 > lead_b else None


def margin_of(scenario: Scenario, safety: Safety, uav: UavState, havens: Havens | None = None) -> Margin:
    """The margin of `uav`: against `safety`, or against what it has measured if that is worse.

    `havens` default to those at the start of the mission.
    """
    if havens is None:
        road = scenario.road if scenario.muv.count else Road([scenario.base])
        havens = havens_of(road, pad_of(scenario, uav.name), scenario.fence)
    speed, stated = scenario.uav.speed, 1 + safety.extra_drain
    # Below the speed of least power a tailwind costs more than a headwind, so both are tried.
    airspeeds = (max(0.0, speed - safety.headwind), speed, speed + safety.headwind)
    watts = max(
        stated * max(power(scenario, airspeed) for airspeed in airspeeds),
        uav.drain * power(scenario, speed),
        uav.worst_rate * speed,
    )
    flight = flight_of(scenario, uav.name, max(stated, uav.drain))
    slow_watts = max(watts, flight.hover_power)
    # Flying away from the haven at full speed, it must brake, win back that ground, and brake again.
    # Each corner on the way is one more stop.
    turns = (2.5 + havens.most_turns) * speed / flight.motion.acceleration * slow_watts
    detour = max(flight.detour.energy, flight.detour.time * slow_watts)
    fixed = scenario.uav.reserve + turns + flight.landing.energy + detour
    return Margin(watts / speed, fixed, safety.reaction_time * slow_watts)
