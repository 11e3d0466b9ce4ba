"""Where to hover: the best point within range of a sensor, given the stops before and after it."""

import math

from musm_planner.planning.hybrid.kernel.chance import any_scale, any_sensor, below, either_way, uniform
from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.fence import norm, well_inside
from musm_planner.planning.hybrid.kernel.legs import way_to
from musm_planner.planning.hybrid.kernel.links import hover_at
from musm_planner.planning.hybrid.kernel.tables import COLLECT, NONE, Record, Search

TINY = 1e-9
SWEEPS = 2


@inlined
def covers(rules: Record, stop: Record, x: float, y: float) -> bool:
    return bool((x - stop.sensor_x) ** 2 + (y - stop.sensor_y) ** 2 <= rules.radius**2 + 1e-6)


@inlined
def allowed(search: Search, stop: Record, x: float, y: float) -> bool:
    """Whether the airspace lets a hover point of `stop` lie here."""
    return bool(stop.in_the_open) or well_inside(search.fence.walls, x, y)


@inlined
def together(first: Record, second: Record) -> bool:
    """Whether two stops are collections at one hover point."""
    return bool(first.x == second.x and first.y == second.y and first.kind == COLLECT and second.kind == COLLECT)


@inlined
def in_range(rules: Record, stop: Record, x: float, y: float) -> tuple[float, float]:
    """The nearest point to (x, y) that covers the sensor of `stop`."""
    if covers(rules, stop, x, y):
        return x, y
    share = rules.radius / norm(x - stop.sensor_x, y - stop.sensor_y)
    return stop.sensor_x + (x - stop.sensor_x) * share, stop.sensor_y + (y - stop.sensor_y) * share


@inlined
def near_leg(rules: Record, stop: Record, before: Record, after: Record) -> tuple[float, float]:
    """Where the leg leaves the sensor's range, as the data is freshest there; if it misses, the point nearest to it."""
    if rules.above_sensors or rules.radius == 0.0:
        return stop.sensor_x, stop.sensor_y
    run_x, run_y = after.x - before.x, after.y - before.y
    scale = 1.0 / (run_x**2 + run_y**2 + TINY)
    off_x, off_y = stop.sensor_x - before.x, stop.sensor_y - before.y
    share = (off_x * run_x + off_y * run_y) * scale
    half_chord = (rules.radius**2 - off_x**2 - off_y**2) * scale + share**2
    share += math.sqrt(max(half_chord, 0.0))
    if share >= 1.0 and covers(rules, stop, after.x, after.y):
        return after.x, after.y
    share = min(max(share, 0.0), 1.0)
    return in_range(rules, stop, before.x + run_x * share, before.y + run_y * share)


@compiled
def _best_point(
    rules: Record, stop: Record, before: Record, after: Record, inbound: float, outbound: float
) -> tuple[float, float]:
    """`near_leg`, then one Newton step round the edge of the range for legs that weigh `inbound` and `outbound`."""
    x, y = near_leg(rules, stop, before, after)
    out_x, out_y = x - stop.sensor_x, y - stop.sensor_y
    back, ahead = norm(before.x - x, before.y - y), norm(after.x - x, after.y - y)
    if min(back, ahead) < 1e-3 or out_x**2 + out_y**2 <= 0.99 * rules.radius**2:
        return x, y
    back_x, back_y = (before.x - x) / back, (before.y - y) / back
    ahead_x, ahead_y = (after.x - x) / ahead, (after.y - y) / ahead
    back_out, ahead_out = back_x * out_x + back_y * out_y, ahead_x * out_x + ahead_y * out_y
    slope = inbound * (back_y * out_x - back_x * out_y) + outbound * (ahead_y * out_x - ahead_x * out_y)
    bend = inbound * back_out * (1.0 + back_out / back) + outbound * ahead_out * (1.0 + ahead_out / ahead)
    turn = min(max(slope / max(bend, TINY), -0.5), 0.5)
    shrink = 1.0 / math.sqrt(1.0 + turn**2)
    return stop.sensor_x + (out_x - turn * out_y) * shrink, stop.sensor_y + (out_y + turn * out_x) * shrink


@inlined
def _weighed_legs(
    search: Search, before: Record, after: Record, x: float, y: float, inbound: float, outbound: float
) -> float:
    uav = search.uavs[before.route]
    return inbound * way_to(search, uav, before, x, y).time + outbound * way_to(search, uav, after, x, y).time


@inlined
def makespan_pull(search: Search) -> float:
    """What a second costs any route through the makespan, given that good routes all finish at about the same time."""
    return float(search.rules.makespan_weight / len(search.uavs))


@inlined
def group_of(search: Search, stop: Record) -> tuple[int, int, int]:
    """The first collection at the hover point of `stop`, the stop after its last, and how many it has."""
    first, last, count = stop, stop, 1
    while together(search.stops[first.prev], stop):
        first, count = search.stops[first.prev], count + 1
    while together(search.stops[last.next], stop):
        last, count = search.stops[last.next], count + 1
    return first.index, last.next, count


@compiled
def shared_point(search: Search, start: int, count: int, x: float, y: float) -> tuple[float, float]:
    """The point furthest on the way to (x, y) that still covers `count` collections from `start` on."""
    rules, first = search.rules, search.stops[start]
    run_x, run_y = x - first.x, y - first.y
    scale, share, member = 1.0 / (run_x**2 + run_y**2 + TINY), 1.0, first
    for _ in range(count):
        if not covers(rules, member, x, y):
            off_x, off_y = member.sensor_x - first.x, member.sensor_y - first.y
            middle = (off_x * run_x + off_y * run_y) * scale
            share = min(
                share, middle + math.sqrt(max(0.0, (rules.radius**2 - off_x**2 - off_y**2) * scale + middle**2))
            )
        member = search.stops[member.next]
    if share == 1.0:
        return x, y
    share = 0.0 if rules.above_sensors else max(share, 0.0)
    return first.x + run_x * share, first.y + run_y * share


@compiled
def move_group(search: Search, first: int, count: int, x: float, y: float) -> None:
    """Move `count` collections from `first` on, and count them as settled. A point that is not allowed is ignored."""
    if not allowed(search, search.stops[first], x, y):
        return
    stop = search.stops[first]
    for _ in range(count):
        hover_at(search, stop, x, y)
        stop = search.stops[stop.next]
    for _ in range(count):
        stop = search.stops[stop.prev]
        stop.loose = False


@compiled
def _improve_group(search: Search, stop: Record) -> None:
    """Move the whole hover point of `stop` towards where that sensor alone would have it."""
    first, past, count = group_of(search, stop)
    rules, before, after = search.rules, search.stops[search.stops[first].prev], search.stops[past]
    inbound = before.aboard + makespan_pull(search)
    outbound = inbound + count * stop.weight
    x, y = _best_point(rules, stop, before, after, inbound, outbound)
    x, y = shared_point(search, first, count, x, y)
    now = _weighed_legs(search, before, after, stop.x, stop.y, inbound, outbound)
    if _weighed_legs(search, before, after, x, y, inbound, outbound) < now - search.state.least_gain:
        move_group(search, first, count, x, y)


@compiled
def _improve_alone(search: Search, stop: Record) -> None:
    """Give one collection a better point of its own, or let it join a neighbour's."""
    rules, before, after = search.rules, search.stops[stop.prev], search.stops[stop.next]
    inbound = before.aboard + makespan_pull(search)
    outbound = inbound + stop.weight
    x, y = _best_point(rules, stop, before, after, inbound, outbound)
    cost = _weighed_legs(search, before, after, x, y, inbound, outbound)
    if rules.gathers:
        for other in (before, after):
            if other.kind == COLLECT and covers(rules, stop, other.x, other.y):
                joined = _weighed_legs(search, before, after, other.x, other.y, inbound, outbound)
                if joined < cost:
                    x, y, cost = other.x, other.y, joined
    if cost < _weighed_legs(search, before, after, stop.x, stop.y, inbound, outbound) - search.state.least_gain:
        move_group(search, stop.index, 1, x, y)


@compiled
def settle(search: Search) -> None:
    """Improve the hover points that the move has loosened, and those that this loosens in turn."""
    if search.rules.radius == 0.0:
        return
    for _ in range(SWEEPS):
        for entry in range(search.state.journaled):
            stop = search.stops[search.journal[entry].index]
            if stop.loose and stop.kind == COLLECT and stop.route != NONE:
                behind, ahead = together(search.stops[stop.prev], stop), together(stop, search.stops[stop.next])
                if behind or ahead:
                    _improve_group(search, stop)
                if not (behind and ahead):
                    _improve_alone(search, stop)
                stop.loose = False


@compiled
def nudge(search: Search) -> None:
    """Move a hover point at random. This finds what `settle` does not weigh: energy, upload time and waiting."""
    rules, state = search.rules, search.state
    stop = search.stops[any_sensor(search)]
    first, _, count = group_of(search, stop)
    if rules.above_sensors:
        other = search.stops[search.neighbours[stop.index, below(state, min(6, search.neighbours.shape[1]))]]
        x, y = other.sensor_x, other.sensor_y
    else:
        reach = rules.radius * any_scale(state, 0.01, 2.0)
        x, y = stop.x + either_way(state, reach) * uniform(state), stop.y + either_way(state, reach) * uniform(state)
        x, y = in_range(rules, stop, x, y)
    x, y = shared_point(search, first, count, x, y)
    move_group(search, first, count, x, y)
