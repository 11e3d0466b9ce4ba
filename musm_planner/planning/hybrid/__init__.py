"""The hybrid planner: a genetic search whose individuals are annealed on the true cost. See docs/algorithms.md."""

import math
from dataclasses import replace

from musm_planner.model.itinerary import Itinerary, itinerary_of
from musm_planner.planning.hybrid.evolution import Evolution
from musm_planner.planning.hybrid.finalists import Finalists
from musm_planner.planning.hybrid.genome import EMPTY, decode, encode
from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.kernel.compiler import load
from musm_planner.planning.hybrid.kernel.tables import Table
from musm_planner.planning.hybrid.problem import problem_of
from musm_planner.planning.job import Job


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
    for individual in population:
        legal = not individual.overdraft and finalists.offer(decode(job, individual.genome)) < math.inf
        # The kernel does not see the delays that keep UAVs apart, so with a separation its ranking is only a guide.
        if legal and not job.scenario.uav.separation:
            break
    finalists.finish()
    if finalists.best is not None:
        return finalists.best
    if finalists.refusal:
        raise finalists.refusal
    return decode(job, population[0].genome)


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
