"""Three ways to put a part of one solution into another, and the seams that they leave.

Each keeps the order of both parts. The sensors that this displaces are left out, for the kernel to insert.
"""

import numpy as np
from numpy.typing import NDArray

from musm_planner.planning.hybrid.kernel.tables import NONE, Table

SHORTEST_SPLICE, SPLICE_MISMATCH, SPLICE_TRIES = 5, 0.4, 20
"""Visits in a spliced stretch, the share by which the one that it replaces may differ, and the places tried."""
SEAM_WIDTH = 8
"""A seam takes in so many of the nearest sensors."""


def graft(first: Table, second: Table, rng: np.random.Generator) -> Table:
    """`first`, with the end of one route of `second` grafted on to the route that it most resembles."""
    ending = second[second["route"] == rng.choice(second["route"])]
    donor_size = len(ending)
    if rng.random() < 0.5 or donor_size == len(second):
        ending = ending[rng.integers(donor_size) :]
    displaced = _collected_in(ending, first)
    if not displaced.any():
        return first
    ending["route"] = host = np.bincount(first["route"][displaced]).argmax()
    in_host = np.flatnonzero(first["route"] == host)
    displaced[in_host[round(len(in_host) * (1 - len(ending) / donor_size)) :]] = True
    return _joined(first[~displaced], ending)


def exchange_endings(first: Table, second: Table, rng: np.random.Generator) -> Table:
    """The beginnings of the routes of `first`, and the same last seconds of every route of `second`."""
    cut = np.quantile(second["to_go"], rng.uniform(0.15, 0.85))
    endings = second[second["to_go"] <= cut]
    # A beginning may run a little past the cut to collect what the endings lack, but not to swap.
    is_early = first["to_go"] > np.where(first["sensor"] == NONE, cut, 0.8 * cut)
    beginnings = first[is_early & ~_collected_in(endings, first)]

    # Each ending goes to the beginning that ends nearest to it. Routes with neither are taken to lie at the origin.
    routes = 1 + max(first["route"].max(), second["route"].max())
    gaps = np.abs(_last_places(endings[::-1], routes)[:, None] - _last_places(beginnings, routes))
    hosts = np.zeros(routes, np.intp)
    for _ in range(routes):
        ending, host = np.unravel_index(gaps.argmin(), gaps.shape)
        hosts[ending], gaps[ending], gaps[:, host] = host, np.inf, np.inf
    endings["route"] = hosts[endings["route"]]
    return _joined(beginnings, endings)


def splice(first: Table, second: Table, rng: np.random.Generator) -> Table:
    """`first`, but going between two sensors of one route the way that `second` does."""
    in_first, in_second = (np.flatnonzero(parent["sensor"] != NONE) for parent in (first, second))
    ranks = in_first[np.argsort(first["sensor"][in_first])][second["sensor"][in_second]]
    hosts, donors = first["route"][ranks], second["route"][in_second]
    for start in rng.integers(len(ranks), size=SPLICE_TRIES):
        sizes = in_second - in_second[start]
        fits = (sizes >= SHORTEST_SPLICE) & (hosts == hosts[start]) & (donors == donors[start])
        fits &= np.abs(np.abs(ranks - ranks[start]) - sizes) < SPLICE_MISMATCH * sizes + SHORTEST_SPLICE
        if fits.any():
            end = rng.choice(np.flatnonzero(fits))
            stretch = second[in_second[start] : in_second[end] + 1][:: 1 if ranks[start] < ranks[end] else -1].copy()
            stretch["route"] = hosts[start]
            low, high = sorted(ranks[[start, end]])
            before, after = (part[~_collected_in(stretch, part)] for part in (first[:low], first[high + 1 :]))
            return np.concatenate([before, stretch, after])
    return first


CROSSOVERS = (graft, exchange_endings, splice)


def seams(child: Table, first: Table, second: Table, neighbours: NDArray[np.int32]) -> NDArray[np.int32]:
    """The sensors near those that `child` lacks, or that it puts in a row where neither parent does."""
    count, order = len(neighbours), _order(child)
    is_new = np.ones(len(order[1:]), np.bool_)
    for known in map(_order, (first, second)):
        ranks = np.argsort(known)[order]
        is_new &= np.abs(np.diff(ranks)) != 1
    is_seam = np.ones(count, np.bool_)
    is_seam[order] = False
    is_seam[order[:-1][is_new]] = is_seam[order[1:][is_new]] = True
    return np.unique(neighbours[is_seam, :SEAM_WIDTH])


def _order(genome: Table) -> Table:
    return np.asarray(genome["sensor"][genome["sensor"] != NONE])


def _collected_in(part: Table, genome: Table) -> NDArray[np.bool_]:
    """For each visit of `genome`, whether `part` collects the same sensor."""
    return np.isin(genome["sensor"], _order(part))


def _last_places(genome: Table, routes: int) -> NDArray[np.complex128]:
    places = np.zeros(routes, np.complex128)
    places[genome["route"]] = genome["x"] + 1j * genome["y"]
    return places


def _joined(beginnings: Table, endings: Table) -> Table:
    child = np.concatenate([beginnings, endings])
    return child[np.argsort(child["route"], kind="stable")]
