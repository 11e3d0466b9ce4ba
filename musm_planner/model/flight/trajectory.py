"""Where a vehicle is at any moment of a plan."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from musm_planner.model.flight.course import AT_REST, Course, Stretch, StretchTable
from musm_planner.model.flight.curve import Corner, Curve, curve_through
from musm_planner.model.flight.drive import drive_between, drive_of
from musm_planner.model.flight.travel import TravelModel, travel_of
from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.plan import IN_THE_AIR, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Floats
from musm_planner.model.site.road import Road
from musm_planner.model.site.surface import Surface


class Position(NamedTuple):
    """Metres east, north, and above the ground at the base."""

    x: float
    y: float
    z: float


@dataclass(frozen=True)
class TimedCourse:
    """A course that is made to last from the time `begin` to the time `end`, whatever the model gives it."""

    begin: float
    end: float
    course: Course

    @cached_property
    def scale(self) -> float:
        """Its seconds for each of the course's."""
        return max(0.0, self.end - self.begin) / self.course.duration if self.course.duration else 0.0

    @property
    def moments(self) -> list[float]:
        """When each stretch begins, and when the last ends."""
        return [self.begin + moment * self.scale for moment in self.course.moments]

    def at(self, time: float) -> Position:
        scale = self.scale
        return Position(*self.course.at(max(0.0, time - self.begin) / scale if scale else math.inf)[0])


@dataclass(frozen=True)
class Move:
    """A UAV's hover, climb, descent or level leg, from the time `begin` to the time `end`."""

    begin: float
    end: float
    start: Point
    goal: Point
    start_height: float
    goal_height: float
    travel: TravelModel
    along: tuple[Curve, int] | None = None
    """The curve of which it is a leg, and which leg. `start` and `goal` are then the corners that it passes."""
    bulge: float = 0.0
    """The most metres by which it strays from the line between them."""

    @cached_property
    def length(self) -> float:
        """Metres over the ground."""
        return math.dist(self.start, self.goal)

    @cached_property
    def heights(self) -> tuple[float, float]:
        """The lowest and the highest."""
        return min(self.start_height, self.goal_height), max(self.start_height, self.goal_height)

    @cached_property
    def timed(self) -> TimedCourse:
        if self.along:
            return TimedCourse(self.begin, self.end, self.along[0].leg(self.along[1]))
        start = (*self.start, self.travel.surface.z(self.start, self.start_height))
        return TimedCourse(self.begin, self.end, self.travel.course(start, AT_REST, (self.goal,), self.goal_height))

    def time_at(self, metres: float) -> float:
        """When it has come so far: over the ground, or else up or down."""
        return self.begin + self.timed.course.time_at(metres) * self.timed.scale


@dataclass(frozen=True)
class Trajectory:
    """A vehicle's courses in order. Between them it stands where the last one ended."""

    start: Position
    courses: Sequence[TimedCourse]
    ground: Surface | None = None
    """What a MUV drives on."""

    def at(self, time: float) -> Position:
        return Position(*self.sample(np.array([time], np.float64))[0].tolist())

    def sample(self, times: Floats) -> Floats:
        """A row of x, y and z for each of `times`."""
        begins, scales, profile = self._stretches
        index = (np.searchsorted(begins, times, side="right") - 1).clip(0)
        elapsed = ((times - begins[index]) / scales[index]).clip(0.0, profile.durations[index])
        positions = profile.rows(index).at(elapsed)[0]
        if self.ground:
            positions[:, 2] = self.ground.along(positions[:, 0], positions[:, 1], 0.0)
        return positions

    @cached_property
    def _stretches(self) -> tuple[Floats, Floats, StretchTable]:
        rows = [(-1.0, 1.0, Stretch(0.0, self.start))]
        for timed in self.courses:
            stretches = (*timed.course.stretches, Stretch(0.0, timed.course.end))
            rows += [(begin, timed.scale or 1.0, each) for begin, each in zip(timed.moments, stretches, strict=True)]
        begins, scales, all_stretches = zip(*rows, strict=True)
        profile = StretchTable.of(all_stretches)
        # Rounding can put the end of one course a hair after the beginning of the next.
        return np.minimum.accumulate(begins[::-1])[::-1], np.array(scales), profile


def trajectory_of(scenario: Scenario, vehicle: VehiclePlan, airborne: bool = False) -> Trajectory:
    """How `vehicle`, a UAV or an MUV, gets from stop to stop. `airborne` says that a UAV departs in the air.

    A leg that takes longer or less than the model says is stretched to fit, so flown stops can be drawn too.
    """
    first = vehicle.stops[0].position
    if vehicle.name in scenario.muv_names:
        return Trajectory(Position(*first, 0.0), tuple(_drives(scenario, vehicle.stops)), scenario.surface)
    travel = travel_of(scenario, vehicle.name)
    start = Position(*first, scenario.surface.z(first, airborne * travel.altitude))
    return Trajectory(start, [move.timed for move in moves_of(travel, vehicle.stops, airborne)])


def runs_of(stops: Sequence[Stop]) -> Iterator[Sequence[Stop]]:
    """`stops` cut into flights from rest to rest: two stops, and any corners between them that are rounded."""
    rests = [index for index, stop in enumerate(stops) if stop.speeds is None or index in (0, len(stops) - 1)]
    return (stops[first : last + 1] for first, last in pairwise(rests))


def curve_of(travel: TravelModel, run: Sequence[Stop]) -> Curve:
    """The level part of one of `runs_of`."""
    rounded = (Corner(s.x, s.y, *(s.speeds or (0.0, 0.0)), s.leave - s.arrive) for s in run[1:-1])
    return curve_through(travel, (Corner(*run[0].position), *rounded, Corner(*run[-1].position)))


def moves_of(travel: TravelModel, stops: Sequence[Stop], airborne: bool) -> list[Move]:
    """All that a UAV does in the air along `stops`, the first of which is in the air if `airborne`."""
    moves: list[Move] = []
    for stop, leg in zip(stops, legs_of(travel, stops, airborne), strict=False):
        if stop.leave > stop.arrive and (airborne if stop is stops[0] else stop.kind in IN_THE_AIR):
            here, height = stop.position, travel.altitude
            moves.append(Move(stop.arrive, stop.leave, here, here, height, height, travel))
        moves += leg
    return moves


def legs_of(travel: TravelModel, stops: Sequence[Stop], airborne: bool = False) -> Iterator[list[Move]]:
    """The moves from leaving each of `stops` to arriving at the next."""
    for run in runs_of(stops):
        ends = {"from_ground": not airborne, "to_ground": run[-1].kind not in IN_THE_AIR}
        yield from [list(_leg(travel, run[0], run[1], **ends))] if len(run) == 2 else _curved_legs(travel, run, **ends)
        airborne = run[-1].kind in IN_THE_AIR


def _curved_legs(travel: TravelModel, run: Sequence[Stop], *, from_ground: bool, to_ground: bool) -> list[list[Move]]:
    (first, *rounded, last), curve, height = run, curve_of(travel, run), travel.altitude
    misses = np.abs(curve.turns.middles - curve.turns.points).tolist()
    risen = first.leave + (from_ground and travel.climb(first.position, height).time)
    overhead = last.arrive - (to_ground and travel.descent(last.position, height).time)
    begins, ends = [risen, *(stop.leave for stop in rounded)], [*(stop.arrive for stop in rounded), overhead]
    legs = [
        [Move(begins[n], ends[n], a.position, b.position, height, height, travel, (curve, n), max(misses[n : n + 2]))]
        for n, (a, b) in enumerate(pairwise(run))
    ]
    if from_ground:
        legs[0].insert(0, Move(first.leave, risen, first.position, first.position, 0.0, height, travel))
    if to_ground:
        legs[-1].append(Move(overhead, last.arrive, last.position, last.position, height, 0.0, travel))
    return legs


def _leg(travel: TravelModel, previous: Stop, stop: Stop, *, from_ground: bool, to_ground: bool) -> Iterator[Move]:
    start, goal = previous.position, stop.position
    if not (height := travel.height_between(start, goal, from_ground, to_ground)):
        return
    nominal = travel.straight(start, goal, from_ground, to_ground).time
    scale = max(0.0, stop.arrive - previous.leave) / nominal if nominal else 0.0
    risen = previous.leave + (from_ground and travel.climb(start, height).time * scale)
    overhead = max(risen, stop.arrive - (to_ground and travel.descent(goal, height).time * scale))
    if from_ground:
        yield Move(previous.leave, risen, start, start, 0.0, height, travel)
    yield Move(risen, overhead, start, goal, height, height, travel)
    if to_ground:
        yield Move(overhead, max(overhead, stop.arrive), goal, goal, height, 0.0, travel)


def _drives(scenario: Scenario, stops: Sequence[Stop]) -> Iterator[TimedCourse]:
    road = scenario.road
    arc = _arc_of(road, stops[0], scenario.muv_home)
    for previous, stop in pairwise(stops):
        goal = _arc_of(road, stop, arc)
        yield TimedCourse(previous.leave, stop.arrive, drive_between(drive_of(scenario), road, arc, goal))
        arc = goal


def _arc_of(road: Road, stop: Stop, previous: float) -> float:
    """The stop's own arc. A plan from elsewhere may give none, and then the nearest pass of the road serves."""
    if stop.arc is not None and math.dist(road.point_at(stop.arc), stop.position) <= SAME_PLACE:
        return stop.arc
    passes = road.arcs_through(stop.position) or [road.project(stop.position)]
    return min(passes, key=lambda arc: road.distance(previous, arc))
