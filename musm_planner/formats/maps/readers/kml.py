"""KML: placemarks with points, paths, tracks and polygons. Cameras and overlays are not places."""

import math
import re
from collections.abc import Iterator
from itertools import accumulate, pairwise
from xml.etree.ElementTree import Element

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import EXPORTED_SIDES, KEEP_OUT, LIMITED, Features, Line, Marker, Pair
from musm_planner.formats.maps.readers.xml_document import place_of, text_of
from musm_planner.formats.numbers import Cell, as_text, parse_number
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

_WIDEST_STEP = 0.5  # degrees between the corners of a line, beyond which its numbers are grouped wrongly


def read_kml(root: Element, folder: str | None = None) -> Features:
    """The placemarks of the document, or those in the folders so called."""
    features, seen = Features(WGS84), dict[str, None]()
    for number, (placemark, folders) in enumerate(_placemarks(root, ()), 1):
        seen |= dict.fromkeys(folders)
        if folder is None or folder.casefold() in map(str.casefold, folders):
            with located(place := place_of(placemark, "placemark", number)):
                _add(features, place, placemark, folders)
    if folder is not None and folder.casefold() not in map(str.casefold, seen):
        raise InputError(f"has no folder {quote(folder)}; it has {some([quote(name) for name in seen], 10) or 'none'}")
    features.ignored["network link"] += sum(1 for _ in root.iter("networklink"))
    return features


def _placemarks(element: Element, folders: tuple[str, ...]) -> Iterator[tuple[Element, tuple[str, ...]]]:
    if element.tag == "placemark":
        yield element, folders
        return
    name = text_of(element.find("name")) if element.tag in ("folder", "document") else ""
    for child in element:
        yield from _placemarks(child, (*folders, name) if name else folders)


def _add(features: Features, place: str, placemark: Element, folders: tuple[str, ...]) -> None:
    name = text_of(placemark.find("name"))
    points = [position for point in placemark.iter("point") for position in _coordinates(point)[:1]]
    attributes = _attributes(placemark)
    if side := EXPORTED_SIDES.get(as_text(attributes.get("kind", ""))):
        attributes[KEEP_OUT] = side
    drawn = map(_coordinates, placemark.iter("linestring"))
    lines = [Line(place, name, line, attributes=attributes, folders=folders) for line in drawn]
    tracks = [[_position(text_of(fix).split()) for fix in track.iter("coord")] for track in placemark.iter("track")]
    if fixes := [fix for track in tracks for fix in track]:
        times = [text_of(when) for track in placemark.iter("track") for when in track.iter("when")]
        breaks, times = list(accumulate(map(len, tracks))), times * (len(times) == len(fixes))
        lines.append(Line(place, name, fixes, recorded=True, folders=folders, breaks=breaks, times=times))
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
        Line(place, name, _coordinates(ring), holes=holes, attributes=attributes | limits, folders=folders)
        for ring, holes in rings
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
    text = re.sub(r" ?, ?", ",", " ".join(text_of(geometry.find("coordinates")).replace(";", " ").split()))
    tuples = [vertex.split(",") for vertex in text.split()]
    values = [value for vertex in tuples for value in vertex if value]
    if "." in text and (any(len(list(filter(None, vertex))) > 3 for vertex in tuples) or "," not in text):
        # Google Earth takes commas or spaces alone between all the numbers. Only one grouping makes a line of them.
        for size in (size for size in (2, 3) if len(values) % size == 0):
            line = [_position(values[at : at + size]) for at in range(0, len(values), size)]
            if all(math.dist(*step) < _WIDEST_STEP for step in pairwise(line)):
                return line
        if any(len(vertex) > 5 for vertex in tuples):
            raise InputError(f"{quote(text)} is not longitude,latitude,height with a space before each next point")
    return [_position(vertex) for vertex in tuples]


def _position(values: list[str]) -> Pair:
    if len(values) < 2 or "" in values[:2]:
        raise InputError(f"a coordinate is missing in {quote(','.join(values))}")
    if len([value for value in values if value]) > 3 and "." not in values[0]:
        raise InputError(f"{quote(','.join(values))} is not longitude,latitude,height; KML needs decimal points")
    return parse_number(values[0]), parse_number(values[1])
