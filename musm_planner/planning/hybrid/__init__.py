"""The hybrid planner: a genetic search whose individuals are annealed on the true cost. See docs/algorithms.md."""

import math
from contextlib import suppress
from dataclasses import replace

from musm_planner.model.errors import InfeasibleError
from musm_planner.model.itinerary import Itinerary, itinerary_of
from musm_planner.model.scenario import with_settings
from musm_planner.planning.construct.repacking import PackingLimits
from musm_planner.planning.construct.swaps import with_swaps
from musm_planner.planning.hybrid.budget import Cooling, anneal_for_moves
from musm_planner.planning.hybrid.evolution import COLD, MILD, Evolution
from musm_planner.planning.hybrid.finalists import Finalists
from musm_planner.planning.hybrid.genome import EMPTY, decode, encode, genome_of
from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.kernel.compiling.compiler import load
from musm_planner.planning.hybrid.kernel.tables import Table
from musm_planner.planning.hybrid.population import Individual
from musm_planner.planning.hybrid.problem import Problem, problem_of
from musm_planner.planning.hybrid.smoothing import smoothed
from musm_planner.planning.job import Job

WIDER_ALLOWANCES = (2.0, 5.0)
MENDING_MOVES = 10_000
LEAST_TIME_WEIGHT = 0.02
"""Added to the makespan's weight when curves are found, since even a UAV with no data aboard uses its battery."""


def solve(job: Job) -> Itinerary:
    """The best legal itinerary found, which is never worse than greedy's."""
    if not job.state.uavs:
        return Itinerary({})
    problem = problem_of(job)
    load(anneal, problem.new_search(0), EMPTY, 0, 1.0)
    finalists = Finalists(job)

    def fallback() -> Table | None:
        finalists.begin()
        return None if finalists.best is None else encode(job, finalists.best)

    population = Evolution(problem).run(_remains_of_previous(job), fallback)
    through = job.scenario.uav.fly_through
    is_exact, found = not (problem.rules["corrected"][0] or through), False
    for individual in population:
        if not (is_exact and individual.overdraft):
            found |= finalists.offer(_with_curves(problem, individual.genome)) < math.inf
        # The kernel does not see the delays that keep UAVs apart, and only estimates turns. With either, its ranking is
        # only a guide. But finding the curves takes a while, which a replan does not have.
        if found and ((job.previous or job.should_stop()) if through else not job.scenario.uav.separation):
            break
    if not (found or is_exact):
        _make_legal(problem, population[0], finalists)
    finalists.finish()
    if finalists.best is not None:
        return finalists.best
    if finalists.refusal:
        raise finalists.refusal
    return decode(job, population[0].genome)


def _with_curves(problem: Problem, genome: Table) -> Itinerary:
    """What `genome` stands for, with the best curves through its sensors if UAVs fly through them."""
    job, itinerary = problem.job, decode(problem.job, genome)
    if job.options.hover_above_sensors or not (job.scenario.uav.fly_through and job.scenario.uav.acceleration):
        return itinerary
    time_weight = (job.options.makespan_weight + LEAST_TIME_WEIGHT) * problem.carried / len(job.state.uavs)
    return smoothed(job.scenario, job.state, itinerary, time_weight, job.checkpoint(1.0))


def _make_legal(problem: Problem, best: Individual, finalists: Finalists) -> None:
    """The kernel's estimates were too hopeful: search a little with more allowance, or else repair its routes."""
    job, found = problem.job, False
    for times in WIDER_ALLOWANCES:
        if not found and (mended := _mended(problem.with_allowance(times), best.genome)) is not None:
            found = finalists.offer(_with_curves(problem, mended)) < math.inf
    if not found:
        _offer_repaired(job, _with_curves(problem, best.genome), finalists)
    if job.scenario.uav.fly_through and (best.overdraft or not found):
        # Some sortie has no room for the allowance that turns call for. Stops need none, and can be rounded afterwards.
        stopping = replace(job, scenario=with_settings(job.scenario, {"uav.fly_through": False}))
        if (mended := _mended(problem_of(stopping), best.genome)) is not None:
            finalists.offer(decode(stopping, mended))
            finalists.offer(_with_curves(problem, mended))


def _offer_repaired(job: Job, itinerary: Itinerary, finalists: Finalists) -> None:
    with suppress(InfeasibleError):
        limits = PackingLimits(job.checkpoint(1.0), hurried=True)
        finalists.offer(replace(with_swaps(job.scenario, job.state, itinerary.routes, limits=limits), late_starts=True))


def _mended(problem: Problem, genome: Table) -> Table | None:
    """The best legal solution that a short search from `genome` finds, if any."""
    search, cooling = (
        problem.new_search(problem.job.options.seed),
        Cooling(MILD * problem.leg_cost, COLD * problem.leg_cost),
    )
    anneal_for_moves(search, genome, cooling, MENDING_MOVES, lambda: False)
    return genome_of(search, search.best) if search.state["best_cost"] < math.inf else None


def _remains_of_previous(job: Job) -> Table | None:
    """The previous plan without the swaps that are over, if there is one."""
    if job.previous is None:
        return None
    ready = {uav.name: uav.ready for uav in job.state.uavs}
    routes = (
        replace(uav, stops=tuple(s for s in uav.stops if s.kind != "swap" or s.leave > ready[uav.name]))
        for uav in job.previous.uavs
        if uav.name in ready
    )
    return encode(job, itinerary_of(replace(job.previous, uavs=tuple(routes))))
