"""A road that branches.

A place on it is still one arc: the distance along a *tour* that passes along every link, and retraces itself where it
must. The tour only names places. A MUV takes the quickest way between them that one-way streets allow.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy
import shapely
from numpy.typing import NDArray

from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.segments import Floats
from musm_planner.model.site.links import RoadLink, usable_links
from musm_planner.model.site.road import Road, Span

__all__ = ["DriveTables", "RoadLink", "RoadNetwork", "network_of"]

BRIDGE_MARGIN = 8.0
"""Metres from a bridge or a tunnel within which nothing lands, be it on the approach or on a road underneath."""

ROUNDING = SAME_PLACE / 10
"""Metres that a way may go against a one-way street, so that rounding sends nobody round the block."""

Integers = NDArray[np.int64]


def network_of(links: Iterable[RoadLink], base: Sequence[float]) -> "RoadNetwork":
    """The network of those `links` that a MUV can reach from the road's nearest point to `base`, and come back from."""
    return _shared_network(usable_links(tuple(links), Point(*base)))


@dataclass(frozen=True, eq=False)
class DriveTables:
    """`RoadNetwork.distance` as plain arrays. Row i is the tour's stretch from point i to point i + 1.

    Take a place t metres into stretch i, and another u metres into stretch j. The drive is the least, over the columns
    p and q, of `to_junction[i, p] ± t + between[junctions[i, p], junctions[j, q]] + from_junction[j, q] ± u`, with + in
    column 0 and - in column 1. If `link[i] == link[j]`, it may instead be the size of the gap `along[j] + sense[j] * u
    - along[i] - sense[i] * t`, unless that is negative and `one_way[i]`. This can come out too long for a place exactly
    at the end of a one-way link, which `distance` takes to be the junction itself.
    """

    junctions: Integers
    """The ends of the stretch's link: in column 0 the one behind it on the tour, and in column 1 the one ahead."""
    to_junction: Floats
    """Metres from the stretch's first point to each of them; inf against a one-way street."""
    from_junction: Floats
    """Metres from each of them to the stretch's first point; inf against a one-way street."""
    link: Integers
    """The stretch's link, as an index into `RoadNetwork.links`."""
    along: Floats
    """Metres from the first point of the link to the first point of the stretch."""
    sense: Floats
    """1 where the tour runs in the link's own direction, and -1 where it runs against it."""
    one_way: NDArray[np.bool_]
    between: Floats
    """Metres to drive from each junction (the row) to each junction (the column)."""


class _LinkRun(NamedTuple):
    """One run along a whole link."""

    link: int
    forwards: bool


class _Place(NamedTuple):
    link: int
    along: float


@dataclass(frozen=True, init=False)
class RoadNetwork(Road):
    """A road whose `points` are the tour of its `links`. `network_of` makes one."""

    links: tuple[RoadLink, ...] = field(repr=False)
    """What was kept, cut and joined so that each runs from one junction to the next."""

    def __init__(self, links: tuple[RoadLink, ...]) -> None:
        object.__setattr__(self, "links", links)
        super().__init__(point for run in self._tour for point in self._points_of(run))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Callable[[tuple[RoadLink, ...]], "RoadNetwork"], tuple[tuple[RoadLink, ...]]]:
        """Only the links go to another process: the tables are far larger."""
        return _shared_network, (self.links,)

    @property
    def total_length(self) -> float:
        return sum(marks[-1] for marks in self._marks)

    @property
    def lines(self) -> tuple[tuple[Point, ...], ...]:
        return tuple(link.points for link in self.links)

    @property
    def is_loop(self) -> bool:
        return False

    def distance(self, start: float, end: float) -> float:
        return self._quickest(self._place(start), self._place(end))[0]

    def way(self, start: float, end: float) -> tuple[Point, ...]:
        here, there = self._place(start), self._place(end)
        length, sides = self._quickest(here, there)
        runs = [(here.link, here.along, there.along)]
        if sides:
            out, into = sides
            runs = [(here.link, here.along, self._length(here.link) * out)]
            for link, forwards in self._passes_between(self._ends[here.link][out], self._ends[there.link][into]):
                runs.append((link, self._length(link) * (not forwards), self._length(link) * forwards))
            runs.append((there.link, self._length(there.link) * into, there.along))
        corners, driven = [], 0.0
        for link, first, last in runs:
            marked = list(zip(self._marks[link], self.links[link].points, strict=True))
            for mark, point in marked if first <= last else reversed(marked):
                is_passed = first < mark <= last or last <= mark < first
                if is_passed and SAME_PLACE < driven + abs(mark - first) < length - SAME_PLACE:
                    corners.append(point)
            driven += abs(last - first)
        return tuple(corners)

    @cached_property
    def landing_spans(self) -> tuple[Span, ...]:
        spans, low = [], 0.0
        for first, last in sorted(self._near_bridges()):
            if first > low + SAME_PLACE:
                spans.append((low, first))
            low = max(low, last)
        return (*spans, (low, self.length)) if self.length > low + SAME_PLACE else tuple(spans)

    @cached_property
    def drive_tables(self) -> DriveTables:
        rows = [
            (link, forwards, mark, self._length(link))
            for link, forwards in self._tour
            for mark in (self._marks[link][:-1] if forwards else self._marks[link][:0:-1])
        ]
        link, forwards, along, length = map(np.array, zip(*rows, strict=True))
        one_way = np.array([each.one_way for each in self.links])[link]
        back, on = along, length - along

        def in_tour_order(first: NDArray[Any], last: NDArray[Any]) -> NDArray[Any]:
            return np.where(forwards[:, None], np.column_stack([first, last]), np.column_stack([last, first]))

        return DriveTables(
            junctions=in_tour_order(*np.array(self._ends, np.int64)[link].T),
            to_junction=in_tour_order(np.where(one_way, math.inf, back), on),
            from_junction=in_tour_order(back, np.where(one_way, math.inf, on)),
            link=link,
            along=along,
            sense=np.where(forwards, 1.0, -1.0),
            one_way=one_way,
            between=scipy.sparse.csgraph.dijkstra(self._graph),
        )

    def _place(self, arc: float) -> _Place:
        index = max(0, bisect_right(self._pass_arcs, arc) - 1)
        link, forwards = self._tour[index]
        length = self._length(link)
        gone = min(max(arc - self._pass_arcs[index], 0.0), length)
        return _Place(link, gone if forwards else length - gone)

    def _quickest(self, here: _Place, there: _Place) -> tuple[float, tuple[int, int] | None]:
        """The metres; and the ends (0 or 1) by which it leaves one link and enters the other, if it does."""
        best: tuple[float, tuple[int, int] | None] = (math.inf, None)
        if here.link == there.link:
            best = (self._drive(here.link, there.along - here.along), None)
        entries = (there.along, self._drive(there.link, there.along - self._length(there.link)))
        exits = (self._drive(here.link, -here.along), self._length(here.link) - here.along)
        for out, junction in enumerate(self._ends[here.link]):
            if exits[out] < best[0]:
                distances = self._ways_from(junction)[0]
                for into, goal in enumerate(self._ends[there.link]):
                    if (metres := exits[out] + distances.item(goal) + entries[into]) < best[0]:
                        best = (metres, (out, into))
        return best

    def _drive(self, link: int, metres: float) -> float:
        """The length of a drive along `link`, backwards if `metres` is negative; inf if that is not allowed."""
        return math.inf if metres < -ROUNDING and self.links[link].one_way else abs(metres)

    def _passes_between(self, start: int, goal: int) -> list[_LinkRun]:
        previous, passes = self._ways_from(start)[1], []
        while goal != start:
            passes.append(self._shortest_passes[previous.item(goal), goal])
            goal = previous.item(goal)
        return passes[::-1]

    @cached_property
    def _ways_from(self) -> Callable[[int], tuple[Floats, Integers]]:
        """From a junction: the metres to every other, and the junction before it. A repair asks about only a few."""
        graph = self._graph
        return lru_cache(maxsize=2048)(
            lambda junction: scipy.sparse.csgraph.dijkstra(graph, indices=junction, return_predecessors=True)
        )

    @cached_property
    def _graph(self) -> "scipy.sparse.csr_array":
        metres = [self._length(run.link) for run in self._shortest_passes.values()]
        junctions = 1 + max(map(max, self._ends))
        return scipy.sparse.csr_array(
            (metres, np.array(list(self._shortest_passes), np.int32).T), shape=(junctions, junctions)
        )

    @cached_property
    def _shortest_passes(self) -> dict[tuple[int, int], _LinkRun]:
        """The best link from each junction to each of its neighbours."""
        passes = {}
        for link in sorted(range(len(self.links)), key=self._length, reverse=True):
            first, last = self._ends[link]
            passes[first, last] = _LinkRun(link, True)
            if not self.links[link].one_way:
                passes[last, first] = _LinkRun(link, False)
        return passes

    @cached_property
    def _tour(self) -> list[_LinkRun]:
        """Depth first from junction 0, heedless of one-way streets. It ends with the last link that is new."""
        leaving: dict[int, list[_LinkRun]] = {}
        for link, ends in reversed(list(enumerate(self._ends))):
            for junction, forwards in zip(ends, (True, False), strict=True):
                leaving.setdefault(junction, []).append(_LinkRun(link, forwards))
        tour, trail, junction, seen = list[_LinkRun](), list[_LinkRun](), 0, set[int]()
        while len(seen) < len(self.links):
            if not leaving[junction]:
                link, forwards = trail.pop()
                run = _LinkRun(link, not forwards)
            elif (run := leaving[junction].pop()).link in seen:
                continue
            else:
                seen.add(run.link)
                trail.append(run)
            tour.append(run)
            junction = self._ends[run.link][run.forwards]
        return tour

    @cached_property
    def _pass_arcs(self) -> list[float]:
        """The arc at which each pass of the tour begins."""
        firsts = accumulate((len(self.links[run.link].points) - 1 for run in self._tour[:-1]), initial=0)
        return [self.arcs[index] for index in firsts]

    @cached_property
    def _ends(self) -> list[tuple[int, int]]:
        """The junctions at the first and last point of each link, by number."""
        numbers: dict[Point, int] = {}
        ends = [numbers.setdefault(link.points[end], len(numbers)) for link in self.links for end in (0, -1)]
        return list(zip(ends[::2], ends[1::2], strict=True))

    @cached_property
    def _marks(self) -> list[tuple[float, ...]]:
        """For each link, the metres along it to each of its points."""
        return [tuple(accumulate((math.dist(*ends) for ends in pairwise(line)), initial=0.0)) for line in self.lines]

    def _length(self, link: int) -> float:
        return self._marks[link][-1]

    def _points_of(self, run: _LinkRun) -> tuple[Point, ...]:
        return self.links[run.link].points[:: 1 if run.forwards else -1]

    def _near_bridges(self) -> Iterator[Span]:
        bridges = [shapely.LineString(link.points).buffer(BRIDGE_MARGIN) for link in self.links if link.no_landing]
        for bridge, stretch in self._index.query(bridges, "intersects").T if bridges else ():
            for part in shapely.get_parts(bridges[bridge].intersection(self._index.geometries[stretch])):
                if (gone := np.hypot(*(shapely.get_coordinates(part) - self.points[stretch]).T)).size:
                    yield self.arcs[stretch] + float(gone.min()), self.arcs[stretch] + float(gone.max())


@lru_cache(maxsize=8)
def _shared_network(links: tuple[RoadLink, ...]) -> RoadNetwork:
    """Equal networks are one object, so that they share their tables and compare at once."""
    return RoadNetwork(links)
