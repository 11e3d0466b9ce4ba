"""Placing swaps for UAVs that fly through their sensors, and the way back from such a plan to one that stops.

Swaps are placed stop by stop, but what a turn costs depends on its neighbours. So each leg is priced as it is flown in
the route that was given, and the sorties that come of that are then checked.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from musm_planner.model.check.flights import Replay, fly
from musm_planner.model.flight.aircraft import Aircraft
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Visit
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.sorties import SortieOutline, outlines_of, sorties_of
from musm_planner.planning.reach.energy_budget import EnergyBudget

ALLOWANCES = (0.5, 3.0)
"""What a sortie keeps at the first try and at the second, in the seconds that it takes to stop and to cross a range."""


def at_speed(scenario: Scenario, visits: Iterable[Visit]) -> list[Visit]:
    """`visits`, with full speed wished for at each stop that has no wish."""
    full = (scenario.uav.speed, scenario.uav.speed)
    return [replace(visit, speeds=visit.speeds or full) if isinstance(visit, Collect) else visit for visit in visits]


def passing_budget(budget: EnergyBudget, route: Sequence[Visit], allowance: float) -> EnergyBudget:
    """`budget`, knowing what it takes to fly through the stops of `route`."""
    aircraft, prices = budget.aircraft, {}
    travel = aircraft.travel
    for sortie in sorties_of(aircraft, at_speed(aircraft.scenario, route)):
        stops = [stop for stop in sortie.stops if stop.sensors]
        levels = [(stop.energy or 0.0) - (stop.leave - stop.arrive) * travel.hover_power for stop in stops]
        for (before, stop), (had, has) in zip(pairwise(stops), pairwise(levels), strict=True):
            prices[before.position, stop.position, stop.sensors] = had - has
    speed, acceleration, *_ = travel.limits
    seconds = allowance * (speed / acceleration + 2 * travel.radio.coverage_radius / speed)
    return replace(budget, passing=prices, allowance=seconds * max(travel.cruise_power, travel.hover_power))


def flown_through(aircraft: Aircraft, visits: Sequence[Visit]) -> tuple[list[Visit], bool]:
    """`visits`, flown through in each sortie where that is legal and stopped at in the others; and whether all are."""
    flown, is_legal = list[Visit](), True
    for outline in outlines_of(aircraft, at_speed(aircraft.scenario, visits)):
        collects = outline.collects
        if collects and not _is_legal(outline):
            collects = [replace(stop, speeds=None) for stop in collects]
            is_legal &= _is_legal(replace(outline, collects=collects))
        flown += [*collects, *([outline.swap] if outline.swap else [])]
    return flown, is_legal


def _is_legal(outline: SortieOutline) -> bool:
    replay = Replay(battery=[(0.0, outline.origin.energy or 0.0)])
    # It ends in a return wherever it lands, since the swap itself is not judged here.
    fly(outline.aircraft, replay, (outline.origin, *outline.stops("return")), outline.landed)
    return not replay.violations


def stopping_at(scenario: Scenario, visits: Iterable[Visit]) -> Iterator[Visit]:
    """`visits` as hover points. Stops in a row become one for as long as some point covers all their sensors."""
    group: list[Collect] = []
    for visit in (*visits, None):
        if isinstance(visit, Collect) and _shared_point(scenario, [*group, visit]):
            group.append(visit)
            continue
        if group:
            sensors = tuple(name for stop in group for name in stop.sensors)
            yield Collect(_shared_point(scenario, group) or group[0].point, sensors)
        group = [visit] if isinstance(visit, Collect) else []
        if visit and not group:
            yield visit


def _shared_point(scenario: Scenario, stops: Sequence[Collect]) -> Point | None:
    places = [scenario.sensor_by_id[name].position for stop in stops for name in stop.sensors]
    middle = Point(*((min(axis) + max(axis)) / 2 for axis in zip(*places, strict=True)))
    for point in (stops[-1].point, stops[len(stops) // 2].point, stops[0].point, middle):
        is_open = scenario.airspace is None or scenario.airspace.contains(point)
        if is_open and all(math.dist(point, place) <= scenario.radio.coverage_radius for place in places):
            return point
    return None
