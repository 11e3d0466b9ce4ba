"""The part of a road graph that a mission needs, as links."""

from collections.abc import Iterator

import numpy as np
import scipy
import shapely

from musm_planner.formats.sites.extent import MARGIN
from musm_planner.formats.sites.road_graph import Flags, RoadGraph
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.segments import Floats
from musm_planner.model.site.network import RoadLink

MOST_JUNCTIONS = 1500
"""Counting dead ends. The planner keeps the drive between each two."""
SIMPLIFYING = 1.0
"""Metres by which a link may move, to have fewer corners."""
BY_THE_BASE = 25.0
"""Of the pieces of road that are within this many metres of being the nearest to the base, the longest is used."""


def gaps_to(graph: RoadGraph, shape: shapely.Geometry) -> Floats:
    """The metres from each edge to `shape`."""
    return np.asarray(shapely.distance(shapely.linestrings(graph.points[graph.edges]), shape))


def drivable(graph: RoadGraph, base: Point | None) -> RoadGraph:
    """The piece by the base, or with no base the longest, within which a MUV can get anywhere and back."""
    _, pieces = scipy.sparse.csgraph.connected_components(graph.matrix(), connection="strong")
    graph = graph.only(pieces[graph.edges[:, 0]] == pieces[graph.edges[:, 1]])
    if not len(graph.edges):
        raise InputError("has no road on which a MUV could drive off and come back; see to its one-way streets")
    piece = pieces[graph.edges[:, 0]]
    gaps = gaps_to(graph, shapely.Point(base)) if base else np.zeros(len(piece))
    near = np.unique(piece[gaps <= gaps.min() + BY_THE_BASE])
    return graph.only(piece == near[np.bincount(piece, graph.lengths)[near].argmax()])


def cropped(graph: RoadGraph, base: Point, places: Floats, field: shapely.Geometry) -> RoadGraph:
    """The edges within `MARGIN` of the `field`, and the quickest ways between them and the base.

    If that makes too many junctions, those furthest from the `places` of the sensors go first.
    """
    home = int(gaps_to(graph, shapely.Point(base)).argmin())
    root, matrix = graph.edges[home, 0], graph.matrix()
    trees = [
        scipy.sparse.csgraph.dijkstra(way, indices=root, return_predecessors=True)[1].tolist()
        for way in (matrix, matrix.T)
    ]
    outside = gaps_to(graph, field)
    edges, sensors = shapely.linestrings(graph.points[graph.edges]), shapely.STRtree(shapely.points(places))
    remoteness = sensors.query_nearest(edges, return_distance=True, all_matches=False)[1]
    count = len(graph.points)

    def connected(wanted: Flags) -> RoadGraph:
        wanted[home] = True
        steps: list[int] = []
        for parents in trees:
            seen = {int(root)}
            for point in np.unique(graph.edges[wanted]).tolist():
                while point not in seen:
                    seen.add(point)
                    steps += (point * count + parents[point], parents[point] * count + point)
                    point = parents[point]
        return graph.only(wanted | np.isin(graph.edges[:, 0] * count + graph.edges[:, 1], steps))

    kept = connected(outside <= MARGIN)
    candidates = np.flatnonzero(outside <= MARGIN)
    candidates = candidates[np.argsort((outside + remoteness)[candidates], kind="stable")]
    while (junctions := np.count_nonzero((kept.degrees != 0) & (kept.degrees != 2))) > MOST_JUNCTIONS:
        candidates = candidates[: int(len(candidates) * min(0.9, MOST_JUNCTIONS / junctions))]
        kept = connected(np.isin(np.arange(len(outside)), candidates))
    return kept


def links_of(graph: RoadGraph) -> Iterator[RoadLink]:
    """The edges, merged from one junction to the next wherever their rules agree, and simplified."""
    junctions = set(map(tuple, graph.points[graph.degrees > 2].tolist()))
    for one_way in (False, True):
        for no_landing in (False, True):
            alike = graph.edges[(graph.one_way == one_way) & (graph.no_landing == no_landing)]
            merged = (
                shapely.line_merge(shapely.multilinestrings(graph.points[alike]), directed=one_way)
                if len(alike)
                else None
            )
            for line in shapely.get_parts(merged):
                points = shapely.get_coordinates(line).tolist()
                cuts = [index for index, point in enumerate(points[1:-1], 1) if tuple(point) in junctions]
                for first, last in zip([0, *cuts], [*cuts, len(points) - 1], strict=True):
                    yield RoadLink(_simplified(points[first : last + 1]), one_way, no_landing)


def _simplified(points: list[list[float]]) -> tuple[Point, ...]:
    if points[0] == points[-1]:  # as one ring, it could lose the point at which it meets the others
        middle = len(points) // 2
        return _simplified(points[: middle + 1]) + _simplified(points[middle:])[1:]
    return tuple(Point(x, y) for x, y in shapely.LineString(points).simplify(SIMPLIFYING).coords)
