"""Rows of cells to features: find the header among titles and comments, then read every row below it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from musm_planner.formats.geodesy import WGS84, is_geographic
from musm_planner.formats.limits import MAX_COLUMNS
from musm_planner.formats.maps import columns
from musm_planner.formats.maps.columns import PositionColumns
from musm_planner.formats.maps.features import Features, Line, Marker, Source
from musm_planner.formats.maps.positions import PositionReader, parse_shape
from musm_planner.formats.numbers import Cell, as_text, decimal_mark, is_number
from musm_planner.formats.places import look_like_degrees
from musm_planner.formats.text import quote, some
from musm_planner.model.errors import InputError

HEAD_ROWS = 300
"""The header is looked for in this many rows."""

_TRIAL_ROWS = 30
_COMMENT = re.compile(r"(#+(?!N/A|[A-Z/0]+[!?]|#*$)|#$|//|%+)\s*")
_HEADER_LABEL = re.compile(r"(columns?|fields?|format|header)\s*[:=]\s*", re.IGNORECASE)
_RULE = re.compile(r"[-=_:+| ]*")
_UNIT = re.compile(r"[(\[]?(°.{0,2}|deg.*|dec.*|dd.*|dms|wgs.*|[kcm]?m|met(er|re)s?|f(ee)?t|units?)[)\]]?", re.I)
_RDB_FORMAT = re.compile(r"\d+[nsd]")  # the USGS puts column widths below the header
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean|count)\b.{0,20}", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[*(©].*|.*(: |\.$).*|(\S+ ){3,}.*|EOF|END|\d+ (rows?|records?).*", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not blank, with its number in the file."""

    number: int
    cells: Sequence[Cell]


@dataclass(frozen=True)
class Layout:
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


def find_layout(rows: Sequence[Row], source: Source) -> Layout | None:
    """The layout under which the first rows read best, if any."""
    layouts = []
    for start, names, headed in _headers(rows[:HEAD_ROWS], source):
        try:
            options = columns.position_columns(names, source.columns, projected=source.epsg is not None)
        except InputError:
            continue
        for rank, positions in enumerate(options):
            layout = _take_units(Layout(start, names, positions, headed), rows)
            if headed and _has_position(rows[start - 1], layout):  # a row of data, such as POINT (1 2), is no header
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
    names = [as_text(cell) for cell in max(rows[:HEAD_ROWS], key=lambda row: _width(row.cells)).cells]
    columns.position_columns(names, source.columns, projected=False)
    return InputError(
        f"found no position columns among {columns.listing(names)}. Call them lat and lon, or x and y, or name them: "
        "--columns lat=NAME,lon=NAME, or `columns` in the scenario"
    )


def read_table(rows: Sequence[Row], layout: Layout, source: Source, usual_decimal: str | None = None) -> Features:
    """Every row below the header as a feature. A row that is not one is refused or reported."""
    found, names = layout.positions, layout.names
    body = _without_footer(_data_rows(rows, layout, source), layout, source)
    if source.most_places and len(body) > source.most_places:
        spots = {(*row.cells[found.east : found.east + 1], *row.cells[found.north : found.north + 1]) for row in body}
        if len(spots) > source.most_places:
            raise InputError(f"has {len(spots)} positions, more than the limit of {source.most_places}")
    if above := [f"row {row.number}" for row in rows[: layout.start] if _is_data(row) or _has_position(row, layout)]:
        source.warn(f"left out what is above the header: {some(above)}")
    amounts = [names.index(name) for name in columns.data_columns(names)]
    numeric = [] if found.east == found.north else [found.east, found.north]
    decimal = decimal_mark(cell for row in body for i in numeric + amounts for cell in row.cells[i : i + 1])
    features = Features(_system(found, source), decimal=decimal or usual_decimal)
    reader = PositionReader(names, found, features.decimal, own_units=features.epsg is not None)
    for row in body:
        try:
            _add(features, f"row {row.number}", _fitted(row.cells, layout), layout, reader)
        except InputError as error:
            raise InputError(f"row {row.number}: {error}") from None
    if not layout.headed and not source.columns.keys() & {"x", "y", "lat", "lon"}:
        _review_guessed_order(features, layout, source)
    return features


def _review_guessed_order(features: Features, layout: Layout, source: Source) -> None:
    if look_like_degrees([marker.position for marker in features.markers]):
        raise InputError(
            "has no header, and its numbers look like degrees. Add a header with lat and lon, or number the columns: "
            "--columns id=1,lat=2,lon=3, or `columns` in the scenario"
        )
    read = [name for name in layout.names if name in ("id", "x", "y")]
    source.warn(f"has no header, so its first columns are read as {', '.join(read)}")


def _system(found: PositionColumns, source: Source) -> int | None:
    if not found.degrees:
        return source.epsg or source.assumed_epsg
    # Columns called lat and lon are degrees whatever the EPSG code, which may still name their datum.
    if source.epsg and (found.east == found.north or is_geographic(source.epsg)):
        return source.epsg
    return WGS84


def _add(features: Features, place: str, cells: Sequence[Cell], layout: Layout, reader: PositionReader) -> None:
    found = layout.positions
    attributes = dict(zip(layout.names, cells, strict=True))
    attributes[layout.names[found.east]] = attributes[layout.names[found.north]] = ""
    shape = parse_shape(cells[found.east]) if found.east == found.north else None
    if shape is None:
        features.markers.append(Marker(place, reader.read(cells), attributes))
        return
    features.epsg = shape.epsg or features.epsg
    if shape.kind == "point":
        features.markers += [Marker(place, position, attributes) for part in shape.parts for position in part]
    else:
        name = next((as_text(attributes[name]) for name in columns.id_columns(layout.names)), "")
        (features.areas if shape.kind == "polygon" else features.lines).extend(
            Line(place, name, p) for p in shape.parts
        )


def _headers(rows: Sequence[Row], source: Source) -> Iterator[tuple[int, list[str], bool]]:
    """Each row above the data as a header, then names for a table that has none."""
    streak = 0
    for index, row in enumerate(rows):
        if len(row.cells) > MAX_COLUMNS:
            continue
        if _is_data(row):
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
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is not None and len(rows[first].cells) <= MAX_COLUMNS:
        cells = rows[first].cells
        above = rows[first - 1].cells if first else None
        named = source.columns.keys() & {"x", "y", "lat", "lon"}
        if named or above is None or is_comment(above[0]) or _width(above) < _width(cells):
            yield first, _distinct([""] * len(cells) if named else _usual_order(cells)), False


def _usual_order(cells: Sequence[Cell]) -> list[str]:
    """Names for a table without a header: id x y, or x y if the first cannot be an id."""
    width = _width(cells)
    measured = is_number(cells[0]) and not as_text(cells[0]).isdigit()
    names = ["x", "y"] if width == 2 or measured else ["id", "x", "y"]
    return names + [""] * (width - len(names))


def _is_data(row: Row) -> bool:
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


def _width(cells: Sequence[Cell]) -> int:
    return next((index for index in range(len(cells), 0, -1) if cells[index - 1] != ""), 0)


def _take_units(layout: Layout, rows: Sequence[Row]) -> Layout:
    """Move a row of units from below the header into the names."""
    if not layout.headed or layout.start >= len(rows) or _is_data(rows[layout.start]):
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


def _trial(layout: Layout, rows: Sequence[Row]) -> tuple[float, float]:
    """The shares of the first rows that give a position, and that also have as many cells as the header."""
    below = rows[layout.start : layout.start + HEAD_ROWS]
    sample = ([row for row in below if not is_comment(row.cells[0])] or below)[:_TRIAL_ROWS]
    readable = [row for row in sample if _has_position(row, layout)]
    regular = sum(len(row.cells) == len(layout.names) for row in readable)
    return len(readable) / max(1, len(sample)), float(regular > 0) + (regular == len(readable) > 0)


def _has_position(row: Row, layout: Layout) -> bool:
    reader = PositionReader(layout.names, layout.positions, ".", own_units=True)
    try:
        _add(Features(None), "", _padded(row.cells, len(layout.names)), layout, reader)
    except InputError:
        return False
    return True


def _padded(cells: Sequence[Cell], width: int) -> Sequence[Cell]:
    return [*cells[:width], *[""] * (width - len(cells))]


def _fitted(cells: Sequence[Cell], layout: Layout) -> Sequence[Cell]:
    """The row at the header's width. Surplus cells are harmless only as more words of a closing remark."""
    width = len(layout.names)
    if len(cells) == width:
        return cells
    if _width(cells) > width:
        last, surplus = cells[width - 1], cells[width]
        remark = width - 1 not in (layout.positions.east, layout.positions.north) and not is_number(last)
        if not (remark or is_comment(surplus) or not layout.headed):
            raise InputError(
                f"has {_width(cells)} cells but the header has {width}; put quotes round any value that holds the "
                "separator, such as a decimal comma or a name with a space"
            )
    return _padded(cells, width)


def _data_rows(rows: Sequence[Row], layout: Layout, source: Source) -> list[Row]:
    """The rows below the header, without comments and repeats of the header."""
    headers = [row.cells for row in rows[max(0, layout.start - 2) : layout.start] if not _is_data(row)]
    body = [row for row in rows[layout.start :] if row.cells not in headers]
    comments = [row for row in body if is_comment(row.cells[0])]
    placed = {row.number for row in comments if _has_position(row, layout)}
    firsts = [as_text(row.cells[0]) for row in body]
    # `#7` is an id, unless it is a commented-out `7` among other numbers.
    numbered = all(re.fullmatch(r"#\d+", as_text(row.cells[0])) for row in comments if row.number in placed)
    if len(placed) > len(body) - len(comments) or (numbered and not any(map(str.isdigit, firsts))):
        return [row for row in body if row.number in placed or not is_comment(row.cells[0])]
    if placed:
        source.warn(f"left out what is commented out: {some([f'row {number}' for number in sorted(placed)])}")
    return [row for row in body if not is_comment(row.cells[0])]


def _without_footer(body: list[Row], layout: Layout, source: Source) -> list[Row]:
    """Drop totals and footnotes from the end."""
    end = len(body)
    while end > 1:
        filled = [as_text(cell) for cell in body[end - 1].cells if cell != ""]
        label = next((cell for cell in filled if not is_number(cell)), "")
        total = _TOTAL.fullmatch(label) and (label.isalpha() or not _has_position(body[end - 1], layout))
        if not (total or (len(filled) == 1 and _FOOTNOTE.fullmatch(label[:200]))):
            break
        end -= 1
        source.warn(f"row {body[end].number}: left out {quote(label)}, which reads as a total or a footnote")
    return body[:end]
