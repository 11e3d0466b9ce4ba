"""Ruin and recreate: take out strings of sensors near one another, and put each back where it costs least.

The ruin follows Christiaens and Vanden Berghe's string removals (Transportation Science 54(2), 2020).
"""

import math

from musm_planner.planning.hybrid.kernel.chance import below, uniform
from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.fence import norm
from musm_planner.planning.hybrid.kernel.hover import (
    allowed,
    covers,
    group_of,
    in_range,
    makespan_pull,
    move_group,
    near_leg,
    shared_point,
)
from musm_planner.planning.hybrid.kernel.legs import leg_way, way_between, way_to
from musm_planner.planning.hybrid.kernel.links import ground_stop, ground_stop_count, put_after, take_out, touch
from musm_planner.planning.hybrid.kernel.tables import COLLECT, HOME, NONE, START, Record, Search

SKIP_CHANCE = 0.01
"""The chance of overlooking a place, so that the same ruin is not always rebuilt the same way."""
MOST_STRINGS, LONGEST_STRING = 3, 7
NEIGHBOURS_TRIED, GROUND_STOPS_TRIED = 7, 3


@compiled
def _take_out_string(search: Search, stop: Record, length: int) -> None:
    """Up to `length` sensors in a row, `stop` among them. Swaps stay."""
    for _ in range(below(search.state, length)):
        if search.stops[stop.prev].kind != START:
            stop = search.stops[stop.prev]
    for _ in range(length):
        if stop.kind == HOME:
            break
        following = search.stops[stop.next]
        if stop.kind == COLLECT:
            take_out(search, stop)
            search.pending[search.state.pending] = stop.index
            search.state.pending += 1
        stop = following


@compiled
def ruin(search: Search, centre: int) -> None:
    """Take out a few strings around the sensor `centre`."""
    state = search.state
    strings = 1 + below(state, MOST_STRINGS)
    for sensor in search.neighbours[centre]:
        stop = search.stops[sensor]
        # A stop beside a gap is journaled. Passing over most of those spreads the strings over other passes.
        if stop.route != NONE and (not stop.journaled or uniform(state) < 0.3):
            _take_out_string(search, stop, 1 + below(state, LONGEST_STRING))
            strings -= 1
            if strings == 0:
                break


@inlined
def _price(search: Search, stop: Record, before: Record, after: Record, x: float, y: float) -> float:
    """The estimated cost of collecting `stop` from (x, y), between two stops."""
    rules, uav = search.rules, search.uavs[after.route]
    onward = way_between(search, uav, stop, x, y, after, after.x, after.y).time
    delay = way_between(search, uav, before, before.x, before.y, stop, x, y).time + onward
    delay += stop.upload - after.leg_time
    if before.kind != COLLECT or after.kind != COLLECT:
        delay += after.leg_time - leg_way(search, uav, before, after).time
    late = max(0.0, min(delay, uav.finish + delay - search.state.makespan))
    lacking = max(0.0, min(delay, delay - search.stops[after.landing].spare / uav.cruise_power))
    # The ruin has left the makespan more room than it will have in the end, so `late` is only half believed.
    cost = delay * (before.aboard + 0.5 * makespan_pull(search)) + 0.5 * rules.makespan_weight * late
    return float(cost + search.state.penalty * lacking + stop.weight * (onward + uav.clock - after.clock))


@inlined
def _least_price(search: Search, stop: Record, before: Record, after: Record) -> float:
    """A quick bound on the price of collecting `stop` between two stops, from how far they are from its range."""
    rules, x, y = search.rules, stop.sensor_x, stop.sensor_y
    metres = norm(x - before.x, y - before.y) + norm(x - after.x, y - after.y) - 2.0 * rules.radius
    delay, age = metres * rules.seconds_per_metre - after.leg_time, search.uavs[after.route].clock - after.clock
    return float(delay * (before.aboard + 0.5 * makespan_pull(search)) + stop.weight * age)


@inlined
def _place_on_leg(search: Search, stop: Record, after: Record) -> tuple[float, float, float]:
    """The price and point of collecting `stop` on the leg that arrives at `after`."""
    rules, before = search.rules, search.stops[after.prev]
    if rules.gathers and after.kind == COLLECT and covers(rules, stop, after.x, after.y):
        x, y = after.x, after.y
    elif rules.gathers and before.kind == COLLECT and covers(rules, stop, before.x, before.y):
        x, y = before.x, before.y
    else:
        x, y = near_leg(rules, stop, before, after)
        if not allowed(search, stop, x, y):
            x, y = stop.sure_x, stop.sure_y
    return _price(search, stop, before, after, x, y), x, y


@compiled
def _stretch_to(search: Search, stop: Record, member: Record) -> tuple[float, float, float]:
    """The price and point of moving the hover point of `member` until it covers `stop` too; infinite if it cannot."""
    rules, uav = search.rules, search.uavs[member.route]
    first, past, count = group_of(search, member)
    x, y = member.x, member.y
    # Projecting onto each range in turn converges on a point that all share, if there is one.
    for _ in range(3):
        other = search.stops[first]
        for _ in range(count):
            x, y = in_range(rules, other, x, y)
            other = search.stops[other.next]
        x, y = in_range(rules, stop, x, y)
        x, y = x + (stop.sensor_x - x) * 0.01, y + (stop.sensor_y - y) * 0.01
    x, y = shared_point(search, first, count, x, y)
    if not (covers(rules, stop, x, y) and allowed(search, stop, x, y)):
        return math.inf, x, y
    before, after = search.stops[search.stops[first].prev], search.stops[past]
    delay = way_to(search, uav, before, x, y).time + way_to(search, uav, after, x, y).time
    delay -= way_to(search, uav, before, member.x, member.y).time
    delay -= way_to(search, uav, after, member.x, member.y).time
    return delay * (before.aboard + makespan_pull(search)) + stop.weight * (uav.clock - member.clock), x, y


@inlined
def _candidate(search: Search, stop: Record, slot: int, near: int) -> int:
    """The stop whose legs to try: a neighbour, or else a stop on the ground, whose long legs pass many sensors."""
    if slot < near:
        return int(search.neighbours[stop.index, slot + 1])
    count = ground_stop_count(search)
    return ground_stop(search, slot - near if count <= GROUND_STOPS_TRIED else below(search.state, count))


@compiled
def insert(search: Search, stop: Record) -> None:
    """Put the collection `stop` where it costs least."""
    rules, state, stops = search.rules, search.state, search.stops
    state.visits += 1
    near, ground = search.neighbours.shape[1] - 1, min(GROUND_STOPS_TRIED, ground_stop_count(search))
    cheapest, place, x, y, stretches = math.inf, search.uavs[0].home, stop.sure_x, stop.sure_y, False
    slot = tried = 0
    while slot < near + ground:
        other = stops[_candidate(search, stop, slot, near)]
        slot += 1
        # In a cluster, the nearest neighbours have all been taken out too. Only those in a route count as tried.
        if other.route == NONE:
            continue
        tried += 1
        if tried == NEIGHBOURS_TRIED:
            slot = max(slot, near)
        for side in range(other.kind == START, 2 - (other.kind == HOME)):
            after = stops[other.next] if side else other
            if after.visit == state.visits:
                continue
            after.visit = state.visits
            if _least_price(search, stop, stops[after.prev], after) >= cheapest:
                continue
            price, leg_x, leg_y = _place_on_leg(search, stop, after)
            if price < cheapest and uniform(state) > SKIP_CHANCE:
                cheapest, place, x, y, stretches = price, after.index, leg_x, leg_y, False
        if rules.ramp_length > 0.0 and tried < NEIGHBOURS_TRIED and other.kind == COLLECT and not rules.above_sensors:
            gap = norm(other.x - stop.sensor_x, other.y - stop.sensor_y)
            if rules.radius < gap < 3.0 * rules.radius:
                price, leg_x, leg_y = _stretch_to(search, stop, other)
                if price < cheapest:
                    cheapest, place, x, y, stretches = price, other.index, leg_x, leg_y, True
    if stretches:
        first, _, count = group_of(search, stops[place])
        move_group(search, first, count, x, y)
    touch(search, stop)
    stop.x, stop.y = x, y
    put_after(search, stops[stops[place].prev], stop)


@compiled
def recreate(search: Search) -> None:
    """Put every pending sensor back: at random, or by its place in its old route, either way round."""
    state, pending = search.state, search.pending
    draw = uniform(state)
    direction = 0.0 if draw < 0.5 else 1.0 if draw < 0.75 else -1.0
    while state.pending:
        pick = below(state, state.pending)
        for slot in range(state.pending if direction else 0):
            if direction * (search.stops[pending[slot]].aboard - search.stops[pending[pick]].aboard) > 0.0:
                pick = slot
        stop = search.stops[pending[pick]]
        state.pending -= 1
        pending[pick] = pending[state.pending]
        insert(search, stop)
