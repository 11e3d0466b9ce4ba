"""Small GIS files for the readers' tests, placed by metres from one spot on the map."""

import json
import warnings

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from pyproj import Transformer

from musm_planner.formats.scenario.reader import load_scenario
from support.maps import feature, geojson

LAT, LON = 46.5, 7.5
FRAME = f"+proj=aeqd +lat_0={LAT} +lon_0={LON} +datum=WGS84"
UTM = "EPSG:32632"
_TO_DEGREES = Transformer.from_crs(FRAME, 4326, always_xy=True)


def degrees(points):
    """[lon, lat] for each (x, y)."""
    return [list(_TO_DEGREES.transform(x, y)) for x, y in points]


def square(x, y, half):
    return [
        (x - half, y - half),
        (x + half, y - half),
        (x + half, y + half),
        (x - half, y + half),
        (x - half, y - half),
    ]


def polygon(*rings, **properties):
    return feature("Polygon", [degrees(ring) for ring in rings], **properties)


def line(*points, **properties):
    return feature("LineString", degrees(points), **properties)


def load(folder, sensors=((300, 200), (-200, 400)), base=(0, 0), **keys):
    """The scenario with these keys. A tuple of features is saved as GeoJSON."""
    for key, value in keys.items():
        if isinstance(value, tuple):
            (folder / f"{key}.geojson").write_text(geojson(*value))
            keys[key] = f"{key}.geojson"
    place = {"origin": {"lat": LAT, "lon": LON}, "base": base, "sensors": [{"x": x, "y": y} for x, y in sensors]}
    path = folder / "scenario.yaml"
    path.write_text(json.dumps({key: value for key, value in (place | keys).items() if value is not None}))
    return load_scenario(path)


def write_layer(path, shapes, crs=UTM, layer=None, **columns):
    """A shapefile or a GeoPackage of `shapes`, which are in local metres."""
    convert = Transformer.from_crs(FRAME, crs or UTM, always_xy=True).transform
    wkb = shapely.to_wkb(shapely.transform(shapes, lambda xy: np.column_stack(convert(*xy.T.tolist()))))
    data = [np.array(values, object) for values in columns.values()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(path, wkb, data, list(columns), crs=crs, layer=layer, geometry_type=shapes[0].geom_type)
    return path.name


def write_raster(path, ground, crs=UTM, cell=(20, 20), box=(-900, -900, 900, 900), tags=(), edit=None, **profile):
    """A GeoTIFF of `ground(x, y)` over a box of local metres. `cell` is in the units of `crs`."""
    convert = Transformer.from_crs(FRAME, crs or UTM, always_xy=True)
    west, south, east, north = convert.transform_bounds(*box)
    west, north = cell[0] * np.floor(west / cell[0]), cell[1] * np.ceil(north / cell[1])
    xs, ys = np.arange(west + cell[0] / 2, east, cell[0]), np.arange(north - cell[1] / 2, south, -cell[1])
    heights = ground(*convert.transform(*np.meshgrid(xs, ys), direction="INVERSE"))
    affine = rasterio.Affine(cell[0], 0, west, 0, -cell[1], north)
    profile = {"dtype": "float32", "count": 1, "crs": crs, "transform": affine} | profile
    with rasterio.open(path, "w", "GTiff", len(xs), len(ys), **profile) as raster:
        raster.update_tags(**dict(tags))
        raster.write(heights.astype(profile["dtype"]), 1)
        if edit:
            edit(raster)
    return path.name
