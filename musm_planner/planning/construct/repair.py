"""The quick remedy: keep the routes, fit in the sensors that have lost their UAV, and move or add swaps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from musm_planner.model.fleet import FleetState, UavState, swap_road
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Swap, Visit, sensors_on
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Points, as_complex
from musm_planner.model.site.placement import pad_of
from musm_planner.planning.construct.repacking import PackingLimits
from musm_planner.planning.construct.swaps import with_swaps
from musm_planner.planning.reach import sure_hover_points

BALANCE = 0.02
"""Metres of detour that one metre of route counts for, so that orphans go to the UAV with less to do."""


def repaired(
    scenario: Scenario,
    state: FleetState,
    working: FleetState,
    routes: Mapping[str, Sequence[Visit]],
    checkpoint: Callable[[], None],
) -> Itinerary:
    """An itinerary for `state` in which the UAVs of `working` follow `routes`. The others just go home."""
    wanted = set(state.sensors)
    stops = {name: _still_wanted(route, wanted) for name, route in routes.items()}
    routed = sensors_on(stops.values())
    if orphans := tuple(name for name in state.sensors if name not in routed):
        _adopt(scenario, working, stops, sure_hover_points(scenario, replace(working, sensors=orphans)))
    retired = {uav.name for uav in state.uavs} - {uav.name for uav in working.uavs}
    return with_swaps(scenario, state, stops, retired=retired, limits=PackingLimits(checkpoint, hurried=True))


def _still_wanted(route: Sequence[Visit], wanted: set[str]) -> list[Visit]:
    visits = (
        replace(visit, sensors=tuple(name for name in visit.sensors if name in wanted))
        if isinstance(visit, Collect)
        else visit
        for visit in route
    )
    return [visit for visit in visits if isinstance(visit, Swap) or visit.sensors]


def _adopt(scenario: Scenario, state: FleetState, stops: dict[str, list[Visit]], orphans: Mapping[str, Point]) -> None:
    """Put each orphan where it adds least, the farthest from the base first so that the rest lie on the way."""
    road = swap_road(scenario, state)

    def tour_of(uav: UavState) -> Points:
        places = (v.point if isinstance(v, Collect) else road.point_at(v.arc) for v in stops[uav.name])
        return as_complex((uav.position, *places, pad_of(scenario, uav.name)))

    tours = {uav.name: tour_of(uav) for uav in state.uavs}
    for sensor, hover in sorted(orphans.items(), key=lambda item: -abs(complex(*item[1]) - complex(*scenario.base))):
        offers = []
        for name, tour in tours.items():
            gaps, legs = np.abs(tour - complex(*hover)), np.abs(np.diff(tour))
            detours = gaps[:-1] + gaps[1:] - legs
            offers.append((detours.min() + BALANCE * legs.sum(), name, int(detours.argmin())))
        _, name, index = min(offers)
        stops[name].insert(index, Collect(hover, (sensor,)))
        tours[name] = np.insert(tours[name], index + 1, complex(*hover))
