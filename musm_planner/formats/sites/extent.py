"""How much of the map a mission needs."""

from collections.abc import Sequence

import shapely

from musm_planner.model.geometry import Point
from musm_planner.model.site.road import Road

MARGIN = 1000.0
"""Metres round the sensors, the base and the road, for detours."""
REACH = 3000.0
"""Metres beyond the sensors and the base within which the road, and the ways round a zone, count."""


def field_of(places: Sequence[Point]) -> shapely.Geometry:
    """The convex hull of the sensors and the base."""
    return shapely.multipoints(places).convex_hull


def widest_extent(field: shapely.Geometry) -> shapely.Polygon:
    """A box that holds `extent_of`, whatever the road and the zones."""
    return _grown(field, REACH + MARGIN)


def extent_of(field: shapely.Geometry, road: Road, zones: Sequence[shapely.Geometry]) -> shapely.Polygon:
    """The box that UAVs may need: the field, the road near it, the zones in the way, and a margin."""
    reach = _grown(field, REACH)
    used = shapely.GeometryCollection([field, shapely.LineString([road.points[0], *road.points]).envelope & reach])
    hull = used.convex_hull
    in_the_way = [zone.envelope & reach for zone in zones if zone.intersects(hull)]
    return _grown(shapely.GeometryCollection([used, *in_the_way]), MARGIN)


def _grown(shape: shapely.Geometry, metres: float) -> shapely.Polygon:
    west, south, east, north = shape.bounds
    return shapely.box(west - metres, south - metres, east + metres, north + metres)
