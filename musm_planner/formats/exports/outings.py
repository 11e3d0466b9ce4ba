"""A UAV's stops cut at each landing, since an autopilot's mission does not go on after one."""

from collections.abc import Iterator
from dataclasses import dataclass

from musm_planner.model.flight.travel import travel_of
from musm_planner.model.plan import IN_THE_AIR, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario


@dataclass(frozen=True)
class Outing:
    """From one take-off to the next landing. `stops` begin and end on the ground."""

    uav: str
    sortie: int
    """The number of the battery that it is flown on, from 1."""
    part: int
    """0 for a sortie itself; from 1 for what follows a wait beside the road."""
    height: float
    stops: tuple[Stop, ...]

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
            yield Outing(uav.name, sortie, part, height, uav.stops[first : index + 1])
            part += 1
        first = index
        if stop.kind == "swap":
            sortie, part = sortie + 1, 0
