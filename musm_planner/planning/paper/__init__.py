"""The published method, MUSM-CTPA: hover points, genetic routes, then swaps. See docs/paper-method.md."""

from collections.abc import Sequence

import numpy as np

from musm_planner.model.itinerary import Collect, Itinerary
from musm_planner.model.segments import Indices, as_complex
from musm_planner.model.site.placement import pad_of
from musm_planner.planning.construct.hover_points import hover_points
from musm_planner.planning.construct.repacking import PackingLimits
from musm_planner.planning.construct.swaps import with_swaps
from musm_planner.planning.job import Job
from musm_planner.planning.options import Progress
from musm_planner.planning.paper.first_population import heuristic_start, random_start
from musm_planner.planning.paper.genetic import Routing, evolve

GENERATIONS = 500
GENE_BUDGET = 60_000_000
"""Genes bred in a run whose length is not given. Past 600 hover points it allows fewer than `GENERATIONS`."""

MOST_GENES = 2_000_000
"""Genes in one generation. Past 10 000 hover points it shrinks the default population, to bound memory."""


def solve(job: Job) -> Itinerary:
    """Plan in the paper's three phases. With fewer hover points than UAVs, the last UAVs go straight home."""
    stops = hover_points(job)
    uavs = job.state.uavs[: len(stops)]
    routing = Routing(
        points=as_complex(stop.point for stop in stops),
        starts=as_complex(uav.position for uav in uavs),
        ends=as_complex(pad_of(job.scenario, uav.name) for uav in uavs),
    )
    routes = {
        uav.name: _fresher_way_round([stops[index] for index in route], start, end)
        for uav, route, start, end in zip(uavs, _bred(job, routing), routing.starts, routing.ends, strict=True)
    }
    return with_swaps(job.scenario, job.state, routes, limits=PackingLimits(job.checkpoint(1.0)))


def _bred(job: Job, routing: Routing) -> list[Indices]:
    """The routes of the fittest individual when the generations, or the time, have run out."""
    count, options = len(routing.points), job.options.paper
    if count == 0:
        return []
    rng = np.random.default_rng(job.options.seed)
    size = min(options.population, max(2, MOST_GENES // count))
    generations = job.options.iterations
    if generations is None:
        # A tiny field has so few orders that it settles within a few generations.
        generations = min(GENERATIONS, 10 * count, GENE_BUDGET // (size * count))
    if options.start == "random":
        first = random_start(routing, size, rng)
    else:
        first = heuristic_start(routing, size, rng, job.should_stop)
    lineage = evolve(routing, first, options, rng)
    fittest = next(lineage)
    for generation in range(1, generations + 1):
        if job.should_stop():
            break
        fittest = next(lineage)
        job.on_progress(Progress(generation / generations))
    return fittest.routes


def _fresher_way_round(stops: Sequence[Collect], start: complex, end: complex) -> Sequence[Collect]:
    """A route is as long one way round as the other, so fitness cannot choose. Take the way that carries data less far.

    A UAV that is under way keeps the order that it was bred with.
    """
    if start != end:
        return stops
    legs = np.abs(np.diff(np.concatenate([[start], as_complex(stop.point for stop in stops), [end]])))
    flown = np.average(legs.cumsum()[:-1], weights=[len(stop.sensors) for stop in stops])
    return stops if flown >= legs.sum() / 2 else stops[::-1]
