"""What a map of a plan shows, whichever format it is written in."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Literal

from musm_planner.formats.exports.outings import Outing, outings_of
from musm_planner.formats.exports.thinning import thinned
from musm_planner.model.flight.course import Stretch
from musm_planner.model.flight.trajectory import Position, trajectory_of
from musm_planner.model.geometry import Point
from musm_planner.model.plan import Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.outlines import Ring

Value = str | float | list[str]

TRUE_TO = 0.5
"""Metres within which a sortie's line keeps to the planned height."""


@dataclass(frozen=True)
class Feature:
    """A point, a line or an area. An area's outline runs anticlockwise, and ends where it began."""

    kind: str
    name: str
    shape: Literal["point", "line", "area"]
    points: tuple[Point, ...]
    properties: Mapping[str, Value] = field(default_factory=dict)
    alts: tuple[float, ...] = ()
    """Metres above sea level at each point. Empty for what lies on the ground, and for all if there is no terrain."""


def features_of(scenario: Scenario, plan: Plan, ages: Mapping[str, float]) -> Iterator[Feature]:
    """The site, each UAV's sorties and stops, and each MUV's drives. `ages` are the sensors' ages of information."""
    if scenario.geofence:
        yield _area("geofence", "geofence", scenario.geofence)
    yield from (_area("no_fly", f"no-fly zone {number}", ring) for number, ring in enumerate(scenario.no_fly, 1))
    yield from (_area("clearing", f"clearing {number}", ring) for number, ring in enumerate(scenario.landing or (), 1))
    if scenario.road.length:
        yield from (Feature("road", "road", "line", line) for line in scenario.road.lines)
    yield Feature("base", "base", "point", (scenario.base,), _elevation(scenario, scenario.base))
    for sensor in scenario.sensors:
        age = {"aoi": round(ages[sensor.id], 3)} if sensor.id in ages else {}
        properties = {"kb": sensor.kb, **age, **_elevation(scenario, sensor.position)}
        yield Feature("sensor", sensor.id, "point", (sensor.position,), properties)
    for uav in plan.uavs:
        for outing in outings_of(scenario, uav):
            yield _path(scenario, outing)
            for stop, leg in zip(outing.stops[1:], outing.legs, strict=True):
                if stop.kind in ("collect", "swap", "wait"):
                    yield _stop(scenario, outing, stop, Position(*leg[-1].tolist()))
    for muv in plan.muvs:
        yield from _drives(scenario, muv)


def _path(scenario: Scenario, outing: Outing) -> Feature:
    first, last = outing.stops[0], outing.stops[-1]
    lift_off, touch_down = (Position(*stop.position, scenario.surface.z(stop.position)) for stop in (first, last))
    if outing.is_curved:
        aloft = [Position(*row) for leg in outing.legs for row in leg[1:].tolist()]
    else:
        aloft = [place for leg in outing.legs for place in thinned(scenario, leg, TRUE_TO)]
    path = (lift_off, Position(*outing.legs[0][0].tolist()), *aloft, touch_down)
    times = {"lift_off": round(first.leave, 3), "touch_down": round(last.arrive, 3)}
    properties: dict[str, Value] = {"uav": outing.uav, "sortie": outing.sortie, "height": outing.height, **times}
    points = tuple(Point(x, y) for x, y, _ in path)
    return Feature("sortie", outing.name, "line", points, properties, _alts(scenario, path))


def _stop(scenario: Scenario, outing: Outing, stop: Stop, overhead: Position) -> Feature:
    properties: dict[str, Value] = {"uav": outing.uav, "sortie": outing.sortie}
    properties |= {"arrive": round(stop.arrive, 3), "leave": round(stop.leave, 3)}
    properties |= _elevation(scenario, stop.position)
    if stop.kind == "collect":
        properties["sensors"] = list(stop.sensors)
    place = Point(overhead.x, overhead.y) if stop.speeds else stop.position
    if stop.kind == "swap" and stop.partner:
        properties["muv"] = stop.partner
    if alts := _alts(scenario, [overhead] if stop.kind == "collect" else []):
        properties["alt"] = alts[0]
    return Feature(stop.kind, f"{outing.uav} {stop.kind}", "point", (place,), properties, alts)


def _drives(scenario: Scenario, muv: VehiclePlan) -> Iterator[Feature]:
    drives = (drive for drive in trajectory_of(scenario, muv).courses if drive.course.stretches)
    for number, drive in enumerate(drives, 1):
        corners = [next(run).start for _, run in groupby(drive.course.stretches, key=_bearing)]
        way = tuple(Point(x, y) for x, y, _ in (*corners, drive.course.end))
        times = {"leave": round(drive.begin, 3), "arrive": round(drive.end, 3)}
        yield Feature("drive", f"{muv.name}-drive{number}", "line", way, {"muv": muv.name, **times})


def _bearing(stretch: Stretch) -> float:
    east, north, _ = stretch.at(stretch.duration / 2)[1]
    return round(math.atan2(east, north), 9)


def _alts(scenario: Scenario, positions: Sequence[Position]) -> tuple[float, ...]:
    return tuple(round(scenario.surface.datum + z, 2) for *_, z in positions) if scenario.terrain else ()


def _elevation(scenario: Scenario, point: Point) -> dict[str, Value]:
    return {"elevation": round(scenario.terrain.elevation(point), 2)} if scenario.terrain else {}


def _area(kind: str, name: str, outline: Ring) -> Feature:
    if len(outline) == 1:
        return Feature(kind, name, "point", outline)
    ring = (*outline, outline[0])
    is_anticlockwise = sum((a.x - b.x) * (a.y + b.y) for a, b in pairwise(ring)) > 0
    return Feature(kind, name, "area", ring if is_anticlockwise else ring[::-1])
