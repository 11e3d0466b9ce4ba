"""The geofence and the no-fly zones with no more corners than an autopilot stores.

Corners go only in ways that close more airspace, and never any that a mission needs.
"""

import heapq
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.outlines import Ring, coarsened

MOST_FENCE_POINTS = 63
"""Of all outlines together. PX4 has long had 64 places, one of which held their count."""
STAND_OFF = 5.0
"""Metres that a mission keeps from its fence: what an ordinary error of GPS can cover."""
ROOM = 10.0
"""Metres from a mission within which no edge is moved closer to it."""
SURROUNDINGS = (200.0, 50.0)
"""Metres round a mission that stay open when a fence can only be made to fit by leaving far zones outside it."""
_DETAILED = 1000
"""An outline with more corners than this first loses its detail of under a metre, which is far quicker."""


@dataclass(frozen=True)
class Fence:
    """What an autopilot is told to stay inside, if anything, and what to stay out of."""

    inclusion: Ring | None
    exclusions: tuple[Ring, ...]

    @property
    def outlines(self) -> list[tuple[Ring, bool]]:
        """Each outline, with whether it is the inclusion."""
        inclusions = [(self.inclusion, True)] if self.inclusion else []
        return inclusions + [(ring, False) for ring in self.exclusions]

    @property
    def size(self) -> int:
        return sum(len(ring) for ring, _ in self.outlines)

    @property
    def edges(self) -> shapely.Geometry:
        return shapely.MultiLineString([(*ring, ring[0]) for ring, _ in self.outlines])


def fences_for(scenario: Scenario, routes: Mapping[str, shapely.LineString]) -> dict[str, Fence]:
    """A fence for each of `routes`: the same one for all, if that fits. One that cannot fit is left too large."""
    shared = _reduced(Fence(scenario.geofence, scenario.no_fly), shapely.MultiLineString(list(routes.values())))
    fences = {}
    for name, route in routes.items():
        fences[name] = _reduced(shared, route)
        for metres in SURROUNDINGS:
            if fences[name].size > MOST_FENCE_POINTS:
                fences[name] = _reduced(_surroundings(shared, route, metres), route)
    return fences


def _surroundings(fence: Fence, route: shapely.Geometry, metres: float) -> Fence:
    area = shapely.Polygon(route.buffer(metres, quad_segs=2).exterior)
    if fence.inclusion:
        parts = shapely.get_parts(area.intersection(shapely.Polygon(fence.inclusion)))
        area = max(parts, key=lambda part: part.buffer(0.01).intersection(route).length)
    return Fence(_ring_of(area), tuple(ring for ring in fence.exclusions if area.intersects(shapely.Polygon(ring))))


def _ring_of(area: shapely.Polygon) -> Ring:
    return tuple(Point(*xy) for xy in area.exterior.coords[:-1])


def _reduced(fence: Fence, route: shapely.Geometry) -> Fence:
    """Make the cut that closes the least airspace, again and again, until the fence fits or no cut is left."""
    if fence.size <= MOST_FENCE_POINTS or route.is_empty:
        return fence
    shapely.prepare(route)
    outlines = [_Outline(_roughened(ring, inside, route), inside) for ring, inside in fence.outlines]
    cuts = [
        (cut, number)
        for number, outline in enumerate(outlines)
        for corner in range(outline.size)
        for cut in outline.cuts_at(corner)
    ]
    heapq.heapify(cuts)
    size = sum(outline.size for outline in outlines)
    while cuts and size > MOST_FENCE_POINTS:
        cut, number = heapq.heappop(cuts)
        if outlines[number].allows(cut, route):
            size -= 1
            for following in outlines[number].make(cut):
                heapq.heappush(cuts, (following, number))
    rings = [outline.ring for outline in outlines]
    return Fence(rings[0], tuple(rings[1:])) if fence.inclusion else Fence(None, tuple(rings))


def _roughened(ring: Ring, inside: bool, route: shapely.Geometry) -> Ring:
    if len(ring) > _DETAILED:
        exact = shapely.Polygon(ring)
        for metres in (1.0, 0.2):
            rough = coarsened(exact, -metres if inside else metres)
            if rough.geom_type == "Polygon" and not rough.is_empty:
                present = exact.exterior.distance(route)
                gap = min(ROOM, max(present / 2, STAND_OFF), present)
                is_open = (rough.covers if inside else shapely.Polygon(rough.exterior).disjoint)(route)
                if is_open and rough.exterior.distance(route) >= gap:
                    return _ring_of(rough)
    return ring


@dataclass(frozen=True, order=True)
class _Cut:
    """Closing `triangle` lets `corner` go. With `moves`, the corner after it moves to the triangle's tip."""

    area: float
    corner: int
    moves: bool
    triangle: tuple[Point, Point, Point]


class _Outline:
    """A ring that loses corners, turned so that the open airspace is on the left of every edge."""

    def __init__(self, ring: Ring, inside: bool) -> None:
        self.size = len(ring)
        self._points = list(ring if shapely.LinearRing(ring).is_ccw == inside else ring[::-1])
        self._after = {corner: (corner + 1) % self.size for corner in range(self.size)}
        self._before = {after: corner for corner, after in self._after.items()}
        self._coordinates = np.array(self._points)
        self._is_kept = np.ones(self.size, np.bool_)

    @property
    def ring(self) -> Ring:
        return tuple(self._points[corner] for corner in np.flatnonzero(self._is_kept))

    def cuts_at(self, corner: int) -> Iterator[_Cut]:
        """A corner that points out of the airspace is cut off. Two that point into it become one, further in."""
        after = self._after[corner]
        a, b, c, d = (self._points[each] for each in (self._before[corner], corner, after, self._after[after]))
        if (turn := _cross(a, b, b, c)) >= 0:
            yield _Cut(turn / 2, corner, False, (a, b, c))
        elif _cross(b, c, c, d) < 0 and (meeting := _cross(a, b, c, d)) < 0:
            share = _cross(b, c, c, d) / meeting
            tip = Point(b.x + share * (b.x - a.x), b.y + share * (b.y - a.y))
            yield _Cut(abs(_cross(b, tip, b, c)) / 2, corner, True, (b, tip, c))

    def allows(self, cut: _Cut, route: shapely.Geometry) -> bool:
        """Whether `cut` is still to be had, leaves the route its room, and keeps the outline from crossing itself."""
        if self.size <= 3 or not self._is_kept[cut.corner] or cut not in self.cuts_at(cut.corner):
            return False
        first, _, last = cut.triangle
        triangle = shapely.Polygon(cut.triangle)
        if shapely.dwithin(route, triangle, ROOM):
            present = route.distance(shapely.LineString((first, last) if cut.moves else cut.triangle))
            if route.distance(triangle) < max(min(present, ROOM) - 1e-6, 1e-3):
                return False
        changed, is_kept = self._coordinates.copy(), self._is_kept.copy()
        is_kept[cut.corner] = False
        if cut.moves:
            changed[self._after[cut.corner]] = cut.triangle[1]
        ring, before = shapely.linearrings(changed[is_kept]), shapely.linearrings(self._coordinates[self._is_kept])
        return bool(ring.is_simple and ring.is_ccw == before.is_ccw)

    def make(self, cut: _Cut) -> Iterator[_Cut]:
        """Make `cut`, and give those that it brings about."""
        before, after = self._before[cut.corner], self._after[cut.corner]
        self._after[before], self._before[after] = after, before
        self._is_kept[cut.corner] = False
        self.size -= 1
        if cut.moves:
            self._points[after] = self._coordinates[after] = cut.triangle[1]
        for corner in {self._before[before], before, after, self._after[after]}:
            yield from self.cuts_at(corner)


def _cross(a: Point, b: Point, c: Point, d: Point) -> float:
    """Positive if the direction from `c` to `d` lies to the left of that from `a` to `b`."""
    return (b.x - a.x) * (d.y - c.y) - (b.y - a.y) * (d.x - c.x)
