"""Share the stops out again, when a UAV cannot serve those it was given or spare batteries are short.

This is bin packing, so it may miss a way that exists. With unlimited spares and a base on the road it cannot fail.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from musm_planner.model.itinerary import Collect, Swap, Visit, sensors_on, stops_among
from musm_planner.model.segments import as_complex
from musm_planner.planning.construct.shortening import dearest_first, no_longer, shortened
from musm_planner.planning.construct.tours import short_route, sweep
from musm_planner.planning.reach.approach import own_hover_point
from musm_planner.planning.reach.energy_budget import EnergyBudget
from musm_planner.planning.reach.swap_placement import place_swaps, swap_count

PLACES_TRIED = 3
MOST_REFUSALS = 10
"""Once this many stops have fitted nowhere, the rest are not tried."""


class PackingLimits(NamedTuple):
    """How long a packing may take."""

    checkpoint: Callable[[], None] = lambda: None
    """Called between its steps. It may raise, to give the packing up."""
    hurried: bool = False
    """Somebody is waiting, so if spares are short the routes are only trimmed, which may leave more sensors out."""


THOROUGH = PackingLimits()


class Packing(NamedTuple):
    """Each UAV's visits, and the sensors that they leave out."""

    visits: list[list[Visit]]
    left_out: list[str]


@dataclass
class _Route:
    """One UAV's visits so far, which are always legal."""

    budget: EnergyBudget
    visits: list[Visit] = field(default_factory=list)

    @property
    def stops(self) -> list[Collect]:
        return stops_among(self.visits)

    def with_swaps(self, stops: Sequence[Collect], allowance: float) -> list[Visit] | None:
        """The visits that serve `stops` with at most `allowance` swaps, if there are any."""
        visits = place_swaps(self.budget, stops, thrifty=math.isfinite(allowance))
        return visits if visits is not None and swap_count(visits) <= allowance else None

    def around(self, middle: Sequence[Collect], allowance: float) -> list[Visit] | None:
        """Like `with_swaps`, for `middle` between this route's first sortie and its others."""
        cut = next((index for index, visit in enumerate(self.visits) if isinstance(visit, Swap)), None)
        stops = self.stops
        tries = (self.with_swaps([*stops[:at], *middle, *stops[at:]], allowance) for at in {cut or 0, len(stops)})
        return next((visits for visits in tries if visits is not None), None)

    def fill(self, most: int, ways: Callable[[int], Iterable[Sequence[Collect]]], allowance: float) -> int:
        """Take on as many of `most` stops as fit, and return their number. `ways` gives the orders to try for some."""
        fits, too_many, best = 0, most + 1, self.visits
        while too_many - fits > 1:
            count = (fits + too_many) // 2
            tries = (self.around(way, allowance) for way in ways(count))
            if (visits := next((visits for visits in tries if visits is not None), None)) is None:
                too_many = count
            else:
                fits, best = count, visits
        self.visits = best
        return fits

    def detours(self, stop: Collect) -> Iterator[tuple[float, int]]:
        """The few places at which `stop` adds the least distance, and the two ends, each with what it adds."""
        path = as_complex([self.budget.start.position, *(each.point for each in self.stops), self.budget.aircraft.pad])
        gaps = np.abs(path - complex(*stop.point))
        added = gaps[:-1] + gaps[1:] - np.abs(np.diff(path))
        for place in {*added.argsort()[:PLACES_TRIED].tolist(), 0, len(added) - 1}:
            yield float(added[place]), place


def repack(
    budgets: Sequence[EnergyBudget], given: Sequence[Sequence[Collect]], spares: float, limits: PackingLimits
) -> Packing:
    """Legal visits for `budgets` that serve as many of the `given` stops as can be fitted with `spares` swaps.

    Each of `budgets` must be able to get home.
    """
    tried = []
    for packing in _packings(budgets, given, spares, limits):
        if not packing.left_out:
            return packing
        tried.append(packing)
    return min(tried, key=lambda packing: len(packing.left_out))


def _packings(
    budgets: Sequence[EnergyBudget], given: Sequence[Sequence[Collect]], spares: float, limits: PackingLimits
) -> Iterator[Packing]:
    """First the stops that no round trip from the road can serve: they fit only in a UAV's first or last sortie."""
    swappers = [budget for budget in budgets if budget.can_swap]
    given = [[part for stop in stops for part in _servable_parts(budgets, stop)] for stops in given]
    stops = [stop for route in given for stop in route]
    awkward = {stop for stop in stops if swappers and all(budget.round_trip_surplus(stop) < 0 for budget in swappers)}
    ends = [_Route(budget, place_swaps(budget, [], thrifty=True) or []) for budget in budgets]
    left_out = _insert(ends, [stop for stop in stops if stop in awkward], spares, limits)
    owned = [[stop for stop in own if stop not in awkward] for own in given]
    usual = [stop for own in owned for stop in own]
    is_rough = limits.hurried and math.isfinite(spares)

    def packed(share_out: Callable[[Sequence[_Route]], list[Collect]]) -> Packing:
        routes = [_Route(route.budget, route.visits) for route in ends]
        rest = share_out(routes)
        if is_rough:
            missed = [name for stop in rest for name in stop.sensors]
        else:
            missed = _insert(routes, [single for stop in rest for single in _singly(budgets, stop)], spares, limits)
        return Packing([route.visits for route in routes], left_out + missed)

    if math.isfinite(spares):
        yield packed(partial(_trim, given=owned, spares=spares, limits=limits))
    elif swappers:
        yield packed(partial(_hand_over, given=owned))
    if is_rough:
        return
    points, base = as_complex(stop.point for stop in usual), complex(*budgets[0].aircraft.scenario.base)
    swept = sweep(points, base)
    for order in (swept, swept[::-1], short_route(points, base, base)):
        yield packed(partial(_deal, stops=[usual[index] for index in order], spares=spares, limits=limits))


def _servable_parts(budgets: Sequence[EnergyBudget], stop: Collect) -> list[Collect]:
    """`stop` if one sortie can serve it as it is, or else a stop for each of its sensors."""
    return [stop] if any(_can_serve(budget, stop) for budget in budgets) else _singly(budgets, stop)


def _can_serve(budget: EnergyBudget, stop: Collect) -> bool:
    if budget.can_swap:
        return budget.round_trip_surplus(stop) >= 0
    return budget.sortie_surplus(budget.start, stop, budget.aircraft.pad) >= 0


def _singly(budgets: Sequence[EnergyBudget], stop: Collect) -> list[Collect]:
    """A stop for each sensor of `stop`, moved if it has to be."""
    parts = []
    for name in stop.sensors:
        part = Collect(stop.point, (name,))
        if not any(_can_serve(budget, part) for budget in budgets):
            hovers = (own_hover_point(budget, name) for budget in budgets)
            part = Collect(next(filter(None, hovers), stop.point), (name,))
        parts.append(part)
    return parts


def _hand_over(routes: Sequence[_Route], given: Sequence[Sequence[Collect]]) -> list[Collect]:
    """Leave each UAV the stops that it can serve and pass the others to the nearest that can. Returns those left."""
    kept = [
        [stop for stop in stops if route.budget.can_swap and _can_serve(route.budget, stop)]
        for route, stops in zip(routes, given, strict=True)
    ]
    owned, rest = {stop for stops in kept for stop in stops}, []
    for stop in (stop for stops in given for stop in stops if stop not in owned):
        offers = [
            (*min(_Route(route.budget, list(stops)).detours(stop)), index)
            for index, (route, stops) in enumerate(zip(routes, kept, strict=True))
            if route.budget.can_swap and _can_serve(route.budget, stop)
        ]
        _, place, index = min(offers)
        kept[index].insert(place, stop)
    for route, stops in zip(routes, kept, strict=True):
        if (visits := route.around(stops, math.inf)) is None:
            rest += stops
        else:
            route.visits = visits
    return rest


def _trim(
    routes: Sequence[_Route], given: Sequence[Sequence[Collect]], spares: float, limits: PackingLimits
) -> list[Collect]:
    """Leave each UAV its own route, less the dearest stops. Returns those."""
    owned = [
        no_longer(route.budget.aircraft, [stop for stop in stops if _can_serve(route.budget, stop)])
        for route, stops in zip(routes, given, strict=True)
    ]
    for route, own, allowance in zip(routes, owned, _shares(routes, owned, spares), strict=True):
        limits.checkpoint()
        if (visits := route.around(own, allowance)) is not None:
            route.visits = visits
        else:
            cheapest = dearest_first(route.budget.aircraft, own)[::-1]
            route.fill(len(own) - 1, partial(_only, own, cheapest), allowance)
    served = sensors_on(route.visits for route in routes)
    return [stop for stops in given for stop in stops if served.isdisjoint(stop.sensors)]


def _only(stops: Sequence[Collect], ranking: Sequence[int], count: int) -> list[list[Collect]]:
    return [[stops[index] for index in sorted(ranking[:count])]]


def _shares(routes: Sequence[_Route], given: Sequence[Sequence[Collect]], spares: float) -> list[int]:
    """The swaps that each UAV may make: those that its route calls for, less the last sorties that serve fewest."""
    sorties = []
    for route, stops in zip(routes, given, strict=True):
        sensors = [0]
        for visit in place_swaps(route.budget, [*route.stops, *stops], thrifty=True) or route.visits:
            if isinstance(visit, Swap):
                sensors.append(0)
            else:
                sensors[-1] += len(visit.sensors)
        sorties.append(sensors[1 + swap_count(route.visits) :])
    while any(sorties) and sum(map(len, sorties)) > _unused(routes, spares):
        min(filter(None, sorties), key=lambda sensors: sensors[-1]).pop()
    return [swap_count(route.visits) + len(sensors) for route, sensors in zip(routes, sorties, strict=True)]


def _deal(routes: Sequence[_Route], stops: list[Collect], spares: float, limits: PackingLimits) -> list[Collect]:
    """Give each UAV in turn as many of the next `stops` as its share of the spares can serve. Returns those left."""

    def either_way(budget: EnergyBudget, offered: Sequence[Collect], count: int) -> list[list[Collect]]:
        limits.checkpoint()
        way = shortened(budget.aircraft, offered[:count])
        return [way, way[::-1]]

    for turn, route in enumerate(routes):
        budget, sharers = route.budget, max(1, sum(later.budget.can_swap for later in routes[turn:]))
        allowance = swap_count(route.visits) + float(np.ceil(_unused(routes, spares) / sharers))
        offered = [stop for stop in stops if _can_serve(budget, stop)]
        taken = set(offered[: route.fill(len(offered), partial(either_way, budget, offered), allowance)])
        stops = [stop for stop in stops if stop not in taken]
    return stops


def _insert(routes: Sequence[_Route], stops: Sequence[Collect], spares: float, limits: PackingLimits) -> list[str]:
    """Put each of `stops`, the farthest from home first, where it adds least. Returns the sensors that fit nowhere."""
    base, left_out, refusals = routes[0].budget.aircraft.scenario.base, list[str](), 0
    for stop in sorted(stops, key=lambda stop: -math.dist(stop.point, base)):
        limits.checkpoint()
        if refusals >= MOST_REFUSALS or not _inserted(routes, stop, spares):
            left_out += stop.sensors
            refusals += 1
    return left_out


def _inserted(routes: Sequence[_Route], stop: Collect, spares: float) -> bool:
    places = sorted((*detour, index) for index, route in enumerate(routes) for detour in route.detours(stop))
    for _, place, index in places:
        route, stops = routes[index], routes[index].stops
        allowance = swap_count(route.visits) + _unused(routes, spares)
        if (visits := route.with_swaps([*stops[:place], stop, *stops[place:]], allowance)) is not None:
            route.visits = visits
            return True
    return False


def _unused(routes: Sequence[_Route], spares: float) -> float:
    return spares - sum(swap_count(route.visits) for route in routes)
