"""Where every vehicle is, ten times a second, as CSV: the same table for a plan and for a mission record."""

import logging
import math
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from musm_planner.formats.geodesy import all_to_degrees
from musm_planner.formats.text import quote
from musm_planner.mission.record import MissionRecord, Track
from musm_planner.model.errors import InputError
from musm_planner.model.flight.trajectory import trajectory_of
from musm_planner.model.phrases import some
from musm_planner.model.plan import IN_THE_AIR, Plan, VehiclePlan
from musm_planner.model.scenario import Scenario

log = logging.getLogger(__name__)

ROWS_PER_SECOND = 10
LONGEST = 200_000.0
"""Seconds of one vehicle's track, which make a hundred megabytes or more."""
GAP = 3.0
"""Seconds between the samples of a moving vehicle that show that reports were lost."""

_JUST_BEFORE = 1e-7
"""A row shows the moment before its time, so a UAV that climbs in no time is still on the ground as it leaves."""

Floats = NDArray[np.float64]


class Rows(NamedTuple):
    """One vehicle's rows, from time 0."""

    positions: Floats
    landed: NDArray[np.bool_]


def tracks_text(scenario: Scenario, mission: Plan | MissionRecord) -> str:
    """The table, one vehicle after another."""
    parts = ["vehicle,t,x,y,z,landed" + (",lat,lon,alt" if scenario.origin else "") + "\n"]
    vehicles: tuple[VehiclePlan | Track, ...] = (*mission.uavs, *mission.muvs)
    for vehicle in vehicles:
        if vehicle.name not in scenario.vehicle_names:
            raise InputError(f"the record is for another scenario: this one has no vehicle {quote(vehicle.name)}")
        if isinstance(vehicle, VehiclePlan):
            parts.append(_text(vehicle.name, _planned(scenario, vehicle), scenario))
        elif vehicle.samples:
            parts.append(_text(vehicle.name, _flown(vehicle), scenario))
    return "".join(parts)


def _planned(scenario: Scenario, vehicle: VehiclePlan) -> Rows:
    times = _times(vehicle.name, vehicle.stops[-1].arrive, ends_landed=True)
    landed = np.full(len(times), vehicle.name in scenario.muv_names)
    landed |= (times < vehicle.stops[0].leave) | (times >= vehicle.stops[-1].arrive)
    for stop in vehicle.stops:
        if stop.kind not in IN_THE_AIR:
            landed |= (times >= stop.arrive) & (times < stop.leave)
    return Rows(trajectory_of(scenario, vehicle).sample(times), landed)


def _flown(track: Track) -> Rows:
    """The rows end with the last movement, or with the last sample of a vehicle that was lost in the air."""
    table = np.array(list(_with_lift_offs(track)))
    # A restarted planner's clock can step back a little.
    known, places, landed = np.maximum.accumulate(table[:, 0]), table[:, 1:4], table[:, 4] == 1
    changes = np.flatnonzero((table[:, 1:] != table[-1, 1:]).any(axis=1) | ~landed)
    last = min(changes[-1] + 1, len(table) - 1) if len(changes) else 0
    times = _times(track.name, known[last], ends_landed=landed[-1])
    unheard = (np.diff(known) > GAP) & (np.linalg.norm(np.diff(places, axis=0), axis=1) > 0.5)
    if gaps := [f"{known[index]:.1f} to {known[index + 1]:.1f} s" for index in np.flatnonzero(unheard)]:
        log.warning("%s was not heard from %s, so those rows are a guess", track.name, some(gaps))
    positions = np.column_stack([np.interp(times, known, axis) for axis in places.T])
    return Rows(positions, landed[np.maximum(np.searchsorted(known, times, side="right") - 1, 0)])


def _with_lift_offs(track: Track) -> Iterator[tuple[float, ...]]:
    """Time, position and whether landed. A UAV that is next heard of elsewhere, in the air, lifts off at once."""
    for sample, after in zip_longest(track.samples, track.samples[1:]):
        yield (*sample[:4], sample.is_landed)
        if after and sample.is_landed and not after.is_landed and after[1:4] != sample[1:4]:
            yield (*sample[:4], False)


def _times(name: str, end: float, *, ends_landed: bool) -> Floats:
    """The moments that the rows show. One follows a final landing, but none is made up for a vehicle in the air."""
    if end > LONGEST:
        raise InputError(f"{name}'s track lasts {end:.0f} s, and the limit for csv is {LONGEST:.0f} s")
    count = math.floor((max(end, 0.0) + 2 * _JUST_BEFORE) * ROWS_PER_SECOND) + (2 if ends_landed else 1)
    return np.arange(count) / ROWS_PER_SECOND - _JUST_BEFORE


def _text(name: str, rows: Rows, scenario: Scenario) -> str:
    x, y, z = rows.positions.round(4).T + 0.0  # + 0.0 clears a -0.0
    line, columns = f"{name},%.1f,%.4f,%.4f,%.4f,%d", [np.arange(len(x)) / ROWS_PER_SECOND, x, y, z, rows.landed]
    if scenario.origin:
        line += ",%.9f,%.9f,%.4f"
        columns += [*all_to_degrees(scenario.origin, x, y), z + scenario.surface.datum]
    # One formatting of the whole table is several times quicker than one for each row.
    return (f"{line}\n" * len(x)) % tuple(np.column_stack(columns).ravel().tolist())
