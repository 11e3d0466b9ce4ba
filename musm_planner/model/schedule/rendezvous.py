"""When swaps happen, if UAVs need not keep out of each other's way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from musm_planner.model.fleet import FleetState, stations, swap_road
from musm_planner.model.flight.legs import drive_of
from musm_planner.model.itinerary import Itinerary
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.sorties import Sortie


@dataclass
class Rendezvous:
    """A swap being scheduled. `flight` and `drive` are the seconds that each party needs to get there."""

    uav: str
    station: str
    arc: float
    flight: float
    drive: float
    end: float
    boarding: float = 0.0
    """Seconds for which the station must stand there before the UAV is on its deck."""


@dataclass(frozen=True)
class Schedule:
    """Each UAV's sorties and first take-off, and the swaps in the order served. Each swap's end starts a sortie."""

    sorties: Mapping[str, Sequence[Sortie]]
    take_offs: Mapping[str, float]
    swaps: Sequence[Rendezvous]
    departures: Mapping[str, float] = field(default_factory=dict)
    """When an MUV sets off, if a UAV on its deck keeps it."""


def free_schedule(
    scenario: Scenario, state: FleetState, itinerary: Itinerary, sorties: Mapping[str, Sequence[Sortie]]
) -> Schedule:
    """Each swap as soon as both parties can be there, or with `late_starts` as late as does no harm."""
    swaps = _earliest_swaps(scenario, state, itinerary, sorties)
    take_offs = {uav.name: uav.ready for uav in state.uavs}
    if itinerary.late_starts:
        put_off(swaps, scenario.muv.swap_time)
        firsts = {swap.uav: swap for swap in reversed(swaps)}
        for uav in state.uavs:
            if (first := firsts.get(uav.name)) and first.flight and not uav.airborne:
                take_offs[uav.name] = max(uav.ready, first.end - scenario.muv.swap_time - first.flight)
    return Schedule(sorties, take_offs, swaps)


def put_off(swaps: Sequence[Rendezvous], swap_time: float) -> None:
    """Move each swap but a UAV's last as late as the later ones allow, so that waiting comes before collecting."""
    next_of_uav: dict[str, Rendezvous] = {}
    next_of_station: dict[str, Rendezvous] = {}
    for swap in reversed(swaps):
        if flown_to := next_of_uav.get(swap.uav):
            latest = flown_to.end - flown_to.flight
            if driven_to := next_of_station.get(swap.station):
                latest = min(latest, driven_to.end - driven_to.drive - driven_to.boarding)
            swap.end = max(swap.end, latest - swap_time)
        next_of_uav[swap.uav] = next_of_station[swap.station] = swap


def _earliest_swaps(
    scenario: Scenario, state: FleetState, itinerary: Itinerary, sorties: Mapping[str, Sequence[Sortie]]
) -> list[Rendezvous]:
    road = swap_road(scenario, state)
    servers = {station.name: station for station in stations(state)}
    free = {uav.name: uav.ready for uav in state.uavs}
    upcoming = {name: iter(flights) for name, flights in sorties.items()}
    swaps = []
    for uav, name in itinerary.services:
        sortie, station = next(upcoming[uav]), servers[name]
        arc = sortie.stops[-1].arc or 0.0
        drive = drive_of(scenario, station.pace).time(road.distance(station.arc, arc))
        free[uav] = max(free[uav] + sortie.duration, station.ready + drive) + scenario.muv.swap_time
        servers[name] = replace(station, arc=arc, ready=free[uav])
        swaps.append(Rendezvous(uav, name, arc, sortie.duration, drive, free[uav]))
    return swaps
