"""The genetic search: anneal some founders, then anneal children of the best, generation after generation."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from musm_planner.planning.hybrid.budget import Cooling, Generation, anneal_for_moves, anneal_for_time, budget_of
from musm_planner.planning.hybrid.genome import EMPTY, genome_of, recombine
from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.kernel.tables import Table
from musm_planner.planning.hybrid.problem import Problem
from musm_planner.planning.hybrid.sketch import sketch_of
from musm_planner.planning.options import Progress

HOT, WARM, MILD, COLD = 8.0, 3.0, 0.3, 0.05
"""Temperatures, in typical leg costs. Founders start hot, and children between warm and mild. All end cold, but a
sketch need only get as far as mild."""
REFINING = 1.5
"""The temperature at which a sketch's solution is taken up. It leaves the shape of the routes as it is."""
SKETCH_SHARE = 0.5
"""Of a run's budget, what its sketches get."""
PLAIN_FOUNDERS = 4
"""One founder in so many does without sketches, which mislead where the best shape depends on the detail."""
LARGE_FIELD = 2000
"""Sensors beyond which there may be too few moves to mend what insertion builds, so half the founders are greedy's."""
CROSSOVER_CHANCE = 0.35
MOST_SURVIVORS = 10
TWINS = 3e-4
"""Individuals whose costs differ by less than this share are taken to be the same, and only one survives."""


@dataclass(frozen=True, order=True)
class Individual:
    """An annealed solution. Legal ones sort first, then by cost."""

    overdraft: float
    cost: float
    genome: Table = field(compare=False)


class Start(NamedTuple):
    """A genome to anneal, and from what temperature. If it is `sketched`, the genome comes from annealing a sketch."""

    genome: Table
    heat: float
    sketched: bool = False


class Evolution:
    """One search. Every run has its own seed, so a budget of iterations gives one result on any number of threads."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rng = np.random.default_rng(problem.job.options.seed)
        self._budget = budget_of(problem.job)
        self._began = time.monotonic()
        self._abandoned = False
        self._spent = 0.0
        self._population: list[Individual] = []

    def run(self, previous: Table | None, fallback: Callable[[], Table | None]) -> list[Individual]:
        """The last survivors, best first.

        `previous` is a solution to refine. `fallback` makes a legal one; it is called once, if possible while the
        founders anneal.
        """
        sensors, fallback = len(self._problem.job.state.sensors), cache(fallback)
        first, *later = self._budget.generations(sensors)
        founders = [Start(EMPTY, HOT, sketched=turn % PLAIN_FOUNDERS > 0) for turn in range(1, first.size + 1)]
        if sensors > LARGE_FIELD and (safe := fallback()) is not None:
            founders[::2] = [Start(safe, HOT)] * len(founders[::2])
        if previous is not None:
            founders[0] = Start(previous, MILD)
        with ThreadPoolExecutor(self._budget.workers, "hybrid") as pool:
            try:
                runs = self._submit(pool, first, founders)
                safe = fallback()
                self._gather(first, runs)
                for generation in later:
                    if self._should_stop():
                        break
                    children = [self._child() for _ in range(generation.size)]
                    if safe is not None and self._population[0].overdraft:
                        children[0] = Start(safe, MILD)
                    self._gather(generation, self._submit(pool, generation, children))
            finally:
                self._abandoned = True  # or an exception would wait for every run to end
        return self._population

    def _child(self) -> Start:
        """The better of two parents, each the winner of a tournament, sometimes with a graft from the other."""
        better, other = sorted(self._rng.integers(len(self._population), size=(2, 2)).min(axis=1))
        genome, heat = self._population[better].genome, MILD * (WARM / MILD) ** math.sqrt(self._rng.random())
        if better != other and self._rng.random() < CROSSOVER_CHANCE:
            genome = recombine(genome, self._population[other].genome, self._rng)
        return Start(genome, heat)

    def _submit(
        self, pool: ThreadPoolExecutor, generation: Generation, starts: Sequence[Start]
    ) -> list[Future[Individual]]:
        budget = self._budget
        seconds = (budget.seconds - self._elapsed()) * generation.share / (1 - self._spent)
        seconds /= math.ceil(generation.size / budget.workers)
        moves = int(budget.moves * generation.share / generation.size)
        return [pool.submit(self._anneal, start, int(self._rng.integers(2**63)), moves, seconds) for start in starts]

    def _anneal(self, start: Start, seed: int, moves: int, seconds: float) -> Individual:
        problem = self._problem
        best = self._annealed(problem, start, COLD, np.random.default_rng(seed), moves, seconds)
        tidied = problem.new_search(seed)
        anneal(tidied, best, 0, 0.0)
        overdraft, cost = float(tidied.state["overdraft"]), float(tidied.state["cost"])
        return Individual(overdraft, cost / problem.carried, genome_of(tidied, tidied.stops))

    def _annealed(
        self, problem: Problem, start: Start, cold: float, rng: np.random.Generator, moves: int, seconds: float
    ) -> Table:
        """The best solution of one run, which first settles the shape of the routes on a sketch if `start` asks."""
        genome, heat, deadline = start.genome, start.heat, time.monotonic() + seconds
        if start.sketched and not self._should_stop() and (sketch := sketch_of(problem, rng)):
            share = int(SKETCH_SHARE * moves)
            genome = sketch.refined(self._annealed(sketch.problem, start, MILD, rng, share, SKETCH_SHARE * seconds))
            heat, moves = REFINING, moves - share
        search = problem.new_search(int(rng.integers(2**63)))
        cooling = Cooling(heat * problem.leg_cost, cold * problem.leg_cost)
        if self._budget.timed:
            anneal_for_time(search, genome, cooling, deadline - time.monotonic(), self._should_stop)
        else:
            anneal_for_moves(search, genome, cooling, moves, self._should_stop)
        return genome_of(search, search.best if search.state["best_cost"] < math.inf else search.stops)

    def _gather(self, generation: Generation, runs: Sequence[Future[Individual]]) -> None:
        """Wait for a generation, reporting progress. The best of old and new survive: fewer as the budget runs out."""
        while waiting := wait(runs, timeout=0.1).not_done:
            self._report(self._spent + generation.share * (1 - len(waiting) / len(runs)))
        self._spent += generation.share
        survivors: list[Individual] = []
        for individual in sorted([*self._population, *(run.result() for run in runs)]):
            if not survivors or not math.isclose(individual.cost, survivors[-1].cost, rel_tol=TWINS):
                survivors.append(individual)
        self._population = survivors[: max(2, round(MOST_SURVIVORS * (1 - self._spent)))]
        self._report(self._spent)

    def _report(self, share: float) -> None:
        best = self._population[0] if self._population else None
        share = min(1.0, max(share, self._elapsed() / self._budget.seconds))
        self._problem.job.on_progress(Progress(share, best.cost if best and not best.overdraft else None))

    def _elapsed(self) -> float:
        return time.monotonic() - self._began

    def _should_stop(self) -> bool:
        return self._abandoned or self._problem.job.cancelled() or self._elapsed() >= self._budget.seconds
