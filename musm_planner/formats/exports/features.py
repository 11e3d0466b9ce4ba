"""What a map of a plan shows, whichever format it is written in."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from musm_planner.formats.exports.outings import Outing, outings_of
from musm_planner.model.flight.trajectory import Position
from musm_planner.model.geometry import Point
from musm_planner.model.plan import Plan, Stop
from musm_planner.model.scenario import Scenario

Value = str | float | list[str]


@dataclass(frozen=True)
class Feature:
    """A point, a line or an area. An area's outline runs anticlockwise, and ends where it began."""

    kind: str
    name: str
    shape: Literal["point", "line", "area"]
    positions: tuple[Position, ...]
    properties: Mapping[str, Value] = field(default_factory=dict)


def features_of(scenario: Scenario, plan: Plan, ages: Mapping[str, float]) -> Iterator[Feature]:
    """The field, and then each UAV's sorties and stops. `ages` are the sensors' ages of information."""
    if scenario.geofence:
        yield Feature("geofence", "geofence", "area", _on_ground(*_anticlockwise(scenario.geofence)))
    if scenario.road.length:
        yield Feature("road", "road", "line", _on_ground(*scenario.road.points))
    yield Feature("base", "base", "point", _on_ground(scenario.base))
    for sensor in scenario.sensors:
        age = {"aoi": round(ages[sensor.id], 3)} if sensor.id in ages else {}
        yield Feature("sensor", sensor.id, "point", _on_ground(sensor.position), {"kb": sensor.kb, **age})
    for uav in plan.uavs:
        for outing in outings_of(scenario, uav):
            yield _path(outing)
            yield from (_stop(outing, stop) for stop in outing.stops[1:] if stop.kind in ("collect", "swap", "wait"))


def _path(outing: Outing) -> Feature:
    first, last = outing.stops[0], outing.stops[-1]
    aloft = (Position(stop.x, stop.y, outing.height) for stop in outing.stops)
    positions = (*_on_ground(first.position), *aloft, *_on_ground(last.position))
    times = {"lift_off": round(first.leave, 3), "touch_down": round(last.arrive, 3)}
    properties: dict[str, Value] = {"uav": outing.uav, "sortie": outing.sortie, "height": outing.height, **times}
    return Feature("sortie", outing.name, "line", positions, properties)


def _stop(outing: Outing, stop: Stop) -> Feature:
    properties: dict[str, Value] = {"uav": outing.uav, "sortie": outing.sortie}
    properties |= {"arrive": round(stop.arrive, 3), "leave": round(stop.leave, 3)}
    if stop.kind == "collect":
        properties["sensors"] = list(stop.sensors)
    if stop.kind == "swap" and stop.partner:
        properties["muv"] = stop.partner
    position = Position(stop.x, stop.y, outing.height if stop.kind == "collect" else 0.0)
    return Feature(stop.kind, f"{outing.uav} {stop.kind}", "point", (position,), properties)


def _on_ground(*points: Point) -> tuple[Position, ...]:
    return tuple(Position(*point, 0.0) for point in points)


def _anticlockwise(outline: tuple[Point, ...]) -> tuple[Point, ...]:
    ring = (*outline, outline[0])
    return ring if sum((a.x - b.x) * (a.y + b.y) for a, b in pairwise(ring)) > 0 else ring[::-1]
