"""Latitudes and longitudes, with the minutes, seconds, hemisphere and unit that the table keeps elsewhere."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from musm_planner.formats.angles import Angle, Axis, check_axis, in_degrees, read_angle
from musm_planner.formats.compass import ways_in, ways_of
from musm_planner.formats.maps.features import Pair
from musm_planner.formats.maps.positions.angle_units import ANGULAR, unit_of
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.headings import heading_of, tokens_of
from musm_planner.formats.maps.positions.hemispheres import header_marks, hemisphere_columns
from musm_planner.formats.maps.positions.qualifiers import unit_column
from musm_planner.formats.numbers import Cell, as_text
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

_AXES: tuple[Axis, Axis] = ("longitude", "latitude")
_SIGNS = "°º'′’\"″” "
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
    parts = [[], []] if halves else _parts(body, found)
    spans = [[index, *more] for index, more in zip(indexes, parts, strict=True)]
    hemispheres = hemisphere_columns(body, spans)
    sides = []
    for at, (index, mark) in enumerate(zip(indexes, header_marks(body, found), strict=True)):
        cells = [pair[at] for pair in halves] if halves else [_joined(row.cells, spans[at]) for row in body.rows]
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


def _parts(body: Body, found: PositionColumns) -> list[list[int]]:
    """The columns of minutes and of seconds, for the longitude and for the latitude."""
    named = [_named_parts(body, index, axis) for index, axis in ((found.east, "lon"), (found.north, "lat"))]
    if not all(body.all_are(index, _is_whole) for index in (found.east, found.north)):
        return named
    # Whole degrees, each followed by as many columns of numbers up to 60, need no names to be understood.
    runs = []
    for index in (found.east, found.north):
        after = [i for i in range(index + 1, min(index + 3, len(body.names))) if i not in (found.east, found.north)]
        fits = [i == index + 1 + n and body.all_are(i, _is_sixtieths) for n, i in enumerate(after)]
        runs.append(after[: [*fits, False].index(False)])
    count = min(map(len, runs))
    if count == 2 and not all(body.all_are(run[0], _is_whole) for run in runs):
        count = 1
    parts = [own if len(own) >= count else run[:count] for own, run in zip(named, runs, strict=True)]
    taken = {found.east, found.north, *parts[0], *parts[1]}
    for index in (index for index in range(len(body.names)) if index not in taken):
        heading = heading_of(body.names[index])
        if heading.axis in ("lat", "lon") and heading.part in ("minutes", "seconds") and not all(parts):
            raise InputError(
                f"{found.named(body.names)} are whole degrees, and it is not clear what {quote(body.names[index])} "
                "adds to them. Give each a column of minutes, and then one of seconds"
            )
    return parts


def _named_parts(body: Body, index: int, axis: str) -> list[int]:
    parts: list[int] = []
    labels = heading_of(body.names[index]).labels
    for part, letter in (("minutes", "m"), ("seconds", "s")):
        fitting = [
            other
            for other, heading in enumerate(map(heading_of, body.names))
            if (heading.part == part or letter in tokens_of(body.names[other])[-1:])
            and (heading.axis == axis or (heading.is_weak and other == [index, *parts][-1] + 1))
            and other != index
            and (heading.part == part or body.all_are(other, _is_sixtieths))
        ]
        if not fitting:
            break
        parts.append(
            min(fitting, key=lambda i: (heading_of(body.names[i]).labels != labels, i < index, abs(i - index)))
        )
    # Beside decimal degrees, `lat_min` is a minimum.
    with_minutes = body.only(lambda row: row.cells[parts[0]] != "") if parts else body
    return parts if parts and with_minutes.all_are(index, _is_whole) else []


def _is_whole(text: str) -> bool:
    return bool(re.fullmatch(r"\D*\d{1,3}([.,]0+)?\D*", text))


def _is_sixtieths(text: str) -> bool:
    return bool(re.fullmatch(r"-?(0?[0-5]?\d([.,]\d+)?|60)\D*", text))


def _joined(cells: Sequence[Cell], span: Sequence[int]) -> Cell:
    """An angle's parts as one cell. Its sign or its mark may be on any of them."""
    if len(span) == 1 or cells[span[0]] == "" or all(cells[index] == "" for index in span[1:]):
        return cells[span[0]]
    texts = [as_text(cells[index]).replace("\u2212", "-") or "0" for index in span]
    numbers = [re.sub(r"^\D+|\D+$", "", text) for text in texts]
    marks = [mark for text in texts if (mark := re.sub(r"[-+\d.,]", "", text).strip(_SIGNS))]
    return "-" * any("-" in text for text in texts) + " ".join([*numbers, *marks[:1]])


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
