"""A height profile for each sortie: the flight and the ground under it, by the distance flown."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from musm_planner.mission.record import Track
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Floats
from musm_planner.report.subject import Subject

STEP = 4.0
"""The most metres between two readings of the ground."""
APPROACH = 40.0
"""Metres from a take-off or a landing within which the clearance does not apply."""
TOLERANCE = 0.5
"""Metres to which a record's tracks are true."""


@dataclass(frozen=True, eq=False)
class HeightProfile:
    """One sortie. The arrays have a value for each reading, and heights are metres above sea level."""

    uav: str
    sortie: int
    time: Floats
    distance: Floats
    flight: Floats
    ground: Floats
    lowest: float | None
    """The least height above the ground where the clearance applies; None if that is nowhere."""
    highest: float
    breaks_limits: bool


def profiles_of(subject: Subject) -> list[HeightProfile]:
    """Every sortie that goes anywhere, UAV by UAV. Flat ground has none."""
    if not subject.scenario.terrain:
        return []
    return [profile for track in subject.record.uavs for profile in _sorties(subject, track)]


def _sorties(subject: Subject, track: Track) -> Iterator[HeightProfile]:
    rows = np.array([(*sample[:4], sample.is_landed) for sample in track.samples]).reshape(-1, 5)
    # A restarted planner's clock can step back a little.
    rows[:, 0] = np.maximum.accumulate(rows[:, 0])
    times, swaps = rows[:, 0].tolist(), [swap for swap in subject.swaps if swap.uav == track.name]
    firsts = [0, *(max(0, bisect_left(times, swap.end) - 1) for swap in swaps)]
    lasts = [*(bisect_right(times, swap.start) for swap in swaps), len(rows)]
    for number, (first, last) in enumerate(zip(firsts, lasts, strict=True), 1):
        if last - first > 1 and np.ptp(rows[first:last, 1:3], axis=0).max() > 1:
            yield _profile(subject.scenario, track.name, number, rows[first:last])


def _profile(scenario: Scenario, uav: str, sortie: int, rows: Floats) -> HeightProfile:
    """`rows` hold the time, x, y, z, and 1 when landed."""
    steps = np.hypot(*np.diff(rows[:, 1:3], axis=0).T)
    # A long step, as when reports were lost, is cut up so that the ground under it is seen.
    counts = np.append(0, np.ceil(steps / STEP).clip(1, 10_000).cumsum())
    columns = (*rows.T[:4], np.append(0.0, steps.cumsum()))
    time, x, y, z, distance = (np.interp(np.arange(counts[-1] + 1), counts, column) for column in columns)
    ground, datum = scenario.surface.along(x, y, 0.0), scenario.surface.datum
    is_cruising = np.full(len(x), True)
    for east, north in np.unique(rows[rows[:, 4] == 1, 1:3].round(), axis=0):
        is_cruising &= np.hypot(x - east, y - north) > APPROACH
    lowest = float((z - ground)[is_cruising].min()) if is_cruising.any() else None
    highest = float((z - ground).max())
    is_low = lowest is not None and lowest < scenario.clearance - TOLERANCE
    is_high = highest > (scenario.uav.ceiling or np.inf) + TOLERANCE
    return HeightProfile(uav, sortie, time, distance, z + datum, ground + datum, lowest, highest, is_low or is_high)
