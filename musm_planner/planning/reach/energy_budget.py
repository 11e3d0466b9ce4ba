"""Where a UAV can go next on the energy that it has. Every price comes from its `Aircraft`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from musm_planner.model.fleet import FleetState, stations
from musm_planner.model.flight.aircraft import Aircraft, aircraft_of
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.road import Road, Span
from musm_planner.planning.reach.swap_sites import Network, SwapSites, network_from, sites_on

ROUNDING = 1e-6
"""Joules that a sum taken in another order may differ by."""

PRICES_KEPT = 4096
"""Repacking walks the same legs again and again, and a leg's margin is slow to work out."""

Price = tuple[float, float]
"""The joules that a move takes, and the least that must be left after it."""


class Moment(NamedTuple):
    """A UAV between two legs."""

    position: Point
    energy: float
    landed: bool


@dataclass(frozen=True)
class EnergyBudget:
    """One UAV's energy sums. A *surplus* is what is left over after a move and its reserves; below 0 it is illegal."""

    aircraft: Aircraft
    has_spares: bool
    hover_points: dict[str, Point | None] = field(default_factory=dict, compare=False, repr=False)
    """What `approach.own_hover_point` has found so far; each takes a search."""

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
        cost, need = self._leg_price(now.position, place, now.landed, True)
        return now.energy - cost - need + ROUNDING

    def can_land(self, now: Moment, place: Point) -> bool:
        return self.landing_surplus(now, place) >= 0

    def range_from(self, now: Moment) -> float:
        """Metres beyond which it surely cannot land, leaving aside the low hops that a separation allows."""
        travel, margin = self.aircraft.travel, self.aircraft.margin
        if not travel.is_even:
            return now.energy / travel.least_rate
        kept = margin.planned(0.0) if margin else self.aircraft.scenario.uav.reserve + travel.landing.energy
        return (now.energy - now.landed * travel.take_off.energy - kept) / travel.least_rate

    def collect(self, now: Moment, stop: Collect) -> tuple[Moment, float]:
        """The moment after collecting at `stop`, and the least surplus on the way to it."""
        flying, need_on_arrival = self._leg_price(now.position, stop.point, now.landed, False)
        hovering, need_after = self._stop_price(stop)
        arrival = now.energy - flying
        left = arrival - hovering
        return Moment(stop.point, left, False), min(arrival - need_on_arrival, left - need_after) + ROUNDING

    @cached_property
    def _leg_price(self) -> Callable[[Point, Point, bool, bool], Price]:
        aircraft = self.aircraft

        @lru_cache(PRICES_KEPT)
        def price(start: Point, end: Point, from_ground: bool, to_ground: bool) -> Price:
            cost = aircraft.travel.leg(start, end, from_ground, to_ground).energy
            return cost, aircraft.need_on_arrival(start, end, from_ground, to_ground)

        return price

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

        def distance(span: Span) -> float:
            return sites_on(havens.road, None, (span,)).distance(self.start.position)

        for root in sorted(havens.spans, key=distance):
            if not any(root in network.sites.spans for network in networks):
                networks.append(network_from(root, havens, lambda here, there: self.can_land(self.fresh(here), there)))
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
