"""KML: placemarks with points, paths, tracks and polygons. Cameras and overlays are not places."""

import re
from xml.etree.ElementTree import Element

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import LIMITED, Features, Line, Marker, Pair
from musm_planner.formats.maps.xml_document import place_of, text_of
from musm_planner.formats.numbers import Cell, parse_number
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError


def read_kml(root: Element) -> Features:
    """The placemarks in every folder of the document."""
    features = Features(WGS84)
    for number, placemark in enumerate(root.iter("placemark"), 1):
        place = place_of(placemark, "placemark", number)
        with located(place):
            _add(features, place, placemark)
    features.ignored["network link"] += sum(1 for _ in root.iter("networklink"))
    return features


def _add(features: Features, place: str, placemark: Element) -> None:
    name = text_of(placemark.find("name"))
    points = [position for point in placemark.iter("point") for position in _coordinates(point)[:1]]
    attributes = _attributes(placemark)
    lines = [Line(place, name, _coordinates(line), attributes=attributes) for line in placemark.iter("linestring")]
    fixes = [_position(text_of(fix).split()) for track in placemark.iter("track") for fix in track.iter("coord")]
    lines += [Line(place, name, fixes, recorded=True)] if fixes else []
    rings = [
        (ring, [_coordinates(hole) for hole in polygon.iterfind("innerboundaryis/linearring")])
        for polygon in placemark.iter()
        for ring in polygon.iterfind("outerboundaryis/linearring")
    ]
    rings += [(ring, []) for ring in placemark.findall("linearring") + placemark.findall(".//multigeometry/linearring")]
    aloft = any(text_of(mode) in ("absolute", "relativeToGround") for mode in placemark.iter("altitudemode"))
    limits = {LIMITED: "yes"} if aloft or placemark.find("timespan") is not None else {}
    features.markers += [Marker(place, position, attributes) for position in points]
    features.lines += lines
    features.areas += [
        Line(place, name, _coordinates(ring), holes=holes, attributes=attributes | limits) for ring, holes in rings
    ]
    if placemark.find(".//model") is not None:
        features.ignored["3D model"] += 1
    elif not (points or lines or rings):
        # One with no point and no address is a note in the sidebar.
        if placemark.find(".//point") is not None or placemark.find("address") is not None:
            features.unplaced.append(place)
        else:
            features.ignored["placeless note"] += 1


def _attributes(placemark: Element) -> dict[str, Cell]:
    attributes: dict[str, Cell] = {"name": text_of(placemark.find("name"))}
    for data in placemark.iterfind("extendeddata//*[@name]"):
        value = text_of(data if data.tag == "simpledata" else data.find("value"))
        attributes[data.attrib["name"]] = value or attributes.get(data.attrib["name"], "")
    for z in text_of(placemark.find("point/coordinates")).split(",")[2:3]:
        attributes.setdefault("z", z.strip())
    return attributes


def _coordinates(geometry: Element) -> list[Pair]:
    # Tuples are separated by spaces, yet people type spaces after the commas too.
    text = re.sub(r" ?, ?", ",", " ".join(text_of(geometry.find("coordinates")).split()))
    return [_position(vertex.split(",")) for vertex in text.split()]


def _position(values: list[str]) -> Pair:
    if len(values) < 2 or "" in values[:2]:
        raise InputError(f"a coordinate is missing in {quote(','.join(values))}")
    if len([value for value in values if value]) > 3 and "." not in values[0]:
        raise InputError(f"{quote(','.join(values))} is not longitude,latitude,height; KML needs decimal points")
    return parse_number(values[0]), parse_number(values[1])
