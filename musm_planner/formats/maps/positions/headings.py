"""What the name of a column says about the coordinate in it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from musm_planner.formats.compass import MARKS, ways_of
from musm_planner.formats.maps.positions import vocabulary
from musm_planner.formats.maps.positions.systems import Fact, facts_in
from musm_planner.formats.maps.positions.vocabulary import (
    ANGLE_UNITS,
    AXES,
    FOREIGN,
    LABELS,
    LENGTH_UNITS,
    NEUTRAL,
    PARTS,
)
from musm_planner.formats.numbers import normal
from musm_planner.formats.words import words

_UNDERSTOOD = frozenset({*AXES, *PARTS, *ANGLE_UNITS, *LENGTH_UNITS, *NEUTRAL, *MARKS})
_UNDERSTOOD |= vocabulary.SIGNED | vocabulary.UNSIGNED
_KNOWN = _UNDERSTOOD | LABELS | FOREIGN
_OF_POSITIONS = {*AXES, *MARKS, *vocabulary.POSITION}
_AFFIXES = {
    word for word in (*PARTS, *NEUTRAL, *LENGTH_UNITS, "rad", "dms", "wgs") if len(word) > 2 or word in ("dd", "ft")
}
_UNSPACED = re.compile("[\u3040-\u9fff\uac00-\ud7a3]")
_PATTERN = re.compile(
    r"(?<![^\W_])[dgг]{1,3}([.,]?)([mм]{2}|(?<=\.)m(?=s))[.,]?[mм]*([sс]{0,2})[.,]?[sс]*(?![^\W_])|"
    r"(?<![^\W_])[dg]{1,3}(?:[.,][dgx]+|\W+mm(?:[.,]m+)?(?:\W+ss(?:[.,]s+)?)?['\"]*)(?![^\W_])",
    re.IGNORECASE,
)
_POWER = re.compile(r"(?:[x×*] ?)?(?:(?<![^\W_])1?[eE]|(?<=[a-z])E|10\^)-?([567])(?!\d)")
_BRACKETS = re.compile(r"[(\[{（]([^)\]}）]*)|\b(?:in|en|em) (.*)")


@dataclass(frozen=True)
class Heading:
    """`Latitud Sur (grados, PSAD56)` has an axis, a mark, a unit and a fact."""

    axis: str = ""
    """lat, lon, x or y; empty if it names none."""
    is_weak: bool = False
    """Whether only a point of the compass names the axis."""
    part: str = ""
    """minutes, seconds or hemisphere, if the column holds only that."""
    marks: tuple[str, ...] = ()
    unit: str = ""
    facts: frozenset[Fact] = frozenset()
    labels: tuple[str, ...] = ()
    """The words that do not bear on the numbers, or are not known to."""

    @property
    def unknown(self) -> list[str]:
        return [word for word in self.labels if word not in LABELS]


@lru_cache(maxsize=4096)
def heading_of(name: str) -> Heading:
    text, unit = _without_pattern(name[:200])
    tokens = tokens_of(text)
    is_angle = MARKS.intersection(tokens) and re.search(r"\d[.,]\d{3}", name)  # as a row of data has
    if FOREIGN.intersection(tokens) or len(tokens) > 20 or is_angle:
        return Heading(labels=tokens)
    facts = frozenset[Fact]()
    # PROJ's database is slow to load, so it is not asked about a whole row or an id.
    is_heading = not re.fullmatch(r"[^\W\d]\d+|.*[,;|\t]\S*[,;|\t].*", name) and not _OF_POSITIONS.isdisjoint(tokens)
    if is_heading and not _KNOWN.issuperset(tokens):
        facts, tokens = _without_system(tokens, sure=bool(bracketed(name)))
    marks = [token for token in tokens if token in MARKS]
    axis = _axis(tokens)
    parts = [PARTS[token] for token in tokens if token in PARTS]
    units = [ANGLE_UNITS.get(token) or LENGTH_UNITS.get(token) for token in tokens]
    if {"degrees", "minutes"} <= set(parts):
        parts, unit = [], unit or "sexagesimal"
    if axis in ("x", "y") and "dm" in tokens:  # a decimetre here, and not degrees and minutes
        return Heading(axis, labels=("dm",))
    if axis in ("x", "y") and (short := re.search(r"[(\[](in|'|\")[)\]]", name)):
        parts, unit = [], "foot" if short[1] == "'" else "inch"
    unit = unit or next(filter(None, units), "deg" if "degrees" in parts else "")
    # `Longitude (E/W)` and `Longitude (W negative)` say only that the numbers have signs.
    ways = {ways_of(mark) for mark in marks}
    is_signed = vocabulary.SIGNED.intersection(tokens) or re.search(r"[(\[ ]-[SW]|[SW] ?=? ?-[)\]]", name)
    if is_signed or ways >= {"N", "S"} or ways >= {"E", "W"} or {"e", "o"} <= set(marks) or {"o", "w"} <= set(marks):
        marks = [mark for mark in marks if re.search(rf"(?i)\+ ?{mark}\b|\b{mark}(\+| (is )?positive)", name)][:1]
    return Heading(
        axis,
        is_weak=not any(token in AXES for token in tokens),
        part=next((part for part in parts if part != "degrees"), ""),
        marks=tuple(marks),
        unit=unit,
        facts=facts,
        labels=tuple(token for token in tokens if token not in _UNDERSTOOD),
    )


@lru_cache(maxsize=4096)
def tokens_of(name: str) -> tuple[str, ...]:
    """The words of a name, with known phrases as one, and with words that were run together apart."""
    rest, tokens = [piece for word in words(name) for piece in _pieces(word)], []
    while rest:
        joins = ((n, "".join(rest[:n])) for n in (4, 3, 2) if n <= len(rest))
        is_plain = _UNDERSTOOD.issuperset  # `deg S` is not `degs`
        phrases = (
            n
            for n, join in joins
            if (join in LENGTH_UNITS and n > 2) or (join in _UNDERSTOOD and not is_plain(rest[:n]))
        )
        length = next(phrases, 1)
        tokens.append("".join(rest[:length]))
        del rest[:length]
    return tuple(tokens)


def bracketed(name: str) -> set[str]:
    """The words that stand where a unit would: in brackets, or after `in`."""
    return {token for parts in _BRACKETS.findall(name) for token in tokens_of("".join(parts))}


def unit_named(text: str) -> str:
    """The unit of angle or length that `text` is, and nothing else; empty if it is none."""
    heading = heading_of("inch" if text == "in" else text)
    return "" if heading.labels or heading.part or not heading.is_weak else heading.unit


def _without_pattern(name: str) -> tuple[str, str]:
    """Take out what is not made of words, such as DD.MMSS, and give the unit that it means."""
    if power := _POWER.search(name):
        return name.replace(power[0], " "), f"e{power[1]}"
    if pattern := _PATTERN.search(name):
        unit = f"dd{'.' * bool(pattern[1])}mm{'ss' * bool(pattern[3])}" if pattern[2] else ""
        return name.replace(pattern[0], " "), unit or ("sexagesimal" if "mm" in pattern[0].lower() else "deg")
    if not name.isalnum() and 0 < len(name.strip()) <= 60:
        name = re.sub(r"(?<=\w)'s\b", "", normal(name)).replace("°", " deg ")
        name = re.sub(r"'(?![^\W\d])", " min ", re.sub(r"(\"|'')(?=[\W\d]*$)", " sec ", name))
    return name, ""


def _without_system(tokens: Sequence[str], sure: bool) -> tuple[frozenset[Fact], tuple[str, ...]]:
    facts, rest = facts_in(tokens, sure)
    if _axis(tokens) and not _axis(rest):  # the N of `UTM33 N` is the axis, and not a band
        facts, rest = facts_in(tokens[:-1], sure)
        rest.append(tokens[-1])
    return facts, tuple(rest)


def _axis(tokens: Sequence[str]) -> str:
    """Degrees beat x and y, as in `Y (latitude)`. A point of the compass beats a letter, as in `X (north)`."""
    named = {AXES[token] for token in tokens if token in AXES}
    if angles := named & {"lat", "lon"}:
        return angles.pop() if len(angles) == 1 else ""
    ways = [ways_of(token) for token in tokens if token in MARKS and (len(token) > 1 or _is_compass_letter(token))]
    compass = {"y" if set(way) <= set("NS") else "x" for way in ways}
    if {"x", "y"} <= set(tokens) or len(compass) > 1 or (len(ways) > 1 and not named):
        return ""
    return next(iter(compass or named), "")


def _is_compass_letter(token: str) -> bool:
    return token in "nsewoø" or bool(_UNSPACED.match(token))


def _pieces(word: str) -> Iterator[str]:
    if word in _KNOWN:
        yield word
    elif _UNSPACED.search(word):
        # These scripts have no spaces. What lies between known words stays together.
        known = sorted((known for known in _KNOWN if _UNSPACED.match(known) and known in word), key=len, reverse=True)
        yield from filter(None, re.split(f"({'|'.join([*known, '[a-z]+'])})", word))
    else:
        splits = ((word[:cut], word[cut:]) for cut in range(1, len(word)))
        yield from next((pair for pair in splits if _is_compound(*pair)), (word,))


def _is_compound(first: str, second: str) -> bool:
    if AXES.get(first) in ("lat", "lon") and second in ("d", "m", "s"):
        return True
    if first == "utm" and second in ("e", "n"):
        return True
    is_angle = AXES.get(first, AXES.get(second)) in ("lat", "lon")
    if is_angle and any(word in MARKS and len(word) > 2 and word != "est" for word in (first, second)):  # not `latest`
        return True
    return (first in AXES and second in _AFFIXES) or (first in _AFFIXES and second in AXES)
