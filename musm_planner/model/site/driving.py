"""A MUV's way from where it is to a place on the road."""

import math
from collections.abc import Sequence
from itertools import pairwise, product

from musm_planner.model.geometry import SAME_PLACE, Point, towards
from musm_planner.model.site.road import Road

ON_ROAD = 5.0
"""Metres from the centre line within which a MUV is on a road."""


def way_to(roads: Sequence[Road], start: Point, end: Point) -> tuple[Point, ...]:
    """The corners from `start` to `end`, which is on the last of `roads`. The earlier ones have been closed."""
    approach = way_onto(roads, start)
    return (*approach, *_along(roads[-1], approach[-1] if approach else start, end))


def way_onto(roads: Sequence[Road], start: Point) -> tuple[Point, ...]:
    """The corners that bring a MUV onto the open road: back along the closed one that it is on, or else straight."""
    *closed, road = roads
    if _is_on(road, start):
        return ()
    for old in reversed(closed):
        if _is_on(old, start):
            junctions = [point for point in road.points if _is_on(old, point)]
            junctions += [point for point in old.points if _is_on(road, point)]
            if junctions:
                here = old.project(start)
                return _along(old, start, min(junctions, key=lambda point: old.distance(here, old.project(point))))
    return (road.nearest(start),)


def point_along(start: Point, way: Sequence[Point], distance: float) -> Point:
    """Where one is after `distance` along `way`; its end, if that comes sooner."""
    for here, corner in pairwise((start, *way)):
        if distance < (length := math.dist(here, corner)):
            return towards(here, corner, distance)
        distance -= length
    return way[-1] if way else start


def _is_on(road: Road, point: Point) -> bool:
    return math.dist(point, road.nearest(point)) <= ON_ROAD


def _along(road: Road, start: Point, end: Point) -> tuple[Point, ...]:
    """The shortest way. Where the road retraces itself, a point has several arcs, and any of them will do."""
    starts, ends = (road.arcs_through(road.nearest(point), SAME_PLACE) for point in (start, end))
    first, last = min(product(starts, ends), key=lambda arcs: road.distance(*arcs))
    return (*road.way(first, last), end)
