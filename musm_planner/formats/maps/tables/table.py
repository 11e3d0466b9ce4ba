"""Rows of cells to features, once the table's layout is known."""

import re
from collections.abc import Sequence
from dataclasses import replace

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import Features, Line, Marker, Source
from musm_planner.formats.maps.positions import columns
from musm_planner.formats.maps.positions.body import Body, Row
from musm_planner.formats.maps.positions.cells import Shape, parse_shape
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.reader import read_positions
from musm_planner.formats.maps.positions.rivals import check_rivals
from musm_planner.formats.maps.positions.statements import stated_facts
from musm_planner.formats.maps.tables.amounts import data_columns
from musm_planner.formats.maps.tables.header import (
    TableHeader,
    filled_width,
    has_position,
    is_comment,
    is_data,
    options_under,
    padded,
)
from musm_planner.formats.maps.tables.headerless import check_guess, with_guessed_order
from musm_planner.formats.numbers import Cell, as_text, decimal_mark, is_number
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean|count)\b.{0,20}", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[*(©].*|.*(: |\.$).*|(\S+ ){3,}.*|EOF|END|\d+ (rows?|records?).*", re.IGNORECASE | re.DOTALL)
_MOST_REMARKS = 50


def read_table(
    rows: Sequence[Row], layout: TableHeader, source: Source, semicolons: bool = False, has_arrays: bool = False
) -> Features:
    """Every row below the header as a feature. A row that is not one is refused or reported."""
    found, names = layout.positions, layout.names
    data = _without_footer(_data_rows(rows, layout, source), layout, source)
    if source.most_places and len(data) > source.most_places:
        spots = {(*row.cells[found.east : found.east + 1], *row.cells[found.north : found.north + 1]) for row in data}
        if len(spots) > source.most_places:
            raise InputError(f"has {len(spots)} positions, more than the limit of {source.most_places}")
    if above := [f"row {row.number}" for row in rows[: layout.start] if is_data(row) or has_position(row, layout)]:
        source.warn(f"left out what is above the header: {some(above)}")
    footnotes = [row for row in rows[-_MOST_REMARKS:] if data and row.number > data[-1].number]
    remarks = [" ".join(map(as_text, row.cells[:50])) for row in (*rows[: layout.top][-_MOST_REMARKS:], *footnotes)]
    decimal = _decimal_mark(data, layout, semicolons)
    body = Body(names, [_fitted(row, layout) for row in data], source, decimal, remarks, has_arrays)
    if not data:
        return Features(None)
    if layout.headed or source.columns.keys() & columns.AXIS_ROLES:
        return _features(body, found)
    check_guess(body)
    return with_guessed_order(_features(body, found), body)


def _features(body: Body, found: PositionColumns) -> Features:
    shapes = body.each(found.east, parse_shape) if found.is_paired else [None] * len(body.rows)
    plain = replace(body, rows=[row for row, shape in zip(body.rows, shapes, strict=True) if shape is None])
    options = options_under(body.names, body.rows, body.source)
    try:
        read = read_positions(plain, found) if plain.rows else None
    except InputError:
        check_rivals(body, found, [o for o in options if abs(o.north - found.north) > 1 or o.is_paired], set())
        raise
    used = {found.east, found.north, *(read.used if read else ())}
    check_rivals(body, found, options, used)
    epsg = read.epsg if read else _system_of_shapes(body, found)
    features = Features(epsg, decimal=body.decimal, grid=read.grid if read else None, is_table=True)
    order = [found.north, found.east] if found.degrees else [found.east, found.north]
    features.columns = [body.names[index] for index in dict.fromkeys([*order, *sorted(used)])]
    features.notation = read.notation if read else ""
    positions, blanks = iter(read.positions if read else ()), {body.names[index]: "" for index in used}
    for row, shape in zip(body.rows, shapes, strict=True):
        place, attributes = f"row {row.number}", dict(zip(body.names, row.cells, strict=True)) | blanks
        if shape is None:
            features.markers.append(Marker(place, next(positions), attributes))
        else:
            _add_shape(features, place, shape, attributes)
    return features.swapped() if body.source.first == "lat" and not read else features


def _system_of_shapes(body: Body, found: PositionColumns) -> int | None:
    if body.source.epsg:
        return body.source.epsg
    facts = {fact for own in stated_facts(body, found, are_utm=False)[0] for fact in own}
    codes = [{int(fact.value) for fact in facts if fact.kind == kind} for kind in ("grid", "datum")]
    if len(stated := codes[0] or codes[1]) > 1:
        raise InputError("its shapes are in several reference systems; use one")
    return stated.pop() if stated else WGS84 if found.degrees else body.source.assumed_epsg


def _decimal_mark(body: Sequence[Row], layout: TableHeader, semicolons: bool) -> str | None:
    """The mark that the numbers in use show. Between semicolons, even the comma of `1,234` is a decimal one."""
    found, names = layout.positions, layout.names
    numeric = [names.index(name) for name in data_columns(names)]
    numeric += [] if found.east == found.north else [found.east, found.north]
    cells = [cell for row in body for index in numeric for cell in row.cells[index : index + 1]]
    return decimal_mark(cells) or ("," if semicolons and any("," in as_text(cell) for cell in cells) else None)


def _add_shape(features: Features, place: str, shape: Shape, attributes: dict[str, Cell]) -> None:
    if shape.epsg and shape.epsg != features.epsg:
        if features.markers or features.lines or features.areas:
            raise InputError(
                f"{place}: its SRID {shape.epsg} is not that of the rows above it; use one coordinate system"
            )
        features.epsg = shape.epsg
    if shape.kind == "point":
        features.markers += [Marker(place, position, attributes) for part in shape.parts for position in part]
    else:
        name = next((as_text(attributes[name]) for name in columns.id_columns([*attributes])), "")
        (features.areas if shape.kind == "polygon" else features.lines).extend(
            Line(place, name, part, holes=holes, attributes=attributes)
            for part, holes in zip(shape.parts, shape.holes, strict=True)
        )


def _fitted(row: Row, layout: TableHeader) -> Row:
    """The row at the header's width. Surplus cells are harmless only as more words of a closing remark."""
    cells, width = row.cells, len(layout.names)
    if len(cells) == width:
        return row
    if filled_width(cells) > width:
        last, surplus = cells[width - 1], cells[width]
        remark = width - 1 not in (layout.positions.east, layout.positions.north) and not is_number(last)
        if not (remark or is_comment(surplus) or not layout.headed):
            raise InputError(
                f"row {row.number}: has {filled_width(cells)} cells but the header has {width}; put quotes round any "
                "value that holds the separator, such as a decimal comma or a name with a space"
            )
    return Row(row.number, padded(cells, width))


def _data_rows(rows: Sequence[Row], layout: TableHeader, source: Source) -> list[Row]:
    """The rows below the header, without comments and repeats of the header."""
    headers = [row.cells for row in rows[max(0, min(layout.top, layout.start - 2)) : layout.start] if not is_data(row)]
    body = [row for row in rows[layout.start :] if row.cells not in headers]
    comments = [row for row in body if is_comment(row.cells[0])]
    placed = {row.number for row in comments if has_position(row, layout)}
    firsts = [as_text(row.cells[0]) for row in body]
    # `#7` is an id, unless it is a commented-out `7` among other numbers.
    numbered = all(re.fullmatch(r"#\d+", as_text(row.cells[0])) for row in comments if row.number in placed)
    if len(placed) > len(body) - len(comments) or (numbered and not any(map(str.isdigit, firsts))):
        return [row for row in body if row.number in placed or not is_comment(row.cells[0])]
    if placed:
        source.warn(f"left out what is commented out: {some([f'row {number}' for number in sorted(placed)])}")
    return [row for row in body if not is_comment(row.cells[0])]


def _without_footer(body: list[Row], layout: TableHeader, source: Source) -> list[Row]:
    """Drop totals and footnotes from the end."""
    end = len(body)
    while end > 1:
        filled = [as_text(cell) for cell in body[end - 1].cells if cell != ""]
        label = next((cell for cell in filled if not is_number(cell)), "")
        total = _TOTAL.fullmatch(label) and (label.isalpha() or not has_position(body[end - 1], layout))
        if not (total or (len(filled) == 1 and _FOOTNOTE.fullmatch(label[:200]))):
            break
        end -= 1
        source.warn(f"row {body[end].number}: left out {quote(label)}, which reads as a total or a footnote")
    return body[:end]
