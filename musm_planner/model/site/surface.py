"""What heights are measured from. Over hills, all UAVs follow one smoothed surface, each at its own layer above it.

`z` is metres above the ground at the base. A *height* is measured from the ground when it is 0, from the smoothed
surface when it is `uav.altitude` or more, and from a blend of the two in between. On flat ground the two are the same.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.segments import Floats
from musm_planner.model.site.outlines import Ring
from musm_planner.model.site.terrain import Terrain

LAYER_SPACING = 1.25
"""Separations between two layers over level ground, leaving room for a real vehicle's wander."""
SLOPE_SPACING = 1.15
"""The same, measured square to the steepest slope."""
SMOOTHING = 40.0
"""Metres over which the ground is averaged, in each of `SMOOTHING_PASSES`."""
SMOOTHING_PASSES = 3
ALLOWANCE = 4.0
"""Metres that the surface keeps inside the clearance and the ceiling: legs follow it in straight pieces."""
MOST_SHIFT = 0.4
"""The share of `uav.altitude` by which the surface may lie above or below the ground."""
STEEPEST = 3.0
"""The steepest slope, in rise over run, for which layers are spread out when there is no ceiling to stop them."""
CLIFF_TILE = 40.0
"""Metres: the size of the squares in which steeper ground is closed."""


@dataclass(frozen=True, eq=False)
class Surface:
    """The ground of one scenario, and the surface that its UAVs follow."""

    terrain: Terrain | None = None
    datum: float = 0.0
    """The base's height above sea level."""
    altitude: float = 1.0
    shift: Floats | None = None
    """How far the surface lies above the ground, laid out as the terrain's heights are."""
    layer_spacing: float = LAYER_SPACING
    """In separations."""
    cliffs: tuple[Ring, ...] = ()
    """Where the surface is too steep for the layers to stay apart under the ceiling. No UAV flies there."""

    @property
    def is_flat(self) -> bool:
        return self.terrain is None

    @property
    def step(self) -> float:
        """Metres between the points of a leg at which it meets the surface."""
        return min(max(self.terrain.cell, 5.0), 12.0) if self.terrain else math.inf

    def along(self, x: ArrayLike, y: ArrayLike, height: float) -> Floats:
        """The z of many points, all at one height."""
        if self.terrain is None or self.shift is None:
            return np.full(np.shape(np.atleast_1d(x)), float(height))
        ground = self.terrain.sample(self.terrain.heights, x, y) - self.datum
        return ground + height + self.terrain.sample(self.shift, x, y) * min(1.0, height / self.altitude)

    def z(self, point: Point, height: float = 0.0) -> float:
        """The z of `height` over `point`; by default, that of the ground."""
        if self.terrain is None:
            return height
        ground, shift = _column(self, point)
        return ground + height + shift * min(1.0, height / self.altitude)

    def height(self, point: Point, z: float) -> float:
        """The inverse of `z`."""
        if self.terrain is None:
            return z
        ground, shift = _column(self, point)
        above = z - ground
        return above - shift if above >= self.altitude + shift else above / (1 + shift / self.altitude)


FLAT = Surface()


@lru_cache(maxsize=16384)
def _column(surface: Surface, point: Point) -> tuple[float, float]:
    assert surface.terrain is not None and surface.shift is not None
    return surface.terrain.elevation(point) - surface.datum, float(surface.terrain.sample(surface.shift, *point)[0])


@lru_cache(maxsize=4)
def surface_of(
    terrain: Terrain | None,
    base: Point,
    fence: Ring | None,
    altitude: float,
    clearance: float,
    ceiling: float,
    stack: float,
) -> Surface:
    """The surface for UAVs whose layers span `stack` metres for each separation of spacing."""
    if (top := altitude + stack * LAYER_SPACING) > ceiling:
        raise InputError(
            f"the highest UAV would fly at {top:g} m, above uav.ceiling ({ceiling:g} m): each has a layer of its own, "
            f"{LAYER_SPACING:g} times uav.separation above the last"
        )
    if terrain is None:
        return FLAT
    lowest = max(clearance - altitude + ALLOWANCE, -MOST_SHIFT * altitude)
    room = max(ceiling - ALLOWANCE - altitude - max(0.0, lowest), stack * LAYER_SPACING)
    widest = min(room / stack if stack else math.inf, SLOPE_SPACING * math.hypot(1, STEEPEST))

    flown_over = _flown_over(terrain, fence) if stack else 0.0

    def smoothed(spacing: float) -> tuple[Floats, Floats]:
        highest = min(ceiling - ALLOWANCE - altitude - stack * spacing, max(lowest, MOST_SHIFT * altitude))
        # With no room for both allowances, what room there is lies evenly on either side.
        low, high = (lowest, highest) if lowest <= highest else ((lowest + highest) / 2,) * 2
        heights = ground = terrain.heights
        for _ in range(SMOOTHING_PASSES):
            heights = scipy.ndimage.gaussian_filter(heights, SMOOTHING / terrain.cell, mode="nearest").clip(
                ground + low, ground + high
            )
        return heights - ground, _slopes(heights, terrain.cell) * flown_over

    # Wider layers leave less room to smooth the ground, which then calls for wider layers.
    spacing = LAYER_SPACING
    shift, slopes = smoothed(spacing)
    while stack and spacing < widest and (needed := SLOPE_SPACING * math.hypot(1, slopes.max())) > spacing:
        spacing = min(widest, 1.05 * needed)
        shift, slopes = smoothed(spacing)
    cliffs = _closed(terrain, SLOPE_SPACING * np.hypot(1, slopes) > spacing) if stack else ()
    return Surface(terrain, terrain.elevation(base), altitude, shift, spacing, cliffs)


def _flown_over(terrain: Terrain, fence: Ring | None) -> Floats:
    """1 for each square between four heights that lies inside the fence and the known ground, and 0 for the others."""
    area = shapely.Polygon(terrain.coverage).difference(shapely.union_all([*map(shapely.Polygon, terrain.voids)]))
    area = area.intersection(shapely.Polygon(fence)) if fence else area
    rows, columns = (terrain.cell * (np.arange(count - 1) + 0.5) for count in terrain.heights.shape)
    near = area.simplify(terrain.cell).buffer(2 * terrain.cell, join_style="mitre")
    shapely.prepare(near)
    return np.asarray(1.0 * shapely.intersects_xy(near, terrain.corner.x + columns, terrain.corner.y + rows[:, None]))


def _slopes(heights: Floats, cell: float) -> Floats:
    """No less than the steepest slope in each square between four heights."""
    east, north = np.abs(np.diff(heights, axis=1)), np.abs(np.diff(heights, axis=0))
    return np.asarray(np.hypot(np.maximum(east[1:], east[:-1]), np.maximum(north[:, 1:], north[:, :-1])) / cell)


def _closed(terrain: Terrain, too_steep: np.ndarray) -> tuple[Ring, ...]:
    """Outlines round the squares that are `too_steep`."""
    cells = max(1, round(CLIFF_TILE / terrain.cell))
    size = cells * terrain.cell
    south, west = (np.unique(np.argwhere(too_steep) // cells, axis=0) * size + terrain.corner[::-1]).T
    tiles = shapely.union_all(shapely.box(west - 1, south - 1, west + size + 1, south + size + 1))
    return tuple(tuple(Point(*xy) for xy in part.exterior.coords[:-1]) for part in shapely.get_parts(tiles))
