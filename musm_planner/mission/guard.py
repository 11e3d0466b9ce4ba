"""The energy guard. It needs nothing but the UAV's own telemetry, so it holds when every radio is dead."""

import math
from collections.abc import Iterable, Sequence

from musm_planner.mission.messages import Task, Waypoint
from musm_planner.model.fleet import FleetState, MuvState, UavState
from musm_planner.model.flight.aircraft import Aircraft, aircraft_of
from musm_planner.model.flight.power import power
from musm_planner.model.flight.radio import upload_time
from musm_planner.model.geometry import Point, path_length
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.driving import ON_ROAD, point_along
from musm_planner.model.site.havens import Way, havens_of
from musm_planner.model.site.road import Road

RUN_STEPS = 32
"""Points at which the margin is tested on a run for a haven."""


def rate_of(scenario: Scenario, drain: float) -> float:
    """Joules per metre of cruise at `drain` times the model's power."""
    return drain * power(scenario, scenario.uav.speed) / scenario.uav.speed


def upload_duration(aircraft: Aircraft, waypoint: Waypoint) -> float:
    """Seconds that the uploads at `waypoint` take."""
    radio, altitude = aircraft.scenario.radio, aircraft.flight.altitude
    return sum(upload_time(radio, s.kb, math.dist(s.position, waypoint.position), altitude) for s in waypoint.sensors)


class Guard:
    """One UAV's margin, given what it has measured.

    Its havens are where a swap can reach it. With no MUV left, or after the road has changed, there are also roads
    that it would rather not land on, but will if it must.
    """

    def __init__(
        self, scenario: Scenario, name: str, *, served: bool, drain: float, worst: float, closed: Sequence[Road] = ()
    ) -> None:
        uav = UavState(name, scenario.base, 0.0, drain=drain or 1.0, worst_rate=rate_of(scenario, worst))
        fleet = FleetState(0.0, (uav,), (MuvState("", 0.0),) if served else (), ())
        self.aircraft = aircraft_of(scenario, fleet, uav)
        assert self.aircraft.margin is not None, "a scenario that is flown has a safety section"
        self.margin, self.havens = self.aircraft.margin, self.aircraft.havens
        self._worst_share = max(1.0, worst / uav.drain)
        others = [road for road in (*closed, scenario.road) if road != self.havens.road]
        self._last_resorts = [havens_of(road, self.havens.pad, scenario.fence) for road in others]

    def slack(self, position: Point, energy: float) -> float:
        """Joules above the floor, at which the UAV must turn for a haven."""
        return energy - self.margin.floor(self.havens.distance(position))

    def time_to_spend(self, slack: float) -> float:
        """The soonest that `slack` can be gone: at the worst power, flying straight away from the haven."""
        watts = self.margin.rate * self.aircraft.scenario.uav.speed
        return slack / (watts + max(watts, self.aircraft.flight.hover_power))

    def escape(self, position: Point, energy: float) -> Way:
        """The way to the nearest haven; or to a nearer road, if the energy would not last or that margin is gone."""
        if self._last_resorts:
            nearest = min(self._last_resorts, key=lambda havens: havens.distance(position))
            distance = nearest.distance(position)
            if distance < self.havens.distance(position) - 1:
                lasts = self.left_on_landing(position, energy, self.havens.nearest(position)) >= 0
                if not lasts or energy <= self.margin.floor(distance):
                    return nearest.way(position)
        return self.havens.way(position)

    def left_on_landing(self, position: Point, energy: float, place: Point) -> float:
        """The joules above the reserve with which it would touch down at `place`, at its measured consumption."""
        return energy - self.aircraft.leg(position, place, to_ground=True).energy - self.aircraft.scenario.uav.reserve

    def may_take_off(self, position: Point, energy: float, waypoint: Waypoint) -> bool:
        """Whether it can climb, and fly as far as `waypoint`, without coming down to the floor."""
        aircraft, target, lands = self.aircraft, waypoint.position, waypoint.task is not Task.COLLECT
        left = energy - aircraft.leg(position, target, from_ground=True, to_ground=lands).energy
        if aircraft.flight.is_hop(math.dist(position, target), from_ground=True, to_ground=lands):
            return left >= aircraft.scenario.uav.reserve / 2
        if waypoint.task is Task.LAND and self.may_run_for(position, energy, target):
            return True
        overhead = left + lands * aircraft.flight.landing.energy
        return min(self.slack(position, energy - aircraft.flight.take_off.energy), self.slack(target, overhead)) > 0

    def may_run_for(self, position: Point, energy: float, haven: Point) -> bool:
        """Whether a UAV that stands where no swap can come may fly to `haven`, although that is beyond its margin.

        It may if, at the worst that it has measured, it keeps the margin to some road all the way.
        """
        aircraft, places = self.aircraft, (self.havens, *self._last_resorts)
        way = (*aircraft.vias(position, haven), haven)
        length = path_length((position, *way))
        cost = aircraft.leg(position, haven).energy * self._worst_share
        for step in range(RUN_STEPS + 1):
            point = point_along(position, way, length * step / RUN_STEPS)
            left = energy - aircraft.flight.take_off.energy - cost * step / RUN_STEPS
            if left < self.margin.planned(min(havens.distance(point) for havens in places)):
                return False
        return True

    def holds(self, uav: UavState, waypoints: Iterable[Waypoint]) -> bool:
        """Whether `uav` would stay above the floor all through `waypoints`, at its measured consumption."""
        aircraft, end, energy, landed = self.aircraft, uav.position, uav.energy, not uav.airborne
        for waypoint in waypoints:
            if waypoint.task is Task.DEPART:
                continue
            start, end, lands = end, waypoint.position, waypoint.task is not Task.COLLECT
            if not (landed and lands and math.dist(start, end) <= max(aircraft.flight.hop_reach, ON_ROAD)):
                energy -= aircraft.leg(start, end, from_ground=landed).energy
                energy -= upload_duration(aircraft, waypoint) * aircraft.flight.hover_power
                if self.slack(end, energy) < 0:
                    return False
                energy -= lands * aircraft.flight.landing.energy
            energy, landed = aircraft.scenario.uav.battery if waypoint.task is Task.SWAP else energy, lands
        return True
