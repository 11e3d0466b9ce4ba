"""Checking sensors, a road or zones that arrive during a mission. A bad one raises `InputError`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from musm_planner.mission.ground.logbook import STRANDING_DISTANCE
from musm_planner.model.errors import InputError
from musm_planner.model.fleet import initial_state
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.site.network import RoadLink, network_of
from musm_planner.model.site.placement import pad_of
from musm_planner.model.site.road import Road
from musm_planner.planning.reach import describe, unreachable_sensors

MAX_UPDATE_POINTS = 50_000
"""The most points in a network or in zones. The coordinator does nothing else while it takes them in."""


def with_sensors(scenario: Scenario, sensors: Iterable[Sensor], allow_partial: bool) -> Scenario:
    """`scenario` with these sensors. Those that are new or changed must be within reach, unless `allow_partial`."""
    changed = replace(scenario, sensors=tuple(sensors))
    if not changed.sensors:
        raise InputError("it has no sensors")
    new = tuple(sensor.id for sensor in changed.sensors if scenario.sensor_by_id.get(sensor.id) != sensor)
    if not allow_partial and (beyond := unreachable_sensors(changed, replace(initial_state(changed), sensors=new))):
        raise InputError(describe(beyond))
    return changed


def with_network(scenario: Scenario, links: Iterable[RoadLink]) -> Scenario:
    """`with_road`, for what can be reached of these links."""
    links = tuple(links)
    _require_few_points(sum(len(link.points) for link in links))
    return with_road(scenario, network_of(links, scenario.base))


def with_road(scenario: Scenario, road: Road | Iterable[Sequence[float]]) -> Scenario:
    """`scenario` with this road. It may put sensors out of reach, since a blocked road is a fact; but not the base."""
    changed = replace(scenario, road=road if isinstance(road, Road) else Road(road))
    before, after = (math.dist(version.base, version.road.nearest(version.base)) for version in (scenario, changed))
    if after > before + STRANDING_DISTANCE:
        raise InputError(f"it passes {after:.0f} m from the base, so no MUV could get home")
    pad_of(changed, changed.uav_names[0])  # raises if it leaves no room for the pads
    return changed


def with_zones(scenario: Scenario, zones: Iterable[Sequence[Sequence[float]]]) -> Scenario:
    """`scenario` with these zones in place of its own. They may close sensors and roads, but not the base."""
    zones = tuple(zones)
    _require_few_points(sum(map(len, zones)))
    changed = replace(scenario, no_fly=zones)  # type: ignore[arg-type]
    if changed.airspace:
        _ = changed.airspace.turns  # raises if there are too many corners to fly round
    pad_of(changed, changed.uav_names[0])
    return changed


def zone_changes(old: Scenario, new: Scenario) -> str:
    """What new zones change, in a few words; empty if nothing."""
    before, after = set(old.no_fly), set(new.no_fly)
    return _tally({"added": len(after - before), "lifted": len(before - after)})


def sensor_changes(old: Scenario, new: Scenario) -> str:
    """What a new sensor map changes, in a few words; empty if nothing."""
    before, after = old.sensor_by_id, new.sensor_by_id
    counts = {
        "added": len(after.keys() - before.keys()),
        "dropped": len(before.keys() - after.keys()),
        "changed": sum(before.get(name, sensor) != sensor for name, sensor in after.items()),
    }
    return _tally(counts)


def _tally(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count} {verb}" for verb, count in counts.items() if count)


def _require_few_points(count: int) -> None:
    if count > MAX_UPDATE_POINTS:
        raise InputError(f"it has {count} points, and the limit is {MAX_UPDATE_POINTS}; leave out what is far away")
