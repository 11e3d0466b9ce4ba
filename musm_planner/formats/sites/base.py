"""Where to put the base when the user has not said."""

from collections.abc import Sequence

import numpy as np
import shapely

from musm_planner.formats.maps.features import Source
from musm_planner.formats.sites.airspace import fence_features, read_fence, read_zones
from musm_planner.formats.sites.extent import MARGIN, field_of, widest_extent
from musm_planner.formats.sites.roads import RoadFile, corners_of
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin

ROOM = 30.0
"""Metres that a guessed base keeps from the geofence and the zones, where it can: the UAVs' pads are round it."""


def default_base(road: RoadFile, origin: Origin | None, sensors: Sequence[Point]) -> Point:
    """A network's first point, as for a plain road, unless that is nowhere near the sensors."""
    field, corners, first = field_of(sensors), corners_of(road, origin, sensors), road.places.local(origin)[0]
    is_on_it = np.hypot(*(corners - first).T).min() <= 1
    if is_on_it and field.distance(shapely.Point(first)) <= MARGIN and not road.features.noded:
        return first
    road.source.warn("there is no base, so it is put on the road nearest to the middle of the sensors")
    return Point(*corners[shapely.distance(shapely.points(corners), field.centroid).argmin()].tolist())


def open_base(
    sensors: Sequence[Point],
    road: RoadFile | None,
    fence: Source | None,
    zones: Sequence[Source],
    origin: Origin | None,
) -> Point:
    """A plain road's first point if UAVs may fly there; or else the open point nearest to the middle of the sensors.

    It is on the road if there is one.
    """
    field = field_of(sensors)
    fenced = read_fence(fence, fence_features(fence, None), origin).areas if fence else []
    areas = [*fenced, *(a for file in zones for a in read_zones(file, None, origin, widest_extent(field)).areas)]
    inside = shapely.union_all([area.shape for area in fenced if not area.keep_out])
    closed = shapely.union_all([area.shape for area in areas if area.keep_out])
    places = corners_of(road, origin, sensors) if road else np.array([field.centroid.coords[0], *sensors])
    for room in (ROOM, 0.1):
        is_open = ~shapely.intersects_xy(closed.buffer(room), places)
        is_open &= inside.is_empty or shapely.intersects_xy(inside.buffer(-room), places)
        if is_open.any():
            gaps = np.where(is_open, shapely.distance(shapely.points(places), field.centroid), np.inf)
            return Point(*places[0 if road and road.plain and is_open[0] else gaps.argmin()].tolist())
    raise InputError(
        f"every {'point of the road' if road else 'sensor'} is outside the geofence or in a no-fly zone, so there is "
        "no place for the base; give one with --base"
    )
