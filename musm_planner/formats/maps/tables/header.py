"""Find a table's header among its titles and comments, by trying which reads the rows below it best."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from musm_planner.formats.limits import MAX_COLUMNS
from musm_planner.formats.maps.features import Source
from musm_planner.formats.maps.positions import columns
from musm_planner.formats.maps.positions.body import Row
from musm_planner.formats.maps.positions.columns import PositionColumns, names_pair
from musm_planner.formats.maps.positions.headings import heading_of
from musm_planner.formats.maps.tables.amounts import data_columns, kilobytes_in, kilobytes_per_unit
from musm_planner.formats.numbers import Cell, as_text, is_number
from musm_planner.formats.words import words
from musm_planner.model.errors import InputError

HEAD_ROWS = 300
"""The header is looked for in this many rows."""

_TRIAL_ROWS = 30
_TITLE_ROWS = 20  # a header whose names say nothing is looked for in this many rows
_COMMENT = re.compile(r"(#+(?!N/A|[A-Z/0]+[!?]|#*$)|#$|//|%+)\s*")
_HEADER_LABEL = re.compile(r"(columns?|fields?|format|header)\s*[:=]\s*", re.IGNORECASE)
_RULE = re.compile(r"[-=_:+| ]*")
_AFTER = {("", "m"): "min", ("minutes", "s"): "sec"}
"""What a letter means under an angle, by the part that comes before it."""
_RDB_FORMAT = re.compile(r"\d+[nsd]")  # the USGS puts column widths below the header


@dataclass(frozen=True)
class TableHeader:
    """One way to read a table: the rows from `start` on are data under the column `names`."""

    start: int
    names: list[str]
    positions: PositionColumns
    headed: bool
    fit: tuple[float, ...] = ()
    """Larger is better."""
    top: int = 0
    """The first row of the header."""


def is_blank(cells: Sequence[Cell]) -> bool:
    """Whether a row is empty or only rules a line."""
    return all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in cells)


def is_comment(cell: Cell) -> bool:
    """Whether a row that starts with this cell is a comment. A spreadsheet's #N/A is not."""
    return isinstance(cell, str) and bool(_COMMENT.match(cell))


def find_layout(rows: Sequence[Row], source: Source) -> TableHeader | None:
    """The layout under which the first rows read best, if any."""
    layouts = []
    for top, start, names, headed in _headers(rows[:HEAD_ROWS], source):
        try:
            options = options_under(names, rows[start : start + _TRIAL_ROWS] if top < _TITLE_ROWS else (), source)
        except InputError:
            continue
        for rank, positions in enumerate(options):
            layout = TableHeader(start, names, positions, headed, top=top)
            if headed and has_position(rows[top], layout):  # a row of data, such as POINT (1 2), is no header
                continue
            readable, regular = _trial(layout, rows)
            # A column called `location` may hold anything, so it has to prove itself. And while a title can look
            # like a header of two axes, a later `no GPS` can look like a header of one column.
            if readable or (headed and not (positions.is_paired or _are_compass_points(names, positions, source))):
                is_named = bool(heading_of(names[positions.east]).axis) or names_pair(names[positions.east])
                nearness = -start if positions.is_paired and is_named else start
                fit = (readable > 0, headed, regular, is_named, -rank, nearness, -top, readable)
                layouts.append(replace(layout, fit=fit))
    return max(layouts, key=lambda layout: layout.fit, default=None)


def _are_compass_points(names: Sequence[str], positions: PositionColumns, source: Source) -> bool:
    """An `E` and an `N` may be pieces of a row of data."""
    return not source.columns and heading_of(names[positions.east]).is_weak


def options_under(names: Sequence[str], rows: Sequence[Row], source: Source) -> list[PositionColumns]:
    """The ways to read positions from `rows`, under these names."""
    first = next((row.cells for row in rows if not is_comment(row.cells[0])), ())
    return columns.position_columns(names, source.columns, source.epsg is not None, first)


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


def _headers(rows: Sequence[Row], source: Source) -> Iterator[tuple[int, int, list[str], bool]]:
    """Each row above the data as a header, with where it and its data start; then names for a table that has none."""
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
                top, start, whole = _with_other_rows(rows, index, spelling)
                yield top, start, _distinct(whole), True
    first = next((index for index, row in enumerate(rows) if is_data(row)), None)
    if first is not None and len(rows[first].cells) <= MAX_COLUMNS:
        cells = rows[first].cells
        above = rows[first - 1].cells if first else None
        named = source.columns.keys() & columns.AXIS_ROLES
        if named or above is None or is_comment(above[0]) or filled_width(above) < filled_width(cells):
            yield first, first, _distinct([""] * len(cells) if named else _usual_order(cells)), False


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
    named = any(isinstance(cell, str) and words(cell) in (("lat",), ("latitude",), ("x",)) for cell in row.cells)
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


def _with_other_rows(rows: Sequence[Row], index: int, names: list[str]) -> tuple[int, int, list[str]]:
    """Join to the header at `index` the row of groups above it, and the rows of parts or units below it."""
    top, start = index, index + 1
    axes = [at for at, name in enumerate(names) if heading_of(name).axis]
    axes = [at for at in axes if not heading_of(names[at]).is_weak] or axes  # an `n` beside x and y is no axis
    if len(axes) < 2:
        return top, start, names
    if axes[-1] == len(names) - 1:  # the last heading is merged over as many columns as the first
        names = names + list(takewhile(lambda name: not name, names[axes[0] + 1 :]))
    if index and not is_data(rows[index - 1]) and not is_comment(rows[index - 1].cells[0]):
        cells = [as_text(cell) for cell in padded(rows[index - 1].cells, len(names))]
        groups = _spread(cells)
        # A title is no row of groups. Those tell equal names apart, or say how the axes under them are measured.
        tells_apart = len({names[at] for at in axes}) < len({(groups[at], names[at]) for at in axes})
        says_how = cells[axes[0]] and not any(heading_of(groups[at]).labels for at in axes)
        if (tells_apart or says_how) and not any(heading_of(groups[at]).axis for at in axes):
            top, names = index - 1, [f"{groups[at]} {name}" if at in axes else name for at, name in enumerate(names)]
    while start < min(len(rows), index + 3) and (joined := _with_row_below(names, rows[start], axes)):
        start, names = start + 1, joined
    return top, start, names


def _with_row_below(names: list[str], row: Row, axes: Sequence[int]) -> list[str] | None:
    if is_data(row) or is_comment(row.cells[0]):
        return None
    width = max(len(names), filled_width(row.cells))
    cells, names = ([as_text(cell) for cell in padded(each, width)] for each in (row.cells, names))
    under = [cells[at] for at in axes]
    if all(_RDB_FORMAT.fullmatch(cell) for cell in under):
        return names
    if any(re.search(r"\d[.,]\d|^\D{0,2}\d+(\W|$)", cell) for cell in under):
        return None
    are_units = all(re.fullmatch(r"[(\[].*[)\]]|", cell) for cell in cells)
    are_known = any(under) and not any(heading_of(cell).labels or cell in ("-", "?", "n/a", "N/A") for cell in under)
    are_parts = all(at + 1 < width and cells[at] and cells[at + 1] and not names[at + 1] for at in axes)
    if not (are_units or are_known or are_parts):
        return None
    groups, sizes = _spread(names), data_columns(names)
    for at, cell in enumerate(cells):
        if heading_of(groups[at]).axis and cell:
            if at and groups[at - 1] == groups[at]:
                cell = _AFTER.get((heading_of(names[at - 1]).part, "".join({*cell.lower()} - {"."})), cell)
            names[at] = f"{groups[at]} {cell}" if are_parts or are_known else f"{groups[at]} ({cell.strip('()[]')})"
        elif not names[at] or (not kilobytes_per_unit(names[at]) and (names[at] in sizes or kilobytes_in(cell))):
            names[at] = f"{names[at]} {cell}".strip()
    return names


def _spread(cells: Sequence[str]) -> list[str]:
    """A merged cell has its text in the first of its columns."""
    spread = list(cells)
    for at in range(1, len(spread)):
        spread[at] = spread[at] or spread[at - 1]
    return spread


def _trial(layout: TableHeader, rows: Sequence[Row]) -> tuple[float, float]:
    """The shares of the first rows that give a position, and that also have as many cells as the header."""
    below = rows[layout.start : layout.start + HEAD_ROWS]
    sample = ([row for row in below if not is_comment(row.cells[0])] or below)[:_TRIAL_ROWS]
    readable = [row for row in sample if has_position(row, layout)]
    regular = sum(len(row.cells) == len(layout.names) for row in readable)
    return len(readable) / max(1, len(sample)), float(regular > 0) + (regular == len(readable) > 0)


def has_position(row: Row, layout: TableHeader) -> bool:
    """Whether the row gives a position under this layout."""
    return layout.positions.holds_position(row.cells)


def padded(cells: Sequence[Cell], width: int) -> Sequence[Cell]:
    """Exactly `width` cells."""
    return [*cells[:width], *[""] * (width - len(cells))]
