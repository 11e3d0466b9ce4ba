"""The paper's third phase: turn routes into a legal itinerary, by placing swaps and deciding who is served first."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import FleetState, MuvState, stations, swap_road
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap, Visit
from musm_planner.model.legs import drive_of
from musm_planner.model.scenario import Scenario
from musm_planner.model.sorties import Sortie, sorties_of
from musm_planner.planning.lookahead import walk
from musm_planner.planning.pilot import Pilot, pilots_of, spare_batteries


def with_swaps(scenario: Scenario, state: FleetState, routes: Mapping[str, Sequence[Collect]]) -> Itinerary:
    """A legal itinerary that follows `routes`, by UAV name, as far as it can. Every sensor must be within reach.

    Stops change hands only if a UAV cannot serve its own, or if there are too few spare batteries. Raises
    `InfeasibleError`, naming the sensors that did not fit, if no way is found.
    """
    pilots = pilots_of(scenario, state)
    stops = [routes.get(uav.name, ()) for uav in state.uavs]
    spares = spare_batteries(state)
    visits = _as_given(pilots, stops, spares)
    if visits is None:
        raise InfeasibleError("too few spare batteries")
    named = {uav.name: tuple(route) for uav, route in zip(state.uavs, visits, strict=True)}
    return Itinerary(named, _services(scenario, state, pilots, visits))


def _as_given(pilots: Sequence[Pilot], stops: Sequence[Sequence[Collect]], spares: float) -> list[list[Visit]] | None:
    for thrifty in (False, True):
        walks = [walk(pilot, route, thrifty=thrifty) for pilot, route in zip(pilots, stops, strict=True)]
        visits = [route for route in walks if route is not None]
        if len(visits) == len(walks) and sum(isinstance(v, Swap) for route in visits for v in route) <= spares:
            return visits
    return None


@dataclass
class _Customer:
    """A UAV with swaps to come. `sorties` are the flights that end in them; the first starts at `take_off`."""

    name: str
    sorties: deque[Sortie]
    take_off: float
    aboard: int
    stamp_sum: float

    @property
    def lands(self) -> float:
        return self.take_off + self.sorties[0].duration

    def load(self) -> None:
        """Take aboard the data of the next sortie."""
        stamps = self.sorties[0].stamps
        self.aboard += len(stamps)
        self.stamp_sum += self.take_off * len(stamps) + sum(stamps.values())

    def mean_stamp(self) -> float:
        """The earlier this is, the higher the average age of its data."""
        return self.stamp_sum / self.aboard if self.aboard else math.inf


def _services(
    scenario: Scenario, state: FleetState, pilots: Sequence[Pilot], visits: Sequence[Sequence[Visit]]
) -> tuple[Service, ...]:
    """Of the UAVs waiting when an MUV comes free, the one with the oldest data is served, by the MUV soonest there."""
    road, customers, services = swap_road(scenario, state), [], []
    servers = {station.name: station for station in stations(state)}
    for uav, pilot, route in zip(state.uavs, pilots, visits, strict=True):
        if sorties := deque(sorties_of(pilot.aircraft, route)[:-1]):
            customers.append(_Customer(uav.name, sorties, uav.ready, len(uav.aboard), sum(uav.aboard.values())))
            customers[-1].load()

    def arrival(station: MuvState, arc: float) -> float:
        return station.ready + drive_of(scenario, station.pace).time(road.distance(station.arc, arc))

    while customers:
        stocked = [station for station in servers.values() if station.spares != 0]
        now = max(min(station.ready for station in stocked), min(customer.lands for customer in customers))
        served = min((customer for customer in customers if customer.lands <= now), key=_Customer.mean_stamp)
        arc = served.sorties[0].stops[-1].arc or 0.0
        station = min(stocked, key=lambda station: arrival(station, arc))
        served.take_off = max(served.lands, arrival(station, arc)) + scenario.muv.swap_time
        spares = None if station.spares is None else station.spares - 1
        servers[station.name] = replace(station, arc=arc, ready=served.take_off, spares=spares)
        services.append(Service(served.name, station.name))
        served.sorties.popleft()
        if served.sorties:
            served.load()
        else:
            customers.remove(served)
    return tuple(services)
