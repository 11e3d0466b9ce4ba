"""The unit that a table gives its coordinates outside their header: in a column, or in a remark."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from musm_planner.formats.maps.positions import vocabulary
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.headings import heading_of, tokens_of, unit_named
from musm_planner.formats.maps.positions.vocabulary import AXES, HEIGHT, LENGTH_UNITS, NEUTRAL, POSITION, UNIT
from musm_planner.formats.numbers import is_number
from musm_planner.formats.text import quote
from musm_planner.formats.words import word_set
from musm_planner.model.errors import InputError

_SMALL = ("metre", "centimetre", "millimetre", "inch", "deg")
"""Units that change nothing, or are those of a depth or of rain."""
_OF_READINGS = word_set("degc degf celsius kelvin percent pct ppm ppb hpa kpa pa mbar bar psi lux db mv ma kb mb bytes")


class UnitColumn(NamedTuple):
    column: int
    units: list[str]
    """That of each row."""


def unit_column(body: Body, spans: Sequence[int], units: Collection[str]) -> UnitColumn | None:
    """The column that says in which of the `units` the coordinates are, which are in the columns `spans`."""
    for index in (index for index in range(len(body.names)) if index not in spans):
        name, tokens = body.names[index], set(tokens_of(body.names[index]))
        is_named, own = bool(tokens & UNIT), tokens - UNIT
        is_ours = bool(own & (POSITION | AXES.keys())) and not heading_of(name).labels
        is_likely = is_named or ((is_ours or index == max(spans) + 1) and body.all_are(index, unit_named))
        if not is_likely or _is_of_another(body, index, own - NEUTRAL):
            continue
        values, follows = set(body.texts(index)), is_ours or _follows(body, index, spans)
        odd = sorted(text for text in values if unit_named(text) not in units)
        # Under another name, an m is more likely a sex.
        if values and not odd and follows and (is_named or min(map(len, values)) > 1):
            stated = [unit_named(text) for text in body.filled(index)]
            if "" in stated:
                raise InputError(f"row {body.rows[stated.index('')].number}: {name} is missing")
            return UnitColumn(index, stated)
        if not is_named or body.source.unit:
            continue
        advice = f"Give theirs with {settle('unit', 'm' if 'metre' in units else 'deg')}"
        if (
            odd
            and follows
            and (is_ours or len(odd) < len(values) or ("metre" in units and _is_strange_unit(name, odd)))
        ):
            raise InputError(
                f"{quote(odd[0])} in the column {quote(name)} is not a known unit of the positions. {advice}"
            )
        is_stated = body.source.epsg or body.source.assumed_epsg or heading_of(body.names[spans[0]]).unit
        if not (odd or is_stated) and (large := sorted(text for text in values if unit_named(text) not in _SMALL)):
            raise InputError(
                f"{quote(large[0])} in the column {quote(name)} may be the unit of the positions. {advice}"
            )
    return None


def _is_of_another(body: Body, index: int, subject: set[str]) -> bool:
    """Whether the words of a column's name, beside `unit`, are those of a height or of another column."""
    others = (tokens_of(name) for other, name in enumerate(body.names) if other != index)
    return bool(subject & HEIGHT - {"z"}) or any((subject - {"x", "y"}).intersection(tokens) for tokens in others)


def _follows(body: Body, index: int, spans: Sequence[int]) -> bool:
    """A bare `unit` belongs to the nearest numbers before it, if there are any. A z shares that of x and y."""
    for before in range(index - 1, 0, -1):
        if before in spans or (
            tokens_of(body.names[before]) not in (("z",), ("kb",)) and body.all_are(before, is_number)
        ):
            return before in spans
    return True


def _is_strange_unit(name: str, values: Sequence[str]) -> bool:
    """Whether a column of units has just one word, which is not the unit of a reading. A `unit` may be a plot."""
    is_name = not values[0].islower() and name.lower() == "unit"
    is_word = len(values) == 1 and len(values[0]) > 1 and values[0].isalpha()
    return is_word and not is_name and values[0].lower() not in _OF_READINGS


def remarked_unit(body: Body) -> str:
    """The unit of length that a title or a comment gives the coordinates: `Coordinates in feet`, `Units: ft`."""
    for tokens in map(set, map(tokens_of, _clauses(body))):
        is_about = tokens & (POSITION | AXES.keys()) - {"gps", "point", "location"} or not tokens - UNIT - {
            *LENGTH_UNITS
        }
        if is_about and len(tokens) > 1 and not tokens & (HEIGHT - {"z"} | vocabulary.FOREIGN):
            has_number = any(token.isdigit() for token in tokens)  # `on a 10 ft grid`
            if not has_number and len(units := {LENGTH_UNITS[t] for t in tokens if t in LENGTH_UNITS}) == 1:
                return units.pop()
    return ""


def _clauses(body: Body) -> Iterator[str]:
    return (clause for remark in body.remarks for clause in re.split(r"[;,.] (?![yYzZ]\b)", remark))
