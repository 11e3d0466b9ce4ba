"""Checking a sensor map or a road that arrives during a mission. A bad one raises `InputError`, and changes nothing."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from musm_planner.mission.ground.logbook import STRANDING_DISTANCE
from musm_planner.model.errors import InputError
from musm_planner.model.fleet import initial_state
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.site.placement import pad_of
from musm_planner.model.site.road import Road
from musm_planner.planning.reach import describe, unreachable_sensors


def with_sensors(scenario: Scenario, sensors: Iterable[Sensor], allow_partial: bool) -> Scenario:
    """`scenario` with these sensors. Those that are new or changed must be within reach, unless `allow_partial`."""
    changed = replace(scenario, sensors=tuple(sensors))
    if not changed.sensors:
        raise InputError("it has no sensors")
    new = tuple(sensor.id for sensor in changed.sensors if scenario.sensor_by_id.get(sensor.id) != sensor)
    if not allow_partial and (beyond := unreachable_sensors(changed, replace(initial_state(changed), sensors=new))):
        raise InputError(describe(beyond))
    return changed


def with_road(scenario: Scenario, points: Iterable[Sequence[float]]) -> Scenario:
    """`scenario` with this road. It may put sensors out of reach, since a blocked road is a fact; but not the base."""
    changed = replace(scenario, road=Road(points))
    before, after = (math.dist(version.base, version.road.nearest(version.base)) for version in (scenario, changed))
    if after > before + STRANDING_DISTANCE:
        raise InputError(f"it passes {after:.0f} m from the base, so no MUV could get home")
    pad_of(changed, changed.uav_names[0])  # raises if it leaves no room for the pads
    return changed


def sensor_changes(old: Scenario, new: Scenario) -> str:
    """What a new sensor map changes, in a few words; empty if nothing."""
    before, after = old.sensor_by_id, new.sensor_by_id
    counts = {
        "added": len(after.keys() - before.keys()),
        "dropped": len(before.keys() - after.keys()),
        "changed": sum(before.get(name, sensor) != sensor for name, sensor in after.items()),
    }
    return ", ".join(f"{count} {verb}" for verb, count in counts.items() if count)
