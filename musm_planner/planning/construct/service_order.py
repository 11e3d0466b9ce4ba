"""The order in which MUVs serve the swaps: of the UAVs waiting, the one with the oldest data goes first."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from musm_planner.model.fleet import FleetState, MuvState, stations, swap_road
from musm_planner.model.flight.aircraft import aircraft_of
from musm_planner.model.flight.legs import drive_of
from musm_planner.model.itinerary import Service, Visit
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.sorties import Sortie, sorties_of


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


def services(scenario: Scenario, state: FleetState, routes: Mapping[str, Sequence[Visit]]) -> tuple[Service, ...]:
    """A service for each swap of `routes`, which the spares must cover.

    When an MUV comes free, the next UAV is picked from those waiting or, if none is, it is the first to land. It is
    served by whichever MUV can be there soonest.
    """
    road, customers, order = swap_road(scenario, state), [], []
    servers = {station.name: station for station in stations(state)}
    for uav in state.uavs:
        if sorties := deque(sorties_of(aircraft_of(scenario, state, uav), routes[uav.name])[:-1]):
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
        order.append(Service(served.name, station.name))
        served.sorties.popleft()
        if served.sorties:
            served.load()
        else:
            customers.remove(served)
    return tuple(order)
