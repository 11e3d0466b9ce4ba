"""A MUV's way from where it is to a place on the road."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise, product

import shapely

from musm_planner.model.geometry import SAME_PLACE, Point, towards
from musm_planner.model.site.network import RoadNetwork
from musm_planner.model.site.road import Road

ON_ROAD = 5.0
"""Metres from the centre line within which a MUV is on a road. It may also back so far up a one-way street."""


def way_to(roads: Sequence[Road], start: Point, end: Point, heading_for: Point | None = None) -> tuple[Point, ...]:
    """The corners from `start` to `end`, which is on the last of `roads`. The earlier ones have been closed.

    `heading_for` is the next corner of the drive that the MUV was making, if that is known.
    """
    approach = way_onto(roads, start, heading_for)
    if approach:
        start, heading_for = approach[-1], None
    return (*approach, *_along(roads[-1], start, end, heading_for))


def way_onto(roads: Sequence[Road], start: Point, heading_for: Point | None = None) -> tuple[Point, ...]:
    """The corners that bring a MUV onto the open road: along the closed one that it is on, or else straight."""
    *closed, road = roads
    old = next((old for old in reversed(closed) if _is_on(old, start)), None)
    if _is_on(road, start) and not (old and _only_crosses(old, road, start, heading_for)):
        return ()
    for old in reversed(closed):
        if _is_on(old, start) and (meetings := _meetings(old, road)):
            here = arc_at(old, start, heading_for)
            return _along(old, start, min(meetings, key=lambda each: old.distance(here, each[0]))[1], heading_for)
    return (road.nearest(start),)


def arc_at(road: Road, position: Point, heading_for: Point | None = None) -> float:
    """The arc at which a MUV is.

    By a bridge or between two carriageways, the nearest link may not be the one that it is on. The corner that it is
    `heading_for` tells them apart.
    """
    return _best_fit(road, position, heading_for)[1]


def point_along(start: Point, way: Sequence[Point], distance: float) -> Point:
    """Where one is after `distance` along `way`; its end, if that comes sooner."""
    for here, corner in pairwise((start, *way)):
        if distance < (length := math.dist(here, corner)):
            return towards(here, corner, distance)
        distance -= length
    return way[-1] if way else start


def _is_on(road: Road, point: Point) -> bool:
    return math.dist(point, road.nearest(point)) <= ON_ROAD


def _best_fit(road: Road, position: Point, heading_for: Point | None) -> tuple[float, float]:
    """How far a MUV has to go to `heading_for`, which is infinite if that is no guide; and the arc that it is at."""
    nearest = road.project(position)
    if heading_for is None or not isinstance(road, RoadNetwork) or not (goals := road.arcs_through(heading_for)):
        return math.inf, nearest
    # The way to the road counts double, or cutting a corner would pay.
    return min(
        (2 * math.dist(position, road.point_at(arc)) + road.distance(arc, goals[0]), arc)
        for arc in (nearest, *road.arcs_through(position, ON_ROAD))
    )


def _only_crosses(old: Road, road: Road, position: Point, heading_for: Point | None) -> bool:
    """Whether a MUV by the open `road` is really on a closed link of `old` that passes over it or under it."""
    if not isinstance(road, RoadNetwork):
        return False
    on_old, on_open = (_best_fit(each, position, heading_for)[0] for each in (old, road))
    return on_old + 2 * ON_ROAD < on_open and all(math.dist(position, at) > ON_ROAD for _, at in _meetings(old, road))


@lru_cache(maxsize=16)
def _meetings(old: Road, road: Road) -> list[tuple[float, Point]]:
    """The corners at which a MUV can pass from `old` to `road`, each with its arc on `old`."""
    if isinstance(old, RoadNetwork) and isinstance(road, RoadNetwork):
        # Links meet only at a point that they share: nearness may be a bridge.
        still_open = set(road.points)
        if shared := [(arc, point) for arc, point in zip(old.arcs, old.points, strict=True) if point in still_open]:
            return shared
    corners = (*_corners_on(old, road.points), *_corners_on(road, old.points))
    return [(old.project(corner), corner) for corner in corners]


def _corners_on(road: Road, corners: Sequence[Point]) -> list[Point]:
    line, distinct = shapely.LineString([road.points[0], *road.points]), list(dict.fromkeys(corners))
    shapely.prepare(line)
    is_near = shapely.dwithin(line, shapely.points(distinct), ON_ROAD)
    return [corner for corner, near in zip(distinct, is_near, strict=True) if near]


def _along(road: Road, start: Point, end: Point, heading_for: Point | None) -> tuple[Point, ...]:
    """The shortest way. Where the road retraces itself, a point has several arcs, and any of them will do."""
    here, is_network = arc_at(road, start, heading_for), isinstance(road, RoadNetwork)
    starts = [here] if is_network and heading_for else road.arcs_through(road.point_at(here), SAME_PLACE)
    ends = road.arcs_through(road.nearest(end), SAME_PLACE)
    first, last = min(product(starts, ends), key=lambda arcs: road.distance(*arcs))
    has_overrun = road.distance(last, first) <= ON_ROAD < road.distance(first, last)
    return (*(road.way(last, first)[::-1] if has_overrun else road.way(first, last)), end)
