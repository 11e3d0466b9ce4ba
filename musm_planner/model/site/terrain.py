"""An elevation model in local metres, as plain arrays that a companion computer can load."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # It loads each part on first use, which spares an executor on flat ground 30 MB.
from numpy.typing import ArrayLike

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.segments import Floats
from musm_planner.model.site.outlines import Ring

MAX_CELLS = 16_000_000


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights on a square grid. The ground is bilinear between them, and level beyond the grid's edge."""

    heights: Floats
    """Metres above sea level, by row from the south and column from the west. Voids are filled."""
    corner: Point
    """Where the first height of the first row is."""
    cell: float
    """Metres between two heights."""
    coverage: Ring = ()
    """The outline within which the ground is known well enough to fly over; empty for the whole grid."""
    voids: tuple[Ring, ...] = ()
    """Parts of `coverage` over which it is not."""

    def __post_init__(self) -> None:
        heights = np.array(self.heights, np.float64)
        if heights.ndim != 2 or min(heights.shape) < 2 or heights.size > MAX_CELLS or not np.isfinite(heights).all():
            raise InputError(f"terrain needs a grid of finite heights, from 2 × 2 to {MAX_CELLS} in all")
        if not 0 < self.cell < np.inf:
            raise InputError(f"terrain needs a cell size above 0 m, not {self.cell}")
        heights.flags.writeable = False
        west, south = corner = Point(*map(float, self.corner))
        north, east = (np.array([south, west]) + self.cell * (np.array(heights.shape) - 1)).tolist()
        whole = (Point(west, south), Point(east, south), Point(east, north), Point(west, north))
        vars(self).update(heights=heights, corner=corner, coverage=self.coverage or whole)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terrain) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @cached_property
    def _identity(self) -> bytes:
        rest = repr((self.heights.shape, self.corner, self.cell, self.coverage, self.voids))
        return hashlib.sha256(self.heights.tobytes() + rest.encode()).digest()

    def sample(self, grid: Floats, x: ArrayLike, y: ArrayLike) -> Floats:
        """The values at these points of `grid`, which is laid out as `heights` is."""
        rows, columns = (np.atleast_1d(y) - self.corner.y) / self.cell, (np.atleast_1d(x) - self.corner.x) / self.cell
        return np.asarray(scipy.ndimage.map_coordinates(grid, (rows, columns), order=1, mode="nearest"))

    def elevation(self, point: Point) -> float:
        """Metres above sea level."""
        return float(self.sample(self.heights, *point)[0])
