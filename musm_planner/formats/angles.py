"""Angles as people write them."""

import math
import re
from typing import Literal, NamedTuple

from musm_planner.formats.compass import mark_of, ways_in, ways_of
from musm_planner.formats.numbers import Cell, is_plain, normal, parse_number
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

Axis = Literal["latitude", "longitude"]

PACKINGS = {"dd.mmss": (1, 2), "dd.mm": (1, 1), "ddmm": (100, 1), "ddmmss": (10_000, 2)}
"""Ways to write an angle as one number: what a degree counts for, and how many parts of two digits follow it."""
DEGREES_IN = {"deg": 1.0, "rad": 180 / math.pi, "gon": 0.9, "semicircles": 180 / 2**31, "arcsec": 1 / 3600}
DEGREES_IN |= {"e5": 1e-5, "e6": 1e-6, "e7": 1e-7}

_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([+-]?) *{_PART}(?:(?: *(?:°|deg|gr?|d|o|\*|:|-|_|度|도) *| +)(?:{_PART}(?:(?: *(?:'|min|m|:|-|_|分|분) *| +)"
    rf"(?:{_PART} *(?:\"|''|sec|s|秒|초)?)?)?)?)?",
    re.IGNORECASE,
)
_DOTTED = re.compile(r"([+-]?\d{1,3})\.(\d\d)\.(\d\d(?:[.,]\d+)?)")
_SIGN_BEFORE_DECIMALS = re.compile(r"([°'\"])([.,]\d+)$")
_MARK = r"[^\W\d_](?:[^\W\d_]|[. ])*"
_LEADING = re.compile(rf"({_MARK}):? *([+-]?\d.*)")
_INNER = re.compile(r"(\d{1,3})°? ?([NSEW]) ?(\d\d.*)")


class Angle(NamedTuple):
    """What a cell says. `value` is in degrees, unless the cell `is_bare`: one number, in whatever unit."""

    value: float
    mark: str
    is_bare: bool
    has_minutes: bool = False


def read_angle(cell: Cell) -> Angle:
    """From a number, or from degrees, minutes and seconds, with a sign or the mark of a hemisphere."""
    if not isinstance(cell, str) or is_plain(cell):
        return Angle(parse_number(cell), "", True)
    text, mark = _split_mark(normal(cell))
    if is_plain(number := text.replace(",", ".")):
        return Angle(parse_number(number), mark, True)
    text = _SIGN_BEFORE_DECIMALS.sub(r"\2\1", " ".join(dots.groups()) if (dots := _DOTTED.fullmatch(text)) else text)
    if not (match := _SEXAGESIMAL.fullmatch(text)):
        raise InputError(f"{quote(cell)} is not an angle such as 39.7986 or 39°47'55\"N")
    parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part]
    if any(part > 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise InputError(
            f"{quote(cell)} is not an angle: minutes and seconds run to 60, and only the last has decimals"
        )
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return Angle(-degrees if match[1] == "-" else degrees, mark, False, len(parts) > 1)


def parse_angle(cell: Cell, axis: Axis) -> float:
    """The degrees of an angle that stands alone, with no table round it."""
    value, mark, is_bare, _ = angle = read_angle(cell)
    if not mark:
        return value
    check_axis(cell, angle, axis)
    way = ways_in([mark] * (axis == "latitude"), [mark] * (axis == "longitude"), ())[mark]
    if value < 0 and way in "NE":
        raise InputError(f"{quote(cell)} has a minus sign and the hemisphere {way}; keep one of them")
    if is_bare and re.search(r"\d{4}\.\d", str(cell)):  # as a GPS receiver writes it
        value = in_degrees(value, "ddmm")
    return -abs(value) if way in "SW" else value


def check_axis(cell: Cell, angle: Angle, axis: Axis) -> None:
    """Refuse an angle whose mark belongs to the other axis."""
    if angle.mark and not set(ways_of(angle.mark)) & set("NS" if axis == "latitude" else "EW"):
        raise InputError(f"{quote(cell)} is not a {axis}; are latitude and longitude swapped?")


def in_degrees(value: float, unit: str) -> float:
    """A bare number in one of the units of `DEGREES_IN`, or packed in one of the `PACKINGS`."""
    if unit in DEGREES_IN:
        return value * DEGREES_IN[unit]
    degree, count = PACKINGS[unit]
    rest, parts = round(abs(value) / degree * 100**count, 8), list[float]()
    for _ in range(count):
        rest, part = divmod(rest, 100)
        parts.insert(0, part)
    if max(parts) > 60:
        raise InputError(f"{value:.12g} is not {unit.upper()}: minutes and seconds run to 60")
    return math.copysign(sum(part / 60**place for place, part in enumerate((rest, *parts))), value)


def _split_mark(text: str) -> tuple[str, str]:
    if (leading := _LEADING.fullmatch(text)) and (mark := mark_of(leading[1])):
        return leading[2], mark
    if inner := _INNER.fullmatch(text) if "." not in text[:4] else None:
        return f"{inner[1]} {inner[3]}", inner[2].lower()
    # In 39d47m55s the last letter is the seconds, and in 39.8d it is the degrees.
    if not re.search(r"m *[\d.,]+s$|\dd$", text):
        last = max((index for index, letter in enumerate(text) if letter.isdigit()), default=len(text))
        for end in range(last + 1, len(text)):
            if (text[end].isalpha() or text[end] == "(") and (mark := mark_of(text[end:])):
                return text[:end].rstrip(" ,"), mark
    return text, ""
