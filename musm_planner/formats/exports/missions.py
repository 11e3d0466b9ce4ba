"""A plan as MAVLink missions, one for each take-off."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

from musm_planner.formats.exports.outings import Outing, outings_of
from musm_planner.formats.geodesy import to_degrees
from musm_planner.model.phrases import some
from musm_planner.model.plan import Plan, Stop
from musm_planner.model.scenario import Origin, Scenario


@dataclass(frozen=True)
class AutopilotFamily:
    """`firmware` is its MAV_AUTOPILOT. `most_items` depends on the board, so it is only cause for a warning."""

    title: str
    firmware: int
    most_items: int


AUTOPILOTS = {"px4": AutopilotFamily("PX4", 12, 500), "ardupilot": AutopilotFamily("ArduPilot", 3, 700)}
MOST_FENCE_POINTS = 64
"""What PX4 has long stored; newer versions and ArduPilot may take more."""


class MissionCommand(IntEnum):
    """MAV_CMD."""

    WAYPOINT = 16
    LAND = 21
    TAKE_OFF = 22
    DELAY = 93
    CHANGE_SPEED = 178


class AltitudeFrame(IntEnum):
    """MAV_FRAME."""

    GLOBAL = 0
    NO_POSITION = 2
    ABOVE_HOME = 3


@dataclass(frozen=True)
class Item:
    """A mission item. A parameter of None is a yaw left to the autopilot."""

    command: MissionCommand
    frame: AltitudeFrame
    params: tuple[float, float, float, float | None]
    lat: float = 0.0
    lon: float = 0.0
    height: float = 0.0


@dataclass(frozen=True)
class Mission:
    """The items of one flight, the first of which takes off from home. Times are the plan's."""

    name: str
    lift_off: float
    touch_down: float
    items: tuple[Item, ...]

    @property
    def home(self) -> tuple[float, float]:
        return self.items[0].lat, self.items[0].lon


def missions_of(scenario: Scenario, origin: Origin, plan: Plan, autopilot: str | None) -> list[Mission]:
    """The missions of all UAVs, in the order of their take-offs."""
    outings = [outing for uav in plan.uavs for outing in outings_of(scenario, uav)]
    return [
        Mission(
            outing.name,
            outing.stops[0].leave,
            outing.stops[-1].arrive,
            tuple(_items(outing, origin, scenario.uav.speed, whole_seconds=autopilot == "ardupilot")),
        )
        for outing in sorted(outings, key=lambda outing: outing.stops[0].leave)
    ]


def cautions(scenario: Scenario, missions: Sequence[Mission], autopilot: str | None) -> Iterator[str]:
    """What may not go as planned when `missions` are flown; with no `autopilot` given, on either of them."""
    for target in [AUTOPILOTS[autopilot]] if autopilot else AUTOPILOTS.values():
        # Home takes up an item too.
        if long := [f"{m.name} ({len(m.items) + 1})" for m in missions if len(m.items) + 1 > target.most_items]:
            yield f"{target.title}'s limit is about {target.most_items} mission items; these have more: {some(long)}"
    if len(scenario.geofence or ()) > MOST_FENCE_POINTS:
        yield f"the geofence has more than {MOST_FENCE_POINTS} points, which is past some autopilots' limit"
    holds = (
        item.params[0] for mission in missions for item in mission.items if item.command is MissionCommand.WAYPOINT
    )
    if autopilot is None and any(hold % 1 for hold in holds):
        yield "ArduPilot cuts a waypoint's hold to whole seconds; for it, export with --autopilot ardupilot"
    if scenario.uav.separation and len(missions) > 1:
        yield "a mission carries no start time: uav.separation holds only if each lifts off at the time listed"
    if not missions:
        yield "no UAV flies in this plan"


def _items(outing: Outing, origin: Origin, speed: float, *, whole_seconds: bool) -> Iterator[Item]:
    def at(stop: Stop, command: MissionCommand, height: float, hold: float = 0.0) -> Item:
        return Item(
            command, AltitudeFrame.ABOVE_HOME, (hold, 0.0, 0.0, None), *to_degrees(origin, stop.x, stop.y), height
        )

    first, *flown, last = outing.stops
    yield at(first, MissionCommand.TAKE_OFF, outing.height)
    yield Item(
        MissionCommand.CHANGE_SPEED, AltitudeFrame.NO_POSITION, (1.0, speed, -1.0, 0.0)
    )  # over the ground; any throttle
    for stop in flown:
        # Up to a millisecond, so that no upload is cut short.
        milliseconds = max(0, math.ceil(round((stop.leave - stop.arrive) * 1000, 3)))
        if whole_seconds:
            # ArduPilot stores a hold as an integer, but a delay as a float.
            yield at(stop, MissionCommand.WAYPOINT, outing.height, float(milliseconds // 1000))
            if milliseconds % 1000:
                yield Item(
                    MissionCommand.DELAY, AltitudeFrame.NO_POSITION, (milliseconds % 1000 / 1000, -1.0, -1.0, -1.0)
                )
        else:
            yield at(stop, MissionCommand.WAYPOINT, outing.height, milliseconds / 1000)
    # The way to the landing is flown at the plan's height and speed, whatever an autopilot makes of a distant one.
    yield at(last, MissionCommand.WAYPOINT, outing.height)
    yield at(last, MissionCommand.LAND, 0.0)
