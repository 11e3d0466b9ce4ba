"""Which part of the world a map shows."""

from typing import NamedTuple

import numpy as np

from musm_planner.report.subject import Subject, tracks_of

SMALLEST_FRAME = 50.0
"""Metres."""


class MapExtent(NamedTuple):
    """In metres."""

    west: float
    south: float
    east: float
    north: float


def frame_of(subject: Subject) -> MapExtent:
    """Wherever the vehicles go, and whatever lies as near to that as it is wide.

    A stray fix on another continent, or the far end of a long road, would shrink the mission to a dot.
    """
    scenario = subject.scenario
    samples = [(sample.x, sample.y) for track in tracks_of(subject.record) for sample in track.samples]
    visited = np.array([scenario.base, *samples])
    sensors = [sensor.position for sensor in subject.sensors]
    # A network goes on in every direction, so only the part that is driven counts.
    road = scenario.road.points if len(scenario.road.lines) == 1 else ()
    scenery = np.array([scenario.base, *sensors, *road, *(scenario.geofence or ())])
    if subject.record.deliveries:
        reach = max(np.ptp(visited, axis=0).max(), SMALLEST_FRAME)
        outside = np.maximum(visited.min(axis=0) - scenery, scenery - visited.max(axis=0)).max(axis=1)
        scenery = scenery[outside <= reach]
    shown = np.concatenate([visited, scenery])
    padding = np.maximum(SMALLEST_FRAME - np.ptp(shown, axis=0), 0) / 2
    return MapExtent(*(shown.min(axis=0) - padding).tolist(), *(shown.max(axis=0) + padding).tolist())
