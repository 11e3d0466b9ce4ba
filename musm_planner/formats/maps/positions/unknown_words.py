"""The words in a position's header that are not understood."""

import re
from itertools import dropwhile

from musm_planner.formats.compass import MARKS
from musm_planner.formats.maps.positions import vocabulary
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.columns import AXIS_ROLES, PositionColumns
from musm_planner.formats.maps.positions.headings import bracketed, heading_of, tokens_of
from musm_planner.formats.maps.positions.vocabulary import AXES
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError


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
    return (
        word in bracketed(name)
        or word in vocabulary.OLD_EARTHS
        or (bool(is_acronym or has_year) and _follows_axis(word, name))
    )


def _follows_axis(word: str, name: str) -> bool:
    return word in dropwhile(lambda token: token not in AXES and token not in MARKS, tokens_of(name))


def _has_signs(body: Body, index: int) -> bool:
    return any(re.search(r"^-|[^\W\d]", text) for text in body.texts(index))
