"""Numbers and angles as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

Cell = str | float
Axis = Literal["latitude", "longitude"]

_SIGNS = str.maketrans(
    "\u2212\u2013\u2014\u2010\u2011\u2019\u2018\u2032\u00b4`\u201c\u201d\u2033\u00ba\u02da", "-----'''''\"\"\"°°"
)
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([+-]?\d{1,3}([., '])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) *{_PART}(?:(?: *(?:°|deg|d|\*|:|-) *| +)(?:{_PART}(?:(?: *(?:'|min|m|:|-) *| +)"
    rf"(?:{_PART} *(?:\"|''|sec|s)?)?)?)?)?",
    re.IGNORECASE,
)
_HEMISPHERE = r"(north|south|east|west|[NSEWO])"
_LEADING = re.compile(rf"{_HEMISPHERE}\.? *(.+)", re.IGNORECASE)
_TRAILING = re.compile(rf"(.+?) *{_HEMISPHERE}\.?", re.IGNORECASE)
_NMEA = re.compile(r"(\d{2,3})([0-5]\d\.\d+)")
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


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that these cells show beyond doubt, if any. `1,234` and `1.234` show nothing."""
    marks = set()
    for cell in cells:
        text = cell[-_LONGEST:] if isinstance(cell, str) else ""
        last = re.search(r"([.,])\d+$", text)
        if last and text.count(last[1]) == 1 and not _EITHER_WAY.fullmatch(text):
            marks.add(last[1])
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


def parse_angle(cell: Cell, axis: Axis) -> float:
    """Degrees, from decimal degrees or degrees, minutes and seconds, with a sign or a hemisphere."""
    if not isinstance(cell, str) or (len(cell) <= _LONGEST and _PLAIN.fullmatch(cell)):
        return parse_number(cell)
    text, hemisphere = _split_hemisphere(_normal(cell))
    if hemisphere and (hemisphere in "NS") != (axis == "latitude"):
        raise InputError(f"{quote(cell)} is not a {axis}; are latitude and longitude swapped?")
    if hemisphere == "O":
        raise InputError(f"{quote(cell)} is ambiguous: O is east in German and west in French or Spanish; use E or W")
    if hemisphere and (nmea := _NMEA.fullmatch(text)):
        text = f"{nmea[1]} {nmea[2]}"
    degrees = _sexagesimal(text, cell)
    if degrees < 0 and hemisphere in ("N", "E"):
        raise InputError(f"{quote(cell)} has a minus sign and the hemisphere {hemisphere}; keep one of them")
    return -abs(degrees) if hemisphere in ("S", "W") else degrees


def hemisphere_of(text: str) -> str:
    """N, S, E or W if the angle names one, else the empty string."""
    return _split_hemisphere(_normal(text))[1]


def _normal(cell: str) -> str:
    if not cell.strip():
        raise InputError("is missing")
    if len(cell) > _LONGEST:
        raise InputError(f"{quote(cell)} is not a number")
    text = unicodedata.normalize("NFKC", cell.translate(_SIGNS)).strip().removeprefix("'")
    negative = re.fullmatch(r"\(([\d.,' ]+)\)|([\d.,' ]+)-", text)
    return f"-{(negative[1] or negative[2]).strip()}" if negative else text


def _spelled_number(cell: str, decimal: str | None) -> float:
    text = _normal(cell)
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


def _split_hemisphere(text: str) -> tuple[str, str]:
    if (leading := _LEADING.fullmatch(text)) and leading[2][0] in "+-0123456789":
        return leading[2], leading[1][0].upper()
    # In 39d47m55s the last letter is the seconds.
    trailing = None if re.search(r"m *[\d.,]+s$", text) else _TRAILING.fullmatch(text)
    if trailing and trailing[1][0] in "+-0123456789":
        return trailing[1], trailing[2][0].upper()
    return text, ""


def _sexagesimal(text: str, cell: str) -> float:
    if _PLAIN.fullmatch(text.replace(",", ".")):
        return parse_number(text.replace(",", "."))
    match = _SEXAGESIMAL.fullmatch(text)
    if not match:
        raise InputError(f"{quote(cell)} is not an angle such as 39.7986 or 39°47'55\"N")
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part]
    if any(part > 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise InputError(
            f"{quote(cell)} is not an angle: minutes and seconds run to 60, and only the last has decimals"
        )
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if match[1] == "-" else degrees
