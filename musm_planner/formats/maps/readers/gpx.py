"""GPX: waypoints, routes and recorded tracks."""

from itertools import accumulate
from xml.etree.ElementTree import Element

from musm_planner.formats.angles import parse_angle
from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import Features, Line, Marker, Pair
from musm_planner.formats.maps.readers.xml_document import place_of, text_of
from musm_planner.model.errors import InputError


def read_gpx(root: Element) -> Features:
    """Waypoints become markers. A track is one line, with a break wherever a segment starts."""
    features = Features(WGS84)
    for number, waypoint in enumerate(root.iter("wpt"), 1):
        features.markers.append(_marker(waypoint, "waypoint", number))
    features.route_markers = [_marker(point, "route point", i) for i, point in enumerate(root.iter("rtept"), 1)]
    for tag, kind in (("rte", "route"), ("trk", "track")):
        for number, path in enumerate(root.iter(tag), 1):
            # Garmin keeps the bends between two route points as `rpt` extensions.
            points = [point for point in path.iter() if point.tag in ("rtept", "rpt", "trkpt")]
            positions = [_position(point, f"{kind} {number}, point", i) for i, point in enumerate(points, 1)]
            place, name = place_of(path, kind, number), text_of(path.find("name"))
            breaks = list(accumulate(len(segment.findall("trkpt")) for segment in path.iter("trkseg")))
            times = [text_of(point.find("time")) for point in points]
            features.lines.append(Line(place, name, positions, tag == "trk", breaks=breaks, times=times))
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
