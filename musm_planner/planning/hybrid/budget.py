"""How much search there is, how it is shared among generations, and how one annealing run spends its part."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass

from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.kernel.tables import Search, Table
from musm_planner.planning.job import Job
from musm_planner.planning.options import DEFAULT_TIME_LIMIT

MOVES_PER_ITERATION = 1000
MOVES_PER_SECOND = 120_000
"""On one ordinary core. It only sizes the population; a timed run cools by the clock."""
MOVES_PER_SENSOR = 250
"""What one run needs to be worth having. A larger budget buys more runs before it buys longer ones."""
FOUNDERS_PER_RUN = 2
"""With its sketches, a founder needs only a part of that."""
FOUNDERS_SHARE = 0.5
MOST_GENERATIONS = 6

FREE_OVERHEAD, LEAST_SEARCH_SHARE = 0.8, 0.6
"""Loading and checking may add this many seconds to a time limit. More comes out of the search, down to a share."""
WRAP_UP_PER_SENSOR = 1.5e-4
"""Seconds, to time, check and write the plan."""
CURVED_FINALISTS, CURVES_PER_SENSOR, CURVES_SHARE = 3, 6e-4, 0.1
"""Of UAVs that fly through: how many solutions get their curves, the seconds that one takes, and the share of a time
limit that all but the first may have."""

LEAST_STEPS = 40
"""Of temperature, in any run."""
QUENCH = 0.08
"""The last share of a run, in which the temperature is pulled down to nothing."""
CHUNK_MOVES = 2000
CHUNK_SECONDS = 0.02
"""How much is done between looks at the clock and at a cancellation."""


@dataclass(frozen=True)
class Generation:
    """`size` annealing runs that together take `share` of the budget."""

    size: int
    share: float


@dataclass(frozen=True)
class SearchBudget:
    """A search ends after `seconds` at the latest. Unless it is `timed`, its runs last a repeatable number of moves."""

    moves: float
    seconds: float
    workers: int
    timed: bool

    def generations(self, sensors: int) -> list[Generation]:
        """The founders and their descendants. Sizes keep every thread busy, unless they must not depend on threads."""
        lanes = self.workers if self.timed else 2
        runs_per_lane = self.moves / (MOVES_PER_SENSOR * (sensors + 10)) / lanes
        founders = lanes * min(32, max(1, round(runs_per_lane * FOUNDERS_SHARE * FOUNDERS_PER_RUN)))
        count = min(MOST_GENERATIONS, int(runs_per_lane))
        if not count:
            return [Generation(founders, 1.0)]
        size = lanes * min(8, max(1, round(runs_per_lane * (1 - FOUNDERS_SHARE) / count)))
        share = max(FOUNDERS_SHARE, 2 / (2 + count))
        return [Generation(founders, share), *[Generation(size, (1 - share) / count)] * count]


def budget_of(job: Job) -> SearchBudget:
    """What the options allow. A small field gets only as many moves as can still find something, and so ends sooner."""
    options, sensors = job.options, len(job.state.sensors)
    workers = options.workers or _cores()
    limit = options.time_limit or (DEFAULT_TIME_LIMIT if options.iterations is None else math.inf)
    overhead = time.monotonic() - job.started + WRAP_UP_PER_SENSOR * sensors
    if job.scenario.uav.fly_through:
        curves = CURVES_PER_SENSOR * sensors
        overhead += curves + min((CURVED_FINALISTS - 1) * curves + FREE_OVERHEAD, CURVES_SHARE * limit)
    seconds = max(limit - max(0.0, overhead - FREE_OVERHEAD), LEAST_SEARCH_SHARE * limit)
    if options.iterations is not None:
        return SearchBudget(options.iterations * MOVES_PER_ITERATION, seconds, workers, timed=False)
    plenty = 20_000 + 100 * sensors**2.2
    if 2 * plenty < limit * min(workers, 2) * MOVES_PER_SECOND:
        return SearchBudget(plenty, seconds, workers, timed=False)
    return SearchBudget(seconds * workers * MOVES_PER_SECOND, seconds, workers, timed=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Cooling:
    """Temperatures that fall geometrically from `hot` to `cold`, and in the last moments to nearly nothing."""

    hot: float
    cold: float

    def at(self, share: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** share * min(1.0, (1.001 - share) / QUENCH))


def anneal_for_moves(search: Search, genome: Table, cooling: Cooling, moves: int, stop: Callable[[], bool]) -> None:
    """Cool over `moves` moves."""
    steps = max(LEAST_STEPS, moves // CHUNK_MOVES)
    for step in range(steps):
        anneal(search, genome, (moves + step) // steps, cooling.at((step + 1) / steps))
        if stop():
            return


def anneal_for_time(search: Search, genome: Table, cooling: Cooling, seconds: float, stop: Callable[[], bool]) -> None:
    """Cool over `seconds`, however busy the machine is."""
    deadline, pause = time.monotonic() + seconds, min(CHUNK_SECONDS, seconds / LEAST_STEPS)
    anneal(search, genome, 0, cooling.hot)
    began = now = time.monotonic()
    chunk = 50
    while now < deadline and not stop():
        # Sized by this thread's own time, so that waiting for the GIL does not shrink the chunks to nothing.
        busy = time.thread_time()
        anneal(search, genome, chunk, cooling.at((now - began) / (deadline - began)))
        chunk = math.ceil(chunk * min(2.0, pause / max(time.thread_time() - busy, 1e-6)))
        now = time.monotonic()
