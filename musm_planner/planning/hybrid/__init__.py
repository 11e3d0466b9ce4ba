"""The hybrid planner: a genetic search whose individuals are annealed on the true cost. See docs/algorithms.md."""

from dataclasses import replace

from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.itinerary import Itinerary, itinerary_of
from musm_planner.model.timeline import timeline
from musm_planner.planning import greedy
from musm_planner.planning.hybrid.evolution import Evolution
from musm_planner.planning.hybrid.genome import EMPTY, decode, encode
from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.kernel.compiler import load
from musm_planner.planning.hybrid.kernel.layout import Table
from musm_planner.planning.hybrid.problem import problem_of
from musm_planner.planning.job import Job


def solve(job: Job) -> Itinerary:
    """The best legal itinerary found, which is never worse than greedy's."""
    if not job.state.uavs:
        return Itinerary({})
    problem = problem_of(job)
    load(anneal, problem.new_search(0), EMPTY, 0, 1.0)
    legal: list[tuple[float, Itinerary]] = []
    refusals: list[InfeasibleError] = []

    def offer(itinerary: Itinerary) -> bool:
        plan = timeline(job.scenario, job.state, itinerary)
        if passes := check(job.scenario, plan, job.state).legal:
            legal.append((plan.metrics.cost(job.options.makespan_weight), itinerary))
        return passes

    def fallback() -> Table | None:
        try:
            itinerary = greedy.solve(replace(job, on_progress=lambda _: None))
        except InfeasibleError as refusal:
            refusals.append(refusal)
            return None
        offer(itinerary)
        return encode(job, itinerary)

    population = Evolution(problem).run(_remains_of_previous(job), fallback)
    for individual in population:
        # The kernel does not see the delays that keep UAVs apart, so with a separation its ranking is only a guide.
        if not individual.overdraft and offer(decode(job, individual.genome)) and not job.scenario.uav.separation:
            break
    if legal:
        return min(legal, key=lambda candidate: candidate[0])[1]
    if refusals:
        raise refusals[0]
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
