"""Where a UAV may come down, and its way there: the parts of the road that may serve swaps, or its own pad."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely

from musm_planner.model.geometry import Point, path_length
from musm_planner.model.segments import Floats, Segments, as_point
from musm_planner.model.site.airspace import Airspace
from musm_planner.model.site.road import Road, Span

Way = tuple[Point, ...]
"""The points at which a UAV turns, and then its goal."""

SIGHTS_AT_ONCE = 64
"""So many of the nearest pieces of road are tested for a clear line, and then only one in so many of the others."""


@dataclass(frozen=True, eq=False)
class Havens:
    """The `spans` of a road, and a pad. `havens_of` makes one."""

    road: Road
    spans: tuple[Span, ...]
    pad: Point
    airspace: Airspace | None

    @property
    def stretches(self) -> Segments:
        """Each straight piece of `spans`, and last the pad, as a piece of no length."""
        return self._places[0]

    @cached_property
    def is_whole_road(self) -> bool:
        return self.spans == ((0.0, self.road.length),)

    @cached_property
    def is_winding(self) -> bool:
        """Whether a way may have corners."""
        return self.airspace is not None and not self.airspace.is_convex

    @cached_property
    def corner_distances(self) -> Floats:
        """The length of the way from each corner of the airspace to a haven."""
        return np.array([path_length(way) for way in self.corner_ways])

    @cached_property
    def most_turns(self) -> int:
        """The most corners on any way to a haven."""
        return max((len(way) - 1 for way in self.corner_ways), default=0)

    def nearest(self, point: Point) -> Point:
        """The haven that `way` leads to."""
        return self.way(point)[-1]

    def distance(self, point: Point) -> float:
        """The length of `way`."""
        return path_length((point, *self.way(point)))

    @lru_cache(maxsize=16384)  # noqa: B019 (every energy check asks again for the same stops)
    def way(self, point: Point) -> Way:
        """The shortest way from `point` to a haven that stays inside the airspace."""
        entry = self.airspace.nearest_inside(point) if self.airspace else point
        way, certain = self._straight_way(entry)
        if self.airspace and not certain:
            lengths = self.airspace.sights(entry) + self.corner_distances
            if not way or lengths.min() < math.dist(entry, way[0]):
                way = self.corner_ways[int(lengths.argmin())]
        return way if entry == point else (entry, *way)

    @lru_cache(maxsize=16384)  # noqa: B019
    def nearest_arc(self, point: Point) -> float | None:
        """The arc that may serve a swap nearest to `point` as the crow flies; None if there is none."""
        if self.is_whole_road:
            return self.road.project(point)
        if not self.spans:
            return None
        (places, arcs), piece = self._places, self._index.query_nearest(shapely.points(point)).min()
        along = ((complex(*point) - places.starts[piece]) / places.headings[piece]).real
        return float(arcs[piece] + min(max(along, 0.0), places.lengths[piece]))

    def spans_by_distance(self, point: Point) -> list[Span]:
        """`spans`, the nearest to `point` as the crow flies first."""
        (places, arcs), lows = self._places, [low for low, _ in self.spans]
        if not lows:
            return []
        gaps = np.minimum.reduceat(places.project(complex(*point))[1][:-1], np.searchsorted(arcs, lows))
        return [self.spans[index] for index in np.argsort(gaps, kind="stable")]

    def _straight_way(self, point: Point) -> tuple[Way, bool]:
        """To the nearest haven in sight, if any; and whether no way round a corner can be shorter."""
        arc = self.nearest_arc(point)
        on_road = self.pad if arc is None else self.road.point_at(arc)
        nearest = on_road if math.dist(point, on_road) <= math.dist(point, self.pad) else self.pad
        if not (self.airspace and self.is_winding) or self.airspace.clear(point, nearest):
            return (nearest,), True
        feet, gaps = self.stretches.feet(complex(*point))
        nearest_first = gaps.argsort(kind="stable")
        for batch in (nearest_first[:SIGHTS_AT_ONCE], nearest_first[SIGHTS_AT_ONCE::SIGHTS_AT_ONCE], [-1]):
            if (seen := feet[batch][self.airspace.sees(complex(*point), feet[batch])]).size:
                return (as_point(seen[0]),), False
        return (), False

    @cached_property
    def corner_ways(self) -> tuple[Way, ...]:
        """From each corner of the airspace, itself included, to a haven."""
        if not (self.airspace and self.is_winding):
            return ()
        corners = [as_point(turn) for turn in self.airspace.turns]
        ends = [self._straight_way(corner)[0] for corner in corners]
        last_legs = [math.dist(corner, *end) if end else math.inf for corner, end in zip(corners, ends, strict=True)]
        exits = (self.airspace.corner_distances + last_legs).argmin(axis=1).tolist()
        return tuple((*self.airspace.corners_between(first, last), *ends[last]) for first, last in enumerate(exits))

    @cached_property
    def _places(self) -> tuple[Segments, Floats]:
        """The pieces of `stretches`, and the arc at which each of the road's begins."""
        arcs, road = self.road.arcs, self.road
        cuts = [(low, *arcs[bisect_right(arcs, low) : bisect_left(arcs, high)], high) for low, high in self.spans]
        firsts, lasts = (np.array([arc for each in cuts for arc in each[part]]) for part in (np.s_[:-1], np.s_[1:]))
        corners, pad = np.append(road.stretches.starts, road.stretches.ends[-1])[: len(arcs)], complex(*self.pad)
        return Segments(*(np.append(np.interp(ends, arcs, corners), pad) for ends in (firsts, lasts))), firsts

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self.stretches.rows[:-1].reshape(-1, 2, 2)))


@lru_cache(maxsize=256)
def havens_of(road: Road, spans: tuple[Span, ...], pad: Point, airspace: Airspace | None) -> Havens:
    """`Havens`, shared between callers so that the ways round the corners are worked out once."""
    return Havens(road, spans, pad, airspace)
