"""Whole shapes between a file's coordinates and the local metres of a scenario."""

from collections.abc import Sequence

import numpy as np
import shapely

from musm_planner.formats.geodesy import WGS84, all_to_degrees, all_to_local
from musm_planner.formats.maps.features import Bounds, Pair
from musm_planner.formats.maps.places import checked_places
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin
from musm_planner.model.segments import Floats
from musm_planner.model.site.outlines import Ring

NO_ORIGIN = (
    "is on the map, but the scenario is in local metres and nothing says where (0, 0) is; "
    "add `origin: {lat: ..., lon: ...}`, or `epsg` if its metres are projected"
)


def localised(runs: Sequence[tuple[str, Sequence[Pair]]], epsg: int | None, origin: Origin | None) -> list[Floats]:
    """Each run of positions as rows of x and y. A run comes with its place in the file."""
    positions = [position for _, run in runs for position in run]
    if not positions:
        return [np.empty((0, 2)) for _ in runs]
    xy = np.array(positions, np.float64)
    if epsg != WGS84 or not (np.abs(xy) <= (180, 90)).all():
        xy = np.array(checked_places(positions, [place for place, run in runs for _ in run], epsg).positions)
    if epsg is not None:
        if origin is None:
            raise InputError(NO_ORIGIN)
        xy = np.column_stack(all_to_local(origin, xy[:, 1].copy(), xy[:, 0].copy()))
    return np.split(xy, np.cumsum([len(run) for _, run in runs])[:-1])


def window_of(area: shapely.Geometry, origin: Origin | None) -> Bounds | None:
    """Degrees that hold all of `area`; None if it is not on the map, or lies across the 180th meridian or a pole."""
    if origin is None:
        return None
    box = area.envelope.buffer(100, join_style="mitre")
    lat, lon = all_to_degrees(origin, *shapely.get_coordinates(box.segmentize(box.length / 64)).T)
    return (lon.min(), lat.min(), lon.max(), lat.max()) if np.ptp(lon) < 180 else None


def ring_of(outline: shapely.LinearRing) -> Ring:
    return tuple(Point(x, y) for x, y in shapely.get_coordinates(outline)[:-1].tolist())


def polygons_of(shape: shapely.Geometry) -> list[shapely.Polygon]:
    """The parts that have an area."""
    return [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]
