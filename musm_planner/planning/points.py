"""Distances among many points at once. As in `model.segments`, a point is a complex number."""

import numpy as np
from numpy.typing import NDArray

from musm_planner.model.segments import Floats, Points, Segments

Mask = NDArray[np.bool_]

PAIRS_AT_ONCE = 100_000
"""Few enough to stay in the processor's cache."""


def distances_between(points: Points) -> Floats:
    """The distance from each point to each other."""
    return np.abs(points[:, None] - points)


def distances_to(segments: Segments, points: Points) -> Floats:
    """The distance from each of `points` to the nearest of `segments`."""
    batches = np.array_split(points, 1 + len(points) * len(segments.starts) // PAIRS_AT_ONCE)
    return np.concatenate([segments.project(batch)[1].min(axis=1) for batch in batches])
