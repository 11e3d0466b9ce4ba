"""The one function that turns a planner's choices into times and energies."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from musm_planner.model.fleet import BASE, FleetState, MuvState, UavState
from musm_planner.model.flight.drive import drive_of, driving_time
from musm_planner.model.itinerary import Itinerary
from musm_planner.model.plan import Metrics, Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.scheduler import Rendezvous, Scheduler, latest_ends
from musm_planner.model.schedule.sorties import Sortie, fleet_sorties


def timeline(scenario: Scenario, state: FleetState, itinerary: Itinerary) -> Plan:
    """The plan that follows `itinerary` from `state`. Whether it is legal is for `check` to say."""
    sorties = fleet_sorties(scenario, state, itinerary.routes)
    if Counter(service.uav for service in itinerary.services) != Counter({uav.name: len(s) - 1 for uav, s in sorties}):
        raise ValueError("an itinerary needs exactly one service for each swap")

    def scheduled(least_ends: Sequence[float]) -> Scheduler:
        scheduler = Scheduler(scenario, state, sorties, itinerary.services)
        for least_end in least_ends:
            scheduler.serve(least_end)
        return scheduler

    early = scheduled([-math.inf] * len(itinerary.services))
    if not (itinerary.late_starts and early.swaps):
        return _plan(scenario, state, early)
    late = scheduled(latest_ends(early.swaps, scenario.muv.swap_time))
    # Moved sorties meet other traffic, so with a separation putting them off is not sure to pay.
    plans = (_plan(scenario, state, schedule) for schedule in ((early, late) if late.solid else (late,)))
    return min(plans, key=lambda plan: plan.metrics.cost())


def _plan(scenario: Scenario, state: FleetState, schedule: Scheduler) -> Plan:
    uavs, ages = [], []
    for uav in state.uavs:
        starts, sorties = schedule.fliers[uav.name].starts, schedule.fliers[uav.name].sorties
        uavs.append(_uav_plan(uav, sorties, starts, [swap for swap in schedule.swaps if swap.uav == uav.name]))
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


def _muv_plan(scenario: Scenario, muv: MuvState, schedule: Scheduler) -> VehiclePlan:
    road, home = scenario.road, scenario.muv_home
    swaps = [swap for swap in schedule.swaps if swap.station == muv.name]
    leave = max(muv.ready, schedule.departures.get(muv.name, muv.ready))
    stops = [Stop("depart", *road.point_at(muv.arc), muv.ready, leave, arc=muv.arc)]
    for swap in swaps:
        arrive = stops[-1].leave + swap.drive
        stops.append(Stop("swap", *road.point_at(swap.arc), arrive, swap.end, partner=swap.uav, arc=swap.arc))
    last = swaps[-1].arc if swaps else muv.arc
    arrive = stops[-1].leave + driving_time(drive_of(scenario, muv.pace), road, last, home)
    return VehiclePlan(muv.name, (*stops, Stop("return", *road.point_at(home), arrive, arrive, arc=home)))
