"""Rows of cells to features, once the table's layout is known."""

import re
from collections.abc import Sequence
from dataclasses import replace

from musm_planner.formats.geodesy import WGS84, is_geographic
from musm_planner.formats.maps.features import Features, Line, Marker, Source
from musm_planner.formats.maps.places import look_like_degrees
from musm_planner.formats.maps.tables import columns
from musm_planner.formats.maps.tables.columns import PositionColumns
from musm_planner.formats.maps.tables.header import (
    Row,
    TableHeader,
    filled_width,
    has_position,
    is_comment,
    is_data,
    padded,
)
from musm_planner.formats.maps.tables.positions import PositionReader, parse_shape
from musm_planner.formats.numbers import Cell, as_text, decimal_mark, is_number
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean|count)\b.{0,20}", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[*(©].*|.*(: |\.$).*|(\S+ ){3,}.*|EOF|END|\d+ (rows?|records?).*", re.IGNORECASE | re.DOTALL)


def read_table(rows: Sequence[Row], layout: TableHeader, source: Source, semicolons: bool = False) -> Features:
    """Every row below the header as a feature. A row that is not one is refused or reported."""
    found, names = layout.positions, layout.names
    body = _without_footer(_data_rows(rows, layout, source), layout, source)
    if source.most_places and len(body) > source.most_places:
        spots = {(*row.cells[found.east : found.east + 1], *row.cells[found.north : found.north + 1]) for row in body}
        if len(spots) > source.most_places:
            raise InputError(f"has {len(spots)} positions, more than the limit of {source.most_places}")
    if above := [f"row {row.number}" for row in rows[: layout.start] if is_data(row) or has_position(row, layout)]:
        source.warn(f"left out what is above the header: {some(above)}")
    features = Features(_system(found, source), decimal=_decimal_mark(body, layout, semicolons))
    reader = PositionReader(names, found, features.decimal, own_units=features.epsg is not None)
    for row in body:
        try:
            _add(features, f"row {row.number}", _fitted(row.cells, layout), layout, reader)
        except InputError as error:
            raise InputError(f"row {row.number}: {error}") from None
    if not layout.headed and not source.columns.keys() & {"x", "y", "lat", "lon"}:
        _review_guessed_order(features, layout, source)
    return features


def _review_guessed_order(features: Features, layout: TableHeader, source: Source) -> None:
    positions = [marker.position for marker in features.markers]
    read = [name for name in layout.names if name in ("id", "x", "y")]
    if features.epsg is None and look_like_degrees(positions):
        # Only a longitude can pass 90°, and nothing else tells the two apart.
        first_is_lon, second_is_lon = (max(map(abs, values)) > 90 for values in zip(*positions, strict=True))
        if first_is_lon == second_is_lon:
            raise InputError(
                "has no header, and its numbers look like degrees. Add a header with lat and lon, or number the "
                "columns: --columns id=1,lat=2,lon=3, or `columns` in the scenario"
            )
        features.epsg = WGS84
        read[-2:] = ["lon", "lat"] if first_is_lon else ["lat", "lon"]
        if second_is_lon:
            features.markers = [replace(marker, position=marker.position[::-1]) for marker in features.markers]
    source.warn(f"has no header, so its first columns are read as {', '.join(read)}")


def _decimal_mark(body: Sequence[Row], layout: TableHeader, semicolons: bool) -> str | None:
    """The mark that the numbers in use show. Between semicolons, even the comma of `1,234` is a decimal one."""
    found, names = layout.positions, layout.names
    numeric = [names.index(name) for name in columns.data_columns(names)]
    numeric += [] if found.east == found.north else [found.east, found.north]
    cells = [cell for row in body for index in numeric for cell in row.cells[index : index + 1]]
    return decimal_mark(cells) or ("," if semicolons and any("," in as_text(cell) for cell in cells) else None)


def _system(found: PositionColumns, source: Source) -> int | None:
    if not found.degrees:
        return source.epsg or source.assumed_epsg
    # Columns called lat and lon are degrees whatever the EPSG code, which may still name their datum.
    if source.epsg and (found.east == found.north or is_geographic(source.epsg)):
        return source.epsg
    return WGS84


def _add(features: Features, place: str, cells: Sequence[Cell], layout: TableHeader, reader: PositionReader) -> None:
    found = layout.positions
    attributes = dict(zip(layout.names, cells, strict=True))
    attributes[layout.names[found.east]] = attributes[layout.names[found.north]] = ""
    shape = parse_shape(cells[found.east]) if found.east == found.north else None
    if shape is None:
        features.markers.append(Marker(place, reader.read(cells), attributes))
        return
    if shape.epsg and shape.epsg != features.epsg:
        if features.markers or features.lines or features.areas:
            raise InputError(f"its SRID {shape.epsg} is not that of the rows above it; use one coordinate system")
        features.epsg = shape.epsg
    if shape.kind == "point":
        features.markers += [Marker(place, position, attributes) for part in shape.parts for position in part]
    else:
        name = next((as_text(attributes[name]) for name in columns.id_columns(layout.names)), "")
        (features.areas if shape.kind == "polygon" else features.lines).extend(
            Line(place, name, part, holes=holes, attributes=attributes)
            for part, holes in zip(shape.parts, shape.holes, strict=True)
        )


def _fitted(cells: Sequence[Cell], layout: TableHeader) -> Sequence[Cell]:
    """The row at the header's width. Surplus cells are harmless only as more words of a closing remark."""
    width = len(layout.names)
    if len(cells) == width:
        return cells
    if filled_width(cells) > width:
        last, surplus = cells[width - 1], cells[width]
        remark = width - 1 not in (layout.positions.east, layout.positions.north) and not is_number(last)
        if not (remark or is_comment(surplus) or not layout.headed):
            raise InputError(
                f"has {filled_width(cells)} cells but the header has {width}; put quotes round any value that holds "
                "the separator, such as a decimal comma or a name with a space"
            )
    return padded(cells, width)


def _data_rows(rows: Sequence[Row], layout: TableHeader, source: Source) -> list[Row]:
    """The rows below the header, without comments and repeats of the header."""
    headers = [row.cells for row in rows[max(0, layout.start - 2) : layout.start] if not is_data(row)]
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
