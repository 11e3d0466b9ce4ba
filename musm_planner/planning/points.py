"""Many points at once, as complex numbers: east is real and north imaginary, so `abs(a - b)` is a distance."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from musm_planner.model.geometry import Point
from musm_planner.model.road import Road

Points = NDArray[np.complex128]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def as_points(points: Iterable[Point]) -> Points:
    return np.array([complex(*point) for point in points], np.complex128)


def as_columns(points: Points) -> Floats:
    """One row of x and y for each point, as SciPy wants them."""
    return np.column_stack([points.real, points.imag])


def distances_between(points: Points) -> Floats:
    """The distance from each point to each other."""
    return np.abs(points[:, None] - points)


def distances_to_road(points: Points, road: Road) -> Floats:
    """The distance from each point to the nearest point of `road`."""
    corners = as_points(road.points)
    gaps: Floats = np.abs(points - corners[0])
    for start, end in pairwise(corners):
        length = abs(end - start)
        local = (points - start) * (length / (end - start))
        np.minimum(gaps, np.abs(local - local.real.clip(0.0, length)), out=gaps)
    return gaps
