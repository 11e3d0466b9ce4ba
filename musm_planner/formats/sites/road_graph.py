"""Drawn lines as a graph: cut where they meet, and joined where their ends just miss."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
import shapely
from numpy.typing import NDArray

from musm_planner.formats.sites.road_rules import RoadRules
from musm_planner.model.segments import Floats

JOIN_GAP = 5.0
"""Metres across which a dead end is joined to another road."""
JUNCTION_GAP = 1.5
"""The same for the end of a line that another line continues. Two carriageways are further apart than this."""

_WAY_ROUND = 4 * JOIN_GAP  # two points with a shorter way between them need no join
_DIGITS = 3  # points that agree to a millimetre are one

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class RoadGraph:
    """Straight edges between numbered points."""

    points: Floats
    edges: Integers
    """The numbers of each edge's first and last point."""
    one_way: Flags
    no_landing: Flags

    @cached_property
    def lengths(self) -> Floats:
        return np.asarray(np.hypot(*(self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]).T))

    @cached_property
    def degrees(self) -> Integers:
        """How many edges meet at each point."""
        return np.bincount(self.edges.ravel(), minlength=len(self.points))

    def only(self, chosen: Flags) -> "RoadGraph":
        """With only these edges. The points keep their numbers."""
        return RoadGraph(self.points, self.edges[chosen], self.one_way[chosen], self.no_landing[chosen])

    def matrix(self, directed: bool = True) -> "scipy.sparse.csr_array":
        """The metres from each point to its neighbours."""
        back = ~self.one_way if directed else slice(None)
        pairs = np.concatenate([self.edges, self.edges[back, ::-1]])
        _, once = np.unique(pairs[:, 0] * len(self.points) + pairs[:, 1], return_index=True)
        metres = np.concatenate([self.lengths, self.lengths[back]])[once]
        return scipy.sparse.csr_array((metres, pairs[once].T.astype(np.int32)), shape=(len(self.points),) * 2)


def graph_of(lines: Sequence[Floats], rules: Sequence[RoadRules], noded: bool) -> tuple[RoadGraph, list[float]]:
    """The graph, and the width of each gap that was joined. `noded` lines meet only where they share a point."""
    lines = [line[:: rule.direction or 1].round(_DIGITS) + 0.0 for line, rule in zip(lines, rules, strict=True)]
    if not noded:
        # Drawing programs put a corner in both lines where they cross, even under a bridge. This parts the two.
        for line in (line for line, rule in zip(lines, rules, strict=True) if rule.off_level):
            line[1:-1] += 2 * 10.0**-_DIGITS
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    flags = np.array([(rule.direction, rule.no_landing, rule.off_level) for rule in rules], np.bool_)
    flags = flags.repeat([len(line) - 1 for line in lines], axis=0)
    if noded:
        return _numbered(segments, flags), []
    tree = shapely.STRtree(shapely.linestrings(segments))
    ends = np.unique([line[end] for line in lines for end in (0, -1)], axis=0)
    crossed, crossings = _crossings(tree, segments, ~flags[:, 2])
    end, passed = tree.query(shapely.points(ends), "dwithin", JOIN_GAP)
    feet = _feet(ends[end], segments[passed])
    # A road that ends beneath a bridge does not lead onto it.
    at_an_end = np.isin(_keys(feet), _keys(ends))
    level = ~flags[passed, 2] | at_an_end | (np.hypot(*(feet - ends[end]).T) < 0.1)
    end, passed, feet = end[level], passed[level], feet[level]
    pieces, whose = _cut(segments, np.concatenate([crossed, passed]), np.concatenate([crossings, feet]))
    return _joined(_numbered(pieces, flags[whose]), ends[end], feet)


def _keys(points: Floats) -> NDArray[np.complex128]:
    """Points as single numbers, which sort and compare quickly."""
    return np.asarray(points[..., 0] + 1j * points[..., 1])


def _crossings(tree: shapely.STRtree, segments: Floats, level: Flags) -> tuple[Integers, Floats]:
    """Each place where two level segments meet, other than end to end: once for each of them."""
    first, second = tree.query(tree.geometries)
    wanted = (first < second) & level[first] & level[second]
    first, second = first[wanted], second[wanted]
    (a, b), (c, d) = _keys(segments[first]).T, _keys(segments[second]).T
    with np.errstate(divide="ignore", invalid="ignore"):
        turn = ((b - a).conj() * (d - c)).imag
        t, u = ((c - a).conj() * (d - c)).imag / turn, ((c - a).conj() * (b - a)).imag / turn
    met = (np.abs(t - 0.5) <= 0.5 + 1e-9) & (np.abs(u - 0.5) <= 0.5 + 1e-9) & (a != c) & (a != d) & (b != c) & (b != d)
    at = a[met] + t[met] * (b - a)[met]
    points = np.column_stack([at.real, at.imag]).round(_DIGITS) + 0.0
    return np.concatenate([first[met], second[met]]), np.concatenate([points, points])


def _feet(points: Floats, segments: Floats) -> Floats:
    """The nearest point of each segment to its point."""
    start, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    share = ((points - start) * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-12)
    return np.asarray((start + share.clip(0, 1)[:, None] * step).round(_DIGITS) + 0.0)


def _cut(segments: Floats, which: Integers, at: Floats) -> tuple[Floats, Integers]:
    """The segments cut at these points, and the segment that each piece is of."""
    count = len(segments)
    whose = np.concatenate([np.arange(count), which, np.arange(count)])
    points = np.concatenate([segments[:, 0], at, segments[:, 1]])
    along = np.concatenate([np.full(count, -1.0), np.hypot(*(at - segments[which, 0]).T), np.full(count, np.inf)])
    order = np.lexsort((along, whose))
    whose, points = whose[order], points[order]
    within = whose[:-1] == whose[1:]
    return np.stack([points[:-1], points[1:]], axis=1)[within], whose[:-1][within]


def _numbered(segments: Floats, flags: Flags) -> RoadGraph:
    keys, numbers = np.unique(_keys(segments).ravel(), return_inverse=True)
    edges = numbers.reshape(-1, 2)
    edges = np.where(flags[:, :1], edges, np.sort(edges, axis=1))
    _, once = np.unique((edges[:, 0] * len(keys) + edges[:, 1]) * 2 + flags[:, 0], return_index=True)
    once = np.sort(once[edges[once, 0] != edges[once, 1]])
    return RoadGraph(np.column_stack([keys.real, keys.imag]), edges[once], flags[once, 0], flags[once, 1])


def _joined(graph: RoadGraph, ends: Floats, feet: Floats) -> tuple[RoadGraph, list[float]]:
    """With an edge from each end to its foot on a road nearby, the narrowest gaps first, unless they meet already."""
    starts, goals = (np.searchsorted(_keys(graph.points), _keys(points)) for points in (ends, feet))
    gaps = np.hypot(*(ends - feet).T)
    wanted = (starts != goals) & ((graph.degrees[starts] == 1) | (gaps <= JUNCTION_GAP))
    matrix, joins, widths = graph.matrix(directed=False), [], []
    added: dict[int, list[tuple[int, float]]] = {}

    def is_near(start: int, goal: int) -> bool:
        queue, best = [(0.0, start)], {start: 0.0}
        while queue and goal not in best:
            metres, point = heapq.heappop(queue)
            row = slice(*matrix.indptr[point : point + 2])
            neighbours = zip(matrix.indices[row].tolist(), matrix.data[row].tolist(), strict=True)
            for other, step in (*neighbours, *added.get(point, ())):
                if metres + step < min(best.get(other, math.inf), _WAY_ROUND):
                    best[other] = metres + step
                    heapq.heappush(queue, (metres + step, other))
        return goal in best

    for gap, start, goal in sorted(zip(*(a[wanted].tolist() for a in (gaps, starts, goals)), strict=True)):
        if not is_near(start, goal):
            added.setdefault(start, []).append((goal, gap))
            added.setdefault(goal, []).append((start, gap))
            joins.append((start, goal))
            widths.append(gap)
    plain = np.zeros(len(joins), np.bool_)
    edges = np.concatenate([graph.edges, np.array(joins, np.int64).reshape(-1, 2)])
    one_way, no_landing = np.append(graph.one_way, plain), np.append(graph.no_landing, plain)
    return replace(graph, edges=edges, one_way=one_way, no_landing=no_landing), widths
