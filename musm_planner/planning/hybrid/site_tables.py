"""The site as the kernel's tables: the airspace, the surface and the wind, and the road's spans and junctions."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from musm_planner.model.flight.aircraft import Aircraft
from musm_planner.model.flight.travel import TravelModel, travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.site.airspace import INSET, Airspace
from musm_planner.model.site.network import RoadNetwork
from musm_planner.model.site.road import Road
from musm_planner.planning.hybrid.kernel import tables
from musm_planner.planning.hybrid.kernel.corrections import BITS, MOST_STEPS
from musm_planner.planning.hybrid.kernel.tables import FenceTables, Site, Table

EXACT_WALLS = 40
"""The most walls that the kernel tests every leg against. With more, it keeps a correction for each pair of anchors."""
ROAD_ANCHORS, ANCHOR_STEP = 1500, 20.0
"""About the most anchors along the road, and the fewest metres between them."""
AIRSPEEDS = 256
INSTANT = 1e9
"""An acceleration in m/s² that stands for no limit."""


def filled(table: Table, **columns: object) -> Table:
    for name, values in columns.items():
        table[name] = values
    return table


def needs_corrections(travel: TravelModel) -> bool:
    """Whether a leg is priced by its anchors. The exact way holds only on even ground, inside one simple outline."""
    airspace = travel.airspace
    is_intricate = airspace is not None and (len(airspace.walls) > EXACT_WALLS or len(airspace.area.interiors) > 0)
    return is_intricate or not travel.is_even


def in_the_open(airspace: Airspace | None, x: Table, y: Table, radius: float) -> Table:
    """Which of these points have all within `radius` well inside the airspace."""
    if airspace is None:
        return np.ones(len(x), np.bool_)
    inner = airspace.area.buffer(-1.01 * (radius + INSET), join_style="mitre")
    return np.asarray(shapely.contains_xy(inner, x, y))


def fence_tables(airspace: Airspace | None) -> FenceTables:
    if airspace is None:
        return FenceTables(np.zeros(0, tables.WALL), np.zeros(0, tables.CORNER), np.zeros((0, 0), tables.CORNER_WAY))
    (x, y, end_x, end_y), count = airspace.walls.T, len(airspace.corners)
    return FenceTables(
        filled(np.zeros(len(x), tables.WALL), x=x, y=y, end_x=end_x, end_y=end_y, run_x=end_x - x, run_y=end_y - y),
        filled(np.zeros(count, tables.CORNER), x=airspace.corners[:, 0], y=airspace.corners[:, 1]),
        filled(
            np.zeros((count, count), tables.CORNER_WAY), length=airspace.corner_distances, next=airspace.next_corner
        ),
    )


def site_tables(aircraft: Aircraft, places: Sequence[Point]) -> tuple[Site, Table]:
    """The site, whose first anchors are `places`; and the spans of the road, along which the other anchors lie."""
    scenario, havens, margin = aircraft.scenario, aircraft.havens, aircraft.margin
    travel = travel_of(scenario, aircraft.name, wind=aircraft.state.wind)
    corrected, points = needs_corrections(travel), list(places)
    step = max(ANCHOR_STEP, sum(high - low for low, high in havens.spans) / ROAD_ANCHORS)
    spans = np.zeros(len(havens.spans), tables.SPAN)
    for row, (low, high) in enumerate(havens.spans):
        steps = max(1, math.ceil((high - low) / step))
        spans[row] = low, high, len(points), (high - low) / steps or 1.0
        points += map(havens.road.point_at, np.linspace(low, high, steps + 1).tolist()) if corrected else ()

    anchors, surface, terrain = np.zeros(len(points), tables.ANCHOR), travel.surface, travel.surface.terrain
    x, y = np.transpose(points)
    filled(anchors, x=x, y=y, shift=surface.along(x, y, travel.altitude) - surface.along(x, y, 0.0) - travel.altitude)
    if corrected and margin:
        anchors["haven_distance"][: len(places)] = [margin.distance(place) for place in places]

    top = travel.motion.speed + math.hypot(*travel.wind)
    airspeeds = np.linspace(0.0, top, AIRSPEEDS + 1)
    rules = filled(
        np.zeros(1, tables.SITE),
        speed=travel.motion.speed,
        acceleration=min(travel.motion.acceleration, INSTANT),
        climb_speed=scenario.uav.climb_speed or math.inf,
        descent_speed=scenario.uav.descent_speed or math.inf,
        climb_watts=travel.power(0.0, 0.0, 1.0) - travel.hover_power,
        descent_watts=travel.power(0.0, 0.0, -1.0) - travel.hover_power,
        wind_x=travel.wind[0],
        wind_y=travel.wind[1],
        airspeed_step=top / AIRSPEEDS,
        west=terrain.corner.x if terrain else 0.0,
        south=terrain.corner.y if terrain else 0.0,
        cell=terrain.cell if terrain else 1.0,
        step=surface.step,
        corners=havens.is_winding,
        passing_speed=travel.motion.speed * scenario.uav.fly_through,
    )
    site = Site(
        rules[0],
        anchors,
        np.ascontiguousarray(terrain.heights + surface.shift)
        if terrain and surface.shift is not None
        else np.zeros((2, 2)),
        travel.power(travel.wind[0] + airspeeds, travel.wind[1] + 0 * airspeeds, 0 * airspeeds),
        np.zeros(1 << BITS if corrected else 0, np.int64),
        np.zeros((len(points), len(havens.corner_distances) if corrected else 0), np.float32),
        np.zeros((2, MOST_STEPS + 1)),
        *_drives(havens.road),
    )
    return site, spans


def _drives(road: Road) -> tuple[Table, Table]:
    if not isinstance(road, RoadNetwork):
        return np.zeros(0, tables.DRIVE), np.zeros((0, 0))
    given = road.drive_tables
    columns = {name: getattr(given, name) for name in tables.DRIVE.names or ()}
    return filled(np.zeros(len(given.link), tables.DRIVE), **columns), np.ascontiguousarray(given.between)
