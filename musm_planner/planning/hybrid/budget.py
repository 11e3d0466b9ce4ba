"""How long an annealing run lasts: a number of moves, which is repeatable, or a slice of the time limit."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.kernel.layout import Search, Table

MOVES_PER_SECOND = 120_000
"""On one ordinary core. It only sizes the population; a timed run cools by the clock."""
CHUNK_MOVES = 2000
CHUNK_SECONDS = 0.02
"""How much is done between looks at the clock and at a cancellation."""


@dataclass(frozen=True)
class Cooling:
    """Temperatures that fall geometrically from `hot` to `cold`."""

    hot: float
    cold: float

    def at(self, share: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** share)


def anneal_for_moves(search: Search, genome: Table, cooling: Cooling, moves: int, stop: Callable[[], bool]) -> None:
    """Cool over `moves` moves."""
    factor = (cooling.cold / cooling.hot) ** (1 / max(1, moves))
    for done in range(0, max(1, moves), CHUNK_MOVES):
        anneal(search, genome, min(CHUNK_MOVES, moves - done), cooling.at(done / max(1, moves)), factor)
        if stop():
            return


def anneal_for_time(search: Search, genome: Table, cooling: Cooling, seconds: float, stop: Callable[[], bool]) -> None:
    """Cool over `seconds`, however busy the machine is."""
    deadline = time.monotonic() + seconds
    anneal(search, genome, 0, cooling.hot, 1.0)
    began = now = time.monotonic()
    chunk = 50
    while now < deadline and not stop():
        anneal(search, genome, chunk, cooling.at((now - began) / (deadline - began)), 1.0)
        took, now = time.monotonic() - now, time.monotonic()
        chunk = math.ceil(chunk * min(2.0, min(CHUNK_SECONDS, seconds / 40) / max(took, 1e-6)))
