"""A mission as QGroundControl's `.plan` and Mission Planner's `.waypoints`, and the latter's fence file."""

import json
from typing import Any

from musm_planner.formats.exports.missions import AUTOPILOTS, AltitudeFrame, Item, Mission, MissionCommand
from musm_planner.formats.geodesy import to_degrees
from musm_planner.model.scenario import Origin, Scenario

FENCE_FILE = "geofence.fen"

_DEGREES = 8
"""Decimals: about a millimetre, and finer than MAVLink carries."""
_QUADROTOR = 2
_RELATIVE_TO_HOME = 1
"""QGroundControl's altitude mode."""


def qgc_text(scenario: Scenario, origin: Origin, mission: Mission, autopilot: str | None) -> str:
    """A `.plan` file, with the geofence. The ground's height is unknown and no item depends on it, so home is at 0."""
    outline = [_rounded(*to_degrees(origin, *point)) for point in scenario.geofence or ()]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "musm_planner",
        "mission": {
            "version": 2,
            "firmwareType": AUTOPILOTS[autopilot or "px4"].firmware,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": scenario.uav.speed,
            "hoverSpeed": scenario.uav.speed,
            "globalPlanAltitudeMode": _RELATIVE_TO_HOME,
            "plannedHomePosition": [*_rounded(*mission.home), 0],
            "items": [_simple_item(number, item) for number, item in enumerate(mission.items, 1)],
        },
        "geoFence": {
            "version": 2,
            "circles": [],
            "polygons": [{"version": 1, "inclusion": True, "polygon": outline}] if outline else [],
        },
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2, default=float) + "\n"


def wpl_text(mission: Mission) -> str:
    """A `.waypoints` file. Row 0 is home, which ArduPilot overwrites."""
    home = Item(MissionCommand.WAYPOINT, AltitudeFrame.GLOBAL, (0.0, 0.0, 0.0, 0.0), *mission.home)
    lines = ["QGC WPL 110"]
    for index, item in enumerate((home, *mission.items)):
        params = (f"{value or 0.0:.3f}" for value in item.params)
        place = (f"{item.lat:.{_DEGREES}f}", f"{item.lon:.{_DEGREES}f}", f"{item.height:.3f}")
        row = (index, int(index == 0), item.frame.value, item.command.value, *params, *place, 1)
        lines.append("\t".join(map(str, row)))
    return "\n".join(lines) + "\n"


def fence_text(scenario: Scenario, origin: Origin) -> str:
    """A `.fen` file: the base as the point to return to, then the outline, closed."""
    outline = scenario.geofence or ()
    places = (to_degrees(origin, *point) for point in (scenario.base, *outline, *outline[:1]))
    return "".join(f"{lat:.{_DEGREES}f}\t{lon:.{_DEGREES}f}\n" for lat, lon in places)


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command.value,
        "frame": item.frame.value,
        "autoContinue": True,
        "params": [*item.params, *_rounded(item.lat, item.lon), item.height],
    }
    # QGroundControl wants all three of these or none.
    shown = {"Altitude": item.height, "AltitudeMode": _RELATIVE_TO_HOME, "AMSLAltAboveTerrain": None}
    return entry | shown if item.frame is AltitudeFrame.ABOVE_HOME else entry


def _rounded(lat: float, lon: float) -> list[float]:
    return [round(lat, _DEGREES), round(lon, _DEGREES)]
