"""The unit that a table gives its coordinates outside their header, and the words in it that are not understood."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import dropwhile
from typing import NamedTuple

from musm_planner.formats.compass import MARKS
from musm_planner.formats.maps.positions import vocabulary
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.columns import AXIS_ROLES, PositionColumns
from musm_planner.formats.maps.positions.headings import bracketed, heading_of, tokens_of, unit_named
from musm_planner.formats.maps.positions.vocabulary import AXES, HEIGHT, LENGTH_UNITS, NEUTRAL, POSITION, UNIT
from musm_planner.formats.numbers import is_number
from musm_planner.formats.text import quote
from musm_planner.formats.words import word_set
from musm_planner.model.errors import InputError

_OF_READINGS = word_set("degc degf celsius kelvin percent pct ppm ppb hpa kpa pa mbar bar psi lux db mv ma kb mb bytes")


class UnitColumn(NamedTuple):
    column: int
    units: list[str]
    """That of each row."""


def check_words(body: Body, found: PositionColumns, has_system: bool) -> None:
    """Refuse a word in the header of the positions that is not understood, and stands where it could matter."""
    source, pair = body.source, (found.east, found.north)
    if source.columns.keys() & AXIS_ROLES or source.epsg or source.unit:
        return
    elsewhere = {token for index, name in enumerate(body.names) if index not in pair for token in tokens_of(name)}
    for index, other in (pair, pair[::-1]):
        name = body.names[index]
        for word in heading_of(name).unknown:
            could_be_sign = word not in tokens_of(body.names[other]) and not word.isdigit() and not source.hemisphere
            could_be_unit = not (has_system or word.isdigit() or word in elsewhere) and _follows_axis(word, name)
            if _is_set_apart(word, name) or could_be_unit or (could_be_sign and not _has_signs(body, index)):
                spelling = re.search(rf"(?i){re.escape(word)}([-_ ]?\d+)?", name)
                roles = "lat=NAME,lon=NAME" if found.degrees else "x=NAME,y=NAME"
                raise InputError(
                    f"{quote(spelling[0] if spelling else word)} in the header {quote(name)} is not understood. If it "
                    "is a unit, a hemisphere or a reference system, give `unit`, `hemisphere` or `epsg`. If it does "
                    f"not matter, name the columns with {settle('columns', roles)}"
                )


def _is_set_apart(word: str, name: str) -> bool:
    """Whether it is written as units and datums are: in brackets, or after the axis in capitals or with a year."""
    if word.isdigit():  # `lat2` and `x_2019` are labels, unlike `x (100 m)` and `LAT27`, which is on NAD27
        return word == "27" or (word in bracketed(name) and bool(re.fullmatch("10+", word)))
    is_acronym = len(word) > 2 and word.upper() in name and word.upper() != word and not name.isupper()
    has_year = re.search(rf"(?i){re.escape(word)}[-_ ]?(19|20)?\d\d(?!\d)", name)
    return word in bracketed(name) or (bool(is_acronym or has_year) and _follows_axis(word, name))


def _follows_axis(word: str, name: str) -> bool:
    return word in dropwhile(lambda token: token not in AXES and token not in MARKS, tokens_of(name))


def _has_signs(body: Body, index: int) -> bool:
    return any(re.search(r"^-|[^\W\d]", text) for text in body.texts(index))


def unit_column(body: Body, spans: Sequence[int], units: Collection[str]) -> UnitColumn | None:
    """The column that says in which of the `units` the coordinates are, which are in the columns `spans`."""
    for index in (index for index in range(len(body.names)) if index not in spans):
        name, tokens = body.names[index], set(tokens_of(body.names[index]))
        is_named, own = bool(tokens & UNIT), tokens - UNIT
        is_ours = bool(own & (POSITION | AXES.keys())) and not heading_of(name).labels
        is_next = index == max(spans) + 1 and not is_named
        if not (is_ours or ((own <= NEUTRAL or is_next) and _follows(body, index, spans))):
            continue
        # Under another name, an m is more likely a sex.
        if body.all_are(index, lambda text: unit_named(text) in units) and (
            is_named or len(next(body.texts(index))) > 1
        ):
            stated = [unit_named(text) for text in body.filled(index)]
            if "" in stated:
                raise InputError(f"row {body.rows[stated.index('')].number}: {name} is missing")
            return UnitColumn(index, stated)
        values = set(body.texts(index)) if is_named and not body.source.unit else set()
        odd = sorted(text for text in values if unit_named(text) not in units)
        if odd and (is_ours or len(odd) < len(values) or ("metre" in units and _is_strange_unit(name, odd))):
            raise InputError(
                f"{quote(odd[0])} in the column {quote(name)} is not a known unit of these coordinates. "
                f"Give theirs with {settle('unit', 'm' if 'metre' in units else 'deg')}"
            )
    return None


def _follows(body: Body, index: int, spans: Sequence[int]) -> bool:
    """A bare `unit` belongs to the nearest numbers before it, if there are any."""
    numeric = (before for before in range(index - 1, -1, -1) if before in spans or _is_measure(body, before))
    return next(numeric, spans[0]) in spans


def _is_measure(body: Body, index: int) -> bool:
    """Whether it holds numbers that a unit could belong to. A z shares the unit of x and y."""
    is_other = index > 0 and tokens_of(body.names[index]) != ("z",)
    return is_other and body.all_are(index, is_number)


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
