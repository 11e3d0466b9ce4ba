"""An elevation model, resampled to the square grid in local metres that a scenario holds."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
import shapely
from numpy.typing import NDArray

from musm_planner.formats.sites.frame import NO_ORIGIN, polygons_of, ring_of
from musm_planner.formats.sites.rasters import Patch, TerrainSource, read_patches
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.phrases import some
from musm_planner.model.scenario import Origin, Sensor
from musm_planner.model.segments import Floats
from musm_planner.model.site.terrain import Terrain

log = logging.getLogger(__name__)

CELLS = (15.0, 10.0, 7.0, 5.0)
"""Metres between heights. The first that keeps within `TOLERANCE` of the file's ground is used, or else the last."""
TOLERANCE = 1.0
MOST_CELLS = 2_000_000
"""Cells grow to keep the grid this small, since every process smooths all of it."""
NEAR_DATA = 100.0
"""Metres that a flight may go beyond the known cells."""

_ROUGH = 3.0  # metres of resampling error that are worth a warning
_STEP_ERROR = 4.0  # metres allowed at the steps that filling a void leaves, which are not in the real ground
_OUTLINE = 15.0  # metres by which simplifying may move the outline of the known ground
_KNOT = 250.0  # metres between points that are projected exactly; between them it is linear to a few millimetres


@dataclass(frozen=True)
class _LocalPatch:
    """A patch, ready to be sampled in local metres."""

    heights: Floats
    """Each void has the nearest known height."""
    off_data: Floats
    """No less than the metres from each cell to the nearest known one."""
    cell: float
    knots: Floats
    """The row and the column in `heights` of points `_KNOT` apart, from `corner`."""
    corner: Point

    def sample(self, xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
        """At each crossing of `xs` and `ys`: the height, and the metres to known ground."""
        places = _between(_between(self.knots, (xs - self.corner.x) / _KNOT, 2), (ys - self.corner.y) / _KNOT, 1)
        heights = scipy.ndimage.map_coordinates(self.heights, places, np.float64, order=1, mode="nearest")
        off_data = (
            scipy.ndimage.map_coordinates(self.off_data, places, order=1, mode="nearest")
            if self.off_data.any()
            else 0.0
        )
        past = (np.abs(at - at.clip(0, size - 1)) for at, size in zip(places, self.heights.shape, strict=True))
        return heights, off_data + self.cell * np.hypot(*past)


def read_terrain(
    sources: Sequence[TerrainSource],
    origin: Origin | None,
    extent: shapely.Polygon,
    base: Point,
    sensors: Sequence[Sensor],
) -> Terrain:
    """The ground within the box `extent`. It must cover the base and the sensors."""
    files = some([str(source.file) for source in sources], 3)
    if origin is None:
        raise InputError(f"{files}: {NO_ORIGIN}")
    finest = max(CELLS[-1], math.sqrt(extent.area / MOST_CELLS))
    patches = read_patches(sources, origin, extent, 0.4 * finest)
    # Tiles in different systems never meet exactly, so hairline gaps between them are closed.
    tiles = shapely.union_all([patch.outline.buffer(1, join_style="mitre") for patch in patches])
    tiles = tiles.buffer(-1, join_style="mitre").simplify(0.25) & extent
    _check_covered(tiles, base, sensors, f"{files}: does not cover")
    layers = [_layer(patch, tiles.bounds) for patch in patches]
    west, south, east, north = tiles.bounds
    finest = max(CELLS[-1], math.sqrt(tiles.envelope.area / MOST_CELLS))
    for cell in [*(cell for cell in CELLS if cell > finest), finest]:
        xs, ys = (
            low + cell * np.arange(math.ceil((high - low) / cell) + 1) for low, high in ((west, east), (south, north))
        )
        heights, off_data = _sample(layers, xs, ys)
        errors, in_voids = _errors(layers, xs, ys, heights)
        if np.quantile(errors, 0.9999) <= TOLERANCE and errors.max() <= 2 * TOLERANCE and in_voids <= _STEP_ERROR:
            break
    if errors.max() > _ROUGH:
        log.warning(
            "%s: the ground is kept every %.0f m, which misses its sharpest edges by up to %.0f m; allow for that in "
            "uav.clearance",
            *(files, cell, errors.max()),
        )
    known = _known(off_data, xs, ys) & tiles
    _check_covered(known, base, [], f"{files}: has no heights at")
    if sensors and not shapely.intersects_xy(known, [sensor.position for sensor in sensors]).any():
        _check_covered(known, base, sensors, f"{files}: has no heights at")
    coverage = min(polygons_of(known), key=shapely.Point(base).distance)
    voids = tuple(map(ring_of, coverage.interiors))
    return Terrain(heights.round(3), Point(west, south), cell, ring_of(coverage.exterior), voids)


def _check_covered(area: shapely.Geometry, base: Point, sensors: Sequence[Sensor], fault: str) -> None:
    inside = shapely.intersects_xy(area, [base, *(sensor.position for sensor in sensors)])
    missed = [quote(sensor.id) for sensor, covered in zip(sensors, inside[1:], strict=True) if not covered]
    what = ["the base"] * (not inside[0]) + [f"{len(missed)} of the {len(sensors)} sensors: {some(missed)}"] * bool(
        missed
    )
    if what:
        raise InputError(f"{fault} {', or '.join(what)}")


def _layer(patch: Patch, bounds: Sequence[float]) -> _LocalPatch:
    heights, off_data = patch.heights, np.zeros(patch.heights.shape)
    if (voids := np.isnan(heights)).any():
        cells, nearest = scipy.ndimage.distance_transform_edt(voids, return_indices=True)
        heights, off_data = heights[tuple(nearest)], cells * max(patch.cell)
    west, south, east, north = bounds
    x, y = np.meshgrid(np.arange(west, east + 2 * _KNOT, _KNOT), np.arange(south, north + 2 * _KNOT, _KNOT))
    columns, rows = patch.lattice.places(x.ravel(), y.ravel())
    return _LocalPatch(
        heights, off_data, max(patch.cell), np.stack([rows, columns]).reshape(2, *x.shape) - 0.5, Point(west, south)
    )


def _between(values: Floats, at: Floats, axis: int) -> Floats:
    """`values` at these fractional indices along one axis."""
    before = np.minimum(at.astype(int), values.shape[axis] - 2)
    share = (at - before).reshape(-1, *[1] * (values.ndim - 1 - axis))
    return np.asarray(values.take(before, axis) * (1 - share) + values.take(before + 1, axis) * share)


def _sample(layers: Sequence[_LocalPatch], xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
    """From the first layer that knows the ground at each point, or else the one that knows it nearest."""
    heights, off_data = layers[0].sample(xs, ys)
    for layer in layers[1:]:
        other, other_off = layer.sample(xs, ys)
        heights, off_data = np.where(other_off < off_data, other, heights), np.minimum(off_data, other_off)
    return heights, off_data


def _errors(layers: Sequence[_LocalPatch], xs: Floats, ys: Floats, heights: Floats) -> tuple[Floats, float]:
    """How far the grid is from the file's ground, in the middle of each square over which that is known.

    With it comes the largest error in the voids that may be flown over.
    """
    true, off_data = _sample(layers, (xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2)
    kept = (heights[1:, 1:] + heights[1:, :-1] + heights[:-1, 1:] + heights[:-1, :-1]) / 4
    errors = np.abs(true - kept)
    return np.append(errors[off_data == 0], 0.0), errors[off_data < NEAR_DATA - 2 * _OUTLINE].max(initial=0.0)


def _known(off_data: Floats, xs: Floats, ys: Floats) -> shapely.Geometry:
    """An area with few corners, all of which is within `NEAR_DATA` of known cells."""
    cell = xs[1] - xs[0]
    whole = shapely.box(xs[0], ys[0], xs[-1], ys[-1])
    # A point is at most 0.71 cells from the nearest sample.
    too_far: NDArray[np.bool_] = off_data > max(NEAR_DATA - 0.71 * cell, 0)
    rows, edges = np.nonzero(np.diff(too_far, axis=1, prepend=False, append=False))
    west, east, y = xs[0] + cell * (edges[::2] - 0.5), xs[0] + cell * (edges[1::2] - 0.5), ys[rows[::2]]
    runs = shapely.box(west, y - 0.501 * cell, east, y + 0.501 * cell)
    unknown = shapely.union_all(runs).simplify(_OUTLINE).buffer(_OUTLINE, join_style="mitre", mitre_limit=2)
    return whole.difference(unknown) if len(runs) else whole
