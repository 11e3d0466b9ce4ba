"""One UAV as planners, the timeline and the check see it: what its moves cost, and what energy they call for."""

import math
from dataclasses import dataclass

from musm_planner.model.fleet import FleetState, UavState, swap_road
from musm_planner.model.geometry import Point
from musm_planner.model.layout import pad_of
from musm_planner.model.legs import Effort, Flight, flight_of, stays_down
from musm_planner.model.radio import upload_time
from musm_planner.model.safety import Havens, Margin, margin_of
from musm_planner.model.scenario import Scenario


@dataclass(frozen=True)
class Aircraft:
    """A UAV in a scenario. `margin` is None under the bare rules."""

    scenario: Scenario
    state: UavState
    flight: Flight
    havens: Havens
    margin: Margin | None

    @property
    def name(self) -> str:
        return self.state.name

    @property
    def pad(self) -> Point:
        return self.havens.pad

    def leg(self, start: Point, end: Point, *, from_ground: bool = False, to_ground: bool = False) -> Effort:
        """What it takes to get from one stop to the next."""
        return self.flight.leg(math.dist(start, end), from_ground=from_ground, to_ground=to_ground)

    def upload_time(self, sensor_id: str, hover: Point) -> float:
        sensor = self.scenario.sensor_by_id[sensor_id]
        return upload_time(self.scenario.radio, sensor.kb, math.dist(hover, sensor.position), self.flight.altitude)

    def need_on_arrival(self, start: Point, end: Point, *, from_ground: bool = False, to_ground: bool = False) -> float:
        """The least energy with which that leg may end: the reserve, or more if the margin calls for it."""
        if stays_down(math.dist(start, end), from_ground=from_ground, to_ground=to_ground):
            return -math.inf
        if self.margin is None:
            return self.scenario.uav.reserve
        overhead = self.margin.on_leg(start, end, self.havens, self.flight.least_rate)
        return overhead - to_ground * self.flight.landing.energy

    def need_after_collecting(self, hover: Point) -> float:
        """The least energy with which it may leave a hover point."""
        bare = max(self.scenario.uav.threshold, self.scenario.uav.reserve)
        if self.margin is None:
            return bare
        return max(bare, self.margin.planned(math.dist(hover, self.havens.nearest(hover))))


def aircraft_of(scenario: Scenario, state: FleetState, uav: UavState) -> Aircraft:
    """`uav`, one of the UAVs of `state`, as an aircraft."""
    return Aircraft(
        scenario=scenario,
        state=uav,
        flight=flight_of(scenario, uav.name, uav.drain),
        havens=Havens(swap_road(scenario, state), pad_of(scenario, uav.name)),
        margin=scenario.safety and margin_of(scenario, scenario.safety, uav),
    )
