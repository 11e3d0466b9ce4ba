"""The quick remedy: keep the routes, fit in the sensors that have lost their UAV, and place the swaps anew."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from musm_planner.model.fleet import FleetState
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Visit, sensors_on, stops_among
from musm_planner.model.scenario import Scenario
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


def _still_wanted(route: Sequence[Visit], wanted: set[str]) -> list[Collect]:
    stops = (Collect(stop.point, tuple(name for name in stop.sensors if name in wanted)) for stop in stops_among(route))
    return [stop for stop in stops if stop.sensors]


def _adopt(
    scenario: Scenario, state: FleetState, stops: dict[str, list[Collect]], orphans: Mapping[str, Point]
) -> None:
    """Put each orphan where it adds least, the farthest from the base first so that the rest lie on the way."""
    tours = {
        uav.name: np.array(
            [
                complex(*point)
                for point in (uav.position, *(s.point for s in stops[uav.name]), pad_of(scenario, uav.name))
            ]
        )
        for uav in state.uavs
    }
    for sensor, hover in sorted(orphans.items(), key=lambda item: -abs(complex(*item[1]) - complex(*scenario.base))):
        offers = []
        for name, tour in tours.items():
            gaps, legs = np.abs(tour - complex(*hover)), np.abs(np.diff(tour))
            detours = gaps[:-1] + gaps[1:] - legs
            offers.append((detours.min() + BALANCE * legs.sum(), name, int(detours.argmin())))
        _, name, index = min(offers)
        stops[name].insert(index, Collect(hover, (sensor,)))
        tours[name] = np.insert(tours[name], index + 1, complex(*hover))
