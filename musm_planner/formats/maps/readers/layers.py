"""Shapefiles, GeoPackages, FlatGeobuf and Esri JSON, through GDAL."""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from musm_planner.formats.geodesy import WGS84, system_of, to_wgs84
from musm_planner.formats.limits import MAX_MAP_POINTS, MAX_ROWS
from musm_planner.formats.maps.archive import gdal_path
from musm_planner.formats.maps.extra import gis_library
from musm_planner.formats.maps.features import Features, Line, Marker, Pair, Source
from musm_planner.formats.maps.positions.columns import name_among
from musm_planner.formats.numbers import Cell
from musm_planner.formats.text import head_of, likely_encoding, quote, tidy
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

if TYPE_CHECKING:
    from pyproj import Transformer


class _Layer(NamedTuple):
    path: str | bytes
    name: str
    kind: str


def read_layer(source: Source, members: Sequence[str] = ("",), content: bytes = b"") -> Features:
    """One layer of the file, of these `members` of a zip file, or of `content`, in degrees on WGS 84."""
    pyogrio = gis_library("pyogrio")
    _check_whole(source.file)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL remarks on ring orders, measures and file names
            paths = [content or gdal_path(source.file, member) for member in members]
            layers = [_Layer(path, name, kind) for path in paths for name, kind in pyogrio.list_layers(path)]
            layer = _choose(layers, source)
            name = layer.name if len(layers) > 1 else None  # GDAL names the layer of `content` anew each time
            about = pyogrio.read_info(layer.path, name, force_feature_count=True)
            transformer = _transformer(about, source)
            window = source.window and transformer.transform_bounds(*source.window, direction="INVERSE")
            usable = window and np.isfinite(window).all() and window[0] < window[2]
            options = {"bbox": window if usable else None, "max_features": MAX_ROWS + 1, "datetime_as_string": True}
            read = partial(pyogrio.raw.read, layer.path, name, force_2d=True, return_fids=True, **options)
            meta, numbers, wkb, columns = read(encoding=source.encoding)
            if not source.encoding and (encoding := _unstated_encoding(meta, columns, source)):
                meta, numbers, wkb, columns = read(encoding=encoding)
            shapes = shapely.from_wkb(wkb, on_invalid="ignore")
    except InputError:
        raise
    except UnicodeError:
        raise InputError("has text that is not in its stated encoding; give the true one with `encoding`") from None
    except (RuntimeError, ValueError, LookupError) as error:
        cause = "its .shx file is missing" if ".shx" in str(error) else str(error).split(";")[0]
        kind = "Esri JSON" if content.startswith(b"{") else "a shapefile or a GeoPackage"
        raise InputError(f"cannot be read as {kind}: {cause}") from None
    if len(shapes) > MAX_ROWS or shapely.get_num_coordinates(shapes).sum() > MAX_MAP_POINTS:
        raise InputError(f"has more than the limit of {MAX_ROWS} features or {MAX_MAP_POINTS} points")
    if about["driver"] == "ESRI Shapefile" and not len(about["fields"]):
        source.warn("it has no ids, data or tags; is its .dbf file missing?")
    shapes = shapely.transform(shapes, lambda xy: np.column_stack(transformer.transform(*xy.T.tolist())))
    features = Features(WGS84, beyond=about["features"] - len(shapes), is_gis=True)
    features.notation = system_of(source.epsg or about["crs"]).name
    first = about["driver"] != "GPKG"  # the others count their features from 0
    for number, shape, *row in zip(numbers + first, shapes, *(column.tolist() for column in columns), strict=True):
        _add(features, f"feature {number}", shape, dict(zip(meta["fields"], map(_cell, row), strict=True)))
    return features


def _check_whole(path: Path) -> None:
    """GDAL takes the shapes that a cut shapefile has lost for empty ones."""
    head = head_of(path)
    if head.startswith(b"\x00\x00\x27\x0a") and 2 * int.from_bytes(head[24:28], "big") > path.stat().st_size:
        raise InputError("is a shapefile that is cut short")


def _unstated_encoding(meta: dict[str, Any], columns: Sequence[Any], source: Source) -> str | None:
    """The encoding of a shapefile that names none, and so was read as Latin-1. None if that will do."""
    if meta["encoding"] != "ISO-8859-1":
        return None
    texts = (text for column in (meta["fields"], *columns) if column.dtype == object for text in column)
    data = "\n".join(text for text in texts if isinstance(text, str) and not text.isascii()).encode("latin-1")
    encoding = likely_encoding(data) if data else None
    if encoding not in (None, "utf-8"):
        source.warn(f"no .cpg file names its encoding, so it is read as {encoding}; if names look wrong, name it")
    return encoding


def _choose(layers: Sequence[_Layer], source: Source) -> _Layer:
    layers = [layer for layer in layers if layer.kind]
    listing = some([quote(layer.name) for layer in layers], 10)
    if source.layer:
        fitting = [layer for layer in layers if layer.name.casefold() == source.layer.casefold()]
        if not fitting:
            raise InputError(f"has no layer {quote(source.layer)}; it has {listing or 'none'}")
        return fitting[0]
    by_kind = ([x for x in layers if kind in x.kind or x.kind == "Unknown"] for kind in source.shapes)
    fitting = next(filter(None, by_kind), list(layers))
    if len(fitting) != 1:
        raise InputError(f"has the layers {listing}; choose one with `layer`" if layers else "has no layer of shapes")
    return fitting[0]


def _transformer(about: dict[str, Any], source: Source) -> "Transformer":
    code = source.epsg or about["crs"]
    if not code or "Undefined" in str(code):
        lack = "its .prj file is missing or unreadable, so it" if about["driver"] == "ESRI Shapefile" else "it"
        raise InputError(f"{lack} has no reference system; supply one, or give its code with `epsg`")
    return to_wgs84(system_of(code))


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return "" if math.isnan(value) else value
    return "" if value is None or isinstance(value, bytes) else tidy(str(value)).strip()


def _add(features: Features, place: str, shape: shapely.Geometry | None, attributes: dict[str, Cell]) -> None:
    name = name_among(attributes) if shape is not None and shape.geom_type != "Point" else ""
    if shape is None or shape.is_empty:
        features.unplaced.append(place)
    elif isinstance(shape, shapely.Point):
        features.markers.append(Marker(place, _positions(shape)[0], attributes))
    elif isinstance(shape, shapely.LineString):
        features.lines.append(Line(place, name, _positions(shape), attributes=attributes))
    elif isinstance(shape, shapely.Polygon):
        outline, *holes = map(_positions, shapely.get_rings(shape))
        features.areas.append(Line(place, name, outline, holes=holes, attributes=attributes))
    else:
        for part in shape.geoms:
            _add(features, place, part, attributes)


def _positions(shape: shapely.Geometry) -> list[Pair]:
    return [(east, north) for east, north in shapely.get_coordinates(shape).tolist()]
