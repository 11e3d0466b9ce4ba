"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

Cell = str | float

_SIGNS = str.maketrans(
    "\u2212\u2013\u2014\u2010\u2011\u2019\u2018\u2032\u00b4`\u201c\u201d\u2033\u00ba\u02da", "-----'''''\"\"\"°°"
)
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([+-]?\d{1,3}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_LONGEST = 64


def as_text(cell: Cell) -> str:
    """A cell as a name: a whole number has no decimal point."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number in any spelling."""
    try:
        parse_number(cell, ".")
    except InputError:
        return False
    return True


def is_plain(cell: Cell) -> bool:
    """Whether the cell is a number as a program writes it."""
    return not isinstance(cell, str) or (len(cell) <= _LONGEST and bool(_PLAIN.fullmatch(cell)))


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that these cells show beyond doubt, if any. `1,234` and `1.234` show nothing."""
    marks = set()
    for cell in cells:
        text = cell[-_LONGEST:] if isinstance(cell, str) else ""
        last = re.search(r"([.,])\d+$", text)
        if last and text.count(last[1]) == 1 and not _EITHER_WAY.fullmatch(text):
            marks.add(last[1])
        elif last and re.fullmatch(rf"[+-]?\d{{1,3}}([{last[1]}]\d{{3}}){{2,}}", text):  # as in 5.210.400
            marks.add("," if last[1] == "." else ".")
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: Cell, decimal: str | None = None) -> float:
    """A finite number. `decimal` is the file's decimal mark, which settles what `1,234` and `1.234` mean."""
    if not isinstance(cell, str):
        value = cell
    elif decimal != "," and _PLAIN.fullmatch(cell[:_LONGEST]) and len(cell) <= _LONGEST:
        value = float(cell)
    else:
        value = _spelled_number(cell, decimal)
    if not math.isfinite(value):
        raise InputError(f"{quote(cell)} is not a finite number")
    return value


def normal(cell: str) -> str:
    """The cell with plain signs and digits, and a minus in front if it has one elsewhere."""
    if not cell.strip():
        raise InputError("is missing")
    if len(cell) > _LONGEST:
        raise InputError(f"{quote(cell)} is not a number")
    text = unicodedata.normalize("NFKC", cell.translate(_SIGNS)).strip().removeprefix("'")
    negative = re.fullmatch(r"\(([\d.,' ]+)\)|([\d.,' ]+)-", text)
    return f"-{(negative[1] or negative[2]).strip()}" if negative else text


def _spelled_number(cell: str, decimal: str | None) -> float:
    text = normal(cell)
    if _EITHER_WAY.fullmatch(text):
        mark = text[-4]
        if mark == "," and decimal is None:
            whole, fraction = text.replace(",", ""), text.replace(",", ".")
            raise InputError(f"{quote(cell)} could be {fraction} or {whole}; write the one you mean")
        text = text.replace(mark, "." if mark == (decimal or ".") else "")
    elif not _PLAIN.fullmatch(text.replace(",", ".")) and (grouped := _GROUPED.fullmatch(text)):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise InputError(f"{quote(cell)} is not a number")
    return float(text)
