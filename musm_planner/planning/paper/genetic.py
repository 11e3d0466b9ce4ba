"""The paper's second phase: a genetic algorithm over routes, each generation bred as whole arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from musm_planner.model.segments import Floats, Indices, Points
from musm_planner.planning.paper_options import PaperOptions


@dataclass(frozen=True)
class Routing:
    """Share `points` among routes that run from each of `starts` to the matching one of `ends`; none may be empty."""

    points: Points
    starts: Points
    ends: Points


class Population(NamedTuple):
    """A row for each individual: a permutation of the points, and the rising positions at which new routes begin."""

    orders: Indices
    breakpoints: Indices

    def rows(self, chosen: Indices) -> "Population":
        """A copy of the individuals at `chosen`."""
        return Population(self.orders[chosen], self.breakpoints[chosen])


class Fittest(NamedTuple):
    """The best individual of a generation: its cost Z, whose inverse is the paper's fitness, and its genes."""

    cost: float
    order: Indices
    breakpoints: Indices

    @property
    def routes(self) -> list[Indices]:
        return np.split(self.order, self.breakpoints)


def population_of(individuals: Sequence[Sequence[Indices]]) -> Population:
    """Encode individuals that are given as lists of routes."""
    return Population(
        np.array([np.concatenate(routes) for routes in individuals], np.intp),
        np.array([np.cumsum([len(route) for route in routes])[:-1] for routes in individuals], np.intp),
    )


def evolve(routing: Routing, first: Population, options: PaperOptions, rng: np.random.Generator) -> Iterator[Fittest]:
    """The fittest of `first`, and then of each generation after it, without end. The fittest always survives."""
    population, size = first, len(first.orders)
    while True:
        scores = costs(routing, population, options)
        best = int(scores.argmin())
        fittest = Fittest(float(scores[best]), population.orders[best].copy(), population.breakpoints[best].copy())
        yield fittest
        children = population.rows(_tournaments(scores, size, options.tournament, rng))
        crossed = np.flatnonzero(rng.random(size) < options.crossover_rate)
        mates = population.orders[_tournaments(scores, len(crossed), options.tournament, rng)]
        cuts = np.sort(rng.integers(0, len(routing.points) + 1, (len(crossed), 2)))
        children.orders[crossed] = order_crossover(children.orders[crossed], mates, cuts)
        _swap_points(children.orders, np.flatnonzero(rng.random(size) < options.mutation_rate), rng)
        _move_breakpoints(children, np.flatnonzero(rng.random(size) < options.breakpoint_rate), rng)
        children.orders[0], children.breakpoints[0] = fittest.order, fittest.breakpoints
        population = children


def route_lengths(routing: Routing, population: Population) -> Floats:
    """The length of each route of each individual."""
    visited = routing.points[population.orders]
    flown = np.zeros(visited.shape)
    np.cumsum(np.abs(visited[:, 1:] - visited[:, :-1]), axis=1, out=flown[:, 1:])
    edges, rows = _edges(population), np.arange(len(visited))[:, None]
    first, last = (rows, edges[:, :-1]), (rows, edges[:, 1:] - 1)
    lengths: Floats = flown[last] - flown[first]
    return lengths + np.abs(visited[first] - routing.starts) + np.abs(visited[last] - routing.ends)


def costs(routing: Routing, population: Population, options: PaperOptions) -> Floats:
    """The paper's Z: the routes' total length, and the gap between the longest and the shortest, each weighted."""
    lengths = route_lengths(routing, population)
    spread = np.ptp(lengths, axis=1) / np.maximum(lengths.max(axis=1), 1e-9)
    scores: Floats = options.distance_weight * lengths.sum(axis=1) + options.balance_weight * spread
    return scores


def order_crossover(keepers: Indices, mates: Indices, cuts: Indices) -> Indices:
    """Row by row: keep the genes between the two cuts, and fill the rest, left to right, in the mate's order."""
    rows, columns = np.arange(len(keepers))[:, None], np.arange(keepers.shape[1])
    refilled = (columns < cuts[:, :1]) | (columns >= cuts[:, 1:])
    missing = np.empty(keepers.shape, np.bool_)
    missing[rows, keepers] = refilled
    children = keepers.copy()
    children[refilled] = mates[missing[rows, mates]]
    return children


def _tournaments(scores: Floats, count: int, entrants: int, rng: np.random.Generator) -> Indices:
    drawn = rng.integers(0, len(scores), (count, entrants))
    winners: Indices = drawn[np.arange(count), scores[drawn].argmin(axis=1)]
    return winners


def _swap_points(orders: Indices, rows: Indices, rng: np.random.Generator) -> None:
    one, other = rng.integers(0, orders.shape[1], (2, len(rows)))
    orders[rows, one], orders[rows, other] = orders[rows, other], orders[rows, one]


def _move_breakpoints(population: Population, rows: Indices, rng: np.random.Generator) -> None:
    """Shift one breakpoint of each of `rows`, mostly by a few places, and never so far as to empty a route."""
    if count := population.breakpoints.shape[1]:
        which, edges = rng.integers(0, count, len(rows)), _edges(population)
        moved = edges[rows, which + 1] + rng.choice([-1, 1], len(rows)) * rng.geometric(0.3, len(rows))
        population.breakpoints[rows, which] = moved.clip(edges[rows, which] + 1, edges[rows, which + 2] - 1)


def _edges(population: Population) -> Indices:
    """The breakpoints, between 0 and the number of points."""
    size, genes = population.orders.shape
    return np.hstack([np.zeros((size, 1), np.intp), population.breakpoints, np.full((size, 1), genes, np.intp)])
