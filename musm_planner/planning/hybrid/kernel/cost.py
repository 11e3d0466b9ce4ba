"""The exact cost of a solution, as the timeline gives it with late starts, and the keeping or undoing of a move."""

import math

from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.links import touch
from musm_planner.planning.hybrid.kernel.road import drive_time
from musm_planner.planning.hybrid.kernel.tables import COLLECT, HOME, NONE, SWAP, Record, Search
from musm_planner.planning.hybrid.kernel.turns import turned

TIE_BREAK = 1e-7
"""The cost of a second of flight, and of a swap, that change nothing else. It keeps idle detours out of a plan."""
SLACK = 1e-3
"""Joules that a sortie may lack and count as legal; far inside what `check` allows for rounding."""


@compiled
def _sum_sorties(search: Search, uav: Record) -> None:
    """Total each sortie of a route on the stop where it lands."""
    stop = take_off = search.stops[uav.start]
    clock = collected = stamps = 0.0
    energy, spare = uav.energy, math.inf
    rules, last_leg, debt, backlog = search.rules, stop, 0.0, 0.0
    while stop.kind != HOME:
        stop = search.stops[stop.next]
        if rules.flies_through:
            # Uploads queue up. What the time in range cannot take of that backlog holds the UAV up.
            backlog = max(0.0, backlog - stop.leg_time) + stop.airtime
            lost, backlog = max(0.0, backlog - rules.time_in_range), min(backlog, rules.time_in_range)
            if stop.leg_time > 0.0 and rules.turn_time > 0.0:
                turning, debt = turned(rules, debt, last_leg, stop) if last_leg.kind == COLLECT else (0.0, 0.0)
                lost, last_leg = lost + turning, stop
            clock += lost
            energy -= lost * max(uav.cruise_power, uav.hover_power)
        clock += stop.leg_time
        energy -= stop.leg_energy
        spare = min(spare, energy - stop.need)
        if stop.kind == COLLECT:
            collected += stop.weight
            stamps += stop.weight * clock
            clock += stop.upload
            energy -= stop.upload * uav.hover_power
            continue
        touch(search, take_off)
        touch(search, stop)
        take_off.next_landing = stop.index
        stop.duration, stop.collected, stop.stamp_sum, stop.spare = (
            clock,
            collected,
            stamps,
            min(spare, search.rules.battery),
        )
        take_off = stop
        clock = collected = stamps = 0.0
        energy, spare = search.rules.battery, math.inf


@inlined
def _station_arrival(search: Search, station: Record, swap: Record) -> float:
    return float(station.free + drive_time(search, station, station.arc, swap.arc))


@compiled
def _soonest_station(search: Search, swap: Record) -> int:
    """The station that can be at `swap` first, preferring those with a battery left."""
    choice, soonest = 0, math.inf
    for index in range(len(search.stations)):
        station = search.stations[index]
        arrival = _station_arrival(search, station, swap) + 1e12 * (station.served >= station.spares)
        if arrival < soonest:
            choice, soonest = index, arrival
    return choice


@inlined
def _next_to_serve(search: Search, first_come: bool) -> int:
    """Of each UAV's upcoming swap, the one of lowest priority or, if `first_come`, the one that can start first."""
    choice, lowest = NONE, math.inf
    for uav in search.uavs:
        swap = search.stops[uav.upcoming]
        if swap.kind == SWAP:
            key = swap.priority
            if first_come:
                station = search.stations[_soonest_station(search, swap)]
                key = max(uav.free + swap.duration, _station_arrival(search, station, swap))
            if key < lowest:
                choice, lowest = swap.index, key
    return choice


@compiled
def _schedule(search: Search, first_come: bool) -> None:
    """Give each swap its earliest end, and each UAV its finish."""
    rules, state = search.rules, search.state
    for uav in search.uavs:
        uav.upcoming, uav.free = search.stops[uav.start].next_landing, uav.ready
    for station in search.stations:
        station.arc, station.free, station.served = station.start_arc, station.ready, 0
    state.queued = 0
    while True:
        index = _next_to_serve(search, first_come)
        if index == NONE:
            break
        swap = search.stops[index]
        if swap.station == NONE or first_come:
            touch(search, swap)
            swap.station = _soonest_station(search, swap)
        uav, station = search.uavs[swap.route], search.stations[swap.station]
        swap.drive = drive_time(search, station, station.arc, swap.arc)
        swap.end = max(uav.free + swap.duration, station.free + swap.drive) + rules.swap_time
        uav.upcoming, uav.free = swap.next_landing, swap.end
        station.arc, station.free, station.served = swap.arc, swap.end, station.served + 1
        search.queue[state.queued] = index
        state.queued += 1
    for uav in search.uavs:
        uav.finish = uav.free + search.stops[uav.home].duration


@compiled
def _put_off(search: Search) -> None:
    """Move each swap but a UAV's last as late as the later ones allow."""
    swap_time = search.rules.swap_time
    for station in search.stations:
        station.free = math.inf
    for position in range(search.state.queued - 1, -1, -1):
        swap = search.stops[search.queue[position]]
        station, following = search.stations[swap.station], search.stops[swap.next_landing]
        if following.kind == SWAP:
            swap.end = min(following.end - following.duration - swap_time, station.free)
        station.free = swap.end - swap.drive - swap_time


@compiled
def evaluate(search: Search, first_come: bool) -> float:
    """Price the trial solution, and return its cost with the penalty for what it overdraws."""
    rules, state, stops = search.rules, search.state, search.stops
    for uav in search.uavs:
        if uav.changed:
            _sum_sorties(search, uav)
    _schedule(search, first_come)
    _put_off(search)
    ages = makespan = lacking = 0.0
    for uav in search.uavs:
        landing, start = stops[stops[uav.start].next_landing], uav.ready
        if landing.kind == SWAP and not uav.airborne:
            start = landing.end - rules.swap_time - landing.duration
        ages += uav.aboard * uav.finish - uav.aboard_stamps
        makespan = max(makespan, uav.finish)
        while True:
            ages += landing.collected * (uav.finish - start) - landing.stamp_sum + TIE_BREAK * (landing.duration + 1.0)
            lacking += max(0.0, -landing.spare - SLACK) / uav.cruise_power
            if landing.kind == HOME:
                break
            start, landing = landing.end, stops[landing.next_landing]
    for station in search.stations:
        lacking += max(0, station.served - station.spares) * rules.battery / search.uavs[0].cruise_power
    state.trial_cost, state.trial_overdraft = ages + rules.makespan_weight * makespan, lacking
    return float(state.trial_cost + state.penalty * lacking)


@compiled
def survey(search: Search, route: int) -> None:
    """Note on each stop of a route where it stands, for moves to estimate with."""
    uav = search.uavs[route]
    stop = search.stops[uav.start]
    landing, rank, aboard = stop.next_landing, 0, uav.aboard
    clock = stamps = used = 0.0
    while True:
        clock += stop.leg_time
        used += stop.leg_energy
        stop.rank, stop.clock, stop.used, stop.landing = rank, clock, used, landing
        search.order[route, rank] = stop.index
        rank += 1
        if stop.kind == COLLECT:
            aboard += stop.weight
            stamps += stop.weight * clock
            clock += stop.upload
            used += stop.upload * uav.hover_power
        elif stop.kind == SWAP:
            clock += search.rules.swap_time
            landing = stop.next_landing
        stop.aboard, stop.stamps = aboard, stamps
        if stop.kind == HOME:
            break
        stop = search.stops[stop.next]
    uav.length, uav.clock = rank, clock


@compiled
def survey_changes(search: Search) -> None:
    """Bring the estimates up to date in the middle of a move."""
    evaluate(search, False)
    search.state.surveyed = True
    for route in range(len(search.uavs)):
        if search.uavs[route].changed:
            survey(search, route)


@compiled
def keep(search: Search) -> None:
    """Make the trial solution, as last evaluated, the kept one."""
    state = search.state
    for entry in range(state.journaled):
        stop = search.stops[search.journal[entry].index]
        stop.journaled = stop.loose = False
    for position in range(state.queued):
        swap = search.stops[search.queue[position]]
        swap.priority = swap.end + 1e-9 * position  # keeps the order of swaps that end together
        search.swaps[position] = swap.index
    state.makespan = 0.0
    for route in range(len(search.uavs)):
        uav = search.uavs[route]
        if uav.changed:
            survey(search, route)
        uav.unsaved |= uav.changed
        uav.changed, uav.kept_finish = False, uav.finish
        state.makespan = max(state.makespan, uav.finish)
    state.cost, state.overdraft, state.swaps = state.trial_cost, state.trial_overdraft, state.queued
    state.journaled, state.surveyed = 0, False
    if state.overdraft == 0.0 and state.cost < state.best_cost:
        _save_best(search)


@compiled
def _save_best(search: Search) -> None:
    search.state.best_cost = search.state.cost
    for route in range(len(search.uavs)):
        uav = search.uavs[route]
        for rank in range(uav.length if uav.unsaved else 0):
            search.best[search.order[route, rank]] = search.stops[search.order[route, rank]]
        uav.unsaved = False
    for position in range(search.state.swaps):
        search.best[search.swaps[position]] = search.stops[search.swaps[position]]


@compiled
def undo(search: Search) -> None:
    """Go back to the kept solution."""
    state = search.state
    for entry in range(state.journaled):
        search.stops[search.journal[entry].index] = search.journal[entry]
    for route in range(len(search.uavs)):
        uav = search.uavs[route]
        if uav.changed and state.surveyed:
            survey(search, route)
        uav.changed, uav.finish = False, uav.kept_finish
    state.journaled, state.surveyed = 0, False
