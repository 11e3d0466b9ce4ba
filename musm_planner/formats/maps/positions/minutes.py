"""Minutes and seconds in columns of their own."""

import re
from collections.abc import Sequence
from itertools import takewhile

from musm_planner.formats.maps.positions.body import Body
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.headings import heading_of, tokens_of
from musm_planner.formats.numbers import Cell, as_text, is_number, normal, parse_number
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError

_PARTS = ("minutes", "seconds")
_NUMBER = re.compile(r"(\D*?)([+-]?\d+(?:[.,]\d+)?)(\D*)")


def part_columns(body: Body, found: PositionColumns) -> list[list[int]]:
    """The columns of minutes and then of seconds, for the longitude and for the latitude."""
    sides = ((found.east, "lon"), (found.north, "lat"))
    named = [_named(body, index, axis) for index, axis in sides]
    if not all(body.most_are(index, _is_whole) for index, _ in sides):
        return named
    # Whole degrees, each followed by as many columns of numbers up to 60, need no names to be understood.
    runs = [_run_after(body, found, index, axis) for index, axis in sides]
    count = min(map(len, runs))
    if count == 2 and not all(body.most_are(run[0], _is_whole) for run in runs):
        count = 1
    parts = [own if len(own) >= count else run[:count] for own, run in zip(named, runs, strict=True)]
    for index, heading in enumerate(map(heading_of, body.names)) if not (all(parts) or body.source.columns) else ():
        is_loose = index not in (found.east, found.north, *parts[0], *parts[1]) and heading.part != "hemisphere"
        is_loose |= index in parts[0] + parts[1] and heading.is_weak  # a bare `Min` that only one angle has
        if (
            is_loose
            and (heading.axis in ("lat", "lon") or (heading.part and any(parts)))
            and body.most_are(index, _is_sixtieths)
        ):
            raise InputError(
                f"{found.named(body.names)} are whole degrees, and it is not clear what {quote(body.names[index])} "
                "adds to them. Give each a column of minutes and then one of seconds, or choose others with `columns`"
            )
    return parts


def joined(cells: Sequence[Cell], span: Sequence[int]) -> Cell:
    """An angle's parts as one cell. Its sign or its mark may be on any of them."""
    if len(span) == 1 or cells[span[0]] == "" or all(cells[index] in ("", "0", 0) for index in span[1:]):
        return cells[span[0]]
    texts = [_plain(as_text(cells[index]) or "0") for index in span]
    parts = [match for text in texts if (match := _NUMBER.fullmatch(text))]
    if len(parts) < len(texts):
        return " ".join(texts)
    marks = [mark for part in parts if (mark := (part[1] + part[3]).strip("°'\" "))]
    return "-" * any(part[2][0] == "-" for part in parts) + " ".join([*(p[2].lstrip("+-") for p in parts), *marks[:1]])


def _named(body: Body, index: int, axis: str) -> list[int]:
    """`lat_min` or `lat_m` anywhere, or a bare `Min` straight after the degrees; and then the seconds likewise."""
    parts, labels = list[int](), heading_of(body.names[index]).labels
    for part in _PARTS:
        fitting = [
            (heading.labels != labels, other < index, abs(other - index), other)
            for other, heading in enumerate(map(heading_of, body.names))
            if other != index
            and (heading.axis == axis or (heading.is_weak and other == [index, *parts][-1] + 1))
            and (
                heading.part == part
                or (tokens_of(body.names[other])[-1:] == (part[0],) and body.most_are(other, _is_sixtieths))
            )
        ]
        if not fitting:
            break
        parts.append(min(fitting)[-1])
    # Beside decimal degrees, `lat_min` is a minimum.
    return parts if parts and body.only(lambda row: row.cells[parts[0]] != "").most_are(index, _is_whole) else []


def _run_after(body: Body, found: PositionColumns, index: int, axis: str) -> list[int]:
    def fits(other: int) -> bool:
        heading = heading_of(body.names[other])
        is_free = other not in (found.east, found.north) and (
            heading.axis == axis or heading.axis not in ("lat", "lon")
        )
        is_part = heading.part in ("", _PARTS[other - index - 1]) and heading.unit != "deg"
        return is_free and is_part and body.most_are(other, _is_sixtieths)

    return list(takewhile(fits, range(index + 1, min(index + 3, len(body.names)))))


def _plain(text: str) -> str:
    """Without an exponent, brackets for a minus, or typographic signs."""
    if len(text) > 60 or not text.strip():
        return text
    return f"{parse_number(text, '.'):.10f}" if is_number(text) and "e" in text.lower() else normal(text)


def _value(text: str) -> float | None:
    match = _NUMBER.fullmatch(_plain(text))
    return abs(float(match[2].replace(",", "."))) if match else None


def _is_whole(text: str) -> bool:
    return (value := _value(text)) is not None and value.is_integer() and value <= 360


def _is_sixtieths(text: str) -> bool:
    return (value := _value(text)) is not None and value <= 60
