"""A mission as QGroundControl's `.plan` and Mission Planner's `.waypoints`, and the latter's fence files."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from musm_planner.formats.exports.fences import Fence
from musm_planner.formats.exports.missions import AUTOPILOTS, AltitudeFrame, Item, Mission, MissionCommand
from musm_planner.formats.geodesy import to_degrees
from musm_planner.model.scenario import Origin, Scenario

_DEGREES = 8
"""Decimals: about a millimetre, and finer than MAVLink carries."""
_QUADROTOR = 2
_ALTITUDE_MODES = {AltitudeFrame.ABOVE_HOME: 1, AltitudeFrame.ABOVE_SEA: 2}
"""QGroundControl's numbers for them."""
_NO_PARAMS = (0.0, 0.0, 0.0, 0.0)


def qgc_text(scenario: Scenario, origin: Origin, mission: Mission, autopilot: str | None) -> str:
    """A `.plan` file, with the mission's fence."""
    polygons = [
        {"version": 1, "inclusion": inside, "polygon": [_rounded(*to_degrees(origin, *point)) for point in ring]}
        for ring, inside in mission.fence.outlines
    ]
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
            "globalPlanAltitudeMode": _ALTITUDE_MODES[mission.items[0].frame],
            "plannedHomePosition": [*_rounded(*mission.home), round(mission.elevation, 3)],
            "items": [_simple_item(number, item) for number, item in enumerate(mission.items, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(document, indent=2, default=float) + "\n"


def wpl_text(mission: Mission) -> str:
    """A `.waypoints` file. Row 0 is home, which ArduPilot overwrites."""
    home = Item(MissionCommand.WAYPOINT, AltitudeFrame.ABOVE_SEA, _NO_PARAMS, *mission.home, mission.elevation)
    return _wpl((home, *mission.items))


def fence_texts(scenario: Scenario, origin: Origin, missions: Sequence[Mission]) -> dict[str, str]:
    """The fence files that go with `.waypoints` files, by name. A `.fen` file holds one outline and no zones."""
    fences = {mission.fence for mission in missions}
    if len(fences) > 1:
        return {f"{mission.name}-fence.txt": _fence_items(origin, mission.fence) for mission in missions}
    fence = fences.pop() if fences else Fence(scenario.geofence, scenario.no_fly)
    if fence.exclusions:
        return {"geofence.txt": _fence_items(origin, fence)}
    if not fence.inclusion:
        return {}
    places = (to_degrees(origin, *point) for point in (scenario.base, *fence.inclusion, fence.inclusion[0]))
    return {"geofence.fen": "".join(f"{lat:.{_DEGREES}f}\t{lon:.{_DEGREES}f}\n" for lat, lon in places)}


def _fence_items(origin: Origin, fence: Fence) -> str:
    """Each corner is an item, whose first parameter is the number of corners in its outline."""
    commands = {True: MissionCommand.FENCE_INCLUSION, False: MissionCommand.FENCE_EXCLUSION}
    return _wpl(
        Item(commands[inside], AltitudeFrame.ABOVE_SEA, (len(ring), 0.0, 0.0, 0.0), *to_degrees(origin, *point))
        for ring, inside in fence.outlines
        for point in ring
    )


def _wpl(items: Iterable[Item]) -> str:
    lines = ["QGC WPL 110"]
    for index, item in enumerate(items):
        params = (f"{value or 0.0:.3f}" for value in item.params)
        place = (f"{item.lat:.{_DEGREES}f}", f"{item.lon:.{_DEGREES}f}", f"{item.height:.3f}")
        row = (index, int(index == 0), item.frame.value, item.command.value, *params, *place, 1)
        lines.append("\t".join(map(str, row)))
    return "\n".join(lines) + "\n"


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command.value,
        "frame": item.frame.value,
        "autoContinue": True,
        "params": [*item.params, *_rounded(item.lat, item.lon), item.height],
    }
    if item.frame is AltitudeFrame.NO_POSITION:
        return entry
    # QGroundControl wants all three of these or none.
    return entry | {"Altitude": item.height, "AltitudeMode": _ALTITUDE_MODES[item.frame], "AMSLAltAboveTerrain": None}


def _rounded(lat: float, lon: float) -> list[float]:
    return [round(lat, _DEGREES), round(lon, _DEGREES)]
