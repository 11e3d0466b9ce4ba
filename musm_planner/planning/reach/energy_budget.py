"""Where a UAV can go next on the energy that it has. Every price comes from its `Aircraft`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from musm_planner.model.fleet import FleetState, stations
from musm_planner.model.flight.aircraft import Aircraft, aircraft_of
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.road import Road
from musm_planner.model.site.surface import MOST_SHIFT
from musm_planner.planning.reach.swap_sites import Network, SwapSites, network_from

ROUNDING = 1e-6
"""Joules that a sum taken in another order may differ by."""

SHORT_GAP = 0.02
"""The share of its range across which a UAV can surely hop, whatever the ground and the wind."""
PRICES_KEPT = 4096
"""Repacking walks the same legs again and again, and a leg's margin is slow to work out."""

Price = tuple[float, float]
"""The joules that a move takes, and the least that must be left after it."""


class Moment(NamedTuple):
    """A UAV between two legs."""

    position: Point
    energy: float
    landed: bool
    is_passing: bool = False
    """It has flown through a stop since it took off."""


@dataclass(frozen=True)
class EnergyBudget:
    """One UAV's energy sums. A *surplus* is what is left over after a move and its reserves; below 0 it is illegal."""

    aircraft: Aircraft
    has_spares: bool
    hover_points: dict[str, Point | None] = field(default_factory=dict, compare=False, repr=False)
    """What `approach.own_hover_point` has found so far; each takes a search."""
    passing: Mapping[tuple[Point, Point, tuple[str, ...]], float] = field(
        default_factory=dict, compare=False, repr=False
    )
    """By two stops in a row and the second one's sensors, the joules from passing the one to passing the other."""
    allowance: float = 0.0
    """What a sortie keeps once it flies through a stop, since its turns will not be quite those that were priced."""

    @property
    def road(self) -> Road:
        return self.aircraft.havens.road

    @cached_property
    def start(self) -> Moment:
        uav = self.aircraft.state
        return Moment(uav.position, uav.energy, not uav.airborne)

    def fresh(self, position: Point) -> Moment:
        """Just after a swap at `position`."""
        return Moment(position, self.aircraft.scenario.uav.battery, True)

    def landing_surplus(self, now: Moment, place: Point) -> float:
        """The surplus on landing at `place`."""
        cost, need = self._leg_price(now, place, to_ground=True)
        return now.energy - cost - need + ROUNDING

    def can_land(self, now: Moment, place: Point) -> bool:
        return self.landing_surplus(now, place) >= 0

    def range_from(self, now: Moment) -> float:
        """Metres beyond which it surely cannot land, leaving aside the low hops that a separation allows."""
        travel, margin = self.aircraft.travel, self.aircraft.margin
        kept = margin.planned(0.0) if margin else self.aircraft.scenario.uav.reserve + travel.landing.energy
        # Over hills, the climb and the descent may each be shorter by the surface's shift.
        saved = 0.0 if travel.surface.is_flat else MOST_SHIFT * (travel.take_off.energy + travel.landing.energy)
        return (now.energy - now.landed * travel.take_off.energy - kept + saved) / travel.least_rate

    def collect(self, now: Moment, stop: Collect) -> tuple[Moment, float]:
        """The moment after collecting at `stop`, and the least surplus on the way to it."""
        hovering, need_after = self._stop_price(stop)
        if not now.landed and (joules := self.passing.get((now.position, stop.point, stop.sensors))) is not None:
            left = now.energy - joules - self.allowance * (not now.is_passing)
            need = self._need_against(left, now, stop.point, to_ground=False)
            return Moment(stop.point, left, False, True), left - max(need, need_after)
        flying, need_on_arrival = self._leg_price(now, stop.point, to_ground=False)
        arrival = now.energy - flying
        left = arrival - hovering
        return Moment(stop.point, left, False), min(arrival - need_on_arrival, left - need_after) + ROUNDING

    def _leg_price(self, now: Moment, end: Point, to_ground: bool) -> Price:
        cost = self.aircraft.travel.leg(now.position, end, now.landed, to_ground).energy
        return cost, self._need_against(now.energy - cost, now, end, to_ground)

    def _need_against(self, left: float, now: Moment, end: Point, to_ground: bool) -> float:
        """The least to arrive at `end` with. It is exact if `left` falls short of it, and may be overstated if not."""
        if left >= (need := self._need(now.position, end, now.landed, to_ground, math.inf)):
            return need
        return self._need(now.position, end, now.landed, to_ground, -math.inf)

    @cached_property
    def _need(self) -> Callable[[Point, Point, bool, bool, float], float]:
        return lru_cache(PRICES_KEPT)(self.aircraft.need_on_arrival)

    @cached_property
    def _stop_price(self) -> Callable[[Collect], Price]:
        aircraft = self.aircraft

        @lru_cache(PRICES_KEPT)
        def price(stop: Collect) -> Price:
            return aircraft.upload_energy(stop.sensors, stop.point), aircraft.need_after_collecting(stop.point)

        return price

    def sortie_surplus(self, now: Moment, stop: Collect, landing: Point) -> float:
        """The least surplus of a flight from `now` that collects at `stop` and lands at `landing`."""
        after, surplus = self.collect(now, stop)
        return min(surplus, self.landing_surplus(after, landing))

    def round_trip_surplus(self, stop: Collect) -> float:
        """The surplus of serving `stop` alone on a fresh battery, from its nearest swap site and back."""
        foot = self.sites.foot_point(stop.point)
        return self.sortie_surplus(self.fresh(foot), stop, foot)

    @cached_property
    def network(self) -> Network:
        """The nearest spans of the road that it can reach and fly home from, or else those that it comes closest to."""
        havens, networks = self.aircraft.havens, list[Network]()

        def can_hop(here: Point, there: Point) -> bool:
            # A network has a gap at every bridge, and those are far too short to be worth pricing.
            is_short = math.dist(here, there) < SHORT_GAP * self.range_from(self.fresh(here))
            return (is_short and len(self.aircraft.travel.path(here, there)) == 1) or self.can_land(
                self.fresh(here), there
            )

        for root in havens.spans_by_distance(self.start.position):
            if not any(root in network.sites.spans for network in networks):
                networks.append(network_from(root, havens, can_hop))
                if self._surplus_through(networks[-1].sites) >= 0:
                    return networks[-1]
        return max(networks, key=lambda network: self._surplus_through(network.sites))

    @property
    def sites(self) -> SwapSites:
        """Where it swaps. There are none to ask for unless `has_road`."""
        return self.network.sites

    @property
    def has_road(self) -> bool:
        """Whether there is a spare battery, and a place inside the geofence to swap it."""
        return self.has_spares and bool(self.aircraft.havens.spans)

    @cached_property
    def road_surplus(self) -> float:
        """The least surplus of flying to the road, hopping along it and flying home from it."""
        return self._surplus_through(self.sites) if self.has_road else -math.inf

    def _surplus_through(self, sites: SwapSites) -> float:
        pad = self.aircraft.pad
        return min(
            self.landing_surplus(self.start, sites.foot_point(self.start.position)),
            self.landing_surplus(self.fresh(sites.foot_point(pad)), pad),
        )

    @property
    def can_swap(self) -> bool:
        """Whether it can reach a swap, and home after it."""
        return self.road_surplus >= 0


def spare_batteries(state: FleetState) -> float:
    """How many more swaps the fleet can make. Any station can serve any swap, so only the sum matters."""
    return sum(math.inf if station.spares is None else station.spares for station in stations(state))


def budgets_of(scenario: Scenario, state: FleetState) -> list[EnergyBudget]:
    """A budget for each UAV of `state`."""
    return [EnergyBudget(aircraft_of(scenario, state, uav), spare_batteries(state) > 0) for uav in state.uavs]
