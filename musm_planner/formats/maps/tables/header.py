"""Find a table's header among its titles and comments, by trying which reads the rows below it best."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from musm_planner.formats.limits import MAX_COLUMNS
from musm_planner.formats.maps.features import Source
from musm_planner.formats.maps.tables import columns
from musm_planner.formats.maps.tables.columns import PositionColumns
from musm_planner.formats.maps.tables.positions import PositionReader, parse_shape
from musm_planner.formats.numbers import Cell, as_text, is_number
from musm_planner.model.errors import InputError

HEAD_ROWS = 300
"""The header is looked for in this many rows."""

_TRIAL_ROWS = 30
_COMMENT = re.compile(r"(#+(?!N/A|[A-Z/0]+[!?]|#*$)|#$|//|%+)\s*")
_HEADER_LABEL = re.compile(r"(columns?|fields?|format|header)\s*[:=]\s*", re.IGNORECASE)
_RULE = re.compile(r"[-=_:+| ]*")
_UNIT = re.compile(r"[(\[]?(°.{0,2}|deg.*|dec.*|dd.*|dms|wgs.*|[kcm]?m|met(er|re)s?|f(ee)?t|units?)[)\]]?", re.I)
_RDB_FORMAT = re.compile(r"\d+[nsd]")  # the USGS puts column widths below the header


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not blank, with its number in the file."""

    number: int
    cells: Sequence[Cell]


@dataclass(frozen=True)
class TableHeader:
    """One way to read a table: the rows from `start` on are data under the column `names`."""

    start: int
    names: list[str]
    positions: PositionColumns
    headed: bool
    fit: tuple[float, ...] = ()
    """Larger is better."""


def is_blank(cells: Sequence[Cell]) -> bool:
    """Whether a row is empty or only rules a line."""
    return all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in cells)


def is_comment(cell: Cell) -> bool:
    """Whether a row that starts with this cell is a comment. A spreadsheet's #N/A is not."""
    return isinstance(cell, str) and bool(_COMMENT.match(cell))


def find_layout(rows: Sequence[Row], source: Source) -> TableHeader | None:
    """The layout under which the first rows read best, if any."""
    layouts = []
    for start, names, headed in _headers(rows[:HEAD_ROWS], source):
        try:
            options = columns.position_columns(names, source.columns, projected=source.epsg is not None)
        except InputError:
            continue
        for rank, positions in enumerate(options):
            layout = _take_units(TableHeader(start, names, positions, headed), rows)
            if headed and has_position(rows[start - 1], layout):  # a row of data, such as POINT (1 2), is no header
                continue
            readable, regular = _trial(layout, rows)
            # A column called `location` may hold anything, so it has to prove itself. And while a title can look
            # like a header of two axes, a later `no GPS` can look like a header of one column.
            paired = positions.east == positions.north
            if readable or (headed and not paired):
                nearness = -start if paired else start
                layouts.append(replace(layout, fit=(readable > 0, headed, regular, -rank, nearness, readable)))
    return max(layouts, key=lambda layout: layout.fit, default=None)


def no_layout(rows: Sequence[Row], source: Source) -> InputError:
    """Why `find_layout` found nothing."""
    if not rows:
        return InputError("has no rows")
    names = [as_text(cell) for cell in max(rows[:HEAD_ROWS], key=lambda row: filled_width(row.cells)).cells]
    columns.position_columns(names, source.columns, projected=False)
    return InputError(
        f"found no position columns among {columns.listing(names)}. Call them lat and lon, or x and y, or name them: "
        "--columns lat=NAME,lon=NAME, or `columns` in the scenario"
    )


def _headers(rows: Sequence[Row], source: Source) -> Iterator[tuple[int, list[str], bool]]:
    """Each row above the data as a header, then names for a table that has none."""
    streak = 0
    for index, row in enumerate(rows):
        if len(row.cells) > MAX_COLUMNS:
            continue
        if is_data(row):
            streak += 1
            if streak > _TRIAL_ROWS:
                break
            continue
        streak = 0
        names = [as_text(cell) for cell in row.cells]
        # Only the first of a header that is repeated further down counts.
        if all(row.cells != earlier.cells for earlier in rows[:index]):
            for spelling in _uncommented(names):
                yield index + 1, _distinct(spelling), True
    first = next((index for index, row in enumerate(rows) if is_data(row)), None)
    if first is not None and len(rows[first].cells) <= MAX_COLUMNS:
        cells = rows[first].cells
        above = rows[first - 1].cells if first else None
        named = source.columns.keys() & {"x", "y", "lat", "lon"}
        if named or above is None or is_comment(above[0]) or filled_width(above) < filled_width(cells):
            yield first, _distinct([""] * len(cells) if named else _usual_order(cells)), False


def _usual_order(cells: Sequence[Cell]) -> list[str]:
    """Names for a table without a header: id x y, or x y if the first cannot be an id."""
    width = filled_width(cells)
    measured = is_number(cells[0]) and not as_text(cells[0]).isdigit()
    names = ["x", "y"] if width == 2 or measured else ["id", "x", "y"]
    return names + [""] * (width - len(names))


def is_data(row: Row) -> bool:
    """Whether the row holds numbers, as no title or header would."""
    numbers = sum(map(is_number, row.cells[:MAX_COLUMNS]))
    # Headers such as `lat, lon, 2019, 2020` hold numbers too.
    named = any(
        isinstance(cell, str) and columns.words(cell) in (("lat",), ("latitude",), ("x",)) for cell in row.cells
    )
    return numbers >= 2 and not named and not is_comment(row.cells[0])


def _uncommented(names: list[str]) -> Iterator[list[str]]:
    """The ways to read a header that may be inside a comment. A lone # may also head a column of numbers."""
    if not is_comment(names[0]):
        yield names
        return
    names = [_COMMENT.sub("", names[0], count=1), *names[1:]]
    yield [_HEADER_LABEL.sub("", names[0], count=1), *names[1:]]
    rest = [name for name in names if name]
    if rest and (label := _HEADER_LABEL.match(rest[0])):
        rest = [name for name in (rest[0][label.end() :], *rest[1:]) if name]
    yield re.split(r"[\s,;|]+", rest[0]) if len(rest) == 1 else rest


def _distinct(names: list[str]) -> list[str]:
    distinct: dict[str, None] = {}
    for number, spelling in enumerate(names, 1):
        name = " ".join(spelling.split())
        while not name or name in distinct:
            name = f"{name or 'column'} {number}"
        distinct[name] = None
    return list(distinct)


def filled_width(cells: Sequence[Cell]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((index for index in range(len(cells), 0, -1) if cells[index - 1] != ""), 0)


def _take_units(layout: TableHeader, rows: Sequence[Row]) -> TableHeader:
    """Move a row of units from below the header into the names."""
    if not layout.headed or layout.start >= len(rows) or is_data(rows[layout.start]):
        return layout
    cells = [*map(as_text, rows[layout.start].cells), *[""] * len(layout.names)][: len(layout.names)]
    pair = cells[layout.positions.east], cells[layout.positions.north]
    if all(_RDB_FORMAT.fullmatch(cell) for cell in pair):
        return replace(layout, start=layout.start + 1)
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]|", cell) for cell in cells) and not re.search(r"\d\.\d", pair[0])
    if not (bracketed or all(_UNIT.fullmatch(cell) for cell in pair)):
        return layout
    measured = {
        layout.positions.east,
        layout.positions.north,
        *map(layout.names.index, columns.data_columns(layout.names)),
    }
    names = [
        f"{name} {cells[i]}" if i in measured and not columns.kilobytes_per_unit(name) else name
        for i, name in enumerate(layout.names)
    ]
    return replace(layout, start=layout.start + 1, names=[name.strip() for name in names])


def _trial(layout: TableHeader, rows: Sequence[Row]) -> tuple[float, float]:
    """The shares of the first rows that give a position, and that also have as many cells as the header."""
    below = rows[layout.start : layout.start + HEAD_ROWS]
    sample = ([row for row in below if not is_comment(row.cells[0])] or below)[:_TRIAL_ROWS]
    readable = [row for row in sample if has_position(row, layout)]
    regular = sum(len(row.cells) == len(layout.names) for row in readable)
    return len(readable) / max(1, len(sample)), float(regular > 0) + (regular == len(readable) > 0)


def has_position(row: Row, layout: TableHeader) -> bool:
    """Whether the row gives a position under this layout."""
    cells, found = padded(row.cells, len(layout.names)), layout.positions
    try:
        if not (found.east == found.north and parse_shape(cells[found.east])):
            PositionReader(layout.names, found, ".", own_units=True).read(cells)
    except InputError:
        return False
    return True


def padded(cells: Sequence[Cell], width: int) -> Sequence[Cell]:
    """Exactly `width` cells."""
    return [*cells[:width], *[""] * (width - len(cells))]
