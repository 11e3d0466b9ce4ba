"""The safety margin: the energy that takes a UAV to a *haven*, the road or its pad, in the worst it expects."""

import math
from dataclasses import dataclass

from musm_planner.model.fleet import UavState
from musm_planner.model.geometry import Point, between
from musm_planner.model.legs import flight_of
from musm_planner.model.power import power
from musm_planner.model.road import Road
from musm_planner.model.scenario import Safety, Scenario

PRECISION = 0.05
"""Joules by which `Margin.on_leg` may overstate."""


@dataclass(frozen=True)
class Havens:
    """Where a UAV may come down: anywhere that swaps can happen, or on its own pad."""

    road: Road
    pad: Point

    def nearest(self, point: Point) -> Point:
        on_road = self.road.nearest(point)
        return on_road if math.dist(point, on_road) <= math.dist(point, self.pad) else self.pad


@dataclass(frozen=True)
class Margin:
    """Joules to keep in the air, by distance from the nearest haven."""

    rate: float
    """J/m on the way to the haven."""
    fixed: float
    """The reserve, the turn and the landing."""
    reaction: float
    """What the worst power draws in `safety.reaction_time`."""

    def floor(self, distance: float) -> float:
        """The energy at which an executor diverts."""
        return self.fixed + self.reaction + self.rate * distance

    def planned(self, distance: float) -> float:
        """What a plan keeps: a second reaction above the floor, so that a calm flight never touches it."""
        return self.floor(distance) + self.reaction

    def on_leg(self, start: Point, end: Point, havens: Havens, least_rate: float) -> float:
        """The energy to arrive over `end` with, for the planned margin to hold all along the leg.

        The worst moment can be in mid-leg, where the nearest haven changes. Between two points whose havens are known,
        flying to the nearer of those two bounds the need, and the bound peaks where they are equally far. The leg is
        split there until the bound is met.
        """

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


def _equally_far(a: Point, b: Point, first: Point, second: Point) -> Point | None:
    """The point between `a` and `b` that is as far from `first` as from `second`, if there is one."""
    lead_a = math.dist(a, second) ** 2 - math.dist(a, first) ** 2
    lead_b = math.dist(b, second) ** 2 - math.dist(b, first) ** 2
    return between(a, b, lead_a / (lead_a - lead_b)) if lead_a > 0 > lead_b else None


def margin_of(scenario: Scenario, safety: Safety, uav: UavState) -> Margin:
    """The margin of `uav`: against `safety`, or against what it has measured if that is worse."""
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
    turn = 2.5 * speed / flight.motion.acceleration * slow_watts
    return Margin(watts / speed, scenario.uav.reserve + turn + flight.landing.energy, safety.reaction_time * slow_watts)
