"""CSV that a spreadsheet can open without running anything in it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from musm_planner.formats.atomic import write_text

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table as CSV. Text that would start a formula gets a leading apostrophe; pass numbers as numbers."""
    buffer = io.StringIO()
    plain = csv.writer(buffer, lineterminator="\n")
    quoted = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for row in (header, *rows):
        cells = [_guard(cell) if isinstance(cell, str) else cell for cell in row]
        # Where semicolons or tabs separate cells, a formula could start after one unless the text is quoted.
        splits = any(isinstance(cell, str) and re.search(r"[;\t\r]", cell) for cell in cells)
        (quoted if splits else plain).writerow(cells)
    return buffer.getvalue()


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write `csv_text` atomically."""
    write_text(path, csv_text(header, rows))


def unguard(text: str) -> str:
    """Take off the apostrophe that `csv_text` puts before a formula, so that our own tables read back unchanged."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _guard(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text
