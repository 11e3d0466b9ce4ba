"""The polygon that UAVs stay inside, and the shortest ways within it. Its boundary counts as inside."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import SAME_PLACE, Point, path_length
from musm_planner.model.segments import Floats, Points, Segments, as_complex, as_point, cross
from musm_planner.model.site.road import Road

MAX_POINTS = 500
INSET = 1.0
"""Metres that a plan keeps from the fence where it has the choice: at corners, hover points and the road's exits."""


@dataclass(frozen=True)
class Geofence:
    """A simple polygon, convex or not, in either direction. `geofence_of` validates and builds one."""

    points: tuple[Point, ...]
    slack: float = 1e-3
    """Metres by which the walls stand outside the polygon, so that no test hinges on a point exactly on an edge."""

    @property
    def walls(self) -> Floats:
        """x1, y1, x2 and y2 of each wall. A leg between two points inside is clear if it touches none."""
        return self._walls.rows

    @property
    def corners(self) -> Floats:
        """x and y of the points at which legs turn: the reflex corners, moved inward."""
        return np.column_stack([self.turns.real, self.turns.imag])

    @property
    def corner_distances(self) -> Floats:
        """The length of the shortest way between each two corners."""
        return self._shortest_ways[0]

    @property
    def next_corner(self) -> NDArray[np.int64]:
        """At [i, j], the corner after i on the shortest way to j."""
        return self._shortest_ways[1]

    @property
    def is_convex(self) -> bool:
        return not self.turns.size

    @cached_property
    def turns(self) -> Points:
        """`corners`, as complex numbers."""
        edges = self._edges
        reflex = np.flatnonzero(cross(np.roll(edges.headings, 1), edges.headings) < -1e-12)
        gaps = edges.project(edges.starts[reflex])[1]
        rows = np.arange(len(reflex))
        gaps[rows, reflex] = gaps[rows, reflex - 1] = math.inf
        # In a narrow passage a corner moves less, so that the passage stays open.
        inset = np.minimum(INSET, gaps.min(axis=1) / 4)
        return np.asarray(edges.starts[reflex] - inset * self._mitres[reflex] / np.abs(self._mitres[reflex]))

    def contains(self, point: Point) -> bool:
        """Whether `point` is inside."""
        inside, (x, y) = False, point
        for (x1, y1), (x2, y2) in self._wall_ends:
            if (y1 > y) != (y2 > y) and x < x1 + (y - y1) * (x2 - x1) / (y2 - y1):
                inside = not inside
        return inside

    def clear(self, start: Point, end: Point) -> bool:
        """Whether the straight leg from `start` to `end` stays inside."""
        return self.contains(start) and not self.blocks(start, end)

    def blocks(self, start: Point, end: Point) -> bool:
        """Whether a wall stands between `start`, which is inside, and `end`. For one leg, it is faster than `sees`."""
        (x, y), (end_x, end_y) = start, end
        east, north = end_x - x, end_y - y
        for (x1, y1), (x2, y2) in self._wall_ends:
            if (east * (y1 - y) - north * (x1 - x)) * (east * (y2 - y) - north * (x2 - x)) <= 0:
                wide, high = x2 - x1, y2 - y1
                if (wide * (y - y1) - high * (x - x1)) * (wide * (end_y - y1) - high * (end_x - x1)) < 0:
                    return True
        return False

    def sees(self, eye: complex, targets: Points) -> NDArray[np.bool_]:
        """Which of `targets` no wall hides from `eye`, which is inside."""
        wall_straddles, leg_straddles = self._walls.sides(eye, targets)
        return np.asarray(~((wall_straddles <= 0) & (leg_straddles < 0)).any(axis=-1))

    def nearest_inside(self, point: Point) -> Point:
        """`point` if it is inside, and the boundary's nearest point if not."""
        if self.contains(point):
            return point
        feet, gaps = self._edges.feet(complex(*point))
        return as_point(feet[gaps.argmin()])

    def sights(self, point: Point) -> Floats:
        """The distance from `point`, which is inside, to each corner; infinite for those that it cannot see."""
        eye = complex(*point)
        return np.where(self.sees(eye, self.turns), np.abs(self.turns - eye), math.inf)

    def vias(self, start: Point, end: Point) -> tuple[Point, ...]:
        """Where the shortest way from `start` to `end` turns. From outside, it first enters at the nearest point."""
        if self.clear(start, end):
            return ()
        first, last = self.nearest_inside(start), self.nearest_inside(end)
        turns: tuple[Point, ...] = ()
        if not self.is_convex and self.blocks(first, last):
            lengths = self.sights(first)[:, None] + self.corner_distances + self.sights(last)
            turns = self.corners_between(*divmod(int(lengths.argmin()), len(lengths)))
        return tuple(via for via, _ in groupby((first, *turns, last)) if via not in (start, end))

    def corners_between(self, first: int, last: int) -> tuple[Point, ...]:
        """The shortest way from one corner to another, both included."""
        way = [first]
        while way[-1] != last:
            way.append(int(self.next_corner[way[-1], last]))
        return tuple(as_point(self.turns[corner]) for corner in way)

    def distance(self, start: Point, end: Point) -> float:
        """The length of the shortest way from `start` to `end`."""
        return path_length((start, *self.vias(start, end), end))

    def spans(self, road: Road) -> tuple[tuple[float, float], ...]:
        """The first and last arc of each part of `road` that is inside, kept `INSET` from where it leaves."""
        cuts = [0.0, *self._crossings(road), road.length]
        spans = []
        for index, (low, high) in enumerate(pairwise(cuts)):
            first, last = index == 0, index == len(cuts) - 2
            # Through a corner, the road meets two walls at one point.
            if (first or last or high - low > SAME_PLACE) and self.contains(road.point_at((low + high) / 2)):
                inset = min(INSET, (high - low) / (1 if first or last else 2))
                spans.append((low if first else low + inset, high if last else max(low, high - inset)))
        return tuple((low, max(low, high)) for low, high in spans)

    def _crossings(self, road: Road) -> list[float]:
        """The arcs at which `road` meets a wall, in order."""
        stretches, arcs = road.stretches, np.array(road.arcs)
        found: list[float] = []
        for start, end in zip(self._walls.starts, self._walls.ends, strict=True):
            before, after = (cross(end - start, ends - start) for ends in (stretches.starts, stretches.ends))
            met = np.flatnonzero(((before > 0) != (after > 0)) & (stretches.sides(start, end)[1] <= 0))
            found += (arcs[met] + stretches.lengths[met] * before[met] / (before[met] - after[met])).tolist()
        return sorted(found)

    @cached_property
    def _edges(self) -> Segments:
        """Anticlockwise, so the inside is on their left."""
        ring = as_complex(self.points)
        if cross(ring - ring[0], np.roll(ring, -1) - ring[0]).sum() < 0:
            ring = ring[::-1]
        return Segments(ring, np.roll(ring, -1))

    @cached_property
    def _mitres(self) -> Points:
        """How each edge's start moves when all edges move outward by a metre."""
        both = np.roll(self._edges.headings, 1) + self._edges.headings
        return np.asarray(-2j * both / np.abs(both) ** 2)

    @cached_property
    def _walls(self) -> Segments:
        ring = self._edges.starts + self.slack * self._mitres
        return Segments(ring, np.roll(ring, -1))

    @cached_property
    def _wall_ends(self) -> list[list[list[float]]]:
        return list(self.walls.reshape(-1, 2, 2).tolist())

    @cached_property
    def _shortest_ways(self) -> tuple[Floats, NDArray[np.int64]]:
        """Floyd and Warshall's algorithm over the corners that see each other."""
        count = len(self.turns)
        lengths = np.array([self.sights(as_point(turn)) for turn in self.turns]).reshape(count, count)
        following = np.tile(np.arange(count, dtype=np.int64), (count, 1))
        for corner in range(count):
            through = lengths[:, corner, None] + lengths[corner]
            # A corner that lies on the way but for rounding would only cost a stop.
            shorter = through < lengths - 1e-6
            lengths = np.where(shorter, through, lengths)
            following = np.where(shorter, following[:, corner, None], following)
        return lengths, following


def geofence_of(points: Iterable[Sequence[float]]) -> Geofence:
    """The fence through `points`; the last may repeat the first. Raises `InputError` unless it is a simple polygon."""
    try:
        ring = [point for point, _ in groupby(Point(float(x), float(y)) for x, y in points)]
    except (TypeError, ValueError):
        raise InputError("geofence must be a list of points, each with two numbers") from None
    return _validated(tuple(ring[:-1] if len(ring) > 1 and ring[0] == ring[-1] else ring))


@lru_cache(maxsize=8)
def _validated(points: tuple[Point, ...]) -> Geofence:
    """Cached, so that the copies of a scenario share one fence and its shortest ways."""
    if not 3 <= len(points) <= MAX_POINTS:
        raise InputError(f"geofence needs from 3 to {MAX_POINTS} different points, not {len(points)}")
    ring = as_complex(points)
    if not (np.abs(ring) < 1e12).all():
        raise InputError("geofence has a coordinate that is not a number, or is far too large")
    local = ring - ring[0]
    farthest = local[np.abs(local).argmax()]
    if np.abs(cross(local, farthest)).max() <= SAME_PLACE * abs(farthest):
        raise InputError("geofence encloses no area: its points lie on one line")
    _refuse_contact(Segments(ring, np.roll(ring, -1)))
    return Geofence(points)


def _refuse_contact(edges: Segments) -> None:
    count = len(edges.starts)
    own = np.eye(count, dtype=bool)

    def named(edge: int) -> str:
        return f"the edge from point {edge + 1} to point {(edge + 1) % count + 1}"

    advice = "list its points in order round the outline"
    touching = (edges.project(edges.starts)[1] < SAME_PLACE) & ~own & ~np.roll(own, -1, axis=1)
    for point, edge in np.argwhere(touching)[:1]:
        raise InputError(f"geofence touches itself: point {point + 1} is on {named(edge)}; {advice}, each once")
    first, second = edges.sides(edges.starts, edges.ends)
    for edge, other in np.argwhere((first < 0) & (second < 0) & ~(own | np.roll(own, 1, 1) | np.roll(own, -1, 1)))[:1]:
        raise InputError(f"geofence crosses itself: {named(edge)} meets {named(other)}; {advice}")
