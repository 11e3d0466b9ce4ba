"""The picture of a mission in RViz or Foxglove: field, plan and vehicles."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from musm_planner.mission.messages import VehicleState
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import layer_of
from musm_planner.ros import convert

Colour = tuple[float, float, float]
Spot = tuple[Sequence[float], float]
"""A position and a height."""

# Okabe and Ito's colours, which the colour-blind can tell apart.
UAV_COLOURS = ((0.34, 0.71, 0.91), (0.90, 0.62, 0.0), (0.80, 0.47, 0.65), (0.0, 0.45, 0.70), (0.84, 0.37, 0.0))
GREEN, YELLOW, GREY, WHITE = (0.0, 0.62, 0.45), (0.94, 0.89, 0.26), (0.55, 0.55, 0.55), (1.0, 1.0, 1.0)


def markers(scenario: Scenario, plan: Plan | None, states: Mapping[str, VehicleState]) -> MarkerArray:
    """The whole picture. Every marker is always there, so each array replaces the one before."""
    corners = [scenario.base, *scenario.road.points, *(sensor.position for sensor in scenario.sensors)]
    extent = max(max(axis) - min(axis) for axis in zip(*corners, strict=True))
    unit = max(extent, 100.0) / 300  # sizes follow the field, so that all of it is legible at once
    drawn = [*_field(scenario, states, unit), *_routes(scenario, plan, unit), *_vehicles(scenario, states, unit)]
    return MarkerArray(markers=drawn)


def _field(scenario: Scenario, states: Mapping[str, VehicleState], unit: float) -> Iterator[Marker]:
    collected = {reading.sensor for state in states.values() for reading in (*state.aboard, *state.delivered)}
    for number, (done, colour) in enumerate(((False, WHITE), (True, GREEN))):
        spots = [(sensor.position, 0.0) for sensor in scenario.sensors if (sensor.id in collected) == done]
        yield _marker("sensors", number, Marker.SPHERE_LIST, colour, 2 * unit, spots)
    yield _marker("road", 0, Marker.LINE_STRIP, GREY, 2 * unit, [(corner, 0.0) for corner in scenario.road.points])
    yield _marker("base", 0, Marker.CUBE_LIST, GREY, 5 * unit, [(scenario.base, 0.0)])
    if fence := scenario.geofence:
        yield _marker("geofence", 0, Marker.LINE_STRIP, YELLOW, unit / 2, [(at, 0.0) for at in (*fence, fence[0])])


def _routes(scenario: Scenario, plan: Plan | None, unit: float) -> Iterator[Marker]:
    stops_of = {uav.name: uav.stops for uav in plan.uavs} if plan else {}
    for number, name in enumerate(scenario.uav_names):
        stops, layer = stops_of.get(name, ()), layer_of(scenario, name)
        spots: list[Spot] = []
        for stop in stops:
            heights = (layer,) if stop.kind in ("collect", "via") else (layer, 0.0, layer)
            spots += [(stop.position, height) for height in heights]
        swaps = [(stop.position, 0.0) for stop in stops if stop.kind == "swap"]
        yield _marker("routes", number, Marker.LINE_STRIP, _uav_colour(number), unit / 2, spots)
        yield _marker("swaps", number, Marker.CUBE_LIST, _uav_colour(number), 4 * unit, swaps)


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


def _marker(group: str, number: int, shape: int, colour: Colour, size: float, spots: Iterable[Spot]) -> Marker:
    """RViz reports an error for a marker with too few points, or with a scale that its shape does not use."""
    points = [convert.point(position, height) for position, height in spots]
    line = shape == Marker.LINE_STRIP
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
