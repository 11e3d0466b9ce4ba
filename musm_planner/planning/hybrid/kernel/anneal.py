"""The annealing loop, and the way a genome gets into it."""

import math

from musm_planner.planning.hybrid.kernel.chance import any_sensor, below, uniform
from musm_planner.planning.hybrid.kernel.compiling.compiler import HAS_SHORTCUTS, by_reference, compiled, entry_point
from musm_planner.planning.hybrid.kernel.cost import evaluate, keep, survey_changes, undo
from musm_planner.planning.hybrid.kernel.hover import allowed, covers, nudge, settle
from musm_planner.planning.hybrid.kernel.links import link, put_after, take_out, touch
from musm_planner.planning.hybrid.kernel.rebuild import insert, recreate, ruin
from musm_planner.planning.hybrid.kernel.road import put_on_road
from musm_planner.planning.hybrid.kernel.segments import exchange_segments
from musm_planner.planning.hybrid.kernel.swaps import change_swaps, unused_swap
from musm_planner.planning.hybrid.kernel.tables import NONE, Search, Table

SWAP_SHARE, SEGMENT_SHARE, NUDGE_SHARE = 0.2, 0.3, 0.03
"""Shares of the moves. The rest are ruin and recreate."""
EXACT_SEGMENT_SHARE = 0.7
"""With no radio range and no swap, an exchange of segments is priced exactly, and does the most for its time."""
SEGMENT_CANDIDATES, EXACT_SEGMENT_CANDIDATES = 30, 60
REBUILD_AT_SWAP_CHANCE = 0.2
FIRST_COME_CHANCE = 0.1
"""The chance that a move also forgets the order of service, and serves swaps as they come."""
LEAST_GAIN = 0.004
"""In temperatures: what moving a hover point must gain to be worth the time."""
PENALTY_STEP = 1.002
MOST_PENALTY = 1e9


@compiled
def _load(search: Search, genome: Table) -> None:
    """Lay out the visits of `genome` in a fresh search, and list the sensors that it lacks as pending."""
    stops, state = search.stops, search.state
    for uav in search.uavs:
        link(search, stops[uav.start], stops[uav.home])
    for gene in genome:
        index = gene.sensor if gene.sensor != NONE else unused_swap(search)
        if index == NONE:
            continue
        stop = stops[index]
        touch(search, stop)
        stop.priority, stop.station = gene.priority, gene.station
        if gene.sensor == NONE:
            put_on_road(search, stop, gene.arc)
        else:
            known = covers(search.rules, stop, gene.x, gene.y) and allowed(search, stop, gene.x, gene.y)
            stop.x, stop.y = (gene.x, gene.y) if known else (stop.sure_x, stop.sure_y)
        put_after(search, stops[stops[search.uavs[gene.route].home].prev], stop)
    for sensor in range(search.rules.sensors):
        if stops[sensor].route == NONE:
            slot = below(state, state.pending + 1)
            search.pending[state.pending] = search.pending[slot]
            search.pending[slot] = sensor
            state.pending += 1


@compiled
def _complete(search: Search) -> None:
    """Insert the pending sensors, surveying often enough for the estimates to hold."""
    state = search.state
    state.best_cost = -math.inf  # an incomplete solution must not count as the best
    for slot in range(state.pending):
        if slot % (1 + slot // 32) == 0:
            evaluate(search, False)
            keep(search)
        insert(search, search.stops[search.pending[slot]])
    state.pending, state.best_cost = 0, math.inf
    evaluate(search, False)
    keep(search)


@compiled
def _try_move(search: Search, allowance: float) -> None:
    """Make one random move, and keep it if it costs less than `allowance`."""
    rules, state, draw = search.rules, search.state, uniform(search.state)
    centre, first_come, exact = NONE, False, rules.radius == 0.0 and state.swaps == 0
    if rules.sensors == 0 or draw < (SWAP_SHARE if state.swaps or state.overdraft > 0.0 else SWAP_SHARE / 10):
        near, first_come = change_swaps(search), uniform(state) < FIRST_COME_CHANCE
        if near != NONE and uniform(state) < REBUILD_AT_SWAP_CHANCE:
            survey_changes(search)
            centre = near
    elif draw > 1.0 - (EXACT_SEGMENT_SHARE if exact else SEGMENT_SHARE):
        if not exchange_segments(search, EXACT_SEGMENT_CANDIDATES if exact else SEGMENT_CANDIDATES, allowance):
            return
        first_come = uniform(state) < FIRST_COME_CHANCE
    elif draw > 1.0 - SEGMENT_SHARE - NUDGE_SHARE and rules.radius > 0.0:
        nudge(search)
    else:
        centre = any_sensor(search)
    if centre != NONE:
        ruin(search, centre)
        recreate(search)
    settle(search)
    if evaluate(search, first_come) - state.cost - state.penalty * state.overdraft < allowance:
        keep(search)
    else:
        undo(search)


@compiled
def _drop_idle_swaps(search: Search) -> None:
    """Take out each swap that gains nothing. While a UAV has time to spare one is free, so annealing leaves it in."""
    state = search.state
    for index in range(search.rules.sensors + 2 * len(search.uavs), len(search.stops)):
        if search.stops[index].route != NONE:
            take_out(search, search.stops[index])
            evaluate(search, False)
            if state.trial_cost <= state.cost and state.trial_overdraft <= state.overdraft:
                keep(search)
            else:
                undo(search)


@entry_point
def anneal(tables: Search, genome: Table, moves: int, temperature: float) -> None:
    """Make `moves` moves at `temperature`. A fresh search starts from `genome`. At 0, idle swaps are dropped too."""
    search = by_reference(tables) if HAS_SHORTCUTS else tables
    state = search.state
    if search.uavs[0].length == 0:
        _load(search, genome)
        _complete(search)
    state.least_gain = LEAST_GAIN * temperature
    for _ in range(moves):
        _try_move(search, -temperature * math.log(1.0 - uniform(state)))
        # The best plans use a battery to its limit, so the penalty keeps the search at the edge of what is legal.
        state.penalty *= PENALTY_STEP if state.overdraft > 0.0 else 1.0 / PENALTY_STEP
        state.penalty = min(max(state.penalty, state.least_penalty), MOST_PENALTY)
    if temperature == 0.0:
        _drop_idle_swaps(search)
