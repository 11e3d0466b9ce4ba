"""Esri JSON, as ArcGIS services and tools write it. GDAL reads it, once it is a whole feature set."""

import json
from typing import Any

from musm_planner.formats.maps.features import Features, Source
from musm_planner.formats.maps.readers.layers import read_layer
from musm_planner.formats.numbers import is_number, parse_number
from musm_planner.model.errors import InputError

_TYPES = {"x": "Point", "points": "Multipoint", "paths": "Polyline", "rings": "Polygon"}


def is_esri(document: object) -> bool:
    return any(_kind(feature.get("geometry")) for feature in _feature_set(document)["features"][:100])


def read_esri(document: object, source: Source) -> Features:
    """A feature set, a list of features, or a single feature or geometry."""
    whole = _feature_set(document)
    geometries = [feature["geometry"] for feature in whole["features"] if _kind(feature.get("geometry"))]
    systems = [each["spatialReference"] for each in (whole, *geometries) if each.get("spatialReference")]
    if len({str(each.get("latestWkid") or each.get("wkid")) if isinstance(each, dict) else "" for each in systems}) > 1:
        raise InputError("its features are in several reference systems; use one")
    if whole.get("exceededTransferLimit"):
        source.warn("the server sent only a part of its features (exceededTransferLimit)")
    names = dict.fromkeys(name for feature in whole["features"] for name in _attributes(feature))
    keys = {
        "geometryType": f"esriGeometry{_kind(geometries[0])}",
        "spatialReference": next(iter(systems), None),
        # As text, no value is lost to a wrong or a missing type.
        "fields": [{"name": name, "type": "esriFieldTypeString"} for name in names],
        "features": [{"attributes": _attributes(each), "geometry": _geometry(each)} for each in whole["features"]],
    }
    return read_layer(source, content=json.dumps(keys).encode())


def _feature_set(document: Any) -> dict[str, Any]:
    if isinstance(document, dict) and isinstance(layers := document.get("layers"), list) and len(layers) == 1:
        return _feature_set(layers[0])
    if isinstance(document, dict) and "featureSet" in document:
        return _feature_set(document["featureSet"])
    if not isinstance(document, dict):
        document = {"features": document}
    elif not isinstance(document.get("features"), list):
        is_geometry = _kind(document) and "spatialReference" in document
        document = {"features": [{"geometry": document} if is_geometry else document]}
    features = document["features"] if isinstance(document["features"], list) else []
    return {**document, "features": [feature if isinstance(feature, dict) else {} for feature in features]}


def _attributes(feature: dict[str, Any]) -> dict[str, str]:
    given = feature.get("attributes")
    return {key: "" if value is None else str(value) for key, value in given.items()} if isinstance(given, dict) else {}


def _geometry(feature: dict[str, Any]) -> object:
    """Some servers write a point's numbers as text."""
    geometry: Any = feature.get("geometry")
    if _kind(geometry) != "Point":
        return geometry
    return {key: parse_number(str(geometry[key]), ".") for key in "xy" if is_number(str(geometry.get(key)))}


def _kind(geometry: object) -> str:
    if not isinstance(geometry, dict) or "coordinates" in geometry:
        return ""
    return next((kind for key, kind in _TYPES.items() if key in geometry), "")
