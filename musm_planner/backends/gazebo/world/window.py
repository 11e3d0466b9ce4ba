"""The layout of Gazebo's window. Its own opens on the world's origin, which may be nowhere near the field."""

import cmath
import math
from xml.etree.ElementTree import Element

from musm_planner.backends.gazebo.world.ground import Ground
from musm_planner.backends.gazebo.world.sdf import Value, element, leaf
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import as_complex
from musm_planner.model.site.placement import pad_of

ELEVATION = math.radians(22)
PITCH = math.radians(10)
"""Seen from the base, the camera is `ELEVATION` up. It looks down by less, so as to show the UAVs leave."""
SET_BACK = 12.0
"""Metres from the camera to the nearest pad, at least."""
HELPERS = ("GzSceneManager", "InteractiveViewControl", "CameraTracking", "SelectEntities", "EntityContextMenuPlugin")
"""Plugins with nothing to show. They draw the world, let the mouse move the view, and offer Follow on a right click."""


def window(scenario: Scenario, ground: Ground) -> Element:
    """The world's `gui` element: the view, the pause button, the clock and the list of models."""
    camera = _camera(scenario, ground)
    return element(
        "gui",
        _card("MinimalScene", {"state": "docked"}, engine="ogre2", scene="scene", camera_pose=camera),
        *(_card(helper, _floating(5, 5)) for helper in HELPERS),
        _card("WorldControl", _floating(170, 72), "left", play_pause="true", use_event="true"),
        _card("WorldStats", _floating(290, 110), "right", sim_time="true", real_time_factor="true"),
        _card("EntityTree", {"state": "docked"}),
    )


def _camera(scenario: Scenario, ground: Ground) -> tuple[float, ...]:
    """Behind the vehicles where they start, facing the middle of the field."""
    base = complex(*scenario.base)
    spread = float(abs(as_complex(pad_of(scenario, name) for name in scenario.uav_names) - base).max(initial=0.0))
    yaw = cmath.phase((as_complex(sensor.position for sensor in scenario.sensors) - base).sum())
    distance = SET_BACK + 2 * spread
    place = base - cmath.rect(distance, yaw)
    x, y, above_hill = ground.placed(Point(place.real, place.imag), 2.0)
    return (x, y, max(above_hill, distance * math.tan(ELEVATION)), 0.0, PITCH, yaw)


def _floating(width: float, height: float) -> dict[str, str | float]:
    return {"state": "floating", "width": width, "height": height, "z": 1}


def _card(plugin: str, properties: dict[str, str | float], corner: str = "", **values: Value) -> Element:
    """A plugin with no title bar. With a `corner`, it sticks to that lower corner of the view."""
    frame = element("gz-gui", title=plugin)
    for key, value in {"showTitleBar": False, **properties}.items():
        setting = leaf("property", str(value).lower())
        setting.attrib |= {"key": key, "type": {bool: "bool", str: "string"}.get(type(value), "double")}
        frame.append(setting)
    if corner:
        anchors = Element("anchors", target="MinimalScene")
        anchors.extend(Element("line", own=side, target=side) for side in (corner, "bottom"))
        frame.append(anchors)
    card = element("plugin", frame, name=plugin, **values)
    card.set("filename", plugin)
    return card
