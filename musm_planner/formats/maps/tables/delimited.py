"""CSV, TSV and other delimited or space-aligned text."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, takewhile

from musm_planner.formats.limits import MAX_FILE_BYTES, MAX_ROWS, check_value_count
from musm_planner.formats.maps.features import Features, Source
from musm_planner.formats.maps.positions.body import Row
from musm_planner.formats.maps.tables.header import HEAD_ROWS, find_layout, is_blank, is_comment, no_layout
from musm_planner.formats.maps.tables.table import read_table
from musm_planner.formats.numbers import is_number
from musm_planner.model.errors import InputError

Splitter = Callable[[str], Iterator[Row]]

_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_REMARK = re.compile(r"(?<=\d)\s+#\s.*")
_SAMPLE_CHARACTERS = 500_000


def read_delimited(text: str, source: Source) -> Features:
    """Try each way to split the first rows, and read the file with the one that gives the best table."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows")
    check_value_count(max(map(text.count, ",;\t|")))
    # The csv module's own limit is lower than one long LINESTRING.
    csv.field_size_limit(MAX_FILE_BYTES)
    separators = ",;\t|"
    if hint := re.match(r'"?sep=(.)"?[,;]*\n', text, re.IGNORECASE):
        separators, text = hint[1], text[hint.end() - 1 :]
    splitters: dict[str, Splitter] = {mark: partial(_separated, separator=mark) for mark in separators}
    splitters |= {"aligned": _aligned, "gaps": _by_gaps, "words": _by_words}
    sample = text[: text.find("\n", _SAMPLE_CHARACTERS) + 1 or None]
    heads = {
        name: list(islice(split(sample), HEAD_ROWS)) for name, split in splitters.items() if _may_fit(name, sample)
    }
    layouts = {name: layout for name, rows in heads.items() if (layout := find_layout(rows, source))}
    # A file that comes apart evenly at a separator is not some other table, which happens to have no header.
    even = [name for name in separators if _is_even(heads.get(name, []))]
    layouts = {name: layout for name, layout in layouts.items() if layout.headed or name in even or not even}
    if not layouts:
        raise no_layout(max([heads[name] for name in even] or heads.values(), key=_likeness), source)
    best = max(layouts, key=lambda name: (*layouts[name].fit[:4], name in even))
    rows = list(splitters[best](text))
    if best in ("gaps", "words"):
        _refuse_short_rows(rows[layouts[best].start :], len(layouts[best].names))
    return read_table(rows, layouts[best], source, semicolons=best == ";")


def _is_even(rows: list[Row]) -> bool:
    """Whether a row of words heads rows of as many cells."""
    rows = [row for row in rows if not is_comment(row.cells[0])][-30:] if len(rows) < 30 else rows[:30]
    below = list(takewhile(lambda row: len(row.cells) == len(rows[-1].cells) > 1, reversed(rows)))
    return len(below) > 1 and not any(re.search(r"\d[.,]\d|^\d+$", str(cell)) for cell in below[-1].cells)


def _refuse_short_rows(rows: list[Row], width: int) -> None:
    """Spaces leave no trace of an empty cell, so a row that lacks a number may have its others shifted."""
    data = [row for row in rows if not is_comment(row.cells[0])]
    full = next((row.cells for row in data if len(row.cells) == width), None)
    for row in data:
        if full and len(row.cells) < width and is_number(full[len(row.cells)]) and is_number(row.cells[-1]):
            raise InputError(f"row {row.number}: a value is missing: it has {len(row.cells)} cells, not {width}")


def _may_fit(splitter: str, sample: str) -> bool:
    return len(splitter) > 1 or splitter in sample


def _likeness(rows: list[Row]) -> int:
    """How much these rows look like a table: the count of numbers that came apart."""
    numbers = sum(is_number(cell) for row in rows[:50] for cell in row.cells[:50])
    return numbers + any(len(row.cells) > 1 for row in rows) + bool(rows)


def _separated(text: str, separator: str) -> Iterator[Row]:
    # A stray quote in a comment must not swallow the rows after it.
    lines = (line.replace('"', "") if line[0] == "#" and line.count('"') % 2 else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    for record in reader:
        cells = [cell.strip() for cell in record]
        if reader.line_num > number and _swallowed_rows(cells, separator):
            raise InputError(f"row {number}: a quote opens here and does not close before the next rows")
        if not is_blank(cells):
            yield Row(number, [_unwrapped(cell) for cell in cells] if '="' in "".join(cells) else cells)
        number = reader.line_num + 1


def _swallowed_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what can only be rows of this table."""
    inner = (line.split(separator) for cell in cells for line in cell.split("\n")[1:4])
    return any(len(parts) >= max(3, len(cells)) and sum(map(is_number, parts)) >= 2 for parts in inner)


def _unwrapped(cell: str) -> str:
    """Exports write ="022" to keep a spreadsheet from dropping the zero."""
    return re.sub(r'^="([^"]*)"$', r"\1", cell)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    numbered = enumerate(io.StringIO(text), 1)
    filled = ((number, line.rstrip()) for number, line in numbered if not is_blank([line.strip()]))
    return ((number, _REMARK.sub("", line)) for number, line in filled)


def _by_words(text: str) -> Iterator[Row]:
    return (Row(number, [quoted or word for quoted, word in _WORD.findall(line)]) for number, line in _lines(text))


def _by_gaps(text: str) -> Iterator[Row]:
    """Cells that may hold single spaces, with wider gaps between them."""
    return (Row(number, re.split(r"\s{2,}|\t", line.strip())) for number, line in _lines(text))


def _aligned(text: str) -> Iterator[Row]:
    """Cells at fixed columns. Only this way tells which cell of a space-aligned row is the empty one."""
    lines = list(_lines(text))
    numeric = (i for i, (_, line) in enumerate(lines[:HEAD_ROWS]) if sum(map(is_number, line.split()[:50])) >= 2)
    first = next((i for i in numeric if not is_comment(lines[i][1])), 0)
    if not first or "\t" in text:
        return
    header = re.sub(r"^\s*(#+|//|%)", lambda mark: " " * len(mark[0]), lines[first - 1][1])
    body = [header, *(line for _, line in lines[first:] if not is_comment(line))]
    inked = {index for line in body[:HEAD_ROWS] for index, letter in enumerate(line[:2000]) if letter != " "}
    # A column starts after a gutter, and has a word of the header above it.
    runs = re.finditer("x+", "".join("x" if index in inked else " " for index in range(max(inked, default=0) + 1)))
    starts = [0, *[run.start() for run in runs if header[run.start() : run.end()].strip()][1:]]
    for index, (number, line) in enumerate(lines):
        shown = header if index == first - 1 else line
        if index < first - 1 or is_comment(shown):
            yield Row(number, [line.strip()])
        elif any(shown[start - 1 : start].strip() for start in starts[1:]):  # this row is wider than the first ones
            yield Row(number, shown.split())
        else:
            yield Row(number, [shown[a:b].strip() for a, b in zip(starts, [*starts[1:], None], strict=True)])
