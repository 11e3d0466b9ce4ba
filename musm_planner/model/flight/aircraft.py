"""One UAV as planners, the timeline and the check see it: what its moves cost, and what energy they call for."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from musm_planner.model.fleet import FleetState, UavState, swap_road
from musm_planner.model.flight.legs import Effort, Flight, flight_of, stays_down
from musm_planner.model.flight.margin import Margin, margin_of
from musm_planner.model.flight.radio import upload_time
from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.havens import Havens, havens_of
from musm_planner.model.site.placement import pad_of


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

    @property
    def wait_allowance(self) -> float:
        """Joules that every approach to a swap keeps in case it must wait beside the road; 0 with no separation."""
        return self.flight.detour.energy

    def vias(self, start: Point, end: Point) -> tuple[Point, ...]:
        """The corners of the geofence at which it stops on its way from `start` to `end`."""
        return self.havens.fence.vias(start, end) if self.havens.fence else ()

    def leg(self, start: Point, end: Point, *, from_ground: bool = False, to_ground: bool = False) -> Effort:
        """What it takes to get from one stop to the next, round any corners."""
        if not (vias := self.vias(start, end)):
            return self.flight.leg(math.dist(start, end), from_ground=from_ground, to_ground=to_ground)
        pieces = [
            self.flight.leg(math.dist(a, b), from_ground=climbs, to_ground=lands)
            for a, b, climbs, lands in _pieces((start, *vias, end), from_ground, to_ground)
        ]
        return Effort(sum(piece.time for piece in pieces), sum(piece.energy for piece in pieces))

    def upload_time(self, sensor_id: str, hover: Point) -> float:
        sensor = self.scenario.sensor_by_id[sensor_id]
        return upload_time(self.scenario.radio, sensor.kb, math.dist(hover, sensor.position), self.flight.altitude)

    def upload_energy(self, sensor_ids: Iterable[str], hover: Point) -> float:
        """Joules of hovering at `hover` while those sensors upload."""
        return self.flight.hover_power * sum(self.upload_time(name, hover) for name in sensor_ids)

    def need_on_arrival(self, start: Point, end: Point, *, from_ground: bool = False, to_ground: bool = False) -> float:
        """The least energy with which that leg may end; infinite if it ends outside the geofence."""
        if self.havens.fence is None:
            return self.need_on_straight(start, end, from_ground=from_ground, to_ground=to_ground)
        if not self.havens.fence.contains(end):
            return math.inf
        need = -math.inf
        for a, b, climbs, lands in _pieces((start, *self.vias(start, end), end), from_ground, to_ground):
            need -= self.flight.leg(math.dist(a, b), from_ground=climbs, to_ground=lands).energy
            need = max(need, self.need_on_straight(a, b, from_ground=climbs, to_ground=lands))
        return need

    def need_on_straight(self, start: Point, end: Point, *, from_ground: bool, to_ground: bool) -> float:
        """`need_on_arrival` for one straight piece: the reserve and any allowance, or what the margin calls for."""
        distance, reserve = math.dist(start, end), self.scenario.uav.reserve
        if stays_down(distance, from_ground=from_ground, to_ground=to_ground):
            return -math.inf
        if self.flight.is_hop(distance, from_ground=from_ground, to_ground=to_ground):
            return reserve
        if self.margin is None:
            may_wait = to_ground and self.flight.hop_reach and math.dist(end, self.pad) > SAME_PLACE
            return reserve + self.wait_allowance if may_wait else reserve
        overhead = self.margin.on_leg(start, end, self.havens, self.flight.least_rate)
        return overhead - to_ground * self.flight.landing.energy

    def need_after_collecting(self, hover: Point) -> float:
        """The least energy with which it may leave a hover point."""
        bare = max(self.scenario.uav.threshold, self.scenario.uav.reserve)
        if self.margin is None:
            return bare
        return max(bare, self.margin.planned(self.havens.distance(hover)))


def aircraft_of(scenario: Scenario, state: FleetState, uav: UavState) -> Aircraft:
    """`uav`, one of the UAVs of `state`, as an aircraft."""
    havens = havens_of(swap_road(scenario, state), pad_of(scenario, uav.name), scenario.fence)
    return Aircraft(
        scenario=scenario,
        state=uav,
        flight=flight_of(scenario, uav.name, uav.drain),
        havens=havens,
        margin=margin_of(scenario, scenario.safety, uav, havens) if scenario.safety else None,
    )


def _pieces(way: Sequence[Point], from_ground: bool, to_ground: bool) -> Iterator[tuple[Point, Point, bool, bool]]:
    """Each straight piece of `way`, with whether it begins on the ground and whether it ends there."""
    for index, (start, end) in enumerate(pairwise(way), 2):
        yield start, end, from_ground and index == 2, to_ground and index == len(way)
