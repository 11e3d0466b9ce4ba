"""Features as GeoJSON (RFC 7946). Its heights are above the ellipsoid, so ours go in the properties."""

import json
import math
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise, repeat
from typing import Any

from musm_planner.formats.exports.features import Feature
from musm_planner.formats.geodesy import to_degrees
from musm_planner.model.scenario import Origin

Place = tuple[float, float]
"""Longitude and latitude."""


def geojson_text(features: Iterable[Feature], origin: Origin) -> str:
    """A feature collection, one feature to a line."""
    lines = (json.dumps(_feature(feature, origin), default=float) for feature in features)
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(lines) + "\n]}\n"


def _feature(feature: Feature, origin: Origin) -> dict[str, Any]:
    degrees = (to_degrees(origin, *point) for point in feature.points)
    rows = zip(((round(lon, 8), round(lat, 8)) for lat, lon in degrees), feature.alts or repeat(0.0), strict=False)
    # A climb has no length on a flat map, so only its top is kept.
    places, alts = zip(*(max(run) for _, run in groupby(rows, key=lambda row: row[0])), strict=True)
    properties: dict[str, Any] = {"kind": feature.kind, "name": feature.name, **feature.properties}
    if feature.alts and feature.shape == "line":
        properties["alts"] = alts
    return {"type": "Feature", "properties": properties, "geometry": _geometry(feature, places)}


def _geometry(feature: Feature, places: Sequence[Place]) -> dict[str, Any]:
    if len(places) == 1:
        return {"type": "Point", "coordinates": places[0]}
    runs = _cut_at_180(places)
    if feature.shape == "line":
        return _one_or_many("LineString", runs)
    if len(runs) > 1:
        # The runs on each side join up along the meridian.
        sides = ([place for run in runs[side::2] for place in run] for side in (0, 1))
        runs = [side if side[0] == side[-1] else [*side, side[0]] for side in sides]
    return _one_or_many("Polygon", [[ring] for ring in runs])


def _cut_at_180(places: Sequence[Place]) -> list[list[Place]]:
    """A line in runs that each keep to one side of the 180th meridian; a map would draw it right round the world."""
    runs = [[places[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(places):
        if abs(next_lon - lon) > 180:
            edge, step = math.copysign(180.0, lon), math.remainder(next_lon - lon, 360)
            crossing = round(lat + (next_lat - lat) * (edge - lon) / step, 8) if step else lat
            runs[-1].append((edge, crossing))
            runs.append([(-edge, crossing)])
        runs[-1].append((next_lon, next_lat))
    return runs


def _one_or_many(kind: str, parts: Sequence[object]) -> dict[str, Any]:
    return (
        {"type": kind, "coordinates": parts[0]} if len(parts) == 1 else {"type": f"Multi{kind}", "coordinates": parts}
    )
