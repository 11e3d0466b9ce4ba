"""A UAV's stops cut at each landing, since an autopilot's mission does not go on after one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from musm_planner.model.flight.trajectory import moves_of
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.plan import IN_THE_AIR, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Floats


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
            legs = []
            for number in range(1, len(stops)):
                moves = moves_of(travel, stops[number - 1 : number + 1], airborne=number > 1)
                course = [move for move in moves if move.start_height == move.goal_height][-1].timed.course
                legs.append(np.array([*(stretch.start for stretch in course.stretches), course.end]))
            yield Outing(uav.name, sortie, part, height, height < travel.altitude, stops, tuple(legs))
            part += 1
        first = index
        if stop.kind == "swap":
            sortie, part = sortie + 1, 0
