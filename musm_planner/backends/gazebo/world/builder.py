"""A scenario as a Gazebo Harmonic world that needs no downloads and no renderer."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

from musm_planner.backends.gazebo.chassis import DECK_SIZE, DRAG, FORGIVING, PHYSICS_STEP, TIGHT
from musm_planner.backends.gazebo.world import markings, robots, sdf
from musm_planner.backends.gazebo.world.ground import Ground
from musm_planner.backends.gazebo.world.sdf import element, pose
from musm_planner.backends.gazebo.world.window import window
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin, Scenario
from musm_planner.model.site.placement import layer_of, pad_of

WORLD_FILE = "world.sdf"
WORLD_NAME = "musm"
ROAD_WIDTH = DECK_SIZE + 1.0
FENCE_HEIGHT = 2.0
GUST_PERIOD, VEER_PERIOD = 7.0, 23.0
"""Seconds in which the wind's speed, and its direction, swing once to and fro."""

ASPHALT = (0.2, 0.2, 0.2)
WHITE = (0.95, 0.95, 0.95)
RED = (0.85, 0.1, 0.1)


class Weather(NamedTuple):
    """The wind that really blows."""

    wind: tuple[float, float] = (0.0, 0.0)
    """Its mean, east and north."""
    gusts: float = 0.0
    """The share by which its speed swings either way. It veers by as many radians."""


class Marking(NamedTuple):
    """A mesh to look at."""

    stl: bytes
    colour: sdf.Colour
    transparency: float = 0.0


def world_files(scenario: Scenario, weather: Weather, speed_up: float | None = None) -> dict[str, bytes]:
    """The world and the files that it names, which belong in one folder.

    With a `speed_up`, it runs by itself and publishes odometry. Without, it is for a driver that sets the pace and
    reads the poses, which halves Gazebo's work.
    """
    ground = Ground(scenario)
    vehicles = fleet(scenario, ground)
    for name, model in vehicles.items():
        if name in scenario.uav_names:
            model.extend([*robots.motors(name), robots.flight_controller(name, FORGIVING if speed_up else TIGHT)])
        else:
            model.append(robots.drive(name))
        if speed_up:
            model.append(robots.odometry(name))
    place = [_place_on_earth(scenario.origin)] if scenario.origin and not any(ground.origin) else []
    return site_files(scenario, ground, weather, [physics(PHYSICS_STEP, speed_up or 0), *place, *vehicles.values()])


def site_files(scenario: Scenario, ground: Ground, weather: Weather, parts: Iterable[Element]) -> dict[str, bytes]:
    """The files of a world that has the scenario's site, and `parts` such as its `physics` and its `fleet`."""
    meshes = _markings(scenario, ground)
    world = element(
        "world",
        sdf.system("physics", "Physics"),
        sdf.system("user-commands", "UserCommands"),
        sdf.system("scene-broadcaster", "SceneBroadcaster"),
        *_air(weather),
        element("scene", ambient=(0.6, 0.6, 0.6, 1), background=(0.7, 0.82, 0.95, 1), grid="false"),
        window(scenario, ground),
        _sun(),
        _fixture("ground", ground.parts()),
        *(_fixture(name, [_drawn(name, marking)]) for name, marking in meshes.items()),
        *_landmarks(scenario, ground),
        *parts,
        name=WORLD_NAME,
    )
    root = Element("sdf", version="1.10")
    root.append(world)
    indent(root)
    text = tostring(root, encoding="utf-8", xml_declaration=False) + b"\n"
    return {WORLD_FILE: text, **ground.files(), **{f"{name}.stl": marking.stl for name, marking in meshes.items()}}


def physics(step: float, real_time_factor: float) -> Element:
    """A factor of 0 is as fast as it can go."""
    settings = element("physics", name="default", max_step_size=step, real_time_factor=real_time_factor)
    settings.set("type", "ode")  # SDF demands a type; gz-sim ignores it and uses DART
    return settings


def _air(weather: Weather) -> Iterator[Element]:
    """The system is there on a calm day too, since it is what gives the airframes their drag."""
    speed = element("magnitude", element("sin", amplitude_percent=weather.gusts, period=GUST_PERIOD))
    direction = element("direction", element("sin", amplitude=math.degrees(weather.gusts), period=VEER_PERIOD))
    yield element("wind", linear_velocity=(*weather.wind, 0.0))
    swings = element("horizontal", speed, direction)
    # The factor is k times a polynomial in x, here 1. Given as a plain number, it would be squared.
    drag = element("force_approximation_scaling_factor", k=DRAG, px=(0, 0, 0, 1))
    yield sdf.system("wind-effects", "WindEffects", swings, drag)


def _place_on_earth(origin: Origin) -> Element:
    return element(
        "spherical_coordinates",
        surface_model="EARTH_WGS84",
        world_frame_orientation="ENU",
        latitude_deg=origin.lat,
        longitude_deg=origin.lon,
    )


def _sun() -> Element:
    sun = element("light", name="sun", cast_shadows="true", diffuse=(0.9, 0.9, 0.85, 1), direction=(-0.4, 0.2, -0.9))
    sun.set("type", "directional")
    return sun


def _markings(scenario: Scenario, ground: Ground) -> dict[str, Marking]:
    meshes = {}
    if scenario.road.length:
        meshes["road"] = Marking(markings.ribbons(ground, scenario.road.lines, ROAD_WIDTH), ASPHALT)
    if scenario.geofence:
        meshes["geofence"] = Marking(markings.walls(ground, [scenario.geofence], FENCE_HEIGHT), robots.YELLOW)
    if scenario.no_fly:
        top = layer_of(scenario, scenario.uav_names[-1])
        meshes["no_fly"] = Marking(markings.walls(ground, scenario.no_fly, top), RED, transparency=0.75)
    return meshes


def _drawn(name: str, marking: Marking) -> Element:
    """It glows and is not lit, so that a wall has the same colour from either side."""
    black = (0, 0, 0, 1)
    material = element("material", ambient=black, diffuse=black, emissive=(*marking.colour, 1))
    shape = element("geometry", element("mesh", uri=f"{name}.stl"))
    return element("visual", shape, material, name=name, transparency=marking.transparency, cast_shadows="false")


def _landmarks(scenario: Scenario, ground: Ground) -> Iterator[Element]:
    """Things to look at. None is solid, so they cost the physics nothing."""
    post, disc = sdf.cylinder(0.4, 1.0), sdf.cylinder(1.0, 0.03)
    # Numbered, because an id may be any text and an SDF name may not.
    places = (pose(*ground.placed(sensor.position, 0.5)) for sensor in scenario.sensors)
    yield _fixture("sensors", (sdf.visual(f"sensor{number}", post, RED, at) for number, at in enumerate(places, 1)))
    pads = {uav: ground.resting(pad_of(scenario, uav), 0.0, 2.0) for uav in scenario.uav_names}
    yield _fixture("pads", (sdf.visual(uav, disc, WHITE, at) for uav, at in pads.items()))


def _fixture(name: str, parts: Iterable[Element]) -> Element:
    return element("model", element("link", *parts, name="link"), name=name, static="true")


def fleet(scenario: Scenario, ground: Ground) -> dict[str, Element]:
    """Each vehicle's model where it starts, with nothing to drive it yet."""
    models = {}
    for number, name in enumerate(scenario.uav_names):
        models[name] = robots.quadcopter(name, number, ground.resting(pad_of(scenario, name), 0.0, 2 * robots.ARM))
    behind, home, ahead = (scenario.road.point_at(scenario.muv_home + step) for step in (-1.0, 0.0, 1.0))
    heading = _heading(behind, home) if ahead == home else _heading(home, ahead)
    for number, name in enumerate(scenario.muv_names):
        models[name] = robots.rover(name, number, ground.resting(home, heading, robots.TRACK))
    return models


def _heading(start: Point, end: Point) -> float:
    return math.atan2(end.y - start.y, end.x - start.x)
