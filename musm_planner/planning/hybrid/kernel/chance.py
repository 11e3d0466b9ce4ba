"""Random numbers from a search's own seed, so that a run does not depend on the thread it is given."""

import math

import numpy as np

from musm_planner.planning.hybrid.kernel.compiling.compiler import inlined
from musm_planner.planning.hybrid.kernel.tables import Record, Search

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


@inlined
def uniform(state: Record) -> float:
    """In [0, 1): the top bits of Knuth's 64-bit linear congruential generator."""
    state.random = state.random * _MULTIPLIER + _INCREMENT
    return float(np.int64(state.random >> np.uint64(11))) * 2.0**-53


@inlined
def below(state: Record, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(uniform(state) * count)


@inlined
def any_scale(state: Record, low: float, high: float) -> float:
    """Between `low` and `high`, each order of magnitude as likely as the next."""
    return low * math.exp(uniform(state) * math.log(high / low))


@inlined
def either_way(state: Record, size: float) -> float:
    return size if uniform(state) < 0.5 else -size


@inlined
def any_sensor(search: Search) -> int:
    """One of those that the search is focused on."""
    return int(search.focus[below(search.state, len(search.focus))])
