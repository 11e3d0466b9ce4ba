"""Moves on swaps: how many, where in a route, where on the road, by which station and in what order."""

import math

from musm_planner.planning.hybrid.kernel.chance import any_scale, below, either_way, uniform
from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.cost import survey_changes
from musm_planner.planning.hybrid.kernel.hover import makespan_pull
from musm_planner.planning.hybrid.kernel.legs import estimate_leg
from musm_planner.planning.hybrid.kernel.links import put_after, relink, take_out, touch
from musm_planner.planning.hybrid.kernel.road import drive_time, put_on_road
from musm_planner.planning.hybrid.kernel.tables import COLLECT, NONE, Record, Search

PLACES_TRIED = 24


@compiled
def unused_swap(search: Search) -> int:
    """A swap that is in no route; NONE if all are taken."""
    for index in range(search.rules.sensors + 2 * len(search.uavs), len(search.stops)):
        if search.stops[index].route == NONE:
            return index
    return NONE


@inlined
def _any_swap(search: Search) -> Record:
    return search.stops[search.swaps[below(search.state, search.state.swaps)]]


@compiled
def _station_delay(search: Search, swap: Record, when: float) -> float:
    """Roughly how long a swap at time `when` would hold up itself and the swaps around it."""
    rules, least = search.rules, math.inf
    for index in range(len(search.stations)):
        station = search.stations[index]
        arc, free, knock_on = station.start_arc, station.ready, 0.0
        for position in range(search.state.swaps):
            other = search.stops[search.swaps[position]]
            if other.station == index and other.route != NONE:
                if other.priority > when:
                    knock_on = (
                        when + drive_time(search, station, swap.arc, other.arc) + rules.swap_time - other.priority
                    )
                    break
                arc, free = other.arc, other.priority
        wait = max(0.0, free + drive_time(search, station, arc, swap.arc) + rules.swap_time - when)
        least = min(least, wait + max(0.0, wait + knock_on))
    return least


@compiled
def _likely_arc(search: Search, before: Record, after: Record) -> float:
    """Somewhere on the road near a leg, or where another swap is, which spares its station a drive."""
    state, draw = search.state, uniform(search.state)
    if draw < 0.25 and state.swaps:
        return float(_any_swap(search).arc)
    if draw < 0.5 and search.rules.branching and search.rules.sensors:
        # Roads that lie close together are far apart in arcs, so those near other sensors are tried.
        stop = before if before.kind == COLLECT else after
        near = stop.index if stop.kind == COLLECT else below(state, search.rules.sensors)
        for _ in range(1 + below(state, 3)):
            near = search.neighbours[near, below(state, search.neighbours.shape[1])]
        return float(search.stops[near].arc)
    if draw < 0.5:
        return float(before.arc + (after.arc - before.arc) * uniform(state))
    arc = before.arc if draw < 0.75 else after.arc
    return float(arc + either_way(state, any_scale(state, 0.002, 0.2)) * search.rules.road_scale)


@compiled
def split_sortie(search: Search, landing: Record) -> bool:
    """Add a swap to the sortie that ends at `landing`, at the best of some random places. Its route is surveyed."""
    rules, state, uav = search.rules, search.state, search.uavs[landing.route]
    index = unused_swap(search)
    if index == NONE:
        return False
    swap, take_off = search.stops[index], search.stops[uav.start]
    while take_off.next_landing != landing.index:
        take_off = search.stops[take_off.next_landing]
    legs = landing.rank - take_off.rank
    charge = rules.battery if take_off.rank else uav.energy
    touch(search, swap)
    cheapest, place, arc, priority = math.inf, landing.index, landing.arc, 0.0
    for _ in range(1 + below(state, PLACES_TRIED * 2)):
        after = search.stops[search.order[landing.route, landing.rank - below(state, legs)]]
        before = search.stops[after.prev]
        put_on_road(search, swap, _likely_arc(search, before, after))
        there, back = estimate_leg(search, uav, before, swap), estimate_leg(search, uav, swap, after)
        first_spare = (
            charge - (before.used - take_off.used) - max(before.need, rules.reserve + there * uav.cruise_power)
        )
        second_spare = landing.spare + rules.battery - charge + after.used - take_off.used - back * uav.cruise_power
        lacking = (max(0.0, -first_spare) + max(0.0, -second_spare)) / uav.cruise_power
        delay = there + back + rules.swap_time - after.leg_time
        price = delay * (before.aboard + makespan_pull(search)) + state.penalty * lacking
        if price < cheapest:
            when = uav.finish - (uav.clock - after.clock) - after.leg_time + there + rules.swap_time
            price += _station_delay(search, swap, when) * (makespan_pull(search) + 0.5 * take_off.aboard)
            if price < cheapest:
                cheapest, place, arc, priority = price, after.index, swap.arc, when
    put_on_road(search, swap, arc)
    swap.priority, swap.station = priority, NONE
    put_after(search, search.stops[search.stops[place].prev], swap)
    return True


@compiled
def _add(search: Search) -> int:
    """Split a sortie, an overdrawn one by preference."""
    state, uavs = search.state, len(search.uavs)
    landing = search.stops[search.uavs[0].home]
    for _ in range(1 + 4 * (state.overdraft > 0.0)):
        pick = below(state, uavs + state.swaps)
        landing = search.stops[search.uavs[pick].home if pick < uavs else search.swaps[pick - uavs]]
        if landing.spare < 0.0:
            break
    split_sortie(search, landing)
    return int(landing.prev)


@compiled
def _replace(search: Search, swap: Record) -> None:
    """Take a swap out, and split the joined sortie afresh."""
    landing = search.stops[swap.next_landing]
    take_out(search, swap)
    survey_changes(search)
    split_sortie(search, landing)


@compiled
def _step_along_route(search: Search, swap: Record) -> None:
    """Make the same swap a few stops sooner or later."""
    state = search.state
    rank = swap.rank + int(either_way(state, any_scale(state, 1.0, 12.0)))
    rank = min(max(rank - (rank < swap.rank), 0), search.uavs[swap.route].length - 2)
    before = search.stops[search.order[swap.route, rank]]
    if rank != swap.rank:
        take_out(search, swap)
        if uniform(state) < 0.5:
            put_on_road(search, swap, _likely_arc(search, before, search.stops[before.next]))
        put_after(search, before, swap)


@compiled
def _slide(search: Search, position: int, count: int) -> None:
    """Move `count` swaps that are served in turn along the road together."""
    state = search.state
    shift = either_way(state, any_scale(state, 0.0005, 0.2)) * search.rules.road_scale
    for served in range(position, min(position + count, state.swaps)):
        swap = search.stops[search.swaps[served]]
        touch(search, swap)
        put_on_road(search, swap, swap.arc + shift)
        relink(search, swap)


@compiled
def _reorder(search: Search, swap: Record, position: int) -> None:
    """Serve a swap a little sooner or later, or by another station; perhaps where the swap it passes is."""
    state = search.state
    step = int(either_way(state, any_scale(state, 1.0, 4.0)))
    other = search.stops[search.swaps[min(max(position + step, 0), state.swaps - 1)]]
    touch(search, swap)
    touch(search, other)
    draw = uniform(state)
    if draw < 0.7:
        swap.priority = other.priority + step * 1e-10
    if draw > 0.5 and len(search.stations) > 1:
        swap.station = below(state, len(search.stations))
    elif uniform(state) < 0.4:
        arc = swap.arc
        put_on_road(search, swap, other.arc)
        relink(search, swap)
        if uniform(state) < 0.5:
            put_on_road(search, other, arc)
            relink(search, other)


@compiled
def change_swaps(search: Search) -> int:
    """Make one random move on the swaps. Returns a sensor near the change, or NONE."""
    state, draw = search.state, uniform(search.state)
    if state.swaps == 0 or draw < 0.05:
        near = _add(search)
    else:
        position = below(state, state.swaps)
        swap = search.stops[search.swaps[position]]
        near = swap.prev if uniform(state) < 0.5 else swap.next
        if draw < 0.1:
            take_out(search, swap)
        elif draw < 0.25:
            _replace(search, swap)
        elif draw < 0.5:
            _step_along_route(search, swap)
        elif draw < 0.85:
            _slide(search, position, 1 if draw < 0.7 else int(any_scale(state, 2.0, 2.0 + state.swaps)))
        else:
            _reorder(search, swap, position)
    return int(near) if search.stops[near].kind == COLLECT else NONE
