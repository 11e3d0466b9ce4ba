"""One UAV as planners, the timeline and the check see it: what its moves cost, and what energy they call for."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from musm_planner.model.fleet import FleetState, UavState, swap_road
from musm_planner.model.flight.margin import Margin, margin_of
from musm_planner.model.flight.travel import TravelModel, travel_of
from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.itinerary import Collect, Visit
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.havens import Havens, havens_of
from musm_planner.model.site.placement import pad_of
from musm_planner.model.site.road import Road
from musm_planner.model.site.spans import swap_spans


@dataclass(frozen=True)
class Aircraft:
    """A UAV in a scenario. `margin` is None under the bare rules."""

    scenario: Scenario
    state: UavState
    travel: TravelModel
    havens: Havens
    margin: Margin | None

    @property
    def name(self) -> str:
        return self.state.name

    @property
    def pad(self) -> Point:
        return self.havens.pad

    def place_of(self, visit: Visit | None) -> Point:
        """Where it goes for `visit`; with none, home."""
        if isinstance(visit, Collect):
            return visit.point
        return self.havens.road.point_at(visit.arc) if visit else self.pad

    def upload_time(self, sensor_id: str, hover: Point) -> float:
        return self.travel.upload_time(self.scenario.sensor_by_id[sensor_id], hover)

    def upload_energy(self, sensor_ids: Iterable[str], hover: Point) -> float:
        """Joules of hovering at `hover` while those sensors upload."""
        return self.travel.hover_power * sum(self.upload_time(name, hover) for name in sensor_ids)

    def need_on_arrival(
        self, start: Point, end: Point, from_ground: bool = False, to_ground: bool = False, enough: float = -math.inf
    ) -> float:
        """The least energy with which that leg may end; infinite if it ends outside the airspace.

        A need that is surely no more than `enough` may be overstated, which is quicker.
        """
        if self.travel.airspace is None:
            return self.need_on_straight(start, end, from_ground, to_ground, enough)
        if not self.travel.airspace.contains(end):
            return math.inf
        need = -math.inf
        for piece in self.travel.pieces(start, end, from_ground, to_ground):
            need = max(need - self.travel.straight(*piece).energy, self.need_on_straight(*piece, enough))
        return need

    def need_on_straight(
        self, start: Point, end: Point, from_ground: bool = False, to_ground: bool = False, enough: float = -math.inf
    ) -> float:
        """`need_on_arrival` for one straight piece: the reserve and any allowance, or what the margin calls for."""
        travel, reserve = self.travel, self.scenario.uav.reserve
        if from_ground and to_ground and math.dist(start, end) <= SAME_PLACE:
            return -math.inf
        if from_ground and to_ground and travel.is_hop(start, end):
            return reserve
        if self.margin is None:
            # Every approach to a swap keeps the energy for a wait beside the road, so that timing decides nothing.
            return reserve + (to_ground and math.dist(end, self.pad) > SAME_PLACE) * travel.detour.energy
        landing = travel.descent(end, travel.altitude).energy if to_ground else 0.0
        return self.margin.on_leg(start, end, travel, enough + landing) - landing

    def need_after_collecting(self, hover: Point) -> float:
        """The least energy with which it may leave a hover point."""
        bare = max(self.scenario.uav.threshold, self.scenario.uav.reserve)
        return max(bare, self.margin.planned(self.margin.distance(hover))) if self.margin else bare


def aircraft_of(scenario: Scenario, state: FleetState, uav: UavState) -> Aircraft:
    """`uav`, one of the UAVs of `state`, as an aircraft."""
    havens = havens_along(scenario, swap_road(scenario, state), uav.name)
    margin = margin_of(scenario, scenario.safety, uav, havens) if scenario.safety else None
    return Aircraft(scenario, uav, travel_of(scenario, uav.name, uav.drain, wind=uav.wind), havens, margin)


def havens_along(scenario: Scenario, road: Road, uav: str) -> Havens:
    """Where `uav` may land on `road`, and its pad. A road that is only the base needs no clearing."""
    spans = swap_spans(road, scenario.airspace, scenario.landing if road.length else None)
    return havens_of(road, spans, pad_of(scenario, uav), scenario.airspace)
