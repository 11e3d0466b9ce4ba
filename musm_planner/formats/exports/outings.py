"""A UAV's stops cut at each landing, since an autopilot's mission does not go on after one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from musm_planner.model.flight.trajectory import Move, legs_of
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.plan import IN_THE_AIR, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Floats

CURVE_STEP = 0.5
"""Seconds between the points of a curved leg."""


@dataclass(frozen=True, eq=False)
class Outing:
    """From one take-off to the next landing. `stops` begin and end on the ground."""

    uav: str
    sortie: int
    """The number of the battery that it is flown on, from 1."""
    part: int
    """0 for a sortie itself; from 1 for what follows a wait beside the road."""
    height: float
    is_hop: bool
    """Whether it stays just above the ground, and does not climb to its layer."""
    stops: tuple[Stop, ...]
    legs: tuple[Floats, ...]
    """The path in the air from each stop to the next, as rows of x, y and z with both ends."""

    @property
    def is_curved(self) -> bool:
        return any(stop.speeds for stop in self.stops)

    @property
    def name(self) -> str:
        hop = "" if not self.part else "-hop" if self.part == 1 else f"-hop{self.part}"
        return f"{self.uav}-sortie{self.sortie}{hop}"


def outings_of(scenario: Scenario, uav: VehiclePlan) -> Iterator[Outing]:
    """Each time that `uav` leaves the ground."""
    travel, first, sortie, part = travel_of(scenario, uav.name), 0, 1, 0
    for index, stop in enumerate(uav.stops[1:], 1):
        if stop.kind in IN_THE_AIR:
            continue
        if height := travel.height_between(uav.stops[first].position, stop.position, index == first + 1, True):
            stops = uav.stops[first : index + 1]
            legs = tuple(map(_level_path, legs_of(travel, stops)))
            yield Outing(uav.name, sortie, part, height, height < travel.altitude, stops, legs)
            part += 1
        first = index
        if stop.kind == "swap":
            sortie, part = sortie + 1, 0


def _level_path(moves: list[Move]) -> Floats:
    move = [move for move in moves if move.start_height == move.goal_height][-1]
    course = move.timed.course
    if not move.along:
        return np.array([*(stretch.start for stretch in course.stretches), course.end])
    turning = [each for each in zip(course.moments, course.stretches, strict=False) if any(each[1].acceleration)]
    between = (begin + time for begin, stretch in turning for time in np.arange(0, stretch.duration, CURVE_STEP))
    return np.array([course.at(time)[0] for time in sorted({*course.moments, *between})])
