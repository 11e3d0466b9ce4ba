"""The clearings to which swaps and diversions are limited."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import shapely

from musm_planner.formats.maps.features import Source
from musm_planner.formats.maps.places import report_left_out
from musm_planner.formats.maps.reader import read_features
from musm_planner.formats.sites.areas import areas_of, plain_points, sound_rings
from musm_planner.formats.sites.frame import localised, polygons_of
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.phrases import some
from musm_planner.model.scenario import Origin
from musm_planner.model.site.outlines import Ring
from musm_planner.model.site.road import Road
from musm_planner.model.site.spans import BY_THE_ROAD

log = logging.getLogger(__name__)

Clearing = tuple[str, Ring]
"""What a message calls it, and its outline or its single point."""


def read_clearings(source: Source, origin: Origin | None) -> list[Clearing]:
    """The file's points, polygons and circles."""
    with located(source.file):
        features = read_features(replace(source, shapes=("Polygon", "Point")))
        if features.unplaced:
            raise InputError(f"{some(features.unplaced)}: the position is missing")
        markers = plain_points(features)
        points = localised([(marker.place, [marker.position]) for marker in markers], features.epsg, origin)
        clearings: list[Clearing] = []
        for marker, xy in zip(markers, points, strict=True):
            name = marker.attributes.get("name") or marker.attributes.get("id")
            clearings.append((f"{quote(name)} ({marker.place})" if name else marker.place, (Point(*xy[0].tolist()),)))
        for area in areas_of(features, origin, keep_out=False):
            pieces = [] if area.keep_out else _without_holes(area.shape)
            clearings += [(area.label, ring) for piece in pieces for ring in sound_rings(piece.exterior, False)]
        if not clearings:
            raise InputError("has no point, polygon or circle to take as a clearing")
    report_left_out(source, Counter({"line": len(features.lines)}) + features.ignored, "clearings are points or areas")
    return clearings


def check_by_the_road(clearings: Sequence[Clearing], road: Road, file: Path) -> None:
    """Name the clearings that the road does not pass. It is an error if it passes none."""
    line = shapely.LineString([road.points[0], *road.points])
    gaps: dict[str, float] = {}
    for label, ring in clearings:
        gap = line.distance(shapely.Polygon(ring) if len(ring) > 2 else shapely.Point(ring[0]))
        gaps[label] = min(gap, gaps.get(label, gap))
    far = [f"{label} is {gap:.0f} m from it" for label, gap in gaps.items() if gap > BY_THE_ROAD]
    if far and len(far) == len(gaps):
        raise InputError(f"no clearing of `landing` is within {BY_THE_ROAD:g} m of the road: {some(far)}")
    if far:
        log.warning("%s: a clearing more than %g m from the road is not used: %s", file, BY_THE_ROAD, some(far))


def _without_holes(shape: shapely.Geometry) -> list[shapely.Polygon]:
    """The shape in strips, cut through each hole, since a ring can have none."""
    west, south, east, north = shape.bounds
    holes = (shapely.Polygon(hole) for part in polygons_of(shape) for hole in part.interiors)
    if not (cuts := sorted({hole.point_on_surface().x for hole in holes})):
        return polygons_of(shape)
    strips = (shapely.box(left, south, right, north) for left, right in pairwise([west, *cuts, east]))
    return [piece for strip in strips for piece in polygons_of(shape & strip)]
