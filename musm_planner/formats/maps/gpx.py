"""GPX: waypoints, routes and recorded tracks."""

from xml.etree.ElementTree import Element

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import Features, Line, Marker, Pair
from musm_planner.formats.maps.xml_document import place_of, text_of
from musm_planner.formats.numbers import parse_angle
from musm_planner.model.errors import InputError


def read_gpx(root: Element) -> Features:
    """Waypoints become markers. A track is one line, however often the receiver lost its fix."""
    features = Features(WGS84)
    for number, waypoint in enumerate(root.iter("wpt"), 1):
        features.markers.append(_marker(waypoint, "waypoint", number))
    features.route_markers = [_marker(point, "route point", i) for i, point in enumerate(root.iter("rtept"), 1)]
    for tag, kind in (("rte", "route"), ("trk", "track")):
        for number, path in enumerate(root.iter(tag), 1):
            # Garmin keeps the bends between two route points as `rpt` extensions.
            points = (point for point in path.iter() if point.tag in ("rtept", "rpt", "trkpt"))
            positions = [_position(point, f"{kind} {number}, point", i) for i, point in enumerate(points, 1)]
            name = text_of(path.find("name"))
            features.lines.append(Line(place_of(path, kind, number), name, positions, recorded=tag == "trk"))
    return features


def _marker(point: Element, kind: str, number: int) -> Marker:
    fields = [*point.iterfind("extensions//*"), *point]
    attributes = {field.tag: text_of(field) for field in fields if not len(field)}
    return Marker(place_of(point, kind, number), _position(point, kind, number), attributes)


def _position(point: Element, kind: str, number: int) -> Pair:
    name = "lon"
    try:
        lon = parse_angle(point.get(name, ""), "longitude")
        name = "lat"
        return lon, parse_angle(point.get(name, ""), "latitude")
    except InputError as error:
        raise InputError(f"{place_of(point, kind, number)}: {name} {error}") from None
