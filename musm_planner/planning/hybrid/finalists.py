"""The legal itineraries that the hybrid planner chooses among: those of its search, and greedy's."""

import math

from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.itinerary import Itinerary
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning.construct.hover_points import hover_points
from musm_planner.planning.greedy import itinerary_through
from musm_planner.planning.job import Job

CLEAR_LEAD = 0.75
"""A plan that costs less than this share of a rough greedy one is not compared with greedy itself."""


class Finalists:
    """Keeps the cheapest legal itinerary that it is offered.

    Greedy's hover points need scikit-learn, which can take longer to import than a short search takes to run. So
    against the clock, greedy is first tried over a rough cover, and in full only if the search ends close to that.
    A replan against the clock cannot wait for a thorough packing either, unless the search finds nothing legal.
    """

    def __init__(self, job: Job) -> None:
        self._job = job
        self.best: Itinerary | None = None
        self.refusal: InfeasibleError | None = None
        self._best_cost = math.inf
        self._rough_cost: float | None = None
        self._hurried = job.previous is not None and job.options.iterations is None

    def offer(self, itinerary: Itinerary, share: float = 1.0) -> float:
        """Consider `itinerary` at `share` of the budget, and return its cost: infinite if it breaks a rule."""
        job = self._job
        plan = timeline(job.scenario, job.state, itinerary)
        job.checkpoint(share)()
        legal = check(job.scenario, plan, job.state).legal
        cost = plan.metrics.cost(job.options.makespan_weight) if legal else math.inf
        if cost < self._best_cost:
            self.best, self._best_cost = itinerary, cost
        return cost

    def begin(self) -> None:
        """Get a legal itinerary quickly, if greedy can find one."""
        if self._job.options.iterations is None and (cost := self._offer_greedy(rough=True)) < math.inf:
            self._rough_cost = cost
        elif not self._hurried:
            self._offer_greedy(rough=False)

    def finish(self) -> None:
        """See that the best is no worse than greedy's."""
        is_close = self._rough_cost is not None and self._best_cost > CLEAR_LEAD * self._rough_cost
        if is_close or (self._hurried and self.best is None):
            self._offer_greedy(rough=False, share=1.0)

    def _offer_greedy(self, rough: bool, share: float = 0.0) -> float:
        stops = hover_points(self._job, rounds=0) if rough else hover_points(self._job)
        try:
            return self.offer(itinerary_through(self._job, stops, share, hurried=rough and self._hurried), share)
        except InfeasibleError as refusal:
            self.refusal = refusal
            return math.inf
