"""The genetic search: anneal some founders, then many children of the best, and at last polish the best of all."""

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import NamedTuple

import numpy as np

from musm_planner.planning.hybrid.budget import FINALISTS, Cooling, anneal_for_moves, anneal_for_time, budget_of
from musm_planner.planning.hybrid.crossover import CROSSOVERS, seams
from musm_planner.planning.hybrid.genome import EMPTY, genome_of
from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.kernel.tables import Table
from musm_planner.planning.hybrid.population import DiversePopulation, Individual
from musm_planner.planning.hybrid.problem import Problem
from musm_planner.planning.hybrid.sketch import sketch_of
from musm_planner.planning.options import Progress

HOT, WARM, MILD, COOL, COLD, FROZEN = 8.0, 0.7, 0.3, 0.08, 0.015, 0.002
"""Temperatures, in typical leg costs. Founders start hot, and children between warm and cool. All end cold, but a
sketch need only get as far as mild. The polish goes on from cold."""
REFINING = 1.0
"""The temperature at which a sketch's solution is taken up. It leaves the shape of the routes as it is."""
SKETCH_SHARE = 0.5
"""Of a run's budget, what its sketches get."""
PLAIN_FOUNDERS = 4
"""One founder in so many does without sketches, which mislead where the best shape depends on the detail."""
LARGE_FIELD = 2000
"""Sensors beyond which there may be too few moves to mend what insertion builds, so half the founders are greedy's."""
SMALLEST_POPULATION = 8
CROSSOVER_CHANCE = 0.85
CHILD_MOVES = 14
"""For each sensor that a child's moves begin at."""
POLISH_SHARE = 0.03
CHILDREN_PER_LANE = 3
"""Under way at once, so that a thread has work while an earlier child is waited for."""
REPORT_SECONDS = 0.1


class Run(NamedTuple):
    """A genome to anneal from `hot` to `cold`, for so many `moves`, or for `seconds` if those are given."""

    genome: Table
    hot: float
    moves: int
    seconds: float | None = None
    cold: float = COLD
    sketched: bool = False
    """The genome is not used, but comes from annealing a sketch."""
    focus: Table | None = None
    """The only sensors at which moves begin."""


class Evolution:
    """One search. Every run has its own seed, and runs are admitted in the order that they were begun.

    So a budget of iterations gives one result on any number of threads.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rng = np.random.default_rng(problem.job.options.seed)
        self._budget = budget_of(problem.job)
        self._population = DiversePopulation(max(self._budget.founders, SMALLEST_POPULATION))
        self._pool = ThreadPoolExecutor(self._budget.workers, "hybrid")
        self._under_way: deque[tuple[Run, Future[Individual]]] = deque()
        self._moves_begun = 0
        self._began = self._reported = time.monotonic()
        self._abandoned = False

    def run(self, previous: Table | None, fallback: Callable[[], Table | None]) -> list[Individual]:
        """The best few individuals, best first.

        `previous` is a solution to refine. `fallback` makes a legal one; it is called once, if possible while the
        founders anneal.
        """
        fallback = cache(fallback)
        with self._pool:
            try:
                for founder in self._founders(previous, fallback):
                    self._begin(founder)
                safe = fallback()
                self._admit_until(0)
                if self._budget.founders_share < 1 and not self._should_stop():
                    self._breed(safe)
                    self._polish()
            finally:
                self._abandoned = True  # or an exception would wait for every run to end
        self._report(1.0)
        return self._population.members[:FINALISTS]

    def _founders(self, previous: Table | None, fallback: Callable[[], Table | None]) -> list[Run]:
        count = self._budget.founders
        safe = fallback() if self._problem.sensors > LARGE_FIELD else None
        fresh = self._sharing(EMPTY, HOT, self._budget.founders_share, count)
        founders = [fresh._replace(sketched=turn % PLAIN_FOUNDERS > 0) for turn in range(1, count + 1)]
        if safe is not None:
            founders[::2] = [fresh._replace(genome=safe)] * len(founders[::2])
        if previous is not None:
            founders[0] = fresh._replace(genome=previous, hot=MILD)
        return founders

    def _breed(self, safe: Table | None) -> None:
        if safe is not None and self._population.members[0].overdraft:
            self._begin(Run(safe, MILD, _child_moves(self._problem.sensors)))
        while self._spent(self._moves_begun) < 1 - POLISH_SHARE and not self._should_stop():
            self._begin(self._child())
            self._admit_until(CHILDREN_PER_LANE * self._budget.lanes - 1)
        self._admit_until(0)

    def _child(self) -> Run:
        """A cross of two parents, of which only the seams need annealing; or else one parent to anneal all over."""
        rng, (first, second) = self._rng, self._population.parents(self._rng)
        hot = COOL * (WARM / COOL) ** rng.random()
        if self._problem.sensors and rng.random() < CROSSOVER_CHANCE:
            child = CROSSOVERS[rng.integers(len(CROSSOVERS))](first, second, rng)
            if len(focus := seams(child, first, second, self._problem.neighbours)):
                return Run(child, hot, _child_moves(len(focus)), focus=focus)
        return Run(first, hot, _child_moves(self._problem.sensors))

    def _polish(self) -> None:
        if self._should_stop():
            return
        best, lanes = self._population.members[0].genome, self._budget.lanes
        run = self._sharing(best, COLD, 1.0 if self._budget.timed else POLISH_SHARE, lanes)._replace(cold=FROZEN)
        for _ in range(lanes):
            self._begin(run)
        self._admit_until(0)

    def _sharing(self, genome: Table, hot: float, share: float, count: int) -> Run:
        """One of `count` runs that together take `share` of the moves, or of the seconds that are left."""
        budget = self._budget
        seconds = (budget.seconds - self._elapsed()) * share / math.ceil(count / budget.workers)
        return Run(genome, hot, int(budget.moves * share / count), seconds if budget.timed else None)

    def _begin(self, run: Run) -> None:
        self._moves_begun += run.moves
        self._under_way.append((run, self._pool.submit(self._anneal, run, int(self._rng.integers(2**63)))))

    def _admit_until(self, left: int) -> None:
        """Wait for the oldest runs until only so many are `left`, reporting progress."""
        while len(self._under_way) > left:
            _, future = self._under_way[0]
            if wait([future], timeout=REPORT_SECONDS).done:
                self._under_way.popleft()
                self._population.admit(future.result(), self._spent(self._moves_done()))
            if time.monotonic() >= self._reported + REPORT_SECONDS:
                self._report(max(self._spent(self._moves_done()), self._elapsed() / self._budget.seconds))

    def _anneal(self, run: Run, seed: int) -> Individual:
        problem = self._problem
        best = self._annealed(problem, run, np.random.default_rng(seed))
        tidied = problem.new_search(seed)
        anneal(tidied, best, 0, 0.0)
        overdraft, cost = float(tidied.state["overdraft"]), float(tidied.state["cost"])
        return Individual(overdraft, cost / problem.carried, genome_of(tidied, tidied.stops))

    def _annealed(self, problem: Problem, run: Run, rng: np.random.Generator) -> Table:
        """The best solution of one run, which first settles the shape of the routes on a sketch if it is sketched."""
        began = time.monotonic()
        if run.sketched and not self._should_stop() and (sketch := sketch_of(problem, rng)):
            moves, seconds = int(SKETCH_SHARE * run.moves), run.seconds and SKETCH_SHARE * run.seconds
            coarse = self._annealed(sketch.problem, run._replace(moves=moves, seconds=seconds, cold=MILD), rng)
            run = run._replace(genome=sketch.refined(coarse), hot=REFINING, moves=run.moves - moves)
        search = problem.new_search(int(rng.integers(2**63)), run.focus)
        cooling = Cooling(run.hot * problem.leg_cost, run.cold * problem.leg_cost)
        if run.seconds is None:
            anneal_for_moves(search, run.genome, cooling, run.moves, self._should_stop)
        else:
            anneal_for_time(search, run.genome, cooling, began + run.seconds - time.monotonic(), self._should_stop)
        return genome_of(search, search.best if search.state["best_cost"] < math.inf else search.stops)

    def _report(self, share: float) -> None:
        self._reported, members = time.monotonic(), self._population.members
        cost = members[0].cost if members and not members[0].overdraft else None
        self._problem.job.on_progress(Progress(min(1.0, share), cost))

    def _moves_done(self) -> int:
        return self._moves_begun - sum(run.moves for run, _ in self._under_way)

    def _spent(self, moves: int) -> float:
        """The share of the budget that is gone: by the clock if it is timed, or else after so many `moves`."""
        budget = self._budget
        return min(1.0, self._elapsed() / budget.seconds if budget.timed else moves / max(1.0, budget.moves))

    def _elapsed(self) -> float:
        return time.monotonic() - self._began

    def _should_stop(self) -> bool:
        return self._abandoned or self._problem.job.cancelled() or self._elapsed() >= self._budget.seconds


def _child_moves(sensors: int) -> int:
    return CHILD_MOVES * (sensors + 10)
