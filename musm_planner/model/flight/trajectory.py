"""Where a vehicle is at any moment of a plan."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from musm_planner.model.flight.legs import Flight, Motion, drive_of, flight_of, stays_down
from musm_planner.model.geometry import SAME_PLACE, Point, between
from musm_planner.model.plan import IN_THE_AIR, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.road import Road


class Position(NamedTuple):
    """Metres east, north and above the ground."""

    x: float
    y: float
    z: float


@dataclass(frozen=True)
class Move:
    """A UAV's hover, climb, descent or level leg, from the time `begin` to the time `end`."""

    begin: float
    end: float
    start: Point
    goal: Point
    start_height: float
    goal_height: float
    motion: Motion

    @cached_property
    def length(self) -> float:
        """Metres over the ground."""
        return math.dist(self.start, self.goal)

    @cached_property
    def heights(self) -> tuple[float, float]:
        """The lowest and the highest."""
        return min(self.start_height, self.goal_height), max(self.start_height, self.goal_height)

    def at(self, time: float) -> Position:
        share = _share(self.begin, self.end, time)
        height = self.start_height + (self.goal_height - self.start_height) * share
        return Position(*between(self.start, self.goal, _progress(self.motion, self.length, share)), height)


@dataclass(frozen=True)
class Drive:
    """An MUV's drive of `offset` metres along `road` from `arc`."""

    begin: float
    end: float
    road: Road
    arc: float
    offset: float
    motion: Motion

    def at(self, time: float) -> Position:
        progress = _progress(self.motion, abs(self.offset), _share(self.begin, self.end, time))
        return Position(*self.road.point_at(self.arc + self.offset * progress), 0.0)


@dataclass(frozen=True)
class Trajectory:
    """A vehicle's moves in order. Between them it stands where the last one ended."""

    start: Position
    moves: Sequence[Move | Drive]

    def at(self, time: float) -> Position:
        index = bisect_right(self.moves, time, key=lambda move: move.begin)
        return self.moves[index - 1].at(time) if index else self.start


def trajectory_of(scenario: Scenario, vehicle: VehiclePlan, airborne: bool = False) -> Trajectory:
    """How `vehicle`, a UAV or an MUV, gets from stop to stop. `airborne` says that a UAV departs in the air.

    A leg that takes longer or less than the model says is stretched to fit, so flown stops can be drawn too.
    """
    first = vehicle.stops[0]
    if vehicle.name in scenario.muv_names:
        return Trajectory(Position(first.x, first.y, 0.0), tuple(_drives(scenario, vehicle.stops)))
    flight = flight_of(scenario, vehicle.name)
    return Trajectory(Position(first.x, first.y, airborne * flight.altitude), moves_of(flight, vehicle.stops, airborne))


def moves_of(flight: Flight, stops: Sequence[Stop], airborne: bool) -> list[Move]:
    """All that a UAV does in the air along `stops`, the first of which is in the air if `airborne`."""
    moves: list[Move] = []
    for previous, stop in pairwise(stops):
        if airborne and previous.leave > previous.arrive:
            here, height = previous.position, flight.altitude
            moves.append(Move(previous.arrive, previous.leave, here, here, height, height, flight.motion))
        moves += _leg(flight, previous, stop, from_ground=not airborne, to_ground=stop.kind not in IN_THE_AIR)
        airborne = stop.kind in IN_THE_AIR
    return moves


def _leg(flight: Flight, previous: Stop, stop: Stop, *, from_ground: bool, to_ground: bool) -> Iterator[Move]:
    start, goal = previous.position, stop.position
    distance = math.dist(start, goal)
    if stays_down(distance, from_ground=from_ground, to_ground=to_ground):
        return
    low = flight.is_hop(distance, from_ground=from_ground, to_ground=to_ground)
    height = flight.hop_height if low else flight.altitude
    nominal = flight.leg(distance, from_ground=from_ground, to_ground=to_ground).time
    scale = height / flight.altitude * (max(0.0, stop.arrive - previous.leave) / nominal if nominal else 0.0)
    risen = previous.leave + from_ground * flight.take_off.time * scale
    overhead = max(risen, stop.arrive - to_ground * flight.landing.time * scale)
    if from_ground:
        yield Move(previous.leave, risen, start, start, 0.0, height, flight.motion)
    yield Move(risen, overhead, start, goal, height, height, flight.motion)
    if to_ground:
        yield Move(overhead, max(overhead, stop.arrive), goal, goal, height, 0.0, flight.motion)


def _drives(scenario: Scenario, stops: Sequence[Stop]) -> Iterator[Drive]:
    road = scenario.road
    arc = _arc_of(road, stops[0], scenario.muv_home)
    for previous, stop in pairwise(stops):
        goal = _arc_of(road, stop, arc)
        yield Drive(previous.leave, stop.arrive, road, arc, road.offset(arc, goal), drive_of(scenario))
        arc = goal


def _arc_of(road: Road, stop: Stop, previous: float) -> float:
    """The stop's own arc. A plan from elsewhere may give none, and then the nearest pass of the road serves."""
    if stop.arc is not None and math.dist(road.point_at(stop.arc), stop.position) <= SAME_PLACE:
        return stop.arc
    passes = road.arcs_through(stop.position) or [road.project(stop.position)]
    return min(passes, key=lambda arc: road.distance(previous, arc))


def _share(begin: float, end: float, time: float) -> float:
    return 1.0 if time >= end else 0.0 if time <= begin else (time - begin) / (end - begin)


def _progress(motion: Motion, distance: float, share: float) -> float:
    """The share of `distance` that is covered in `share` of its time."""
    return motion.covered(distance, share * motion.time(distance)) / distance if distance else 0.0
