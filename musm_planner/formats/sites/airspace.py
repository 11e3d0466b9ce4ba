"""The geofence and the no-fly zones of users' files, as one ring to stay in and rings to keep out of."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import shapely

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import Bounds, Features, Line, Source, reaches
from musm_planner.formats.maps.places import report_left_out
from musm_planner.formats.maps.reader import read_features
from musm_planner.formats.maps.roads import choose_lines, named, placed
from musm_planner.formats.sites.areas import Area, areas_of, plain_points, sound_rings
from musm_planner.formats.sites.frame import polygons_of, window_of
from musm_planner.formats.text import located
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.phrases import counted, some
from musm_planner.model.scenario import Origin
from musm_planner.model.site.airspace import Airspace
from musm_planner.model.site.outlines import Ring

SEAM = 0.5
"""Parts of a fence that are this close, in metres, adjoin."""

_SHAPES = ("Polygon", "LineString", "Point")


@dataclass(frozen=True)
class AirspaceFile:
    """The areas of one file."""

    source: Source
    areas: Sequence[Area]
    beyond: int = 0
    """How many more were not read, being far from the mission."""


@dataclass(frozen=True)
class Restrictions:
    """What a scenario's `geofence` and `no_fly` come to."""

    geofence: Ring | None
    no_fly: tuple[Ring, ...]


def fence_features(source: Source, name: str | None) -> Features:
    """The file's polygons and circles; failing those, its lines or its points in order. All are checked."""
    with located(source.file):
        features = read_features(replace(source, shapes=_SHAPES))
        # Beside an outline, a point with the property `radius` is more likely a sensor than a part of the fence.
        only_points = not (features.areas or features.lines)
        has_circles = only_points and len(plain_points(features)) < len(features.markers)
        if name is None and (has_circles or any(marker.radius for marker in features.markers)):
            _report_others(features, source)
            return features
        outlines = choose_lines(features, source, name, prefer_areas=True)
        for index, line in enumerate(outlines):
            # Only a file in degrees on WGS 84 loses positions here: those of a GPS that had no fix.
            if len(kept := placed(line, features.epsg, source).positions) < len(line.positions):
                outlines[index] = replace(line, positions=list(kept))
        return Features(features.epsg, areas=outlines)


def read_fence(source: Source, features: Features, origin: Origin | None) -> AirspaceFile:
    """What `fence_features` found, in local metres."""
    with located(source.file):
        areas = areas_of(features, origin, keep_out=False)
    if all(area.keep_out for area in areas):
        source.warn("has only areas to keep out of, so they are no-fly zones and there is no geofence")
    return AirspaceFile(source, areas)


def read_zones(source: Source, name: str | None, origin: Origin | None, near: shapely.Polygon) -> AirspaceFile:
    """The file's polygons, circles and closed lines. Those that are not `near` may go unread."""
    with located(source.file):
        window = None if name else window_of(near, origin)
        features = read_features(replace(source, shapes=_SHAPES, window=window))
        closed, others = ([line for line in features.lines if _is_closed(line) == wanted] for wanted in (True, False))
        features = replace(features, areas=features.areas + closed, lines=others)
        if name is not None:
            features = Features(features.epsg, areas=named(features.areas, name))
        if window and features.epsg == WGS84:
            # Far zones are not even projected: one on the other side of the Earth would come out all round the origin.
            kept = [area for area in features.areas if not _is_beyond(area, window)]
            features = replace(features, areas=kept, beyond=features.beyond + len(features.areas) - len(kept))
        areas = areas_of(features, origin, keep_out=True)
        if features.unplaced:
            raise InputError(f"{some(features.unplaced)}: the position is missing")
        if not (areas or features.beyond) and (features.markers or features.lines):
            raise InputError("has no polygon or circle to take as a no-fly zone; a point needs a `radius` in metres")
        if not (areas or features.beyond):
            source.warn("has no zones")
        _report_others(features, source)
        return AirspaceFile(source, areas, features.beyond)


def restrictions_of(
    given: Restrictions, files: Sequence[AirspaceFile], base: Point, extent: shapely.Polygon, confined: bool
) -> Restrictions:
    """`given`, with what `files` add. Zones outside `extent` are left out, and then UAVs are fenced into it.

    They are `confined` to it already where the terrain ends there.
    """
    home = shapely.Point(base)
    fences = [fence for file in files if (fence := _fence(file, home))]
    if given.geofence:
        fences.append(shapely.Polygon(given.geofence))
    drawn = shapely.intersection_all(fences) if fences else None
    zones: list[shapely.Polygon] = []
    for file in files:
        near = _near_zones(file, home, extent)
        far = [area.shape for area in file.areas if area.keep_out and not area.shape.intersects(extent)]
        at_large = file.beyond or any(drawn is None or drawn.intersects(shape) for shape in far)
        if at_large and not confined and not (drawn and extent.contains(drawn)):
            fences.append(extent)
        for part in (part for area in near for part in polygons_of(area.shape)):
            # No flight can reach a hole in a zone, unless the base is in it. Then the hole is a fence.
            around = [hole for hole in map(shapely.Polygon, part.interiors) if hole.intersects(home)]
            fences += around
            zones += [] if around else [part]
    fence = given.geofence
    if len(fences) > bool(given.geofence):
        whole = _with_base(fences[0] if len(fences) == 1 else shapely.intersection_all(fences), home)
        fence = min(sound_rings(whole.exterior, keep_out=False), key=lambda ring: shapely.Polygon(ring).distance(home))
        zones += map(shapely.Polygon, whole.interiors)
    rings = (ring for zone in zones for ring in sound_rings(zone.exterior, keep_out=True))
    return Restrictions(fence, (*given.no_fly, *dict.fromkeys(rings)))


def _is_beyond(area: Line, window: Bounds) -> bool:
    """Whether it is on the map, and wholly outside the window."""
    on_map = all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in area.positions)
    return bool(area.positions) and on_map and not reaches(area.positions, window)


def _is_closed(line: Line) -> bool:
    return len(line.positions) > 3 and line.positions[0] == line.positions[-1]


def _report_others(features: Features, source: Source) -> None:
    others = Counter({"point": len(plain_points(features)), "line": len(features.lines)}) + features.ignored
    report_left_out(source, others, "only polygons and circles are used")


def _with_base(shape: shapely.Geometry, home: shapely.Point) -> shapely.Polygon:
    if not (parts := polygons_of(shape)):
        raise InputError("the areas that UAVs must stay in have nothing in common")
    return min(parts, key=home.distance)


def _fence(file: AirspaceFile, home: shapely.Point) -> shapely.Polygon | None:
    """The file's areas to stay in, joined: the part with the base."""
    if not (areas := [area for area in file.areas if not area.keep_out]):
        return None
    whole = areas[0].shape
    if len(areas) > 1:
        whole = shapely.union_all([area.shape for area in areas])
        closed = whole.buffer(SEAM / 2, join_style="mitre").buffer(-SEAM / 2, join_style="mitre")
        whole = whole.union(closed).simplify(1e-4)
    fence = _with_base(whole, home)
    if (gap := fence.distance(home)) > Airspace.slack:
        where = "in a hole of" if shapely.Polygon(fence.exterior).contains(home) else f"{gap:.2f} m outside"
        raise InputError(f"{file.source.file}: the base is {where} the geofence")
    if mended := [area.label for area in areas if area.mended]:
        file.source.warn(f"mended {some(mended)}, whose outline crosses or touches itself")
    if others := len(polygons_of(whole)) - 1:
        file.source.warn(
            f"the geofence is the part with the base; left out {counted(others, 'other part')} of "
            f"{whole.area - fence.area:.0f} m², which no flight can reach"
        )
    return fence


def _near_zones(file: AirspaceFile, home: shapely.Point, extent: shapely.Polygon) -> list[Area]:
    zones = [area for area in file.areas if area.keep_out]
    near = [area for area in zones if area.shape.intersects(extent)]
    for area in near:
        if area.shape.contains(home):
            closed = "; its height or time limits do not open it" * area.limited
            raise InputError(f"{file.source.file}: the base is in the no-fly zone {area.label}{closed}")
    if far := len(zones) - len(near) + file.beyond:
        file.source.warn(
            f"kept {counted(len(near), 'zone')}; left out {far} far from the mission, where no UAV goes"
            + ". If some should be near, are latitude and longitude swapped?" * (not near)
        )
    if limited := [area.label for area in near if area.limited]:
        file.source.warn(f"a zone with height or time limits counts as always closed, at every height: {some(limited)}")
    if mended := [area.label for area in near if area.mended]:
        file.source.warn(f"mended {some(mended)}, whose outline crosses or touches itself; all within it is closed")
    return near
