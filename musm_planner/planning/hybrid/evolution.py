"""The genetic search: anneal some founders, then anneal children of the best, generation after generation."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field

import numpy as np

from musm_planner.planning.hybrid.budget import MOVES_PER_SECOND, Cooling, anneal_for_moves, anneal_for_time
from musm_planner.planning.hybrid.genome import EMPTY, genome_of, recombine
from musm_planner.planning.hybrid.kernel.layout import Table
from musm_planner.planning.hybrid.problem import Problem
from musm_planner.planning.options import DEFAULT_TIME_LIMIT, Progress

MOVES_PER_ITERATION = 1000
K = dict(
    hot=0.5, cold=0.005, warm_lo=0.03, warm_hi=0.2, found=0.4, per=200, gens=6, cross=0.6, patience=3, child=4, keep=6
)


@dataclass(frozen=True, order=True)
class Individual:
    """An annealed solution. Legal ones sort first, then by the contract's cost."""

    overdraft: float
    cost: float
    genome: Table = field(compare=False)


@dataclass(frozen=True)
class Generation:
    """`size` annealing runs that together take `share` of the budget."""

    size: int
    share: float


class Evolution:
    """One search. Every run has its own seed, so a budget of iterations gives one result on any number of threads."""

    def __init__(self, problem: Problem) -> None:
        options = problem.job.options
        self._problem = problem
        self._rng = np.random.default_rng(options.seed)
        self._workers = options.workers or _cores()
        self._began = time.monotonic()
        self._seconds = options.time_limit or (DEFAULT_TIME_LIMIT if options.iterations is None else math.inf)
        self._abandoned = False
        self._spent = 0.0
        self._population: list[Individual] = []
        if options.iterations is None:
            self._moves = self._seconds * self._workers * MOVES_PER_SECOND
            self._timed = self._moves < _plenty(problem)
            self._moves = min(self._moves, _plenty(problem))
        else:
            self._moves, self._timed = options.iterations * MOVES_PER_ITERATION, False

    def run(self, start: Table | None, fallback: Callable[[], Table | None]) -> list[Individual]:
        """The final population, best first.

        `start` is a solution to refine. `fallback` makes a legal one, while the founders are being annealed.
        """
        first, *later = _generations(self._moves, len(self._problem.neighbours), self._workers if self._timed else 2)
        with ThreadPoolExecutor(self._workers, "hybrid") as pool:
            try:
                founders = [(EMPTY, K["hot"])] * first.size
                if start is not None:
                    founders[0] = (start, K["warm_lo"])
                runs = self._submit(pool, first, founders)
                safe = fallback()
                self._gather(first, runs)
                for generation in later:
                    if self._should_stop():
                        break
                    children = [self._child() for _ in range(generation.size)]
                    if safe is not None and self._population[0].overdraft:
                        children[0] = (safe, K["warm_lo"])
                    self._gather(generation, self._submit(pool, generation, children))
            finally:
                self._abandoned = True
        return self._population

    def _child(self) -> tuple[Table, float]:
        """A genome to anneal, and how hot."""
        first, second = (self._population[min(self._rng.integers(len(self._population), size=2))] for _ in range(2))
        heat = math.exp(self._rng.uniform(math.log(K["warm_lo"]), math.log(K["warm_hi"])))
        if self._rng.random() < K["cross"] and first is not second:
            return recombine(min(first, second).genome, max(first, second).genome, self._rng), heat
        return min(first, second).genome, heat

    def _submit(
        self, pool: ThreadPoolExecutor, generation: Generation, starts: Sequence[tuple[Table, float]]
    ) -> list[Future[Individual]]:
        left = self._seconds - (time.monotonic() - self._began)
        seconds = left * generation.share / (1 - self._spent) / math.ceil(generation.size / self._workers)
        moves = int(self._moves * generation.share / generation.size)
        seeds = self._rng.integers(2**63, size=len(starts)).tolist()
        return [
            pool.submit(self._anneal, genome, heat, seed, moves, seconds)
            for (genome, heat), seed in zip(starts, seeds, strict=True)
        ]

    def _anneal(self, genome: Table, heat: float, seed: int, moves: int, seconds: float) -> Individual:
        problem = self._problem
        search, cooling = problem.new_search(seed), Cooling(heat * problem.leg_cost, K["cold"] * problem.leg_cost)
        if self._timed:
            anneal_for_time(search, genome, cooling, seconds, self._should_stop)
        else:
            anneal_for_moves(search, genome, cooling, moves, self._should_stop)
        state = search.state
        if state["best_cost"] < math.inf:
            return Individual(0.0, state["best_cost"] / problem.carried, genome_of(search, search.best))
        return Individual(state["overdraft"], state["cost"] / problem.carried, genome_of(search, search.stops))

    def _gather(self, generation: Generation, runs: Sequence[Future[Individual]]) -> None:
        """Wait for a generation, reporting progress, and keep the best of old and new."""
        while waiting := wait(runs, timeout=0.1).not_done:
            self._report(self._spent + generation.share * (1 - len(waiting) / len(runs)))
        self._spent += generation.share
        survivors: list[Individual] = []
        for individual in sorted([*self._population, *(run.result() for run in runs)]):
            if not survivors or abs(individual.cost / (survivors[-1].cost or 1.0) - 1) > 3e-4:
                survivors.append(individual)
        self._population = survivors[: max(1, round(K["keep"] * (1 - self._spent) / 0.6))]
        self._report(self._spent)

    def _report(self, share: float) -> None:
        best = self._population[0] if self._population else None
        share = max(share, (time.monotonic() - self._began) / self._seconds)
        self._problem.job.on_progress(Progress(min(1.0, share), best.cost if best and not best.overdraft else None))

    def _should_stop(self) -> bool:
        return self._abandoned or self._problem.job.cancelled() or time.monotonic() - self._began >= self._seconds


def _plenty(problem: Problem) -> float:
    """The number of moves past which more find nothing, so that an easy field ends before its time limit."""
    return 20_000 + 100 * len(problem.neighbours) ** 2.2


def _generations(moves: float, sensors: int, lanes: int) -> list[Generation]:
    """Share out the budget. Sizes are multiples of `lanes`, which keeps every thread busy."""
    runs = moves / (K["per"] * (sensors + 10)) / lanes
    founders = lanes * min(16, max(1, round(runs * K["found"])))
    count = min(K["gens"], int(runs))
    if not count:
        return [Generation(founders, 1.0)]
    size = lanes * min(8, max(1, round(runs * K["child"] / 4 * (1 - K["found"]) / count)))
    share = max(K["found"], 1 / (1 + count / 2))
    return [Generation(founders, share), *[Generation(size, (1 - share) / count)] * count]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
