"""The tiles of an elevation model, through GDAL: checked, and read only where the mission needs them."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from musm_planner.formats.geodesy import all_to_degrees, all_to_local, system_of, to_wgs84
from musm_planner.formats.limits import MAX_RASTER_CELLS, MAX_TILES
from musm_planner.formats.maps.archive import gdal_path, zipped
from musm_planner.formats.maps.extra import gis_library
from musm_planner.formats.maps.reader import TIFF
from musm_planner.formats.text import head_of, located, read_bytes
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Origin
from musm_planner.model.segments import Floats

if TYPE_CHECKING:
    from pyproj import CRS

UNITS = {"m": 1.0, "ft": 0.3048}
LOWEST, HIGHEST = -500.0, 9000.0
"""Metres. No ground is beyond these, so such a value marks a void even if the file does not say so."""

_FEET = re.compile(r"(?<![a-z])(ft|ftus|foot|feet)(?![a-z])", re.IGNORECASE)
_METRES = re.compile(r"(?<![a-z])(m|met(er|re)s?)(?![a-z])", re.IGNORECASE)
_PAD = 150.0  # metres read beyond the window, so that voids at its edge are filled as in the whole tile

_transformer = lru_cache(maxsize=16)(lambda wkt: to_wgs84(system_of(wkt).to_2d()))


@dataclass(frozen=True)
class TerrainSource:
    """One file of an elevation model, and what the scenario says of it."""

    file: Path
    epsg: int | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Lattice:
    """Where a raster's cells lie. A place in it is a column and a row, counted from the first cell's outer corner."""

    wkt: str
    affine: Floats
    """The 3 × 3 matrix from a column and a row to east and north."""
    origin: Origin

    def places(self, x: Floats, y: Floats) -> Floats:
        """The columns and the rows of local points."""
        lat, lon = all_to_degrees(self.origin, x, y)
        east, north = _transformer(self.wkt).transform(lon, lat, direction="INVERSE")
        with np.errstate(invalid="ignore"):
            if system_of(self.wkt).is_geographic:
                east -= 360 * np.round((east - self.origin.lon) / 360)
            return np.linalg.solve(self.affine, np.array([east, north, np.ones(len(x))]))[:2].astype(np.float64)

    def local(self, places: Floats) -> Floats:
        """The inverse of `places`, in rows of two."""
        east, north = self.affine[:2, :2] @ places.T + self.affine[:2, 2:]
        lon, lat = _transformer(self.wkt).transform(east, north)
        return np.column_stack(all_to_local(self.origin, lat, lon))

    def part(self, first: Sequence[float] | Floats, step: Sequence[float] | Floats = (1, 1)) -> "Lattice":
        """The lattice that starts at the column and row `first`, with cells of `step` columns and rows."""
        return replace(self, affine=self.affine @ [[step[0], 0, first[0]], [0, step[1], first[1]], [0, 0, 1]])

    def offset_of(self, other: "Lattice") -> tuple[int, int] | None:
        """The column and row of the first cell of `other`, if its cells continue these."""
        step = np.linalg.solve(self.affine, other.affine)
        column, row = round(step[0, 2]), round(step[1, 2])
        matches = np.allclose(step[:2], [[1, 0, column], [0, 1, row]], rtol=0, atol=np.array([1e-7, 1e-7, 0.01]))
        return (column, row) if matches and other.wkt == self.wkt else None


@dataclass(frozen=True)
class Patch:
    """Heights in metres, with NaN for voids."""

    lattice: Lattice
    heights: Floats
    cell: tuple[float, float]
    """Metres from one column to the next, and from one row to the next."""
    outline: shapely.Geometry
    """What its tiles cover, in local metres."""


def read_patches(
    sources: Sequence[TerrainSource], origin: Origin, window: shapely.Polygon, finest: float
) -> list[Patch]:
    """What the tiles have of `window`, in their order, thinned out to cells of at least `finest` metres.

    Tiles whose cells continue each other's become one patch, so that the ground is bilinear across their seam.
    """
    tiles = [(source, *tile) for source in sources for tile in _tiles(source.file)]
    if len(tiles) > MAX_TILES:
        raise InputError(f"terrain has {len(tiles)} tiles, more than the limit of {MAX_TILES}")
    patches: list[Patch] = []
    for source, path, driver in tiles:
        with located(source.file), _opened(path, driver) as dataset:
            patch = _read(dataset, source, origin, window, finest)
        if patch is None:
            continue
        for index, earlier in enumerate(patches):
            if offset := earlier.lattice.offset_of(patch.lattice):
                patches[index] = _mosaic(earlier, patch, *offset)
                break
        else:
            patches.append(patch)
    return [patch for patch in patches if not np.isnan(patch.heights).all()]


def _tiles(file: Path) -> list[tuple[str, str]]:
    """The path and the GDAL driver of each tile. Other drivers are not tried: some would open further files."""
    if members := zipped(file, ".hgt", ".tif", ".tiff"):
        return [(gdal_path(file, name), "SRTMHGT" if name.lower().endswith(".hgt") else "GTiff") for name in members]
    with located(file):
        head = head_of(file) or read_bytes(file)
        if head.startswith(TIFF):
            return [(gdal_path(file), "GTiff")]
        if file.name.lower().endswith((".hgt", ".hgt.gz")):
            return [("/vsigzip/" * (file.suffix.lower() == ".gz") + gdal_path(file), "SRTMHGT")]
        raise InputError("is neither a GeoTIFF nor an SRTM .hgt tile, nor a sound zip file that holds them")


@contextmanager
def _opened(path: str, driver: str) -> Iterator[Any]:
    rasterio = gis_library("rasterio")
    try:
        with warnings.catch_warnings(), rasterio.Env(GTIFF_REPORT_COMPD_CS="YES", GDAL_CACHEMAX=64 << 20):
            warnings.simplefilter("ignore")  # a missing reference system gets a message of ours
            with rasterio.open(path, driver=driver) as dataset:
                yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        if driver == "SRTMHGT":
            raise InputError("is not a whole SRTM tile, or is not named after its corner, as N49E011.hgt is") from None
        raise InputError(f"is a damaged GeoTIFF, perhaps cut short: {error.__cause__ or error}") from None


def _read(dataset: Any, source: TerrainSource, origin: Origin, window: shapely.Polygon, finest: float) -> Patch | None:
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError("has no reference system, and does not say where its cells lie; export it as a GeoTIFF")
    if not (source.epsg or dataset.crs):
        raise InputError("has no reference system; give its code, as in `terrain: {file: ..., epsg: 32611}`")
    if dataset.count >= 3 and dataset.dtypes[0] == "uint8":
        raise InputError("is a colour picture, not an elevation model")
    system = system_of(source.epsg or dataset.crs.to_wkt(version="WKT2_2019"))
    metres = UNITS[source.unit] if source.unit else _checked_unit(dataset, system)
    affine = np.reshape(dataset.transform[:9], (3, 3))
    if system.is_geographic:  # longitudes run on from the origin's, across the 180th meridian too
        affine[0, 2] -= 360 * round((affine[0, 2] + affine[0, 0] * dataset.width / 2 - origin.lon) / 360)
    lattice = Lattice(system.to_wkt(), affine, origin)
    padded = window.buffer(_PAD, join_style="mitre")
    places = lattice.places(*shapely.get_coordinates(padded.segmentize(padded.length / 64)).T)
    if not np.isfinite(places).all():
        return None
    first = np.maximum(np.floor(places.min(axis=1)) - 2, 0)
    size = np.minimum(np.ceil(places.max(axis=1)) + 2, (dataset.width, dataset.height)) - first
    if (size <= 0).any():
        return None
    if size.prod() > MAX_RASTER_CELLS:
        raise InputError(f"has {size.prod():.0f} cells under the mission, more than the limit of {MAX_RASTER_CELLS}")
    corner, *neighbours = lattice.local(first + size / 2 + np.array([(0, 0), (1, 0), (0, 1)]))
    cell = np.hypot(*(neighbours - corner).T)
    step = np.minimum(np.ceil(finest / cell), size)
    columns, rows = (size // step).astype(int).tolist()
    (west, north), (east, south) = first.astype(int).tolist(), (first + size).astype(int).tolist()
    read = ((north, north + rows * int(step[1])), (west, west + columns * int(step[0])))
    heights = dataset.read(1, window=read, out_shape=(rows, columns), out_dtype="float32", masked=True).filled(np.nan)
    with np.errstate(over="ignore"):
        heights *= dataset.scales[0] * metres
    heights += dataset.offsets[0] * metres
    if np.count_nonzero(too_high := (heights > HIGHEST) & (heights < 1e7)) and np.ptp(heights[too_high]) > 0:
        raise InputError(f"has heights of up to {heights[too_high].max():.0f}, which cannot be metres; {_SAY_UNIT}")
    heights[~((heights >= LOWEST) & (heights <= HIGHEST))] = np.nan
    outline = shapely.transform(shapely.box(west, north, east, south).segmentize(size.max() / 16), lattice.local)
    across, down = (cell * step).tolist()
    # Of an even number of cells, GDAL takes the one just past the middle.
    return Patch(lattice.part(first + (step % 2 == 0) / 2, step), heights, (across, down), outline)


_SAY_UNIT = "say which unit they are in, as in `terrain: {file: ..., unit: ft}` or `unit: m`"


def _checked_unit(dataset: Any, system: "CRS") -> float:
    """1, unless the heights are not plainly metres."""
    stated = [axis.unit_name for axis in system.axis_info if axis.direction == "up"] + [dataset.units[0] or ""]
    tags = dataset.tags() | dataset.tags(1)
    about_heights = re.compile(r"^(?!.*(horiz|resolution|xy|linear)).*unit", re.IGNORECASE)
    stated += [value for key, value in tags.items() if about_heights.match(key)]
    if any(map(_FEET.search, stated)):
        raise InputError("its heights are in feet; to have them converted, write `terrain: {file: ..., unit: ft}`")
    if not any(map(_METRES.search, stated)) and _FEET.search(system.axis_info[0].unit_name):
        raise InputError(f"its map coordinates are in feet, and its heights may be too; {_SAY_UNIT}")
    if re.fullmatch(r"[cdm]m|(centi|deci|milli)met\w+", dataset.units[0] or ""):
        raise InputError(f"its heights are in {dataset.units[0]}; convert them to metres")
    return 1.0


def _mosaic(first: Patch, second: Patch, column: int, row: int) -> Patch:
    """Both patches as one, where `second` starts at this cell of `first`. Where they overlap, `first` counts."""
    start = np.minimum(0, (row, column))
    heights = np.full(np.maximum(first.heights.shape, np.add(second.heights.shape, (row, column))) - start, np.nan)
    for patch, (top, left) in ((second, (row, column) - start), (first, -start)):
        rows, columns = patch.heights.shape
        np.copyto(heights[top : top + rows, left : left + columns], patch.heights, where=~np.isnan(patch.heights))
    return Patch(first.lattice.part(start[::-1]), heights, first.cell, first.outline | second.outline)
