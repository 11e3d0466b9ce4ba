"""The hemispheres that a table keeps apart from its angles: in their header, or in columns of their own."""

from collections.abc import Sequence
from functools import partial

from musm_planner.formats.compass import MARKS, are_opposite, mark_of, ways_of
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.headings import heading_of, tokens_of
from musm_planner.formats.maps.positions.vocabulary import AXES, FACING, HEMISPHERE
from musm_planner.formats.numbers import is_number
from musm_planner.formats.text import quote
from musm_planner.formats.words import squeezed
from musm_planner.model.errors import InputError

_SIGNS = {"+": "+", "1": "+", "+1": "+", "-": "-", "-1": "-", "\u2212": "-"}
_SIDES = ("EW", "NS")
"""Throughout, side 0 is the longitude and side 1 the latitude."""


def header_marks(body: Body, found: PositionColumns) -> list[str]:
    """The mark in the header of the east and of the north coordinate. A letter that both have is a label."""
    marks = [heading_of(body.names[index]).marks for index in (found.east, found.north)]
    if found.is_paired:
        marks = [tuple(token for token in tokens_of(body.names[found.east]) if token in MARKS)] * 2
        marks = marks if len(marks[0]) == 2 else [(), ()]
    elif marks == [("l",), ("b",)]:  # the surveyors' symbols
        return ["", ""]
    else:
        marks = [tuple(m for m in own if m not in other) for own, other in (marks, marks[::-1])]
    fitting = [
        [mark for mark in each if set(ways_of(mark)) & set(side)] for each, side in zip(marks, _SIDES, strict=True)
    ]
    # One that fits neither way may be of another language, as Finnish has E for south.
    fitting = [fit or [*each] * (found.degrees and all(marks)) for fit, each in zip(fitting, marks, strict=True)]
    own = [max(each, key=_is_plain_mark, default="") for each in fitting]
    return own if all(own) else [mark * _is_plain_mark(mark) for mark in own]


def _is_plain_mark(mark: str) -> bool:
    """A d, a g or a t is more likely to be degrees or a label, unless the other axis has a mark too."""
    return len(mark) > 1 or mark in "nsewo" or not mark.isascii()


def hemisphere_columns(body: Body, spans: Sequence[Sequence[int]]) -> dict[int, tuple[int, list[str]]]:
    """For each side that has one, the column with its hemisphere and each row's mark. `spans` hold the angles."""
    taken = {index for span in spans for index in span}
    candidates = {i: sides for i in range(len(body.names)) if i not in taken and (sides := _sides_in(body, i))}
    named, likely = dict[int, int](), dict[int, int]()
    for index, sides in candidates.items():
        tokens = {token for token in tokens_of(body.names[index]) if not token.isdigit()}
        after = [side for side in sides if index == max(spans[side]) + 1 and not _holds_both(body, index)]
        if own := _sides_named(tokens):
            named = dict.fromkeys(own, index) | named
        elif tokens & HEMISPHERE or (after and tokens <= {"column", "ind", "indicator", *"nsew"}):
            likely = dict.fromkeys(after or sides, index) | likely
    found = likely | ({} if len(named) == 2 else _standing_alike(body, spans, candidates)) | named
    if not body.source.hemisphere:
        for index in (index for index in range(len(body.names)) if index not in {*taken, *found.values()}):
            _refuse_if_hemisphere(body, index, spans, [side for side in candidates.get(index, ()) if side not in found])
    return {side: (index, [_mark_for(text, side) for text in body.filled(index)]) for side, index in found.items()}


def _sides_named(tokens: set[str]) -> list[int]:
    """The sides that a name such as `lat_ref`, `NS` or `E/O` is about."""
    marks = {
        mark
        for token in tokens
        for mark in (token if token in ("ns", "sn", "ew", "we", "eo", "ow", "nsew") else [token])
    }
    axes = set(map(AXES.get, tokens))
    return [side for side, axis in enumerate(("lon", "lat")) if axis in axes or are_opposite(marks, _SIDES[side])]


def _standing_alike(body: Body, spans: Sequence[Sequence[int]], candidates: dict[int, list[int]]) -> dict[int, int]:
    """Whatever their names, two columns of marks are hemispheres if they stand alike beside the two angles."""
    if spans[0] == spans[1]:
        return {}
    beside = [[max(span) + 1 for span in spans], [min(span) - 1 for span in spans]]
    behind = [max(*own, *other) + 1 + (min(own) > min(other)) for own, other in (spans, spans[::-1])]
    ahead = [min(*own, *other) - 1 - (min(own) < min(other)) for own, other in (spans, spans[::-1])]
    for places in (*beside, behind, ahead):
        if not all(side in candidates.get(i, ()) and body.all_are(i, mark_of) for side, i in enumerate(places)):
            continue
        if places in beside or all(heading_of(body.names[i]).part == "hemisphere" for i in places):
            return dict(enumerate(places))
        # Behind or ahead of both angles, they may as well be two of the other columns.
        moving = [i for i in places if {"S", "W"} & {*ways_of(mark_of(next(body.texts(i))))}]
        is_steady = all(_is_constant(body, i) and not _is_facing(body, i) for i in places)
        if moving and is_steady and not body.source.hemisphere:
            raise _doubt(body, moving[0])
    for places in () if body.source.hemisphere else beside:
        _refuse_if_in_another_language(body, places, spans)
    return {}


def _refuse_if_hemisphere(body: Body, index: int, spans: Sequence[Sequence[int]], sides: Sequence[int]) -> None:
    """Refuse a column that is called a hemisphere and is not understood, or that would move the field as one."""
    name, first = body.names[index], next(body.texts(index), "")
    heading, tokens = heading_of(name), set(tokens_of(name))
    if body.all_are(index, _marks_in):
        moved = [side for side in sides if set(ways_of(_mark_for(first, side))) & {"S", "W"}]
        is_unsigned = any(body.all_are(spans[side][0], lambda text: text[0].isdigit()) for side in moved)
        is_between = min(map(min, spans)) < index < max(map(max, spans))
        is_likely = (heading.part == "hemisphere" and tokens != {"ref"}) or is_between or _holds_both(body, index)
        doubt = is_unsigned and is_likely and _is_constant(body, index) and not _is_facing(body, index)
    else:
        is_called_so = bool(tokens & HEMISPHERE) or (heading.part == "hemisphere" and heading.axis in ("lat", "lon"))
        is_flag = first.lower() in ("true", "yes", "1") and any(
            ways_of(m) in ("S", "W") and m[1:] for m in heading.marks
        )
        is_sign = first == "-" and "sign" in tokens
        doubt = not heading.labels and (is_flag or is_sign or (is_called_so and first != "" and not is_number(first)))
    if doubt:
        raise _doubt(body, index)


def _refuse_if_in_another_language(body: Body, places: Sequence[int], spans: Sequence[Sequence[int]]) -> None:
    """Refuse two columns that each repeat a word of their own beside an unsigned angle."""
    taken = {index for span in spans for index in span}
    if not all(0 < i < len(body.names) and i not in taken and body.all_are(i, str.isalpha) for i in places):
        return
    values = [set(body.texts(index)) for index in places]
    is_unsigned = all(body.all_are(span[0], lambda text: text[0].isdigit()) for span in spans)
    if is_unsigned and len(values[0]) == len(values[1]) == 1 and values[0] != values[1]:
        raise _doubt(body, places[1])


def _doubt(body: Body, index: int) -> InputError:
    return InputError(
        f"the column {quote(body.names[index])} holds {quote(next(body.texts(index)))}, which may be a hemisphere. "
        f"Say where the field is with {settle('hemisphere', 'NE, NW, SE or SW')}"
    )


def _is_constant(body: Body, index: int) -> bool:
    return len(set(body.texts(index))) == 1


def _is_facing(body: Body, index: int) -> bool:
    return bool(FACING.intersection(tokens_of(body.names[index])))


def _marks_in(text: str) -> list[str]:
    """`S`, `Sur`, `SW` or `S/W` as marks; none if it is anything else."""
    if len(text) > 30 or any(letter.isdigit() for letter in text):
        return []
    if mark := mark_of(text):
        return [mark]
    word = squeezed(text)
    pairs = ([word[:cut], word[cut:]] for cut in range(1, len(word)))
    fits = (pair for pair in pairs if set(pair) <= MARKS and (len(word) == 2 or min(map(len, pair)) > 1))
    return next((pair for pair in fits if {ways_of(mark) in ("N", "S") for mark in pair} == {True, False}), [])


def _mark_for(text: str, at: int) -> str:
    marks = _marks_in(text)
    if len(marks) == 2:
        return next(mark for mark in marks if (ways_of(mark) in ("N", "S")) == bool(at))
    return marks[0] if marks else _SIGNS.get(text, "")


def _holds_both(body: Body, index: int) -> bool:
    return body.all_are(index, lambda text: len(_marks_in(text)) == 2)


def _sides_in(body: Body, index: int) -> list[int]:
    """Whether all of a column could be the hemispheres of longitudes (0), of latitudes (1), or either."""
    heading = heading_of(body.names[index])
    if heading.part == "hemisphere" and heading.axis in ("lon", "lat") and body.all_are(index, _SIGNS.get):
        return [int(heading.axis == "lat")]

    return [at for at, side in enumerate(_SIDES) if body.all_are(index, partial(_may_mean, side))]


def _may_mean(side: str, text: str) -> bool:
    return any(set(ways_of(mark)) & set(side) for mark in _marks_in(text))
