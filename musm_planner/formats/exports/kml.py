"""Features as KML 2.2, with flights drawn at their height above sea level if that is known, and else on the ground."""

import colorsys
import html
import re
from collections.abc import Sequence
from itertools import repeat
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from musm_planner.formats.exports.features import Feature, Value
from musm_planner.formats.geodesy import to_degrees
from musm_planner.model.scenario import Origin

NAMESPACE = "http://www.opengis.net/kml/2.2"

_FIELD_COLOURS = {
    "geofence": "ff1e26b3",
    "no_fly": "ff1e26b3",
    "clearing": "ff739e00",
    "road": "ffdbd5cf",
    "drive": "ff33271c",
    "base": "ffffffff",
    "sensor": "ffffffff",
}
"""Alpha, blue, green, red."""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def kml_text(features: Sequence[Feature], origin: Origin) -> str:
    """A document with a folder for the field, one for the sensors, and one for each vehicle."""
    root = Element("kml", xmlns=NAMESPACE)
    document = SubElement(root, "Document")
    _add(document, "name", "Mission plan")
    groups: dict[str, list[Feature]] = {}
    for feature in features:
        vehicle = feature.properties.get("uav") or feature.properties.get("muv")
        groups.setdefault(str(vehicle or ("sensors" if feature.kind == "sensor" else "field")), []).append(feature)
    uavs = [name for name, members in groups.items() if "uav" in members[0].properties]
    for name, colour in (_FIELD_COLOURS | {uav: _hue(index / len(uavs)) for index, uav in enumerate(uavs)}).items():
        _add_style(document, name, colour)
    for name, members in groups.items():
        folder = SubElement(document, "Folder")
        _add(folder, "name", name)
        for feature in members:
            _add_placemark(folder, feature, origin)
    indent(root, " ")
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"


def _hue(share: float) -> str:
    red, green, blue = (round(255 * part) for part in colorsys.hsv_to_rgb((0.1 + 0.85 * share) % 1, 0.85, 1.0))
    return f"ff{blue:02x}{green:02x}{red:02x}"


def _add_style(document: Element, name: str, colour: str) -> None:
    style = SubElement(document, "Style", id=name)
    icon = SubElement(style, "IconStyle")
    _add(icon, "color", colour)
    _add(icon, "scale", "1" if name == "base" else "0.5")
    _add(SubElement(style, "LabelStyle"), "scale", "1" if name == "base" else "0")
    line = SubElement(style, "LineStyle")
    _add(line, "color", colour)
    _add(line, "width", "5" if name == "road" else "2")
    area = SubElement(style, "PolyStyle")
    _add(area, "color", f"50{colour[2:]}")
    _add(area, "fill", "0" if name == "geofence" else "1")
    # A balloon is a web page. Ours shows only the description, in which users' text is escaped.
    _add(SubElement(style, "BalloonStyle"), "text", "$[description]")


def _add_placemark(folder: Element, feature: Feature, origin: Origin) -> None:
    placemark = SubElement(folder, "Placemark")
    values = {"kind": feature.kind} | {key: _text(value) for key, value in feature.properties.items()}
    lines = [feature.name, *(f"{key}: {value}" for key, value in values.items())]
    _add(placemark, "name", feature.name)
    _add(placemark, "description", "<br>".join(html.escape(line) for line in lines))
    _add(placemark, "styleUrl", f"#{values.get('uav', feature.kind)}")
    data = SubElement(placemark, "ExtendedData")
    for key, value in values.items():
        _add(SubElement(data, "Data", name=key), "value", value)
    _add_geometry(placemark, feature, origin)


def _add_geometry(placemark: Element, feature: Feature, origin: Origin) -> None:
    geometry = SubElement(placemark, {"point": "Point", "line": "LineString", "area": "Polygon"}[feature.shape])
    if feature.alts:
        _add(geometry, "altitudeMode", "absolute")
    elif feature.shape != "point":
        _add(geometry, "tessellate", "1")
    if feature.shape == "area":
        geometry = SubElement(SubElement(geometry, "outerBoundaryIs"), "LinearRing")
    rows = zip(feature.points, feature.alts or repeat(0.0), strict=False)
    places = ((*to_degrees(origin, *point), alt) for point, alt in rows)
    _add(geometry, "coordinates", " ".join(f"{lon:.8f},{lat:.8f},{z:g}" for lat, lon, z in places))


def _text(value: Value) -> str:
    return ", ".join(value) if isinstance(value, list) else str(value)


def _add(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_XML.sub("\ufffd", text)
