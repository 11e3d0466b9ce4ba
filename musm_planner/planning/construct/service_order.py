"""The order in which MUVs serve the swaps: of the UAVs waiting, the one with the oldest data goes first."""

import math
from collections.abc import Mapping, Sequence

from musm_planner.model.fleet import FleetState
from musm_planner.model.itinerary import Service, Visit
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.scheduler import Scheduler, UavSchedule
from musm_planner.model.schedule.sorties import fleet_sorties


def services(scenario: Scenario, state: FleetState, routes: Mapping[str, Sequence[Visit]]) -> tuple[Service, ...]:
    """A service for each swap of `routes`, which the spares must cover.

    When an MUV comes free, the next UAV is picked from those waiting or, if none is, it is the first to land. It is
    served by whichever MUV can be there soonest.
    """
    scheduler = Scheduler(scenario, state, fleet_sorties(scenario, state, routes), solid=False)
    loads = {uav.name: (len(uav.aboard), sum(uav.aboard.values())) for uav in state.uavs}

    def load(flier: UavSchedule) -> tuple[int, float]:
        """How many sensors' data it has aboard on landing, and the sum of their time stamps."""
        (count, stamp_sum), stamps = loads[flier.aircraft.name], flier.sortie.stamps
        return count + len(stamps), stamp_sum + flier.start * len(stamps) + sum(stamps.values())

    def mean_stamp(flier: UavSchedule) -> float:
        count, stamp_sum = load(flier)
        return stamp_sum / count if count else math.inf

    while due := [flier for flier in scheduler.fliers.values() if flier.sortie.stops[-1].kind == "swap"]:
        stocked = [station for station in scheduler.stations.values() if station.spares != 0]
        now = max(min(station.ready for station in stocked), min(flier.lands for flier in due))
        served = min((flier for flier in due if flier.lands <= now), key=mean_stamp)
        uav = served.aircraft.name
        loads[uav] = load(served)
        scheduler.services.append(Service(uav, min(stocked, key=lambda each: scheduler.arrival(each, uav)).name))
        scheduler.serve()
    return tuple(Service(swap.uav, swap.station) for swap in scheduler.swaps)
