"""The road that MUVs drive. A place on it is an *arc*: the distance along it from its first point."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, groupby, pairwise

import numpy as np
import shapely

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import SAME_PLACE, Point, between
from musm_planner.model.segments import Floats, Segments, as_complex

Span = tuple[float, float]
"""The first and last arc of a part of the road."""

MANY_STRETCHES = 1000
"""From so many, an index finds the nearest stretch sooner than measuring them all does."""


@dataclass(frozen=True, init=False)
class Road:
    """A polyline, driven either way. It is a loop if its ends meet, and may be a single point."""

    points: tuple[Point, ...]

    def __init__(self, points: Iterable[Sequence[float]]) -> None:
        distinct = tuple(point for point, _ in groupby(Point(float(x), float(y)) for x, y in points))
        if not distinct:
            raise InputError("a road needs at least one point")
        if not all(math.isfinite(value) for point in distinct for value in point):
            raise InputError("a road's coordinates must be finite numbers")
        object.__setattr__(self, "points", distinct)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, since a road of many points is a key to what is worked out from it."""
        return hash(self.points)

    @cached_property
    def arcs(self) -> tuple[float, ...]:
        """The arc of each point."""
        return tuple(accumulate((math.dist(a, b) for a, b in pairwise(self.points)), initial=0.0))

    @property
    def length(self) -> float:
        return self.arcs[-1]

    @property
    def total_length(self) -> float:
        """The metres of road that a person would count. On a network, `length` counts some of them twice."""
        return self.length

    @property
    def lines(self) -> tuple[tuple[Point, ...], ...]:
        """The road as a map draws it."""
        return (self.points,)

    @property
    def is_loop(self) -> bool:
        return len(self.points) > 2 and self.points[0] == self.points[-1]

    def point_at(self, arc: float) -> Point:
        """The point at `arc`, which wraps round a loop and stops at the ends of an open road."""
        if self.is_loop:
            arc %= self.length
        if arc <= 0.0:
            return self.points[0]
        if arc >= self.length:
            return self.points[-1]
        index = bisect_right(self.arcs, arc) - 1
        share = (arc - self.arcs[index]) / (self.arcs[index + 1] - self.arcs[index])
        return between(self.points[index], self.points[index + 1], share)

    def project(self, point: Point) -> float:
        """The arc of the road's nearest point to `point`."""
        return _projected(self, point)

    def nearest(self, point: Point) -> Point:
        """The road's nearest point to `point`."""
        return self.point_at(self.project(point))

    def arcs_through(self, point: Point, tolerance: float = SAME_PLACE) -> list[float]:
        """Every arc at which the road passes through `point`; several where it crosses or retraces itself."""
        arcs, gaps = self._feet(point, tolerance)
        return [float(arc) for arc in arcs[gaps <= tolerance]]

    def offset(self, start: float, end: float) -> float:
        """The signed distance to drive from arc `start` to arc `end`, the shorter way round a loop."""
        return math.remainder(end - start, self.length) if self.is_loop else end - start

    def distance(self, start: float, end: float) -> float:
        """The distance to drive between two arcs."""
        return abs(self.offset(start, end))

    def way(self, start: float, end: float) -> tuple[Point, ...]:
        """The corners to pass on the drive between two arcs, without either end."""
        offset = self.offset(start, end)
        ahead = (np.array(self.arcs) - start) * math.copysign(1.0, offset)
        if self.is_loop:
            ahead = ahead[:-1] % self.length
        passed = np.flatnonzero((ahead > SAME_PLACE) & (ahead < abs(offset) - SAME_PLACE))
        return tuple(self.points[index] for index in passed[ahead[passed].argsort()])

    @property
    def landing_spans(self) -> tuple[Span, ...]:
        """The parts on which a UAV may land, in order."""
        return ((0.0, self.length),)

    @cached_property
    def stretches(self) -> Segments:
        """The straight pieces; one of no length if the road is a single point."""
        corners = as_complex(self.points)
        return Segments(corners[:-1], corners[1:]) if len(corners) > 1 else Segments(corners, corners)

    def _feet(self, point: Point, within: float | None = None) -> tuple[Floats, Floats]:
        """For each stretch, the arc of its nearest point to `point`, and how far away that is.

        A long road gives only the stretches `within` so many metres, or else the nearest ones.
        """
        stretches, first_arcs = self.stretches, self._first_arcs
        if len(first_arcs) >= MANY_STRETCHES and all(map(math.isfinite, point)):
            place = shapely.Point(point)
            near = self._index.query_nearest(place) if within is None else self._index.query(place, "dwithin", within)
            near.sort()
            stretches, first_arcs = Segments(stretches.starts[near], stretches.ends[near]), first_arcs[near]
        along, gaps = stretches.project(complex(*point))
        return first_arcs + along, gaps

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.stretches.rows.reshape(-1, 2, 2)))

    @cached_property
    def _first_arcs(self) -> Floats:
        return np.array(self.arcs[:-1] or self.arcs)


@lru_cache(maxsize=4096)
def _projected(road: Road, point: Point) -> float:
    """Kept, since every energy check asks again for the same stops."""
    arcs, gaps = road._feet(point)
    return float(arcs[gaps.argmin()])
