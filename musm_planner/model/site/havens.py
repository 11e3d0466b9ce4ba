"""Where a UAV may come down, and its way there: the part of the road inside the geofence, or its own pad."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from musm_planner.model.geometry import Point, path_length
from musm_planner.model.segments import Floats, Segments, as_complex, as_point
from musm_planner.model.site.geofence import Geofence
from musm_planner.model.site.road import Road

Way = tuple[Point, ...]
"""The points at which a UAV turns, and then its goal."""


@dataclass(frozen=True)
class Havens:
    """Anywhere that swaps can happen, and a UAV's own pad."""

    road: Road
    pad: Point
    fence: Geofence | None = None

    @cached_property
    def spans(self) -> tuple[tuple[float, float], ...]:
        """The first and last arc of each part of the road that may serve swaps."""
        return self.fence.spans(self.road) if self.fence else ((0.0, self.road.length),)

    @property
    def stretches(self) -> Floats:
        """x1, y1, x2 and y2 of each straight piece of `spans`, and last the pad, as a piece of no length."""
        return self._places[0].rows

    @cached_property
    def corner_distances(self) -> Floats:
        """The length of the way from each corner of the fence to a haven."""
        return np.array([path_length(way) for way in self._corner_ways])

    @property
    def most_turns(self) -> int:
        """The most corners on any way to a haven."""
        return max((len(way) - 1 for way in self._corner_ways), default=0)

    def nearest(self, point: Point) -> Point:
        """The haven that `way` leads to."""
        if self.fence:
            return self.way(point)[-1]
        on_road = self.road.nearest(point)
        return on_road if math.dist(point, on_road) <= math.dist(point, self.pad) else self.pad

    def distance(self, point: Point) -> float:
        """The length of `way`."""
        return path_length((point, *self.way(point))) if self.fence else math.dist(point, self.nearest(point))

    def way(self, point: Point) -> Way:
        """The shortest way from `point` to a haven that stays inside the fence."""
        if not self.fence:
            return (self.nearest(point),)
        entry = self.fence.nearest_inside(point)
        way, certain = self._straight_way(entry)
        if not certain:
            lengths = self.fence.sights(entry) + self.corner_distances
            if not way or lengths.min() < math.dist(entry, way[0]):
                way = self._corner_ways[int(lengths.argmin())]
        return way if entry == point else (entry, *way)

    def nearest_arc(self, point: Point) -> float | None:
        """The arc that may serve a swap nearest to `point` as the crow flies; None if there is none."""
        if not self.fence:
            return self.road.project(point)
        places, arcs = self._places
        along, gaps = places.project(complex(*point))
        return float((arcs + along[:-1])[gaps[:-1].argmin()]) if self.spans else None

    def _straight_way(self, point: Point) -> tuple[Way, bool]:
        """To the nearest haven in sight, if any; and whether no way round a corner can be shorter."""
        eye = complex(*point)
        feet, gaps = self._places[0].feet(eye)
        nearest = as_point(feet[gaps.argmin()])
        if not self.fence or self.fence.is_convex or not self.fence.blocks(point, nearest):
            return (nearest,), True
        seen = self.fence.sees(eye, feet)
        return ((as_point(feet[seen][gaps[seen].argmin()]),) if seen.any() else ()), False

    @cached_property
    def _corner_ways(self) -> tuple[Way, ...]:
        """From each corner of the fence, itself included, to a haven."""
        if not self.fence or self.fence.is_convex:
            return ()
        corners = [as_point(turn) for turn in self.fence.turns]
        ends = [self._straight_way(corner)[0] for corner in corners]
        last_legs = [math.dist(corner, *end) if end else math.inf for corner, end in zip(corners, ends, strict=True)]
        exits = (self.fence.corner_distances + last_legs).argmin(axis=1).tolist()
        return tuple((*self.fence.corners_between(first, last), *ends[last]) for first, last in enumerate(exits))

    @cached_property
    def _places(self) -> tuple[Segments, Floats]:
        """The pieces of `stretches`, and the arc at which each of the road's begins."""
        pieces = [
            piece
            for low, high in self.spans
            for piece in pairwise((low, *(arc for arc in self.road.arcs if low < arc < high), high))
        ]
        starts, ends = (as_complex([*(self.road.point_at(piece[end]) for piece in pieces), self.pad]) for end in (0, 1))
        return Segments(starts, ends), np.array([low for low, _ in pieces])


@lru_cache(maxsize=256)
def havens_of(road: Road, pad: Point, fence: Geofence | None) -> Havens:
    """`Havens`, shared between callers so that the ways round the fence are worked out once."""
    return Havens(road, pad, fence)
