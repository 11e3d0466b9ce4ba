"""A road file as one plain road where it is one, and as a network where it branches."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from musm_planner.formats.maps.features import Bounds, Features, Line, Source
from musm_planner.formats.maps.places import Places
from musm_planner.formats.maps.reader import read_features
from musm_planner.formats.maps.roads import choose_lines, one_road, placed
from musm_planner.formats.sites.extent import MARGIN, field_of
from musm_planner.formats.sites.frame import localised
from musm_planner.formats.sites.road_crop import BY_THE_BASE, MOST_JUNCTIONS, cropped, drivable, gaps_to, links_of
from musm_planner.formats.sites.road_graph import RoadGraph, graph_of
from musm_planner.formats.sites.road_rules import rules_of
from musm_planner.formats.text import located
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.phrases import counted
from musm_planner.model.scenario import Origin
from musm_planner.model.segments import Floats
from musm_planner.model.site.network import network_of
from musm_planner.model.site.road import Road

log = logging.getLogger(__name__)

DETOUR = 10_000.0
"""Metres beyond the sensors and the base within which roads are read, since they may connect those nearer."""
OFF_ROAD = 100.0
"""Metres from the base beyond which a network does not reach it."""


@dataclass(frozen=True)
class RoadFile:
    """What a road's file holds, before a scenario gives it an origin."""

    source: Source
    features: Features
    lines: Sequence[Line]
    plain: Places | None
    """The road, if the lines are a single one."""

    @property
    def places(self) -> Places:
        """The plain road, or else the first line."""
        return self.plain or placed(self.lines[0], self.features.epsg, self.source)


def read_road(
    source: Source,
    name: str | None = None,
    tolerance: float | None = None,
    window: Bounds | None = None,
    base: Places | None = None,
) -> RoadFile:
    """The file's lines; failing lines, its polygon or its points in order.

    `name` keeps only the lines so called. With no `tolerance`, only a recorded track is smoothed.
    """
    with located(source.file):
        features = read_features(replace(source, shapes=("LineString", "Polygon", "Point"), window=window))
        if features.beyond and not (features.lines or features.areas or features.markers):
            raise InputError(f"does not reach the base: it has no road within {DETOUR / 1000:g} km of the mission")
        lines = choose_lines(features, source, name, prefer_areas=False)
        rules = {rules_of(line.attributes) for line in lines}
        has_rules = any(rule.direction or rule.no_landing for rule in rules)
        is_network = features.noded or (has_rules and len(lines) > 1) or len({rule.closed for rule in rules}) > 1
        plain = None if is_network else one_road(lines, features.epsg, source, tolerance, base)
        if plain and has_rules:
            source.warn("the road is a single line, so it is driven both ways and landed on, whatever its attributes")
        return RoadFile(source, features, lines, plain)


def road_network(file: RoadFile, origin: Origin | None, base: Point, sensors: Sequence[Point]) -> Road:
    """What the mission needs of the network."""
    with located(file.source.file):
        graph, gaps, dropped = _graph(file, origin, base, field_of([*sensors, base]))
        piece = drivable(graph, base)
        check_reaches(gaps_to(piece, shapely.Point(base)).min())
    kept = cropped(piece, base, np.array([*sensors, base]), field_of([*sensors, base]))
    road = network_of(links_of(kept), base)
    whole, joined, used = (part.lengths.sum() for part in (graph, piece, kept))
    dropped["that a MUV cannot reach from the base and come back from"] = whole - joined
    dropped[f"more than {MARGIN:g} m from the mission, or past the limit of {MOST_JUNCTIONS} junctions"] = joined - used
    said = [f"kept {_km(used)} of road"]
    said += [f"joined {counted(len(gaps), 'gap')} of up to {max(gaps):.2g} m"] if gaps else []
    said += [f"left out {_km(metres)} {why}" for why, metres in dropped.items() if metres >= 1]
    said += [f"passed over {counted(far, 'line')} far away"] if (far := file.features.beyond) else []
    log.log(logging.WARNING if whole > 1.25 * joined else logging.INFO, "%s: %s", file.source.file, "; ".join(said))
    return road


def check_reaches(gap: float) -> None:
    """Refuse a road that is `gap` metres from the base, if that is too far."""
    if gap > OFF_ROAD:
        raise InputError(
            f"does not reach the base: the nearest road that a MUV can use is {gap:.0f} m from it, and the limit is "
            f"{OFF_ROAD:g} m. Move the base, or draw the missing road"
        )


def _graph(
    file: RoadFile, origin: Origin | None, base: Point | None, field: shapely.Geometry
) -> tuple[RoadGraph, list[float], dict[str, float]]:
    """The graph of the lines that a MUV may use, the gaps joined, and the metres left out for each reason."""
    lines = [line for line in file.lines if len(set(line.positions)) > 1]
    runs = localised([(line.place, line.positions) for line in lines], file.features.epsg, origin)
    shapes = np.array([shapely.linestrings(run) for run in runs], object)
    rules = [rules_of(line.attributes) for line in lines]
    closed, private = (np.array([getattr(rule, key) for rule in rules], np.bool_) for key in ("closed", "private"))
    if closed.all() and not file.features.noded:
        closed[:] = False  # a file of nothing but paths was chosen for a MUV that fits them
    private &= ~closed & file.features.noded  # in a file of the user's own, a private road is there to be used
    if base and private.any():
        # A base on private land must be allowed its own drive.
        gaps = shapely.distance(shapes, shapely.Point(base))
        if gaps[private].min() + BY_THE_BASE < gaps[~closed & ~private].min(initial=math.inf):
            private &= gaps > MARGIN
            file.source.warn(f"the base is on a private road, so those within {MARGIN:g} m of it are used")
    near = field.envelope.buffer(DETOUR, join_style="mitre")
    far = ~shapely.intersects(shapes, near) & ~closed & ~private
    reasons = {"not for vehicles": closed, "private": private, f"more than {DETOUR / 1000:g} km away": far}
    if not len(used := np.flatnonzero(~(closed | private | far))):
        raise InputError(f"does not reach the base: it has no road for vehicles within {DETOUR / 1000:g} km of it")
    graph, widths = graph_of([runs[i] for i in used], [rules[i] for i in used], file.features.noded)
    return graph, widths, {f"that is {why}": shapely.length(shapes[which]).sum() for why, which in reasons.items()}


def corners_of(file: RoadFile, origin: Origin | None, sensors: Sequence[Point]) -> Floats:
    """The points of the plain road, or of the network's longest connected piece near the sensors."""
    if file.plain:
        return np.array(file.plain.local(origin))
    with located(file.source.file):
        graph = drivable(_graph(file, origin, None, field_of(sensors))[0], None)
    graph = graph.only(~graph.no_landing | graph.no_landing.all())
    return graph.points[np.unique(graph.edges)]


def _km(metres: float) -> str:
    return f"{metres / 1000:.1f} km" if metres >= 1000 else f"{metres:.0f} m"
