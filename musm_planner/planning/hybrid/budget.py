"""How much search there is, how much of it the founders get, and how one annealing run spends its part."""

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
MOVES_PER_SECOND = 130_000
"""On one ordinary core. It only sizes the population; a timed search ends by the clock."""
LONG_ROUTES = 600
"""Sensors beyond which a move takes longer, and a run needs more of them for each sensor."""
FOUNDERS_SHARE = 0.4
"""Of the budget. Their children have the rest."""
FOUNDER_MOVES, MOST_FOUNDERS = 65, 64
"""The moves that a founder needs for each sensor. With fewer it leaves swaps in poor places, if batteries are tight. A
larger budget buys more founders before it buys longer ones."""
LEAST_TO_BREED = 700
"""Moves for each sensor. With fewer, there are too few founders to cross, and they have the whole budget."""

FREE_OVERHEAD, LEAST_SEARCH_SHARE = 0.8, 0.6
"""Loading and checking may add this many seconds to a time limit. More comes out of the search, down to a share."""
WRAP_UP_PER_SENSOR = 1.5e-4
"""Seconds, to time, check and write the plan."""
FINALISTS = 2
"""The solutions that a search hands on, to be timed and checked in full."""
CURVES_PER_SENSOR, CURVES_SHARE = 6e-4, 0.1
"""Of UAVs that fly through: the seconds that a finalist's curves take, and the share of a time limit that all but the
first may have."""

LEAST_STEPS = 16
"""Of temperature, in any run."""
QUENCH = 0.08
"""The last share of a run, in which the temperature is pulled down to nothing."""
CHUNK_MOVES = 2000
CHUNK_SECONDS = 0.02
"""How much is done between looks at the clock and at a cancellation."""


@dataclass(frozen=True)
class SearchBudget:
    """A search ends after `seconds` at the latest. Unless it is `timed`, its runs last a repeatable number of moves."""

    moves: float
    seconds: float
    workers: int
    sensors: int
    timed: bool

    @property
    def lanes(self) -> int:
        """How many runs to keep going at once. A repeatable search must not depend on the threads."""
        return self.workers if self.timed else 2

    @property
    def founders(self) -> int:
        wanted = min(MOST_FOUNDERS, FOUNDERS_SHARE * self._effort / FOUNDER_MOVES)
        return self.lanes * max(1, round(wanted / self.lanes))

    @property
    def founders_share(self) -> float:
        return FOUNDERS_SHARE if self._effort >= LEAST_TO_BREED else 1.0

    @property
    def _effort(self) -> float:
        """The moves for each sensor."""
        return self.moves / (self.sensors + 10) / max(1.0, self.sensors / LONG_ROUTES)


def budget_of(job: Job) -> SearchBudget:
    """What the options allow. A small field gets only as many moves as can still find something, and so ends sooner."""
    options, sensors = job.options, len(job.state.sensors)
    workers = options.workers or _cores()
    limit = options.time_limit or (DEFAULT_TIME_LIMIT if options.iterations is None else math.inf)
    overhead = time.monotonic() - job.started + WRAP_UP_PER_SENSOR * sensors
    if job.scenario.uav.fly_through:
        curves = CURVES_PER_SENSOR * sensors
        overhead += curves + min((FINALISTS - 1) * curves + FREE_OVERHEAD, CURVES_SHARE * limit)
    seconds = max(limit - max(0.0, overhead - FREE_OVERHEAD), LEAST_SEARCH_SHARE * limit)
    if options.iterations is not None:
        return SearchBudget(options.iterations * MOVES_PER_ITERATION, seconds, workers, sensors, timed=False)
    plenty = 20_000 + 100 * sensors**2.2
    if 2 * plenty < limit * min(workers, 2) * MOVES_PER_SECOND:
        return SearchBudget(plenty, seconds, workers, sensors, timed=False)
    return SearchBudget(seconds * workers * MOVES_PER_SECOND, seconds, workers, sensors, timed=True)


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
