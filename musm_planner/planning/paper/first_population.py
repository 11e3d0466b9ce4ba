"""The genetic algorithm's first population, which the paper does not describe."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy.optimize import linear_sum_assignment

from musm_planner.model.segments import Indices
from musm_planner.planning.construct.tours import short_route, sweep, uncrossed
from musm_planner.planning.greedy import greedy_routes
from musm_planner.planning.paper.genetic import Population, Routing, population_of

MOST_FOUNDERS = 16
FOUNDER_POINTS = 20_000
"""Founders are built until they hold this many points between them, so a large field gets fewer."""


def random_start(routing: Routing, size: int, rng: np.random.Generator) -> Population:
    """Random permutations with random breakpoints."""
    count, breaks = len(routing.points), len(routing.starts) - 1
    return population_of(
        [np.split(rng.permutation(count), 1 + np.sort(rng.choice(count - 1, breaks, False))) for _ in range(size)]
    )


def heuristic_start(
    routing: Routing, size: int, rng: np.random.Generator, should_stop: Callable[[], bool]
) -> Population:
    """Copies of a few founders with short routes: the greedy routes, and the field swept into a sector for each UAV."""
    founders = []
    for routes in islice(_founders(routing, rng), min(size, MOST_FOUNDERS, 2 + FOUNDER_POINTS // len(routing.points))):
        founders.append(routes)
        if should_stop():
            break
    return population_of(founders).rows(np.arange(size) % len(founders))


def _founders(routing: Routing, rng: np.random.Generator) -> Iterator[list[Indices]]:
    points, uavs = routing.points, len(routing.starts)
    order = sweep(points, complex(routing.ends.mean()))
    yield _sectors(routing, np.array_split(order, uavs))
    greedy = [np.array(route, np.intp) for route in greedy_routes(points, routing.starts)]
    if all(len(route) for route in greedy):
        yield [uncrossed(points, *job) for job in zip(greedy, routing.starts, routing.ends, strict=True)]
    while True:
        shares = rng.uniform(0.8, 1.2, uavs).cumsum()
        breakpoints = np.arange(1, uavs) + (shares[:-1] / shares[-1] * (len(points) - uavs)).astype(np.intp)
        yield _sectors(routing, np.split(order, breakpoints), rng)


def _sectors(routing: Routing, sectors: list[Indices], rng: np.random.Generator | None = None) -> list[Indices]:
    """A short route through each sector, for the UAV that is nearest. With `rng`, each grows from a random point."""
    gaps = [[np.abs(routing.points[sector] - start).min() for sector in sectors] for start in routing.starts]
    routes = []
    for start, end, index in zip(routing.starts, routing.ends, linear_sum_assignment(gaps)[1], strict=True):
        points = routing.points[sectors[index]]
        routes.append(sectors[index][short_route(points, start, end, rng.choice(points) if rng else None)])
    return routes
