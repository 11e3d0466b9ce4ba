"""Share the stops out again, when a UAV cannot serve those it was given or spare batteries are short.

This is bin packing, so it may miss a way that exists. With unlimited spares and a base on the road it cannot fail.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from musm_planner.model.geometry import Point, between, towards
from musm_planner.model.itinerary import Collect, Swap, Visit
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import as_complex
from musm_planner.planning.approach import own_hover_point
from musm_planner.planning.lookahead import swap_count, walk
from musm_planner.planning.pilot import Pilot
from musm_planner.planning.tours import short_route, sweep

PLACES_TRIED = 3
MOST_REFUSALS = 10
"""Once this many stops have fitted nowhere, the rest are not tried."""

Checkpoint = Callable[[], None]
"""Called between the steps of a slow packing. It may raise, to give that up."""


class Packing(NamedTuple):
    """Each UAV's visits, and the sensors that they leave out."""

    visits: list[list[Visit]]
    left_out: list[str]


@dataclass
class _Route:
    """One UAV's visits so far, which are always legal."""

    pilot: Pilot
    visits: list[Visit] = field(default_factory=list)

    @property
    def stops(self) -> list[Collect]:
        return [visit for visit in self.visits if isinstance(visit, Collect)]

    def walked(self, stops: Sequence[Collect], allowance: float) -> list[Visit] | None:
        """The visits that serve `stops` with at most `allowance` swaps, if there are any."""
        visits = walk(self.pilot, stops, thrifty=math.isfinite(allowance))
        return visits if visits is not None and swap_count(visits) <= allowance else None

    def around(self, middle: Sequence[Collect], allowance: float) -> list[Visit] | None:
        """Like `walked`, for `middle` between this route's first sortie and its others."""
        cut = next((index for index, visit in enumerate(self.visits) if isinstance(visit, Swap)), None)
        stops = self.stops
        tries = (self.walked([*stops[:at], *middle, *stops[at:]], allowance) for at in {cut or 0, len(stops)})
        return next((visits for visits in tries if visits is not None), None)

    def detours(self, stop: Collect) -> Iterator[tuple[float, int]]:
        """The few places at which `stop` adds the least distance, and the two ends, each with what it adds."""
        path = as_complex([self.pilot.start.position, *(each.point for each in self.stops), self.pilot.aircraft.pad])
        gaps = np.abs(path - complex(*stop.point))
        added = gaps[:-1] + gaps[1:] - np.abs(np.diff(path))
        for place in {*added.argsort()[:PLACES_TRIED].tolist(), 0, len(added) - 1}:
            yield float(added[place]), place


def repack(
    pilots: Sequence[Pilot], given: Sequence[Sequence[Collect]], spares: float, checkpoint: Checkpoint
) -> Packing:
    """Legal visits for `pilots` that serve as many of the `given` stops as can be fitted with `spares` swaps.

    Each of `pilots` must be able to get home.
    """
    tried = []
    for packing in _packings(pilots, given, spares, checkpoint):
        if not packing.left_out:
            return packing
        tried.append(packing)
    return min(tried, key=lambda packing: len(packing.left_out))


def _packings(
    pilots: Sequence[Pilot], given: Sequence[Sequence[Collect]], spares: float, checkpoint: Checkpoint
) -> Iterator[Packing]:
    """First the stops that no round trip from the road can serve: they fit only in a UAV's first or last sortie."""
    swappers = [pilot for pilot in pilots if pilot.can_swap]
    given = [[part for stop in stops for part in _servable_parts(pilots, stop)] for stops in given]
    stops = [stop for route in given for stop in route]
    awkward = {stop for stop in stops if swappers and all(pilot.round_trip_surplus(stop) < 0 for pilot in swappers)}
    ends = [_Route(pilot, walk(pilot, [], thrifty=True) or []) for pilot in pilots]
    left_out = _insert(ends, [stop for stop in stops if stop in awkward], spares, checkpoint)
    usual = [stop for stop in stops if stop not in awkward]

    def finished(routes: Sequence[_Route], rest: Sequence[Collect]) -> Packing:
        missed = _insert(routes, [single for stop in rest for single in _singly(pilots, stop)], spares, checkpoint)
        return Packing([route.visits for route in routes], left_out + missed)

    if swappers and math.isinf(spares):
        routes = [_Route(route.pilot, route.visits) for route in ends]
        yield finished(routes, _hand_over(routes, [[stop for stop in own if stop not in awkward] for own in given]))
    points, base = as_complex(stop.point for stop in usual), complex(*pilots[0].aircraft.scenario.base)
    swept = sweep(points, base)
    for order in (swept, swept[::-1], short_route(points, base, base)):
        routes = [_Route(route.pilot, route.visits) for route in ends]
        yield finished(routes, _deal(routes, [usual[index] for index in order], spares, checkpoint))


def _servable_parts(pilots: Sequence[Pilot], stop: Collect) -> list[Collect]:
    """`stop` if one sortie can serve it as it is, or else a stop for each of its sensors."""
    return [stop] if any(_can_serve(pilot, stop) for pilot in pilots) else _singly(pilots, stop)


def _can_serve(pilot: Pilot, stop: Collect) -> bool:
    if pilot.can_swap:
        return pilot.round_trip_surplus(stop) >= 0
    return pilot.sortie_surplus(pilot.start, stop, pilot.aircraft.pad) >= 0


def _singly(pilots: Sequence[Pilot], stop: Collect) -> list[Collect]:
    """A stop for each sensor of `stop`, moved if it has to be."""
    parts = []
    for name in stop.sensors:
        part = Collect(stop.point, (name,))
        if not any(_can_serve(pilot, part) for pilot in pilots):
            hovers = (own_hover_point(pilot, name) for pilot in pilots)
            part = Collect(next(filter(None, hovers), stop.point), (name,))
        parts.append(part)
    return parts


def _hand_over(routes: Sequence[_Route], given: Sequence[Sequence[Collect]]) -> list[Collect]:
    """Leave each UAV the stops that it can serve and pass the others to the nearest that can. Returns those left."""
    kept = [
        [stop for stop in stops if route.pilot.can_swap and _can_serve(route.pilot, stop)]
        for route, stops in zip(routes, given, strict=True)
    ]
    owned, rest = {stop for stops in kept for stop in stops}, []
    for stop in (stop for stops in given for stop in stops if stop not in owned):
        offers = [
            (*min(_Route(route.pilot, list(stops)).detours(stop)), index)
            for index, (route, stops) in enumerate(zip(routes, kept, strict=True))
            if route.pilot.can_swap and _can_serve(route.pilot, stop)
        ]
        _, place, index = min(offers)
        kept[index].insert(place, stop)
    for route, stops in zip(routes, kept, strict=True):
        if (visits := route.around(stops, math.inf)) is None:
            rest += stops
        else:
            route.visits = visits
    return rest


def _deal(routes: Sequence[_Route], stops: list[Collect], spares: float, checkpoint: Checkpoint) -> list[Collect]:
    """Give each UAV in turn as many of the next `stops` as its share of the spares can serve. Returns those left."""
    for turn, route in enumerate(routes):
        pilot, sharers = route.pilot, max(1, sum(later.pilot.can_swap for later in routes[turn:]))
        allowance = swap_count(route.visits) + float(np.ceil(_unused(routes, spares) / sharers))
        offered = [stop for stop in stops if _can_serve(pilot, stop)]
        fits, too_many, best = 0, len(offered) + 1, route.visits
        while too_many - fits > 1:
            checkpoint()
            count = (fits + too_many) // 2
            shortened = _shortened(pilot, offered[:count])
            tries = (route.around(way, allowance) for way in (shortened, shortened[::-1]))
            if (visits := next((visits for visits in tries if visits is not None), None)) is None:
                too_many = count
            else:
                fits, best = count, visits
        route.visits, taken = best, set(offered[:fits])
        stops = [stop for stop in stops if stop not in taken]
    return stops


def _shortened(pilot: Pilot, stops: Sequence[Collect]) -> list[Collect]:
    """`stops` in a short order, each moved as far towards the line between its neighbours as radio range allows."""
    start, pad = pilot.start.position, pilot.aircraft.pad
    order = short_route(as_complex(stop.point for stop in stops), complex(*start), complex(*pad))
    route, before = [stops[index] for index in order], start
    for index, after in enumerate([*(stop.point for stop in route[1:]), pad]):
        moved = _cutting_the_corner(pilot.aircraft.scenario, before, route[index], after)
        # A longer way off means a longer upload, which can cost more than the corner saves.
        if _energy_after(pilot, before, moved, after) > _energy_after(pilot, before, route[index], after):
            route[index] = moved
        before = route[index].point
    return route


def _cutting_the_corner(scenario: Scenario, before: Point, stop: Collect, after: Point) -> Collect:
    near, far = math.dist(before, stop.point), math.dist(stop.point, after)
    widest = max(math.dist(scenario.sensor_by_id[name].position, stop.point) for name in stop.sensors)
    bisected = between(before, after, near / (near + far)) if near else before
    return Collect(towards(stop.point, bisected, max(0.0, scenario.radio.coverage_radius - widest)), stop.sensors)


def _energy_after(pilot: Pilot, before: Point, stop: Collect, after: Point) -> float:
    """What a battery that is full over `before` holds over `after`, by way of `stop`."""
    moment, surplus = pilot.collect(pilot.fresh(before)._replace(landed=False), stop)
    return moment.energy - pilot.aircraft.leg(stop.point, after).energy if surplus >= 0 else -math.inf


def _insert(routes: Sequence[_Route], stops: Sequence[Collect], spares: float, checkpoint: Checkpoint) -> list[str]:
    """Put each of `stops`, the farthest from home first, where it adds least. Returns the sensors that fit nowhere."""
    base, left_out, refusals = routes[0].pilot.aircraft.scenario.base, list[str](), 0
    for stop in sorted(stops, key=lambda stop: -math.dist(stop.point, base)):
        checkpoint()
        if refusals >= MOST_REFUSALS or not _inserted(routes, stop, spares):
            left_out += stop.sensors
            refusals += 1
    return left_out


def _inserted(routes: Sequence[_Route], stop: Collect, spares: float) -> bool:
    places = sorted((*detour, index) for index, route in enumerate(routes) for detour in route.detours(stop))
    for _, place, index in places:
        route, stops = routes[index], routes[index].stops
        allowance = swap_count(route.visits) + _unused(routes, spares)
        if (visits := route.walked([*stops[:place], stop, *stops[place:]], allowance)) is not None:
            route.visits = visits
            return True
    return False


def _unused(routes: Sequence[_Route], spares: float) -> float:
    return spares - sum(swap_count(route.visits) for route in routes)
