"""The picture of a mission in RViz or Foxglove: field, plan and vehicles."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from musm_planner.mission.messages import VehicleState
from musm_planner.model.flight.trajectory import curve_of, runs_of
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point, between
from musm_planner.model.plan import IN_THE_AIR, Plan, Stop
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.outlines import Ring
from musm_planner.model.site.placement import layer_of
from musm_planner.model.site.surface import FLAT, Surface
from musm_planner.ros import convert

Colour = tuple[float, float, float]
Spot = tuple[Point, float]
"""A position, and a height as `Surface` measures it."""

DRAPE_STEP = 25.0
"""The most metres between two points of a line over terrain."""
CURVE_STEP = 1.0
"""Seconds between two points of a curve."""

# Okabe and Ito's colours, which the colour-blind can tell apart.
UAV_COLOURS = ((0.34, 0.71, 0.91), (0.90, 0.62, 0.0), (0.80, 0.47, 0.65), (0.0, 0.45, 0.70), (0.84, 0.37, 0.0))
GREEN, YELLOW, GREY, WHITE = (0.0, 0.62, 0.45), (0.94, 0.89, 0.26), (0.55, 0.55, 0.55), (1.0, 1.0, 1.0)
RED = (0.9, 0.1, 0.1)


def markers(scenario: Scenario, plan: Plan | None, states: Mapping[str, VehicleState]) -> MarkerArray:
    """The whole picture. Every marker is always there, so each array replaces the one before."""
    corners = [scenario.base, *scenario.road.points, *(sensor.position for sensor in scenario.sensors)]
    extent = max(max(axis) - min(axis) for axis in zip(*corners, strict=True))
    unit = max(extent, 100.0) / 300  # sizes follow the field, so that all of it is legible at once
    drawn = [*_field(scenario, states, unit), *_routes(scenario, plan, unit), *_vehicles(scenario, states, unit)]
    return MarkerArray(markers=drawn)


def _field(scenario: Scenario, states: Mapping[str, VehicleState], unit: float) -> Iterator[Marker]:
    surface = scenario.surface
    collected = {reading.sensor for state in states.values() for reading in (*state.aboard, *state.delivered)}
    for number, (done, colour) in enumerate(((False, WHITE), (True, GREEN))):
        spots = [(sensor.position, 0.0) for sensor in scenario.sensors if (sensor.id in collected) == done]
        yield _marker("sensors", number, Marker.SPHERE_LIST, colour, 2 * unit, spots, surface)
    # A network's tour passes along every link, so one line draws it all.
    yield _line("road", 0, GREY, 2 * unit, tuple((corner, 0.0) for corner in scenario.road.points), surface)
    yield _marker("base", 0, Marker.CUBE_LIST, GREY, 5 * unit, [(scenario.base, 0.0)])
    if fence := scenario.geofence:
        yield _line("geofence", 0, YELLOW, unit / 2, _outline(fence, 0.0), surface)
    yield _zones(scenario.no_fly, scenario.uav.altitude, unit / 2, surface)


@lru_cache(maxsize=2)
def _zones(zones: tuple[Ring, ...], altitude: float, size: float, surface: Surface) -> Marker:
    """Each outline, on the ground and where UAVs fly."""
    outlines = (_draped(_outline(ring, height), surface) for ring in zones for height in (0.0, altitude))
    ends = [end for outline in outlines for edge in pairwise(outline) for end in edge]
    return _marker("no_fly", 0, Marker.LINE_LIST, RED, size, ends, surface)


def _outline(ring: Ring, height: float) -> tuple[Spot, ...]:
    return tuple((corner, height) for corner in (*ring, ring[0]))


def _routes(scenario: Scenario, plan: Plan | None, unit: float) -> Iterator[Marker]:
    stops_of = {uav.name: uav.stops for uav in plan.uavs} if plan else {}
    for number, name in enumerate(scenario.uav_names):
        stops, layer = stops_of.get(name, ()), layer_of(scenario, name)
        spots = [spot for stop in stops[:1] for spot in _spots_at(stop, layer)]
        for run in runs_of(stops):
            if len(run) > 2:
                curve = curve_of(travel_of(scenario, name), run)
                spots += [
                    (Point(x, y), layer)
                    for x, y, _ in curve.positions(np.arange(0.0, curve.duration, CURVE_STEP)).tolist()
                ]
            spots += _spots_at(run[-1], layer)
        swaps = [(stop.position, 0.0) for stop in stops if stop.kind == "swap"]
        yield _line("routes", number, _uav_colour(number), unit / 2, tuple(spots), scenario.surface)
        yield _marker("swaps", number, Marker.CUBE_LIST, _uav_colour(number), 4 * unit, swaps, scenario.surface)


def _spots_at(stop: Stop, layer: float) -> list[Spot]:
    return [(stop.position, height) for height in ((layer,) if stop.kind in IN_THE_AIR else (layer, 0.0, layer))]


def _vehicles(scenario: Scenario, states: Mapping[str, VehicleState], unit: float) -> Iterator[Marker]:
    for number, name in enumerate(scenario.vehicle_names):
        if (state := states.get(name)) is None:
            continue
        flies = name in scenario.uav_names
        shape, colour = (Marker.SPHERE_LIST, _uav_colour(number)) if flies else (Marker.CUBE_LIST, YELLOW)
        yield _marker("vehicles", number, shape, colour, 6 * unit, [(state.position, state.height)])
        label = _marker("labels", number, Marker.TEXT_VIEW_FACING, colour, 7 * unit, [])
        label.action, label.pose.position = Marker.ADD, convert.point(state.position, state.height + 12 * unit)
        label.text = f"{name}:{state.energy / scenario.uav.battery:.0%}" if flies else name
        yield label


def _uav_colour(number: int) -> Colour:
    return UAV_COLOURS[number % len(UAV_COLOURS)]


@lru_cache(maxsize=128)
def _line(group: str, number: int, colour: Colour, size: float, spots: tuple[Spot, ...], surface: Surface) -> Marker:
    """Kept, since a long line is slow to make and seldom changes."""
    return _marker(group, number, Marker.LINE_STRIP, colour, size, _draped(spots, surface), surface)


def _draped(spots: tuple[Spot, ...], surface: Surface) -> Iterator[Spot]:
    """`spots`, with enough between them for a line to follow the terrain."""
    yield from spots[:1]
    for (start, _), (end, height) in pairwise(spots):
        # No line needs more points than this, and a zone may be far larger than the terrain.
        steps = 1 if surface.is_flat else min(200, math.ceil(math.dist(start, end) / DRAPE_STEP))
        yield from ((between(start, end, step / steps), height) for step in range(1, steps))
        yield end, height


def _marker(
    group: str, number: int, shape: int, colour: Colour, size: float, spots: Iterable[Spot], surface: Surface = FLAT
) -> Marker:
    """RViz reports an error for a marker with too few points, or with a scale that its shape does not use."""
    points = [convert.point(position, surface.z(position, height)) for position, height in spots]
    line = shape in (Marker.LINE_STRIP, Marker.LINE_LIST)
    scale = (size, 0, 0) if line else (0, 0, size) if shape == Marker.TEXT_VIEW_FACING else (size, size, size)
    return Marker(
        header=convert.header(convert.stamp_of(0)),
        ns=group,
        id=number,
        type=shape,
        action=Marker.ADD if len(points) >= (2 if line else 1) else Marker.DELETE,
        scale=convert.vector(scale),
        color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0),
        points=points,
    )
