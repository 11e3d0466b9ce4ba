"""A scenario as a Gazebo Harmonic world that needs no meshes, no downloads and no renderer."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element, indent, tostring

from musm_planner.backends.gazebo.chassis import DECK_SIZE
from musm_planner.backends.gazebo.world import robots, sdf
from musm_planner.backends.gazebo.world.sdf import element, pose
from musm_planner.backends.gazebo.world.window import window
from musm_planner.model.geometry import Point, between
from musm_planner.model.scenario import Origin, Scenario
from musm_planner.model.site.placement import pad_of

SDF_VERSION = "1.7"
"""Nothing here needs a later one, and Gazebo Classic reads no later one."""
STEP = 0.005
GROUND_MARGIN = 500.0
GROUND_DEPTH = 10.0
ROAD_WIDTH = DECK_SIZE + 1.0

GRASS = (0.35, 0.5, 0.28)
ASPHALT = (0.3, 0.3, 0.3)
WHITE = (0.95, 0.95, 0.95)
RED = (0.85, 0.1, 0.1)


def world_sdf(scenario: Scenario, speed_up: float = 1.0) -> str:
    """The world, as SDF. It runs at up to `speed_up` times real time."""
    physics = element("physics", name="default", max_step_size=STEP, real_time_factor=speed_up)
    physics.set("type", "ode")  # SDF demands a type; gz-sim ignores it and uses DART
    world = element(
        "world",
        physics,
        sdf.system("physics", "Physics"),
        sdf.system("user-commands", "UserCommands"),
        sdf.system("scene-broadcaster", "SceneBroadcaster"),
        *([_place_on_earth(scenario.origin)] if scenario.origin else []),
        element("scene", ambient=(0.6, 0.6, 0.6, 1), background=(0.7, 0.82, 0.95, 1), grid="false"),
        window(scenario),
        _sun(),
        _ground(scenario),
        *_scenery(scenario),
        *_fleet(scenario),
        name="musm",
    )
    root = Element("sdf", version=SDF_VERSION)
    root.append(world)
    indent(root)
    return tostring(root, encoding="unicode", xml_declaration=False) + "\n"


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


def _ground(scenario: Scenario) -> Element:
    """A slab under the whole field. An SDF plane will not do: gz-physics cuts it off 1050 m from its centre."""
    pads = (pad_of(scenario, name) for name in scenario.uav_names)
    sensors = (sensor.position for sensor in scenario.sensors)
    xs, ys = zip(*pads, *sensors, *scenario.road.points, *(scenario.geofence or ()), strict=True)
    slab = sdf.box(max(xs) - min(xs) + 2 * GROUND_MARGIN, max(ys) - min(ys) + 2 * GROUND_MARGIN, GROUND_DEPTH)
    centre = pose((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2, -GROUND_DEPTH / 2)
    return _fixture("ground", [sdf.collision("soil", slab, centre, 2.0), sdf.visual("grass", slab, GRASS, centre)])


def _scenery(scenario: Scenario) -> Iterator[Element]:
    """Things to look at. None is solid, so they cost the physics nothing."""
    yield _fixture("road", _strips(scenario.road.lines, ROAD_WIDTH, 0.02, ASPHALT))
    yield _fixture(
        "sensors",
        (
            # Numbered, because an id may be any text and an SDF name may not.
            sdf.visual(f"sensor{number}", sdf.cylinder(0.4, 1.0), RED, pose(sensor.x, sensor.y, 0.5))
            for number, sensor in enumerate(scenario.sensors, 1)
        ),
    )
    yield _fixture(
        "pads",
        (sdf.visual(uav, sdf.cylinder(1.0, 0.03), WHITE, pose(*pad_of(scenario, uav))) for uav in scenario.uav_names),
    )
    if scenario.geofence:
        yield _fixture("geofence", _strips([(*scenario.geofence, scenario.geofence[0])], 0.3, 2.0, robots.YELLOW))
    if scenario.no_fly:
        yield _fixture("no_fly", _strips([(*ring, ring[0]) for ring in scenario.no_fly], 0.3, 2.0, RED))


def _strips(lines: Iterable[Sequence[Point]], width: float, height: float, colour: sdf.Colour) -> Iterator[Element]:
    for number, (start, end) in enumerate((stretch for line in lines for stretch in pairwise(line)), 1):
        shape = sdf.box(math.dist(start, end) + width, width, height)
        yield sdf.visual(f"stretch{number}", shape, colour, pose(*between(start, end, 0.5), yaw=_heading(start, end)))


def _fixture(name: str, parts: Iterable[Element]) -> Element:
    return element("model", element("link", *parts, name="link"), name=name, static="true")


def _fleet(scenario: Scenario) -> Iterator[Element]:
    for number, name in enumerate(scenario.uav_names):
        yield robots.quadcopter(name, number, pad_of(scenario, name))
    behind, home, ahead = (scenario.road.point_at(scenario.muv_home + step) for step in (-1.0, 0.0, 1.0))
    for number, name in enumerate(scenario.muv_names):
        yield robots.rover(name, number, home, _heading(behind, home) if ahead == home else _heading(home, ahead))


def _heading(start: Point, end: Point) -> float:
    return math.atan2(end.y - start.y, end.x - start.x)
