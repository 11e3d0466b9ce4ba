"""Latitudes and longitudes, with the minutes, seconds, hemisphere and unit that the table keeps elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass

from musm_planner.formats.angles import Angle, Axis, check_axis, in_degrees, read_angle
from musm_planner.formats.compass import ways_in, ways_of
from musm_planner.formats.maps.features import Pair
from musm_planner.formats.maps.positions.angle_units import ANGULAR, unit_of
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.hemispheres import header_marks, hemisphere_columns
from musm_planner.formats.maps.positions.minutes import joined, part_columns
from musm_planner.formats.maps.positions.stated_units import unit_column
from musm_planner.formats.numbers import Cell
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

_AXES: tuple[Axis, Axis] = ("longitude", "latitude")
_UNIT_WORDS = {"deg": "degrees", "rad": "radians", "arcsec": "seconds of arc"}


@dataclass(frozen=True)
class _Side:
    """The longitudes or the latitudes."""

    index: int
    angles: list[Angle]
    header_mark: str


def read_degrees(
    body: Body, found: PositionColumns, halves: Sequence[tuple[str, str]] | None = None
) -> tuple[list[Pair], str, set[int]]:
    """Each row's position, their notation in words, and the other columns that went into them.

    If one column holds both coordinates, `halves` has the longitude and the latitude of each of its cells.
    """
    indexes = (found.east, found.north)
    parts = [[], []] if halves else part_columns(body, found)
    spans = [[index, *more] for index, more in zip(indexes, parts, strict=True)]
    hemispheres = hemisphere_columns(body, spans)
    sides = []
    for at, (index, mark) in enumerate(zip(indexes, header_marks(body, found), strict=True)):
        cells = [pair[at] for pair in halves] if halves else [joined(row.cells, spans[at]) for row in body.rows]
        angles = body.each(index, lambda _, cell: read_angle(cell), cells)
        if at in hemispheres:
            angles = body.each(index, _with_mark, angles, hemispheres[at][1])
        sides.append(_Side(index, angles, mark))
    stated = None if body.source.unit else unit_column(body, spans[0] + spans[1], ANGULAR)
    bare = [[abs(angle.value) for angle in side.angles if angle.is_bare and angle.value] for side in sides]
    is_marked = any(angle.mark for angle in sides[1].angles)
    units = [stated.units if stated else [unit_of(body, found, at, bare, is_marked)] * len(body.rows) for at in (0, 1)]
    ways = _ways(body, sides)
    values = [_degrees(body, *each, ways) for each in zip(sides, _AXES, units, strict=True)]
    notation = " and ".join(_UNIT_WORDS.get(unit, unit.upper()) for unit in sorted({*units[0], *units[1]}))
    if any(angle.has_minutes for side in sides for angle in side.angles):
        notation = "degrees, minutes and seconds"
    used = {*parts[0], *parts[1], *(index for index, _ in hemispheres.values()), *(stated[:1] if stated else ())}
    return list(zip(*values, strict=True)), notation, used


def _with_mark(cell: Cell, angle: Angle, mark: str) -> Angle:
    if mark in ("+", "-"):
        return angle._replace(value=-abs(angle.value) if mark == "-" else angle.value)
    if angle.mark and mark and not set(ways_of(mark)) & set(ways_of(angle.mark)):
        raise InputError(f"{quote(cell)} does not agree with the hemisphere {quote(mark.upper())} beside it")
    return angle._replace(mark=angle.mark or mark)


def _ways(body: Body, sides: Sequence[_Side]) -> dict[str, str]:
    """What the table's marks mean."""
    if len(body.source.hemisphere) == 2:
        return {}
    of_longitudes, of_latitudes = ({a.mark for a in side.angles} | {side.header_mark} for side in sides)
    try:
        return ways_in(of_latitudes - {""}, of_longitudes - {""}, [*body.names, *body.remarks])
    except InputError as error:
        for side, axis in zip(sides, _AXES, strict=True):
            body.each(side.index, check_axis, side.angles, [axis] * len(side.angles))
        if "E" in body.source.hemisphere or "W" in body.source.hemisphere:
            return ways_in(of_latitudes - {""}, (), body.names)
        marked = (row for row, angle in zip(body.rows, sides[0].angles, strict=True) if angle.mark)
        place = next((f"row {row.number}: " for row in marked), "")
        raise InputError(
            f"{place}{body.names[sides[0].index]} {error}. Say where the field is with {settle('hemisphere', 'NW')}"
        ) from None


def _degrees(body: Body, side: _Side, axis: Axis, units: Sequence[str], ways: dict[str, str]) -> list[float]:
    given = next((way for way in body.source.hemisphere if (way in "NS") == (axis == "latitude")), "")
    others = {ways.get(angle.mark, "") for angle in side.angles if angle.mark}

    def convert(cell: Cell, angle: Angle, unit: str) -> float:
        if unit == "deg" and angle.mark and angle.value > 360:  # as a GPS receiver writes it
            unit = "ddmm"
        value = in_degrees(angle.value, unit) if angle.is_bare and unit != "deg" else angle.value
        own = ways.get(angle.mark, "")
        if value < 0 and own in ("N", "E"):
            raise InputError(f"{quote(cell)} has a minus sign and the hemisphere {own}; keep one of them")
        way = given or own or ways.get(side.header_mark, "")
        if not way and value > 0 and others in ({"S"}, {"W"}):
            raise InputError(f"{quote(cell)} has no hemisphere, though other rows have {min(others)}")
        return -abs(value) if way in ("S", "W") else value

    return body.each(side.index, convert, side.angles, units)
