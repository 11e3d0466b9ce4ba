"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import openpyxl

from musm_planner.formats.limits import MAX_COLUMNS, MAX_ROWS
from musm_planner.formats.maps.archive import read_member
from musm_planner.formats.maps.features import Features, Source
from musm_planner.formats.maps.positions.body import Row
from musm_planner.formats.maps.tables.header import HEAD_ROWS, find_layout, is_blank, no_layout
from musm_planner.formats.maps.tables.table import read_table
from musm_planner.formats.numbers import Cell
from musm_planner.formats.text import located, quote, tidy
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

_SHEET_ROWS = 1_048_576


def read_workbook(data: bytes, archive: zipfile.ZipFile, source: Source) -> Features:
    """The first sheet that has positions, or the one that the user named."""
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")) and b"<!ENTITY" in read_member(archive, name).replace(b"\0", b""):
            raise InputError("declares XML entities, which are not allowed")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl speaks of styles and extensions, which do not matter here
        sheets = {sheet.title: _rows(sheet) for sheet in _sheets(data, source.sheet)}
        heads = {title: list(islice(rows, HEAD_ROWS)) for title, rows in sheets.items()}
        layouts = {title: layout for title, rows in heads.items() if (layout := find_layout(rows, source))}
        if not layouts:
            raise no_layout(max(heads.values(), key=len, default=[]), source)
        title = max(layouts, key=lambda title: layouts[title].fit[:2])
        rows = list(islice(chain(heads[title], sheets[title]), MAX_ROWS + 1))
    if others := [quote(other) for other in layouts if other != title and layouts[other].headed]:
        source.warn(f"read the sheet {quote(title)} and not {some(others)}; choose with --sheet or `sheet`")
    with located(f"sheet {quote(title)}"):
        if len(rows) > MAX_ROWS:
            raise InputError(f"has more than the limit of {MAX_ROWS} rows")
        return read_table(rows, layouts[title], source)


def _sheets(data: bytes, wanted: str | None) -> list[Any]:
    try:
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False).worksheets
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"is a damaged workbook: {error}") from None
    if wanted is None:
        return sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible")
    if chosen := [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted.strip().casefold()]:
        return chosen
    raise InputError(f"there is no sheet {quote(wanted)}; it has {some([quote(s.title) for s in sheets], 20)}")


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs store a wrong size
    try:
        for number, cells in enumerate(islice(sheet.iter_rows(), _SHEET_ROWS), 1):
            values = [_value(cell) for cell in cells[:MAX_COLUMNS]]
            if not is_blank(values):
                yield Row(number, values)
    except Exception as error:  # as above
        raise InputError(f"the sheet {quote(sheet.title)} is damaged: {error}") from None


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else tidy(str(value)).strip()
    if isinstance(value, float):
        return value
    # The id that shows as 022 is stored as 22 with the format 000.
    return str(value).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0)
