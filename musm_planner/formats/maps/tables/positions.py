"""Read the position out of a table's row, however it is spread over the cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from musm_planner.formats.maps.features import Pair
from musm_planner.formats.maps.tables import columns
from musm_planner.formats.maps.tables.columns import PositionColumns, words
from musm_planner.formats.numbers import Axis, Cell, as_text, hemisphere_of, parse_angle, parse_number
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

_WKT = re.compile(r"(?:SRID=(\d{1,6});)?\s*(?:MULTI)?(POINT|LINESTRING|POLYGON)\s*Z?M?\s*(\(.*\))", re.I | re.DOTALL)
_LETTERS = {"latitude": ("N", "S", "NORTH", "SOUTH"), "longitude": ("E", "W", "EAST", "WEST")}


@dataclass(frozen=True)
class Shape:
    """Well-known text, as GIS programs and open-data portals export it."""

    kind: str
    parts: list[list[Pair]]
    epsg: int | None
    holes: list[list[list[Pair]]]
    """Those of each part, if the parts are polygons."""


def parse_shape(cell: Cell) -> Shape | None:
    """The cell's POINT, LINESTRING or POLYGON, or None if it is not well-known text."""
    match = _WKT.fullmatch(cell) if isinstance(cell, str) else None
    if not match:
        return None
    parts = [[vertex.split() for vertex in part.split(",")] for part in re.findall(r"\(([^()]*)\)", match[3])]
    if not parts or any(len(vertex) < 2 for part in parts for vertex in part):
        raise InputError(f"{quote(cell)} lacks a coordinate")
    pairs = [[(parse_number(vertex[0]), parse_number(vertex[1])) for vertex in part] for part in parts]
    kind, groups = match[2].lower(), [[part] for part in pairs]
    if kind == "polygon":
        groups = []
        # Only a polygon's outline comes straight after another bracket.
        for ring, opens in zip(pairs, re.findall(r"(\(\s*)?\([^()]*\)", match[3]), strict=True):
            groups += [[]] if opens or not groups else []
            groups[-1].append(ring)
    return Shape(kind, [group[0] for group in groups], int(match[1]) if match[1] else None, [g[1:] for g in groups])


class PositionReader:
    """Reads rows that have the header `names`. Lengths come out in metres unless `own_units`."""

    def __init__(self, names: Sequence[str], found: PositionColumns, decimal: str | None, own_units: bool) -> None:
        self._names, self._found, self._decimal = names, found, decimal
        pair = (found.east, found.north)
        self._scales = {index: 1.0 if own_units else columns.metres_per_unit(names[index]) for index in pair}
        self._parts = {found.east: self._other_parts("lon"), found.north: self._other_parts("lat")}
        self._negative = {found.east: _counts_towards(names[found.east], "west", "east")}
        self._negative[found.north] = _counts_towards(names[found.north], "south", "north")

    def read(self, cells: Sequence[Cell]) -> Pair:
        """The row's position. Errors name the column but not the row."""
        found = self._found
        if found.east == found.north:
            return self._both(cells[found.east])
        if found.degrees:
            return self._angle(cells, found.east, "longitude"), self._angle(cells, found.north, "latitude")
        return self._length(cells, found.east), self._length(cells, found.north)

    def _other_parts(self, axis: str) -> list[int]:
        """The columns with the minutes, seconds and hemisphere of an angle, where these are apart."""
        own = [index for index, name in enumerate(self._names) if columns.names_axis(name, axis)]
        kinds = ({"min", "minute", "minutes"}, {"sec", "second", "seconds"}, {"dir", "hem", "hemisphere", "ref"})
        return [index for kind in kinds for index in own if kind.intersection(words(self._names[index]))]

    def _length(self, cells: Sequence[Cell], index: int) -> float:
        cell = cells[index]
        try:
            bare = cell.removesuffix("m").rstrip() if isinstance(cell, str) and cell[-2:-1] in " 0123456789" else cell
            return parse_number(bare, self._decimal) * self._scales[index]
        except InputError as error:
            raise InputError(f"{self._names[index]} {error}") from None

    def _angle(self, cells: Sequence[Cell], index: int, axis: Axis) -> float:
        cell, parts = cells[index], self._parts[index]
        if parts and not as_text(cell).lstrip("+-").isdigit():  # decimal degrees need no minutes
            parts = [part for part in parts if as_text(cells[part]).isalpha()]
        beside = max([index, *parts]) + 1
        if beside < len(cells) and as_text(cells[beside]).upper() in _LETTERS[axis] and self._is_hemisphere(beside):
            parts = [*parts, beside]
        if parts and cell != "":
            cell = " ".join(as_text(cells[part]) for part in (index, *parts)).strip()
        try:
            degrees = parse_angle(cell, axis)
        except InputError as error:
            raise InputError(f"{self._names[index]} {error}") from None
        return -abs(degrees) if self._negative[index] and not hemisphere_of(as_text(cell)) else degrees

    def _is_hemisphere(self, index: int) -> bool:
        """Whether a column of compass letters belongs to the angle before it, unlike a slope's `aspect`."""
        return bool(
            re.fullmatch(r"(ns|ew|we|hem[a-z]*|ind[a-z]*|[nsew]|column)?\d*", "".join(words(self._names[index])))
        )

    def _both(self, cell: Cell) -> Pair:
        name = self._names[self._found.east]
        halves = _halves(as_text(cell))
        if halves is None:
            raise InputError(
                f"{name} {quote(cell)} is not a pair of coordinates" if cell != "" else f"{name} is missing"
            )
        hemisphere = hemisphere_of(halves[0])
        east_first = hemisphere in "EW" if hemisphere else columns.east_comes_first(name) or not self._found.degrees
        east, north = halves if east_first else halves[::-1]
        try:
            if self._found.degrees:
                return parse_angle(east, "longitude"), parse_angle(north, "latitude")
            return parse_number(east), parse_number(north)
        except InputError as error:
            raise InputError(f"{name} {error}") from None


def _counts_towards(name: str, way: str, opposite: str) -> bool:
    """`Longitude (°W)` counts westwards and `South latitude` southwards, unlike `Longitude (E/W)` or `S_LAT`."""
    parts = words(name)
    stated = way in parts or bool(re.search(rf"[ (\[°]{way[0]}[)\]]?$", name, re.IGNORECASE))
    return stated and not {opposite, opposite[0], "negative", "neg"}.intersection(parts)


def _halves(text: str) -> tuple[str, str] | None:
    """Split `39.8, -119.0`, `39,8; -119,0`, `39°48'N 119°0'W` or `An address (39.8, -119.0)` in two."""
    text = re.sub(r"^.*[(\[]([^()]*)[)\]]$", r"\1", text[-200:], flags=re.DOTALL).strip()
    for separator in (r"\s*[;/]\s*", r",\s+", r"(?<=[\d\W][NSEW]),?\s*(?=\d)", r",?\s+(?=[NSEW]\s*\d)", r"\s+", ","):
        parts = re.split(separator, text)
        # Without this, the one number `39,8` would pass as a pair.
        if len(parts) == 2 and all(parts) and (separator != "," or "." in text):
            return parts[0], parts[1]
    return None
