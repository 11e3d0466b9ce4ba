"""The geofence of a QGroundControl plan: polygons and circles, each to stay in or to keep out of."""

from typing import Any

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.json_document import field_of, list_of, number_of
from musm_planner.formats.maps.features import KEEP_OUT, Features, Line, Marker, Pair
from musm_planner.formats.numbers import Cell
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError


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


def _side(entry: object) -> dict[str, Cell]:
    if not isinstance(inclusion := field_of(entry, "inclusion"), bool):
        raise InputError(f"inclusion must be true or false, not {quote(inclusion)}")
    return {KEEP_OUT: "no" if inclusion else "yes"}


def _position(pair: Any) -> Pair:
    if not isinstance(pair, list) or len(pair) < 2:
        raise InputError(f"{quote(pair)} is not [latitude, longitude]")
    named = {"latitude": pair[0], "longitude": pair[1]}
    return number_of(named, "longitude"), number_of(named, "latitude")
