"""The energy guard. It needs nothing but the UAV's own telemetry, so it holds when every radio is dead."""

import math
from collections.abc import Iterable, Sequence
from functools import partial

from musm_planner.mission.messages import Task, Waypoint
from musm_planner.mission.passing import flights_among
from musm_planner.model.fleet import FleetState, MuvState, UavState
from musm_planner.model.flight.aircraft import aircraft_of, havens_along
from musm_planner.model.flight.course import AT_REST
from musm_planner.model.flight.passes import Pass, fly_through
from musm_planner.model.flight.travel import Effort, TravelModel, travel_of
from musm_planner.model.geometry import Point, between, path_length, towards
from musm_planner.model.scenario import Scenario, Wind
from musm_planner.model.segments import as_point
from musm_planner.model.site.driving import ON_ROAD, point_along
from musm_planner.model.site.road import Road

RUN_STEPS = 32
"""Points at which the margin is tested on a run for a haven."""
LAST_HOP = 25.0
"""The most metres that a UAV hops, low, to get to a haven when it cannot afford to climb."""
UNEVEN_RETURN = 3.0
"""The most by which a second of flight over hills or in wind is taken to lengthen the way back, in seconds."""


def rate_of(scenario: Scenario, uav: str, drain: float) -> float:
    """Joules per metre of cruise at `drain` times the model's power."""
    return drain * travel_of(scenario, uav).cruise_power / scenario.uav.speed


def measured_wind(velocity: Sequence[float]) -> Wind | None:
    """The wind of a report or a sequence; None if it has none."""
    return Wind.blowing(*velocity) if len(velocity) == 2 else None


def upload_duration(travel: TravelModel, waypoint: Waypoint) -> float:
    """Seconds that the uploads at `waypoint` take."""
    return sum(travel.upload_time(sensor, waypoint.position) for sensor in waypoint.sensors)


class Guard:
    """One UAV's margin, given what it has measured.

    Its havens are where a swap can reach it. With no MUV left, or after the road has changed, there are also roads
    that it would rather not land on, but will if it must.
    """

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        *,
        served: bool,
        drain: float,
        worst: float,
        wind: Sequence[float] = (),
        closed: Sequence[Road] = (),
    ) -> None:
        uav = UavState(
            name,
            scenario.base,
            0.0,
            drain=drain or 1.0,
            worst_rate=rate_of(scenario, name, worst),
            wind=measured_wind(wind),
        )
        aircraft = aircraft_of(scenario, FleetState(0.0, (uav,), (MuvState("", 0.0),) if served else (), ()), uav)
        assert aircraft.margin is not None, "a scenario that is flown has a safety section"
        self.travel, self.margin, self.havens = aircraft.travel, aircraft.margin, aircraft.havens
        self._worst_share = max(1.0, worst / uav.drain)
        others = [road for road in (*closed, scenario.road) if road != self.havens.road]
        self._last_resorts = [havens_along(scenario, road, name) for road in others]

    def haven(self, position: Point, known: Point | None = None) -> Point:
        """The nearest haven, or one already `known` if that costs less: the nearest may lie upwind, or over a ridge."""
        nearest = self.havens.nearest(position)
        if known is None or self.travel.is_even:
            return nearest
        return min(nearest, known, key=partial(self.margin.distance, position))

    def slack(self, position: Point, energy: float, haven: Point | None = None) -> float:
        """Joules above the floor, at which the UAV must turn for `haven`: by default, the nearest."""
        return energy - self.margin.floor(self.margin.distance(position, haven))

    def time_to_spend(self, slack: float) -> float:
        """The soonest that `slack` can be gone: at the worst power, flying straight away from the haven."""
        watts = max(each.power_range[1] for each in self.margin.worst)
        return slack / (watts * (2 if self.travel.is_even else 1 + UNEVEN_RETURN))

    def escape(self, position: Point, energy: float, known: Point | None = None) -> Point:
        """Where to divert to: its haven; or a nearer road, if the energy would not last or that margin is gone too."""
        haven, distance_to = self.haven(position, known), partial(self.margin.distance, position)
        nearer = min((havens.nearest(position) for havens in self._last_resorts), key=distance_to, default=haven)
        if distance_to(nearer) >= distance_to(haven) - 1:
            return haven
        lasts = self.left_on_landing(position, energy, haven) >= 0
        return haven if lasts and self.slack(position, energy, nearer) > 0 else nearer

    def instead_of_pad(self, position: Point, energy: float) -> Point | None:
        """If no swap can reach the pad, the nearest place that one can, once the margin to that holds. Else None."""
        havens = self.havens
        by_pad, by_me = havens.nearest_arc(havens.pad), havens.nearest_arc(position)
        if by_pad is None or by_me is None or not havens.road.length:
            return None
        if math.dist(havens.pad, havens.road.point_at(by_pad)) <= self.travel.hop_reach + ON_ROAD:
            return None
        haven = havens.road.point_at(by_me)
        return haven if self.slack(position, energy, haven) > self.margin.reaction else None

    def left_on_landing(self, position: Point, energy: float, place: Point) -> float:
        """The joules above the reserve with which it would touch down at `place`, at its measured consumption."""
        return energy - self.travel.leg(position, place, to_ground=True).energy - self.travel.uav.reserve

    def may_take_off(self, position: Point, energy: float, waypoint: Waypoint) -> bool:
        """Whether it can climb, and fly as far as `waypoint`, without coming down to the floor."""
        travel, target = self.travel, waypoint.position
        if waypoint.task is not Task.COLLECT and travel.is_hop(position, target):
            return energy - travel.leg(position, target, True, True).energy >= travel.uav.reserve / 2
        if waypoint.task is Task.LAND and self.may_run_for(position, energy, target):
            return True
        if waypoint.speeds:
            # Its turn may come so far short of the corner.
            short = min(2 * travel.radio.coverage_radius, travel.uav.speed**2 / travel.motion.acceleration / 2)
            target = towards(target, (position, *travel.path(position, target))[-2], short)
        aloft = energy - travel.climb(position, travel.altitude).energy
        return min(self.slack(position, aloft), self.slack(target, aloft - travel.leg(position, target).energy)) > 0

    def may_run_for(self, position: Point, energy: float, haven: Point) -> bool:
        """Whether a UAV that stands where no swap can come may fly to `haven`, although that is beyond its margin.

        It may if, at the worst that it has measured, it keeps the margin to some road all the way.
        """
        travel, places = self.travel, (self.havens, *self._last_resorts)
        way, aloft = travel.path(position, haven), energy - travel.climb(position, travel.altitude).energy
        length, cost = path_length((position, *way)), travel.leg(position, haven).energy * self._worst_share
        for step in range(RUN_STEPS + 1):
            point = point_along(position, way, length * step / RUN_STEPS)
            distance = min(self.margin.distance(point, havens.nearest(point)) for havens in places)
            if aloft - cost * step / RUN_STEPS < self.margin.planned(distance):
                return False
        return True

    def last_hop(self, position: Point, energy: float, haven: Point) -> Point | None:
        """Where a low hop brings a landed UAV to `haven`, or beside it; None if that is too far or too dear."""
        travel, distance = self.travel, math.dist(position, haven)
        metres = distance - 0.9 * travel.hop_reach
        if not 0 < metres <= LAST_HOP or len(travel.path(position, haven)) > 1:
            return None
        spot = between(position, haven, metres / distance) if travel.hop_reach else haven
        left = energy - self.hop(position, spot).energy * self._worst_share
        return spot if left >= travel.uav.reserve + self.margin.reaction else None

    def hop(self, position: Point, spot: Point) -> Effort:
        """What a low hop takes, at its measured consumption."""
        travel = self.travel
        start = (*position, travel.surface.z(position))
        return travel.effort(travel.course(start, AT_REST, (spot,), travel.hop_height, lands=True))

    def holds(self, uav: UavState, waypoints: Iterable[Waypoint], under_way: Sequence[Pass] = ()) -> bool:
        """Whether `uav` would stay above the floor all through `waypoints`, at its measured consumption.

        If it is on a trajectory, that begins with the passes `under_way`, and `waypoints` are those after them.
        """
        travel, end, energy, landed = self.travel, uav.position, uav.energy, not uav.airborne
        for passes, waypoint in flights_among(waypoints):
            start, end, lands = end, waypoint.position, waypoint.task is not Task.COLLECT
            is_hop = landed and lands and (math.dist(start, end) <= ON_ROAD or travel.is_hop(start, end))
            if passes or under_way:
                energy -= landed * travel.climb(start, travel.altitude).energy
                energy, under_way = self._after(energy, (*(under_way or [Pass(start)]), *passes, Pass(end))), ()
            elif not is_hop:
                energy -= travel.leg(start, end, from_ground=landed).energy
            if passes or not is_hop:
                energy -= upload_duration(travel, waypoint) * travel.hover_power
                if self.slack(end, energy) < 0:
                    return False
                energy -= lands * travel.descent(end, travel.altitude).energy
            energy, landed = travel.uav.battery if waypoint.task is Task.SWAP else energy, lands
        return True

    def _after(self, energy: float, passes: Sequence[Pass]) -> float:
        """What is left of `energy` after the flight by `passes`; nothing at all if it passes any below the floor."""
        curve = fly_through(self.travel, passes).curve
        levels, places = energy - curve.joules(self.travel, curve.departures), map(as_point, curve.turns.middles)
        is_short = any(self.slack(place, level) < 0 for place, level in list(zip(places, levels, strict=True))[1:])
        return -math.inf if is_short else float(levels[-1])
