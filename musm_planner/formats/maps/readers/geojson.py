"""GeoJSON, with what ED-318 adds to it for drone zones, and JSON that is a plain list of records."""

import json
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.limits import MAX_DEPTH, MAX_ROWS
from musm_planner.formats.maps.features import EXPORTED_SIDES, KEEP_OUT, LIMITED, Features, Line, Marker, Pair, Source
from musm_planner.formats.maps.positions import columns
from musm_planner.formats.maps.positions.body import Row
from musm_planner.formats.maps.tables.header import HEAD_ROWS, find_layout, no_layout
from musm_planner.formats.maps.tables.table import read_table
from musm_planner.formats.numbers import Cell, as_text, is_number, parse_number
from musm_planner.formats.text import located, quote, tidy
from musm_planner.model.errors import InputError

_KINDS = ("point", "linestring", "polygon")
_MEMBERS = ("type", "id", "geometry", "geometries", "coordinates", "bbox", "crs")


def read_json(document: object, source: Source) -> Features:
    """The features of a parsed JSON document."""
    entries = _entries(document)
    if len(entries) > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS} features")
    if entries and not any(isinstance(entry, dict) and _is_spatial(entry) for entry in entries):
        return _read_records(entries, source)
    features = Features(source.epsg or _declared_epsg(document))
    # Many programs number their features, and then any name among the properties makes a better id.
    ids = [as_text(_cell(entry.get("id"))) for entry in entries if isinstance(entry, dict)]
    counted = any(ids == [str(first + i) for i in range(len(ids))] for first in (0, 1))
    for number, entry in enumerate(entries, 1):
        place = f"feature {number}"
        with located(place):
            if not isinstance(entry, dict):
                raise InputError(f"{quote(entry)} is not a GeoJSON feature")
            # A record with a geometry has its properties beside it.
            beside = {key: value for key, value in entry.items() if key not in _MEMBERS}
            properties = entry.get("properties", beside)
            attributes = _attributes(properties) | _zone_attributes(properties)
            if side := EXPORTED_SIDES.get(as_text(attributes.get("kind", ""))):
                attributes[KEEP_OUT] = side
            if entry.get("id") is not None:
                attributes.setdefault("fid" if counted else "feature id", _cell(entry["id"]))
            bare = "coordinates" in entry or "geometries" in entry
            _add(features, place, entry if bare else entry.get("geometry"), attributes, depth=0)
    return features


def _is_spatial(entry: dict[str, Any]) -> bool:
    geometry = entry.get("geometry", "")
    is_feature = geometry is None or (isinstance(geometry, dict) and bool(geometry.keys() & {"type", "coordinates"}))
    return is_feature or _kind(entry).removeprefix("multi") in (*_KINDS, "feature", "geometrycollection")


def _entries(document: object) -> list[Any]:
    if isinstance(document, list):
        return document
    if isinstance(document, dict):
        if isinstance(document.get("features"), list):
            return list(document["features"])
        if _is_spatial(document):
            return [document]
        lists = [value for value in document.values() if isinstance(value, list) and value]
        if len(lists) == 1 and isinstance(lists[0][0], dict):
            return lists[0]
    raise InputError("is JSON, but neither GeoJSON (it has no `features` list) nor a list of records")


def _declared_epsg(document: object) -> int:
    """GeoJSON is in WGS 84, but GIS programs still write the `crs` member of its first edition."""
    crs = document.get("crs") if isinstance(document, dict) else None
    if not crs or re.search("CRS:?84", str(crs)):
        return WGS84
    if code := re.search(r"EPSG\D*(?:[\d.]+[:/])?(\d{4,6})\b", str(crs), re.IGNORECASE):
        return int(code[1])
    raise InputError(f"its crs {quote(crs)} has no EPSG code; give one with --epsg or `epsg`")


def _kind(geometry: dict[str, Any]) -> str:
    return re.sub("[^a-z]", "", unicodedata.normalize("NFKC", str(geometry.get("type"))).lower())


def _add(features: Features, place: str, geometry: object, attributes: dict[str, Cell], depth: int) -> None:
    if geometry is not None and (not isinstance(geometry, dict) or depth > MAX_DEPTH):
        raise InputError(f"{quote(geometry)} is not a GeoJSON geometry")
    if geometry is None or not (geometry.get("coordinates") or geometry.get("geometries")):
        features.unplaced.append(place)
        return
    kind = _kind(geometry)
    if geometry.get("layer"):
        attributes = attributes | {LIMITED: "yes"}
    if kind == "geometrycollection":
        for inner in _list(geometry.get("geometries")):
            _add(features, place, inner, attributes, depth + 1)
        return
    if kind.removeprefix("multi") not in _KINDS:
        raise InputError(f"{quote(geometry.get('type'))} is not a GeoJSON geometry type")
    parts = _list(geometry.get("coordinates")) if kind.startswith("multi") else [geometry.get("coordinates")]
    if kind.endswith("point"):
        features.markers += _markers(place, parts, attributes, _radius(geometry.get("extent")))
        return
    name = columns.name_among(attributes)
    for part in parts:
        if kind.endswith("linestring"):
            recorded = bool(attributes.keys() & {"coordTimes", "coordinateProperties", "times"})
            features.lines.append(Line(place, name, _positions(part), recorded, attributes=attributes))
        elif rings := _list(part):
            outline, *holes = map(_positions, rings)
            features.areas.append(Line(place, name, outline, holes=holes, attributes=attributes))


def _zone_attributes(properties: object) -> dict[str, Cell]:
    """ED-318 gives a zone's name in several languages, and its times as a list."""
    if not isinstance(properties, dict):
        return {}
    names = properties.get("name")
    first = names[0] if isinstance(names, list) and names and isinstance(names[0], dict) else {}
    found = {"name": _cell(first.get("text")), LIMITED: "yes" if properties.get("limitedApplicability") else ""}
    return {key: value for key, value in found.items() if value}


def _radius(extent: object) -> float:
    """ED-318 writes a circle as a point with an extent."""
    if not isinstance(extent, dict):
        return 0.0
    with located("the radius of its extent"):
        return parse_number(_cell(extent.get("radius")), ".")


def _markers(place: str, points: list[Any], attributes: dict[str, Cell], radius: float) -> Iterator[Marker]:
    """The points of a MultiPoint share their properties, so each gets a number after the id."""
    labels = columns.id_columns([*attributes]) if len(points) > 1 else []
    for number, point in enumerate(points, 1):
        own = {label: f"{as_text(attributes[label])}-{number}" for label in labels if attributes[label] != ""}
        z = {"z": _cell(point[2])} if len(_list(point)) > 2 and "z" not in attributes else {}
        yield Marker(place, _position(point), attributes | own | z if own or z else attributes, radius)


def _list(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"expected a list of coordinates, not {quote(value)}")
    return value


def _positions(vertices: object) -> list[Pair]:
    return [_position(vertex) for vertex in _list(vertices)]


def _position(vertex: object) -> Pair:
    values = [_cell(value) for value in _list(vertex)[:2]]
    if len(values) < 2 or "" in values:
        raise InputError(f"a coordinate is missing in {quote(vertex)}")
    return parse_number(values[0], "."), parse_number(values[1], ".")


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return value
    return "" if value is None or isinstance(value, dict | list) else tidy(str(value)).strip()


def _attributes(properties: object) -> dict[str, Cell]:
    return {key.strip(): _cell(value) for key, value in properties.items()} if isinstance(properties, dict) else {}


def _read_records(records: list[Any], source: Source) -> Features:
    """Records such as {"id": "a", "position": {"lat": 1, "lon": 2}} are a table whose first record is row 1."""
    flat = []
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"entry {number}: {quote(record)} is neither a GeoJSON feature nor a record")
        with located(f"entry {number}"):
            flat.append(dict(_flattened(record, "", depth=0)))
    names = list(dict.fromkeys(name for record in flat[:HEAD_ROWS] for name in record)) or [""]
    rows = [Row(0, names), *(Row(i, [r.get(name, "") for name in names]) for i, r in enumerate(flat, 1))]
    layout = find_layout(rows, source)
    if layout is None:
        raise no_layout(rows, source)
    return read_table(rows, layout, source, has_arrays=True)


def _geometry_cell(geometry: dict[str, Any]) -> str:
    if _kind(geometry) == "point":
        return "POINT ({} {})".format(*_position(geometry["coordinates"]))
    return json.dumps({"type": geometry.get("type"), "coordinates": geometry["coordinates"]})


def _flattened(record: dict[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, Cell]]:
    """Each value under the keys that lead to it. A geometry or a pair of numbers is one cell."""
    inner: dict[str, Any] = {}
    for key, value in record.items():
        value = value[0] if isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict) else value
        is_pair = isinstance(value, list) and 2 <= len(value) <= 4 and all(is_number(_cell(item)) for item in value)
        if isinstance(value, dict) and "coordinates" in value and _is_spatial(value):
            yield prefix + key.strip(), _geometry_cell(value)
        elif is_pair:
            yield prefix + key.strip(), f"[{', '.join(as_text(_cell(item)) for item in value[:2])}]"
        else:
            yield prefix + key.strip(), _cell(value)
            inner |= {key.strip(): value} if isinstance(value, dict) and depth < 3 else {}
    for key, value in inner.items():
        yield from _flattened(value, f"{prefix}{key} ", depth + 1)
