"""The outlines of geofences and no-fly zones: checked as given, and coarsened towards the safe side for planning."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby

import numpy as np
import shapely

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import SAME_PLACE, Point

Ring = tuple[Point, ...]
"""The corners of an outline in order, without the first repeated at the end."""

MAX_POINTS = 100_000


def checked_ring(points: Iterable[Sequence[float]], name: str) -> Ring:
    """`points` as a ring; the last may repeat the first. Raises `InputError` unless they make a simple polygon."""
    try:
        ring = [point for point, _ in groupby(Point(float(x), float(y)) for x, y in points)]
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of points, each with two numbers") from None
    return _checked(tuple(ring[:-1] if len(ring) > 1 and ring[0] == ring[-1] else ring), name)


def coarsened(area: shapely.Polygon, grow: float) -> shapely.Geometry:
    """`area` with fewer corners. It contains the original if `grow` is positive, and lies within it if negative.

    Its edge moves by about twice `grow` at most.
    """
    return area.buffer(1.01 * grow, join_style="mitre", mitre_limit=2).simplify(abs(grow))


@lru_cache(maxsize=4096)
def _checked(ring: Ring, name: str) -> Ring:
    """Cached, since every copy of a scenario checks its outlines again."""
    count, corners = len(ring), np.array(ring)
    if not 3 <= count <= MAX_POINTS:
        raise InputError(f"{name} needs from 3 to {MAX_POINTS} different points, not {count}")
    if not (np.abs(corners) < 1e12).all():
        raise InputError(f"{name} has a coordinate that is not a number, or is far too large")
    hull = shapely.LineString(corners - corners[0]).convex_hull
    if hull.area <= SAME_PLACE * hull.length / 4:
        raise InputError(f"{name} encloses no area: its points lie on one line")

    def named(edge: int) -> str:
        return f"the edge from point {edge + 1} to point {(edge + 1) % count + 1}"

    advice = "list its points in order round the outline"
    edges = shapely.linestrings(np.stack([corners, np.roll(corners, -1, axis=0)], axis=1))
    tree = shapely.STRtree(edges)
    near = tree.query(shapely.points(corners), "dwithin", 0.999 * SAME_PLACE).T
    for point, edge in sorted(near[(near[:, 0] - near[:, 1]) % count > 1].tolist())[:1]:
        raise InputError(f"{name} touches itself: point {point + 1} is on {named(edge)}; {advice}, each once")
    for edge, other in sorted(tree.query(edges, "crosses").T.tolist())[:1]:
        raise InputError(f"{name} crosses itself: {named(edge)} meets {named(other)}; {advice}")
    return ring
