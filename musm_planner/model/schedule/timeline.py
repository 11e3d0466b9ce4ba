"""The one function that turns a planner's choices into times and energies."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from musm_planner.model.fleet import BASE, FleetState, MuvState, UavState
from musm_planner.model.flight.aircraft import aircraft_of
from musm_planner.model.flight.legs import drive_of
from musm_planner.model.itinerary import Itinerary
from musm_planner.model.plan import Metrics, Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.rendezvous import Rendezvous, Schedule, free_schedule, put_off
from musm_planner.model.schedule.separated import separated_schedule
from musm_planner.model.schedule.sorties import Sortie, sorties_of


def timeline(scenario: Scenario, state: FleetState, itinerary: Itinerary) -> Plan:
    """The plan that follows `itinerary` from `state`. Whether it is legal is for `check` to say."""
    fleet = {uav.name: aircraft_of(scenario, state, uav) for uav in state.uavs}
    sorties = {name: sorties_of(aircraft, itinerary.routes.get(name, ())) for name, aircraft in fleet.items()}
    if Counter(service.uav for service in itinerary.services) != Counter({n: len(s) - 1 for n, s in sorties.items()}):
        raise ValueError("an itinerary needs exactly one service for each swap")
    if not scenario.uav.separation:
        return _plan(scenario, state, free_schedule(scenario, state, itinerary, sorties))

    schedule = separated_schedule(scenario, state, itinerary, fleet, sorties)
    early = _plan(scenario, state, schedule)
    if not (itinerary.late_starts and schedule.swaps):
        return early
    put_off(schedule.swaps, scenario.muv.swap_time)
    ends = [swap.end for swap in schedule.swaps]
    late = _plan(scenario, state, separated_schedule(scenario, state, itinerary, fleet, sorties, ends))
    # Moved sorties meet other traffic, so putting them off is not sure to pay.
    return min(early, late, key=lambda plan: plan.metrics.cost())


def _plan(scenario: Scenario, state: FleetState, schedule: Schedule) -> Plan:
    uavs, ages = [], []
    for uav in state.uavs:
        own = [swap for swap in schedule.swaps if swap.uav == uav.name]
        starts, sorties = [schedule.take_offs[uav.name], *(swap.end for swap in own)], schedule.sorties[uav.name]
        uavs.append(_uav_plan(uav, sorties, starts, own))
        stamps = [*uav.aboard.values()]
        for start, sortie in zip(starts, sorties, strict=True):
            stamps += [start + stamp for stamp in sortie.stamps.values()]
        ages += [uavs[-1].stops[-1].arrive - stamp for stamp in stamps]
    muvs = [_muv_plan(scenario, muv, schedule) for muv in state.muvs]
    metrics = Metrics(
        average_aoi=fmean(ages) if ages else 0.0,
        makespan=max((uav.stops[-1].arrive for uav in uavs), default=state.time),
        muv_time=max((muv.stops[-1].arrive for muv in muvs), default=0.0),
    )
    return Plan(tuple(uavs), tuple(muvs), metrics)


def _uav_plan(
    uav: UavState, sorties: Sequence[Sortie], starts: Sequence[float], swaps: Sequence[Rendezvous]
) -> VehiclePlan:
    stops = [Stop("depart", *uav.position, uav.ready, starts[0], energy=uav.energy)]
    for start, sortie, swap in zip(starts, sorties, [*swaps, None], strict=True):
        stops += [stop.later(start) for stop in sortie.stops]
        if swap:
            stops[-1] = replace(stops[-1], leave=swap.end, partner=None if swap.station == BASE else swap.station)
    return VehiclePlan(uav.name, tuple(stops))


def _muv_plan(scenario: Scenario, muv: MuvState, schedule: Schedule) -> VehiclePlan:
    road, home = scenario.road, scenario.muv_home
    swaps = [swap for swap in schedule.swaps if swap.station == muv.name]
    leave = max(muv.ready, schedule.departures.get(muv.name, muv.ready))
    stops = [Stop("depart", *road.point_at(muv.arc), muv.ready, leave, arc=muv.arc)]
    for swap in swaps:
        arrive = stops[-1].leave + swap.drive
        stops.append(Stop("swap", *road.point_at(swap.arc), arrive, swap.end, partner=swap.uav, arc=swap.arc))
    last = swaps[-1].arc if swaps else muv.arc
    arrive = stops[-1].leave + drive_of(scenario, muv.pace).time(road.distance(last, home))
    return VehiclePlan(muv.name, (*stops, Stop("return", *road.point_at(home), arrive, arrive, arc=home)))
