"""The fences of QGroundControl and Mission Planner: polygons and circles, each to stay in or to keep out of."""

import re
from typing import Any

import shapely

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.json_document import field_of, list_of, number_of
from musm_planner.formats.maps.features import KEEP_OUT, Features, Line, Marker, Pair, Source
from musm_planner.formats.maps.places import look_like_degrees
from musm_planner.formats.numbers import Cell, is_number, parse_number
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError

_KEEPS_OUT = {5001: "no", 5002: "yes", 5003: "no", 5004: "yes"}
"""MAVLink's commands for a polygon's corner, and then for a circle."""
_WAYPOINTS = (16, 82)
_DEGREES_FRAMES = (0, 3, 5, 6, 10, 11)


def is_qgc_plan(document: object) -> bool:
    return isinstance(document, dict) and (document.get("fileType") == "Plan" or "geoFence" in document)


def read_qgc_fence(document: object) -> Features:
    """Polygons become areas, and circles markers with a radius. The mission itself is not read."""
    features, fence = Features(WGS84), field_of(document, "geoFence")
    if isinstance(fence, dict) and "polygon" in fence:  # version 1 had a single polygon, to stay in
        fence = {"polygons": [{"polygon": fence["polygon"], "inclusion": True}], "circles": []}
    for number, entry in enumerate(list_of(fence, "polygons"), 1):
        with located(place := f"polygon {number}"):
            corners = [_position(corner) for corner in list_of(entry, "polygon")]
            features.areas.append(Line(place, "", corners, attributes=_side(entry)))
    for number, entry in enumerate(list_of(fence, "circles"), 1):
        with located(place := f"circle {number}"):
            circle = field_of(entry, "circle")
            if (radius := number_of(circle, "radius")) <= 0:
                raise InputError(f"radius must be above 0, not {radius:g}")
            features.markers.append(Marker(place, _position(field_of(circle, "center")), _side(entry), radius))
    return features


def is_item_list(text: str) -> bool:
    return text.lstrip().startswith("QGC WPL")


def read_item_list(text: str, source: Source) -> Features:
    """A `QGC WPL 110` file. Fence items are areas and circles, and a mission's waypoints are points."""
    features, left = Features(WGS84), 0
    for place, cells in _rows(text)[1:]:
        with located(place):
            if len(cells) != 12:
                raise InputError(f"has {len(cells)} values, and a mission item has 12")
            index, _, frame, command, size, *_, lat, lon, _, _ = (parse_number(c) if c != "nan" else 0 for c in cells)
        side: dict[str, Cell] = {KEEP_OUT: _KEEPS_OUT.get(int(command), "")}
        if command in (5001, 5002):
            if not left:  # each corner says how many its polygon has
                features.areas.append(Line(place, "", [], attributes=side))
                left = int(size)
            features.areas[-1].positions.append((lon, lat))
            left -= 1
        elif command in _KEEPS_OUT:
            features.markers.append(Marker(place, (lon, lat), side, size))
        elif command in _WAYPOINTS and index and frame in _DEGREES_FRAMES and source.shapes[0] != "Polygon":
            features.markers.append(Marker(place, (lon, lat), {"id": cells[0]}))  # item 0 is home
    if left:
        raise InputError(f"{features.areas[-1].place}: this polygon has fewer corners than it says")
    if not (features.areas or features.markers):
        raise InputError(
            "is a QGC WPL mission with no " + ("fence items" if source.shapes[0] == "Polygon" else "waypoints")
        )
    return features


def read_corner_list(text: str, source: Source) -> Features | None:
    """Mission Planner's `.poly` and ArduPilot's `.fen`, which have a latitude and a longitude on each line.

    A `.fen` starts with the point to return to. None if the text is neither.
    """
    rows = _rows(text) if len(text) < 1_000_000 and not source.columns and source.shapes[0] != "Point" else []
    if len(rows) < 3 or not all(len(cells) == 2 and all(map(is_number, cells)) for _, cells in rows):
        return None
    corners = [(parse_number(lon.replace(",", ".")), parse_number(lat.replace(",", "."))) for _, (lat, lon) in rows]
    has_return = corners[0] != corners[1] == corners[-1] and len(corners) > 4
    is_theirs = source.file.suffix.lower() in (".poly", ".fen") or re.match(r"(?i)\s*#.*(mission|apm) ?planner", text)
    is_fence = is_theirs or (has_return and source.shapes[0] == "Polygon")
    if not (is_fence and look_like_degrees(corners)) or abs(corners[0][1]) > 90 or source.epsg:
        return None
    if source.file.suffix.lower() == ".fen" and len(corners) > 3 and corners[0] != corners[-1]:
        has_return |= shapely.Polygon(corners[1:]).convex_hull.contains(shapely.Point(corners[0]))
    outline = Line("its outline", "", corners[has_return:])
    return Features(WGS84, areas=[outline]) if source.shapes[0] == "Polygon" else Features(WGS84, lines=[outline])


def _rows(text: str) -> list[tuple[str, list[str]]]:
    lines = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return [(f"line {number}", re.split(r",?\s+|,(?=.*\.)", line)) for number, line in lines if line and line[0] != "#"]


def _side(entry: object) -> dict[str, Cell]:
    if not isinstance(inclusion := field_of(entry, "inclusion"), bool):
        raise InputError(f"inclusion must be true or false, not {quote(inclusion)}")
    return {KEEP_OUT: "no" if inclusion else "yes"}


def _position(pair: Any) -> Pair:
    if not isinstance(pair, list) or len(pair) < 2:
        raise InputError(f"{quote(pair)} is not [latitude, longitude]")
    named = {"latitude": pair[0], "longitude": pair[1]}
    return number_of(named, "longitude"), number_of(named, "latitude")
