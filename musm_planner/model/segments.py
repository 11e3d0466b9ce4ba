"""Many line segments at once. Points are complex numbers here, so that a division rotates them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from musm_planner.model.geometry import Point

Points = NDArray[np.complex128]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def as_complex(points: Iterable[Point]) -> Points:
    return np.array([complex(*point) for point in points], np.complex128)


def as_point(value: complex) -> Point:
    return Point(float(value.real), float(value.imag))


def as_columns(points: Points) -> Floats:
    """One row of x and y for each point, as SciPy and Shapely want them."""
    return np.column_stack([points.real, points.imag])


@dataclass(frozen=True, eq=False)
class Segments:
    """Segments from `starts` to `ends`, which may be single points. A result's last axis runs over the segments."""

    starts: Points
    ends: Points

    @cached_property
    def lengths(self) -> Floats:
        return np.abs(self.ends - self.starts)

    @cached_property
    def headings(self) -> Points:
        """Unit vectors; east for a segment of no length."""
        return np.asarray(np.exp(1j * np.angle(self.ends - self.starts)), np.complex128)

    @property
    def rows(self) -> Floats:
        """x1, y1, x2 and y2 of each segment."""
        return np.column_stack([self.starts.real, self.starts.imag, self.ends.real, self.ends.imag])

    def project(self, points: Points | complex) -> tuple[Floats, Floats]:
        """How far along each segment its nearest point to each of `points` lies, and how far away that is."""
        local = (np.asarray(points)[..., None] - self.starts) / self.headings
        along = np.minimum(np.maximum(local.real, 0.0), self.lengths)
        return along, np.abs(local - along)

    def feet(self, point: complex) -> tuple[Points, Floats]:
        """Each segment's nearest point to `point`, and how far away that is."""
        along, gaps = self.project(point)
        return self.starts + along * self.headings, gaps
