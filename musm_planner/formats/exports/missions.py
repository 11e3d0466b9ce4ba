"""A plan as MAVLink missions, one for each take-off."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

import shapely

from musm_planner.formats.exports.fences import MOST_FENCE_POINTS, ROOM, STAND_OFF, Fence, fences_for
from musm_planner.formats.exports.outings import Outing, outings_of
from musm_planner.formats.exports.thinning import thinned
from musm_planner.formats.geodesy import to_degrees
from musm_planner.model.flight.trajectory import Position
from musm_planner.model.phrases import some
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Origin, Scenario
from musm_planner.model.site.surface import SLOPE_SPACING


@dataclass(frozen=True)
class AutopilotFamily:
    """`firmware` is its MAV_AUTOPILOT. `most_items` depends on the board, so it is only cause for a warning."""

    title: str
    firmware: int
    most_items: int


AUTOPILOTS = {"px4": AutopilotFamily("PX4", 12, 500), "ardupilot": AutopilotFamily("ArduPilot", 3, 700)}

FULL_STOP = 1.0
"""Seconds of hold at a turn near the fence. With less, an autopilot may round the turn on the fence's side."""
TIGHT_RADIUS = 1.0
"""Metres within which such a waypoint counts as reached."""


class MissionCommand(IntEnum):
    """MAV_CMD."""

    WAYPOINT = 16
    LAND = 21
    TAKE_OFF = 22
    DELAY = 93
    CHANGE_SPEED = 178
    FENCE_INCLUSION = 5001
    FENCE_EXCLUSION = 5002


class AltitudeFrame(IntEnum):
    """MAV_FRAME."""

    ABOVE_SEA = 0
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
    elevation: float
    """Of home, above sea level; 0 if it is not known."""
    fence: Fence
    fence_gap: float
    """The fewest metres between the route and `fence`."""
    leaves_layer: bool
    """Whether it had too many items to keep to its layer."""

    @property
    def home(self) -> tuple[float, float]:
        return self.items[0].lat, self.items[0].lon


def missions_of(scenario: Scenario, origin: Origin, plan: Plan, autopilot: str | None) -> list[Mission]:
    """The missions of all UAVs, in the order of their take-offs."""
    outings = sorted((o for uav in plan.uavs for o in outings_of(scenario, uav)), key=lambda o: o.stops[0].leave)
    routes = {outing.name: shapely.LineString([stop.position for stop in outing.stops]) for outing in outings}
    fences, missions = fences_for(scenario, routes), []
    most_items = min(target.most_items for target in _targets(autopilot))
    stray = _room_in_layer(scenario) if len({outing.uav for outing in outings}) > 1 else math.inf
    for outing in outings:
        fence, first, whole_seconds = fences[outing.name], outing.stops[0], autopilot == "ardupilot"
        items = tuple(_items(scenario, origin, outing, fence, stray, whole_seconds))
        fewest = items
        if len(items) >= most_items:
            fewest = tuple(_items(scenario, origin, outing, fence, math.inf, whole_seconds))
        missions.append(
            Mission(
                outing.name,
                first.leave,
                outing.stops[-1].arrive,
                fewest,
                scenario.surface.datum + scenario.surface.z(first.position),
                fence,
                routes[outing.name].distance(fence.edges) if fence.size else math.inf,
                leaves_layer=len(fewest) < len(items),
            )
        )
    return missions


def cautions(scenario: Scenario, missions: Sequence[Mission], autopilot: str | None) -> Iterator[str]:
    """What may not go as planned when `missions` are flown; with no `autopilot` given, on either of them."""
    for target in _targets(autopilot):
        # Home takes up an item too.
        if long := [f"{m.name} ({len(m.items) + 1})" for m in missions if len(m.items) + 1 > target.most_items]:
            yield f"{target.title}'s limit is about {target.most_items} mission items; these have more: {some(long)}"
    if large := [f"{m.name} ({m.fence.size})" for m in missions if m.fence.size > MOST_FENCE_POINTS]:
        yield f"some autopilots store only {MOST_FENCE_POINTS} fence points, and these need more: {some(large)}"
    if near := [f"{m.name} ({m.fence_gap:.1f} m)" for m in missions if m.fence_gap < STAND_OFF]:
        yield (
            f"these have no room to keep {STAND_OFF:g} m from their fence, so an error of GPS can breach it: "
            f"{some(near)}. Move the fence away from the landings, the sensors and any narrow passage"
        )
    holds = (
        item.params[0] for mission in missions for item in mission.items if item.command is MissionCommand.WAYPOINT
    )
    if autopilot is None and any(hold % 1 for hold in holds):
        yield "ArduPilot cuts a waypoint's hold to whole seconds; for it, export with --autopilot ardupilot"
    if scenario.terrain and missions:
        yield (
            "heights are above sea level: before each take-off, compare the autopilot's with home's in the list. "
            "Any difference comes off the clearance or the ceiling"
        )
        yield "an autopilot takes slopes and waypoints at its own speeds, so it will not keep the plan's times"
    if scenario.uav.separation and len(missions) > 1:
        yield "a mission carries no start time: uav.separation holds only if each keeps to the times listed"
    if loose := [mission.name for mission in missions if mission.leaves_layer]:
        yield f"uav.separation is not kept by these, which have too few items to stay in their layer: {some(loose)}"
    if not missions:
        yield "no UAV flies in this plan"


def _targets(autopilot: str | None) -> list[AutopilotFamily]:
    return [AUTOPILOTS[autopilot]] if autopilot else list(AUTOPILOTS.values())


def _room_in_layer(scenario: Scenario) -> float:
    """Metres by which two UAVs may each leave their layer, on the steepest slope, and still be apart."""
    return scenario.uav.separation * scenario.surface.layer_spacing * (1 - 1 / SLOPE_SPACING) / 2 or math.inf


def _items(
    scenario: Scenario, origin: Origin, outing: Outing, fence: Fence, stray: float, whole_seconds: bool
) -> Iterator[Item]:
    surface, edges, last = scenario.surface, fence.edges, outing.stops[-1]
    frame, zero = AltitudeFrame.ABOVE_SEA, -surface.datum
    # A hop is lower than an elevation model's error, so it is measured from the ground that the UAV stands on.
    if surface.is_flat or outing.is_hop:
        frame, zero = AltitudeFrame.ABOVE_HOME, surface.z(outing.stops[0].position)

    def at(place: Position, command: MissionCommand, hold: float = 0.0, radius: float = 0.0) -> Item:
        degrees = to_degrees(origin, place.x, place.y)
        return Item(command, frame, (hold, radius, 0.0, None), *degrees, round(place.z - zero, 3))

    yield at(Position(*outing.legs[0][0].tolist()), MissionCommand.TAKE_OFF)
    # Over the ground, with any throttle.
    yield Item(MissionCommand.CHANGE_SPEED, AltitudeFrame.NO_POSITION, (1.0, scenario.uav.speed, -1.0, 0.0))
    for leg, stop in zip(outing.legs, outing.stops[1:], strict=True):
        *on_the_way, overhead = thinned(scenario, leg, stray)
        yield from (at(place, MissionCommand.WAYPOINT) for place in on_the_way)
        # The way to the landing is flown at the plan's height and speed, whatever an autopilot makes of a distant one.
        seconds, radius = (stop.leave - stop.arrive) * (stop is not last), 0.0
        if stop is not last and shapely.dwithin(edges, shapely.Point(stop.position), ROOM):
            seconds, radius = max(seconds, FULL_STOP), TIGHT_RADIUS
        # Up to a millisecond, so that no upload is cut short.
        milliseconds = max(0, math.ceil(round(seconds * 1000, 3)))
        # ArduPilot stores a hold as an integer, but a delay as a float.
        delay = milliseconds % 1000 * whole_seconds
        yield at(overhead, MissionCommand.WAYPOINT, (milliseconds - delay) / 1000, radius)
        if delay:
            yield Item(MissionCommand.DELAY, AltitudeFrame.NO_POSITION, (delay / 1000, -1.0, -1.0, -1.0))
    yield at(Position(*last.position, surface.z(last.position)), MissionCommand.LAND)
