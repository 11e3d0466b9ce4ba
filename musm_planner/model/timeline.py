"""The one function that turns a planner's choices into times and energies."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from musm_planner.model.aircraft import aircraft_of
from musm_planner.model.fleet import BASE, FleetState, MuvState, UavState, stations, swap_road
from musm_planner.model.itinerary import Itinerary
from musm_planner.model.legs import drive_of
from musm_planner.model.plan import Metrics, Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario
from musm_planner.model.sorties import Sortie, sorties_of


@dataclass
class _Rendezvous:
    """A swap being scheduled. `flight` and `drive` are the seconds that each party needs to get there."""

    uav: str
    station: str
    arc: float
    flight: float
    drive: float
    end: float


def timeline(scenario: Scenario, state: FleetState, itinerary: Itinerary) -> Plan:
    """The plan that follows `itinerary` from `state`. Whether it is legal is for `check` to say."""
    sorties = {
        uav.name: sorties_of(aircraft_of(scenario, state, uav), itinerary.routes.get(uav.name, ()))
        for uav in state.uavs
    }
    swaps = _earliest_swaps(scenario, state, itinerary, sorties)
    if itinerary.late_starts:
        _put_off(swaps, scenario.muv.swap_time)

    uavs, ages = [], []
    for uav in state.uavs:
        own = [swap for swap in swaps if swap.uav == uav.name]
        starts = [uav.ready, *(swap.end for swap in own)]
        if itinerary.late_starts and own and own[0].flight and not uav.airborne:
            starts[0] = max(uav.ready, own[0].end - scenario.muv.swap_time - own[0].flight)
        uavs.append(_uav_plan(uav, sorties[uav.name], starts, own))
        stamps = [*uav.aboard.values()]
        for start, sortie in zip(starts, sorties[uav.name], strict=True):
            stamps += [start + stamp for stamp in sortie.stamps.values()]
        ages += [uavs[-1].stops[-1].arrive - stamp for stamp in stamps]
    muvs = [_muv_plan(scenario, muv, [swap for swap in swaps if swap.station == muv.name]) for muv in state.muvs]
    metrics = Metrics(
        average_aoi=fmean(ages) if ages else 0.0,
        makespan=max((uav.stops[-1].arrive for uav in uavs), default=state.time),
        muv_time=max((muv.stops[-1].arrive for muv in muvs), default=0.0),
    )
    return Plan(tuple(uavs), tuple(muvs), metrics)


def _earliest_swaps(
    scenario: Scenario, state: FleetState, itinerary: Itinerary, sorties: Mapping[str, Sequence[Sortie]]
) -> list[_Rendezvous]:
    """Each swap as soon as both parties can be there."""
    if Counter(service.uav for service in itinerary.services) != Counter({n: len(s) - 1 for n, s in sorties.items()}):
        raise ValueError("an itinerary needs exactly one service for each swap")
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
        swaps.append(_Rendezvous(uav, name, arc, sortie.duration, drive, free[uav]))
    return swaps


def _put_off(swaps: Sequence[_Rendezvous], swap_time: float) -> None:
    """Move each swap but a UAV's last as late as the later ones allow, so that waiting comes before collecting."""
    next_of_uav: dict[str, _Rendezvous] = {}
    next_of_station: dict[str, _Rendezvous] = {}
    for swap in reversed(swaps):
        if flown_to := next_of_uav.get(swap.uav):
            latest = flown_to.end - flown_to.flight
            if driven_to := next_of_station.get(swap.station):
                latest = min(latest, driven_to.end - driven_to.drive)
            swap.end = max(swap.end, latest - swap_time)
        next_of_uav[swap.uav] = next_of_station[swap.station] = swap


def _uav_plan(
    uav: UavState, sorties: Sequence[Sortie], starts: Sequence[float], swaps: Sequence[_Rendezvous]
) -> VehiclePlan:
    stops = [Stop("depart", *uav.position, uav.ready, starts[0], energy=uav.energy)]
    for start, sortie, swap in zip(starts, sorties, [*swaps, None], strict=True):
        stops += [replace(stop, arrive=start + stop.arrive, leave=start + stop.leave) for stop in sortie.stops]
        if swap:
            stops[-1] = replace(stops[-1], leave=swap.end, partner=None if swap.station == BASE else swap.station)
    return VehiclePlan(uav.name, tuple(stops))


def _muv_plan(scenario: Scenario, muv: MuvState, swaps: Sequence[_Rendezvous]) -> VehiclePlan:
    road, home = scenario.road, scenario.muv_home
    stops = [Stop("depart", *road.point_at(muv.arc), muv.ready, muv.ready, arc=muv.arc)]
    for swap in swaps:
        arrive = stops[-1].leave + swap.drive
        stops.append(Stop("swap", *road.point_at(swap.arc), arrive, swap.end, partner=swap.uav, arc=swap.arc))
    last = swaps[-1].arc if swaps else muv.arc
    arrive = stops[-1].leave + drive_of(scenario, muv.pace).time(road.distance(last, home))
    return VehiclePlan(muv.name, (*stops, Stop("return", *road.point_at(home), arrive, arrive, arc=home)))
