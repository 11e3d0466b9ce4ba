"""Exchange two segments of routes, either of which may be empty or reversed. That covers 2-opt, or-opt and 2-opt*.

A candidate is priced in constant time, by joining summaries of the pieces (Silva, Subramanian, Vidal and Ochi, EJOR
221(3), 2012). The price ignores energy and waiting, so it only decides which candidates are worth an exact look.
"""

from typing import NamedTuple

from musm_planner.planning.hybrid.kernel.chance import any_scale, any_sensor, below, uniform
from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.hover import makespan_pull
from musm_planner.planning.hybrid.kernel.legs import estimate_leg
from musm_planner.planning.hybrid.kernel.links import ground_stop, ground_stop_count, link
from musm_planner.planning.hybrid.kernel.tables import HOME, START, SWAP, Record, Search

NEIGHBOURS_TRIED = 20


class Segment(NamedTuple):
    """The stops of `route` from rank `first` up to, but not including, rank `past`."""

    route: int
    first: int
    past: int
    backwards: bool


class Head(NamedTuple):
    """A route so far: its last stop, the clock on leaving it, the sensors aboard and the sum of their stamps."""

    last: int
    clock: float
    aboard: float
    stamps: float


@inlined
def _at(search: Search, route: int, rank: int) -> Record:
    return search.stops[search.order[route, rank]]


@inlined
def _leaves(search: Search, stop: Record) -> float:
    return float(stop.clock + (search.rules.swap_time if stop.kind == SWAP else stop.upload))


@compiled
def _extend(search: Search, route: int, head: Head, piece: Segment) -> Head:
    if piece.first == piece.past:
        return head
    first, last = _at(search, piece.route, piece.first), _at(search, piece.route, piece.past - 1)
    count, duration = last.aboard - first.aboard + first.weight, _leaves(search, last) - first.clock
    stamps = last.stamps - first.stamps + (first.weight - count) * first.clock
    if piece.backwards:
        first, last, stamps = last, first, count * duration - stamps
    start = head.clock + estimate_leg(search, search.uavs[route], search.stops[head.last], first)
    return Head(last.index, start + duration, head.aboard + count, head.stamps + stamps + count * start)


@compiled
def _change(search: Search, old: Segment, new: Segment, kept: Segment, later: Segment, resume: int) -> float:
    """The change in a route's cost if `new`, `kept` and `later` take the place of all from `old` to rank `resume`."""
    route, uav = old.route, search.uavs[old.route]
    last, home = _at(search, route, old.first - 1), search.stops[uav.home]
    head = Head(last.index, _leaves(search, last), last.aboard, last.stamps)
    for piece in (new, kept, later, Segment(route, resume, uav.length, False)):
        head = _extend(search, route, head, piece)
    # Hover points will settle into the new shape, which wins back a little on each changed leg.
    hope = 0.5 * search.rules.radius * search.rules.seconds_per_metre * (last.aboard + makespan_pull(search))
    change = head.aboard * head.clock - head.stamps - (home.aboard * home.clock - home.stamps)
    return float(change + makespan_pull(search) * (head.clock - home.clock) - hope)


@compiled
def _price(search: Search, one: Segment, other: Segment) -> float:
    """The estimated change in cost of exchanging two segments. In one route, `one` comes first."""
    nothing = Segment(one.route, one.first, one.first, False)
    if one.route == other.route:
        return _change(search, one, other, Segment(one.route, one.past, other.first, False), one, other.past)
    return _change(search, one, other, nothing, nothing, one.past) + _change(
        search, other, one, nothing, nothing, other.past
    )


@compiled
def _append(search: Search, last: Record, piece: Segment) -> Record:
    """Link the stops of `piece` after `last`, and return the new last stop."""
    size = piece.past - piece.first
    if size and not piece.backwards and piece.route == last.route:
        link(search, last, _at(search, piece.route, piece.first))
        return _at(search, piece.route, piece.past - 1)
    for step in range(size):
        stop = _at(search, piece.route, piece.past - 1 - step if piece.backwards else piece.first + step)
        link(search, last, stop)
        last.loose = step <= 1
        last = stop
    return last


@compiled
def _exchange(search: Search, one: Segment, other: Segment) -> None:
    last = _append(search, _at(search, one.route, one.first - 1), other)
    if one.route == other.route:
        last = _append(search, last, Segment(one.route, one.past, other.first, False))
    else:
        link(search, last, _at(search, one.route, one.past))
        last = _at(search, other.route, other.first - 1)
    link(search, _append(search, last, one), _at(search, other.route, other.past))


@inlined
def _size(search: Search, route: int) -> int:
    """A segment's length: usually short, sometimes the rest of the route."""
    return int(any_scale(search.state, 1.0, 2.0 * search.uavs[route].length))


@inlined
def _reversal(search: Search, stop: Record, near: Record, follows: bool) -> tuple[Segment, Segment]:
    """The stretch of one route whose reversal brings two of its stops together, and nothing to exchange it with."""
    first = max(min(stop.rank, near.rank) + follows, 1)
    past = min(max(stop.rank, near.rank) + follows, search.uavs[stop.route].length - 1)
    return Segment(stop.route, first, past, True), Segment(stop.route, past, past, False)


@inlined
def _segment_at(search: Search, route: int, gap: int, size: int, onwards: bool, backwards: bool) -> Segment:
    """Up to `size` visits that begin at rank `gap` if `onwards`, and end just before it if not."""
    if onwards:
        return Segment(route, gap, min(gap + size, search.uavs[route].length - 1), backwards)
    return Segment(route, max(gap - size, 1), gap, backwards)


@compiled
def _propose(search: Search, stop: Record, near: Record) -> tuple[Segment, Segment]:
    """A random exchange that makes `near` the stop before or after `stop`."""
    state, draw = search.state, uniform(search.state)
    follows = stop.kind == START or (stop.kind != HOME and uniform(state) < 0.5)
    if stop.route == near.route and draw < 0.3:
        return _reversal(search, stop, near, follows)
    if draw > 0.8:  # whole heads or tails
        moved, displaced, backwards, flipped = len(search.stops), len(search.stops), False, False
    else:
        moved, displaced = _size(search, near.route), _size(search, stop.route) if uniform(state) < 0.6 else 0
        backwards, flipped = uniform(state) < 0.4, uniform(state) < 0.4
    onwards = follows != backwards
    return (
        _segment_at(search, stop.route, stop.rank + follows, displaced, follows, flipped),
        _segment_at(search, near.route, near.rank + (not onwards), moved, onwards, backwards),
    )


@compiled
def exchange_segments(search: Search, candidates: int, allowance: float) -> bool:
    """Make the first of some random exchanges whose estimated change is below `allowance`, if there is one."""
    state = search.state
    for _ in range(candidates):
        near = search.stops[any_sensor(search)]
        if uniform(state) < 0.1 or search.neighbours.shape[1] == 1:
            stop = search.stops[ground_stop(search, below(state, ground_stop_count(search)))]
        else:
            reach = min(NEIGHBOURS_TRIED, search.neighbours.shape[1] - 1)
            stop = search.stops[search.neighbours[near.index, 1 + int(reach * uniform(state) * uniform(state))]]
        one, other = _propose(search, stop, near)
        if one.route == other.route:
            if (other.first, other.past) < (one.first, one.past):
                one, other = other, one
            if one.past > other.first or _changes_nothing(one, other):
                continue
        if _price(search, one, other) < allowance:
            _exchange(search, one, other)
            return True
    return False


@inlined
def _changes_nothing(one: Segment, other: Segment) -> bool:
    """Whether an exchange within a route leaves it as it is."""
    sizes = one.past - one.first, other.past - other.first
    if one.past < other.first:
        return max(sizes) == 0
    return min(sizes) == 0 and (max(sizes) < 2 or not (one.backwards if sizes[0] else other.backwards))
