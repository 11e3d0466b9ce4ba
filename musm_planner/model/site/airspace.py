"""Where UAVs may fly, and the shortest ways through it: inside the geofence, and outside every no-fly zone."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
import scipy
import shapely
from numpy.typing import NDArray

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import SAME_PLACE, Point, path_length
from musm_planner.model.segments import Floats, Points, Segments, as_columns, as_point
from musm_planner.model.site.outlines import Ring, coarsened

INSET = 1.0
"""Metres that a plan keeps from the boundary where it has the choice: at corners and at hover points."""

EXACT_FENCE, EXACT_ZONE = 500, 24
"""Outlines with more points than these are coarsened, since a UAV comes to rest at every corner that it turns."""
COARSENING = (4.0, 8.0, 16.0)
"""Metres by which they are. The first that leaves `FEW_POINTS` is used, or else the last."""
FEW_POINTS = 500
MAX_CORNERS = 1500
"""The most corners that ways may turn at. Each pair of them is tested for a clear line."""
KEPT_EXACT = 100.0
"""Metres round the base within which outlines are not coarsened, if that would crowd the pads."""
OPEN_SKY = 2e8
"""Metres from the origin to the boundary, when there are zones but no geofence."""


class StandOff(NamedTuple):
    """Metres that plans keep from every wall, except on the way from the base to each of `pads`."""

    metres: float
    pads: tuple[Point, ...]


@dataclass(frozen=True)
class Airspace:
    """One connected area, with a hole for each zone. Its boundary counts as inside."""

    area: shapely.Polygon
    permitted: shapely.Geometry
    """What the outlines allow before they are coarsened. `area` lies within it."""
    slack: float = 1e-3
    """Metres by which the walls stand outside `area`, so that no test hinges on a point exactly on an edge."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.area)

    @cached_property
    def as_checked(self) -> "Airspace":
        """What a finished plan is held to: the outlines as given, with room for the rounding in a plan file."""
        return Airspace(self.permitted, self.permitted, SAME_PLACE)

    @cached_property
    def walled(self) -> shapely.Geometry:
        """`area` with its slack."""
        walled = self.area.buffer(self.slack, join_style="mitre", mitre_limit=1e3)
        shapely.prepare(walled)
        return walled

    @cached_property
    def boundary(self) -> shapely.Geometry:
        """That of `walled`, ready for many tests."""
        boundary = self.walled.boundary
        shapely.prepare(boundary)
        return boundary

    @property
    def walls(self) -> Floats:
        """x1, y1, x2 and y2 of each wall. A leg between two points inside is clear if it touches none."""
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(self.walled)]
        return np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings])

    @property
    def corners(self) -> Floats:
        """x and y of the points at which legs turn: the reflex corners, moved inward."""
        return as_columns(self.turns)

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
    def _is_plainly_convex(self) -> bool:
        """Known without finding the corners, of which the outlines as given may have too many."""
        return bool(self.area.equals(self.area.convex_hull))

    @cached_property
    def turns(self) -> Points:
        """`corners`, as complex numbers."""
        oriented = shapely.geometry.polygon.orient(self.area)  # so that the inside is on the left of every edge
        rings = [shapely.get_coordinates(ring)[:-1] @ np.array([1, 1j]) for ring in shapely.get_rings(oriented)]
        before, here, after = (np.concatenate([np.roll(ring, shift) for ring in rings]) for shift in (1, 0, -1))
        edges = Segments(here, after)
        arriving = Segments(before, here).headings
        reflex = np.flatnonzero((edges.headings / arriving).imag < -1e-12)
        if len(reflex) > MAX_CORNERS:
            raise InputError(
                f"the geofence and the no-fly zones have {len(reflex)} corners to fly round, and the limit is "
                f"{MAX_CORNERS}; leave out the zones that are far from the mission"
            )
        gaps = edges.project(here[reflex])[1]
        gaps[(here[reflex, None] == here) | (here[reflex, None] == after)] = math.inf
        inward = 1j * (arriving + edges.headings)[reflex]
        # In a narrow passage a corner moves less, so that the passage stays open.
        return np.asarray(here[reflex] + np.minimum(INSET, gaps.min(axis=1) / 4) * inward / np.abs(inward))

    def contains(self, point: Point) -> bool:
        return bool(shapely.intersects_xy(self.walled, *point))

    def room_round(self, point: Point) -> float:
        """Metres from `point` to the nearest wall; 0 if it is outside."""
        return float(self.area.boundary.distance(shapely.Point(point))) if self.contains(point) else 0.0

    def clear(self, start: Point, end: Point) -> bool:
        """Whether the straight leg from `start` to `end` stays inside."""
        if start == end or self._is_plainly_convex:
            return self.contains(start) and self.contains(end)
        return bool(shapely.contains_properly(self.walled, shapely.linestrings([start, end])))

    def sees(self, eye: complex, targets: Points) -> NDArray[np.bool_]:
        """Which of `targets` a straight leg from `eye` reaches without leaving."""
        ends = np.stack(np.broadcast_arrays(eye, targets.ravel()), axis=1)
        legs = shapely.linestrings(np.stack([ends.real, ends.imag], axis=2))
        return np.asarray(shapely.contains_properly(self.walled, legs), np.bool_).reshape(targets.shape)

    def nearest_inside(self, point: Point) -> Point:
        """`point` if it is inside, and the boundary's nearest point if not."""
        return (
            point if self.contains(point) else Point(*shapely.shortest_line(self.area, shapely.Point(point)).coords[0])
        )

    @lru_cache(maxsize=4096)  # noqa: B019 (an airspace lasts as long as its mission)
    def sights(self, point: Point) -> Floats:
        """The distance from `point`, which is inside, to each corner; infinite for those that it cannot see."""
        eye = complex(*point)
        return np.where(self.sees(eye, self.turns), np.abs(self.turns - eye), math.inf)

    @lru_cache(maxsize=16384)  # noqa: B019
    def vias(self, start: Point, end: Point) -> tuple[Point, ...]:
        """Where the shortest way from `start` to `end` turns. From outside, it first enters at the nearest point."""
        if self.clear(start, end):
            return ()
        first, last = self.nearest_inside(start), self.nearest_inside(end)
        turns: tuple[Point, ...] = ()
        if not (self.is_convex or self.clear(first, last)):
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

    @cached_property
    def _shortest_ways(self) -> tuple[Floats, NDArray[np.int64]]:
        turns, count = self.turns, len(self.turns)
        sights = np.zeros((count, count))
        for index, turn in enumerate(turns):
            # A micrometre for each leg keeps out a corner that lies on the way but for rounding: it would cost a stop.
            sights[index, :index] = self.sees(turn, turns[:index]) * (np.abs(turns[:index] - turn) + 1e-6)
        lengths, before = (
            scipy.sparse.csgraph.shortest_path(sights, directed=False, return_predecessors=True)
            if count
            else (sights, sights)
        )
        return lengths, np.where(before.T < 0, np.arange(count), before.T).astype(np.int64)


@lru_cache(maxsize=8)
def airspace_of(
    base: Point, fences: tuple[Ring, ...], zones: tuple[Ring, ...], stand_off: StandOff | None = None
) -> Airspace | None:
    """What is inside all of `fences`, outside all of `zones`, and joined to `base`; None if nothing limits flight.

    It is cached, so that the copies of a scenario share one airspace and its shortest ways.
    """
    if not (fences or zones):
        return None

    def allowed(coarsening: float) -> shapely.Geometry:
        def area(ring: Ring, most: int, grow: float) -> shapely.Geometry:
            return coarsened(shapely.Polygon(ring), grow) if grow and len(ring) > most else shapely.Polygon(ring)

        inside = [area(ring, EXACT_FENCE, -coarsening) for ring in fences]
        inside = inside or [shapely.box(-OPEN_SKY, -OPEN_SKY, OPEN_SKY, OPEN_SKY)]
        outside = [area(ring, EXACT_ZONE, coarsening) for ring in zones]
        whole = shapely.intersection_all(inside) if len(inside) > 1 else inside[0]
        return whole.difference(shapely.union_all(outside)) if outside else whole

    permitted, home = allowed(0.0), shapely.Point(base)
    for coarsening in COARSENING:
        if shapely.get_num_coordinates(area := allowed(coarsening)) <= FEW_POINTS:
            break
    if area != permitted and not area.contains(home.buffer(KEPT_EXACT / 4)):
        area = area.union(permitted.intersection(home.buffer(KEPT_EXACT, cap_style="square")))
    if stand_off:
        ways = shapely.union_all(
            [shapely.LineString([base, pad]).buffer(2 * stand_off.metres, 1) for pad in stand_off.pads]
        )
        area = area.buffer(-stand_off.metres, join_style="mitre").union(area.intersection(ways))
    parts = [part for part in shapely.get_parts(area) if part.area and part.distance(home) <= Airspace.slack]
    if not parts:
        raise InputError("the base is outside the airspace that the geofence, the zones and the terrain leave")
    return Airspace(max(parts, key=lambda part: part.area), permitted)
