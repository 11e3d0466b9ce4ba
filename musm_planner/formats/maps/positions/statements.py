"""What a table's header, other columns and remarks state of its reference system."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from musm_planner.formats.compass import mark_of, ways_of
from musm_planner.formats.geodesy import WGS84, covers, system_of
from musm_planner.formats.maps.features import Pair
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.headings import heading_of, tokens_of, unit_named
from musm_planner.formats.maps.positions.systems import Fact, Facts, band_facts, code_fact, facts_in, zone_facts
from musm_planner.formats.maps.positions.vocabulary import FACING, HEIGHT, LENGTH_UNITS, NEUTRAL, PARTS, SYSTEM, ZONE
from musm_planner.formats.text import quote
from musm_planner.formats.words import word_set, words
from musm_planner.model.errors import InputError

_SAYS_NOTHING = re.compile(
    r"\W*|n/?a|none|null|unknown.*|not .*|lo[ck]al.*|gps|geographic|lat\W*lon\w*|utm|grs.?80"
    r"|\d*\.\d*[1-9]\d*|msl|navd.*|ngvd.*|ahd|egm.*",  # heights, and their datums
    re.IGNORECASE,
)
_SHIFTED = re.compile(r"gcj\W?02|bd\W?09", re.IGNORECASE)
"""The degrees of China's maps, which PROJ does not know."""
_DATE = re.compile(
    r"\d.*|.*\b(jan|feb|m[aä]a?r|apr|ma[iyj]|mei|ju[nl]|aug|sep|o[ck]t|nov|de[cz]).*|.*\d[-./]\d.*", re.I
)
_CODED = re.compile(r"(?i)epsg\W*\d{4}|utm\W*(\w+\W*)?\d|[^\W\d]{2}[- _]?(19|20)?\d\d(?!\d)")
_HINTS = word_set("ref reference referencia référence referenz riferimento system sistema système frame")
_COUNT = re.compile(r"(?!19|20)\d{4,}")
_FILLERS = NEUTRAL | {*LENGTH_UNITS, *PARTS} | word_set("conus gcs d urn ogc def plus lat lon")


def stated_facts(
    body: Body, found: PositionColumns, are_utm: bool, place: Pair | None = None
) -> tuple[list[Facts], set[int]]:
    """What the table says of each row's system, and the columns that say it.

    A column of zones counts only if the positions `are_utm` by their size. A remark, or a column under another name,
    counts for degrees only if its datum is used at their `place`: `ID74` may be a logger.
    """
    pair = (found.east, found.north)
    shared = frozenset(fact for index in pair for fact in heading_of(body.names[index]).facts)
    columns: dict[int, list[Facts]] = {}
    for index in (index for index in range(len(body.names)) if index not in pair):
        meanings = (_zones(body, index, pair) if are_utm else None) or _systems(body, index, found)
        if meanings and not SYSTEM.intersection(tokens_of(body.names[index])):
            meanings = {text: facts for text, facts in meanings.items() if facts == _used_at(facts, place)}
        if meanings:
            columns[index] = [meanings.get(text, frozenset()) for text in body.filled(index)]
    # The header of the positions knows best, then the other columns, then the remarks.
    remarked = _used_at(_remarked(body), place)
    merge = lru_cache(maxsize=None)(lambda *own: _overruled(shared, frozenset().union(*own), remarked))
    return [merge(*own) for _, *own in zip(body.rows, *columns.values(), strict=True)], set(columns)


def _used_at(facts: Facts, place: Pair | None) -> Facts:
    return frozenset(f for f in facts if not place or f.kind != "datum" or covers(system_of(int(f.value)), *place))


def _overruled(*ranked: Facts) -> Facts:
    facts = set[Fact]()
    for more in ranked:
        settled = {fact.kind for fact in facts}
        facts |= {fact for fact in more if fact.kind not in settled and not (fact.kind == "grid" and "zone" in settled)}
    return frozenset(facts)


def _zones(body: Body, index: int, pair: Sequence[int]) -> dict[str, Facts] | None:
    """Each value's meaning, if the column holds zones, bands or hemispheres."""
    tokens = set(tokens_of(body.names[index]))
    is_named = bool(tokens & ZONE)
    if body.all_are(index, _zone_in) and (is_named or body.all_are(index, lambda text: not text.isdigit())):
        zones = {text: _zone_in(text) for text in body.texts(index)}
        numbers = {int(fact.value) for facts in zones.values() for fact in facts if fact.kind == "zone"}
        is_beside = any(abs(index - other) == 1 for other in pair)
        is_likely = not heading_of(body.names[index]).unknown if is_named else is_beside and not tokens & FACING
        # A field lies in two zones at most. Zones 1 and 2, or 4 to 9, are those of a farm.
        if "utm" in tokens or (is_likely and max(numbers) - min(numbers) < 2 < min(numbers)):
            return zones
    if heading_of(body.names[index]).part == "hemisphere" or tokens == {"n", "s"}:
        if body.all_are(index, lambda text: ways_of(mark_of(text)) in ("N", "S")):
            return {text: frozenset({Fact("hemisphere", ways_of(mark_of(text)))}) for text in body.texts(index)}
    elif (is_named or "letter" in tokens) and body.all_are(index, lambda text: band_facts(text.lower())):
        return {text: frozenset(band_facts(text.lower())) for text in body.texts(index)}
    return None


def _zone_in(text: str) -> Facts:
    match = re.fullmatch(r"(?:utm|zone|\W)*(\d\d?)[- ]?(\D*)", text.lower())
    if not (match and 1 <= int(match[1]) <= 60):
        return frozenset()
    facts = zone_facts(int(match[1]), "".join(words(match[2])))
    return frozenset(facts if len(facts) > 1 or not match[2] else ())


def _systems(body: Body, index: int, found: PositionColumns) -> dict[str, Facts] | None:
    """Each value's meaning, if the column names reference systems. One that should and does not is refused."""
    name = body.names[index]
    tokens = set(tokens_of(name))
    if (
        tokens & HEIGHT
        or tokens & {"original", "verbatim", "source", "old", "v"}
        or (found.degrees and "utm" in tokens)
    ):
        return None
    is_shifted = body.all_are(index, _SHIFTED.match)
    if not (tokens & SYSTEM or is_shifted):
        # Under any name, a column of nothing but `NAD27` is about the datum.
        is_hinted = bool(tokens & _HINTS)
        is_coded = index > 0 and body.all_are(index, lambda text: (is_hinted or _is_coded(text)) and _system_in(text))
        return {text: _system_in(text) for text in body.texts(index)} if is_coded else None
    is_sure = is_shifted or not (heading_of(name).unknown or tokens == {"src"})
    meanings = {}
    for text in dict.fromkeys(body.texts(index)):
        # In German and Dutch a `Datum` is a date.
        is_date = tokens & SYSTEM == {"datum"} and _DATE.fullmatch(text[:100]) and not re.fullmatch(r"4\d{3}", text)
        if not (is_date and text[0].isdigit()):
            meanings[text] = _system_in(re.sub(r"^(\d+)(\.0)?$", r"epsg \1", text))
        is_understood = meanings.get(text) or is_date or unit_named(text) or _SAYS_NOTHING.fullmatch(text[:100])
        if is_sure and not (is_understood or body.source.epsg):
            raise InputError(
                f"{quote(text)} in the column {quote(name)} is not a known reference system. Say which one "
                f"{found.named(body.names)} are in with {settle('epsg', 'CODE')}"
            )
    return meanings if any(meanings.values()) else None


def _is_coded(text: str) -> bool:
    """Whether it is written as only a datum is, and not as a town that shares its name with one."""
    return bool(_CODED.search(text[:100]) or re.fullmatch(r"[A-Z]{3,5}|.{1,60} [Dd]atum", text))


def _system_in(text: str) -> Facts:
    """What a cell says, if all of it is understood."""
    if (code := re.search(r"(?i)EPSG\W*(\d{4,6})\b", text)) and (fact := code_fact(int(code[1]))):
        return frozenset({fact})
    facts, rest = facts_in(words(text), sure=True)
    return facts if _FILLERS.issuperset(rest) else frozenset()


def _remarked(body: Body) -> Facts:
    """What titles and comments say. Only a name with a number counts, or one that is said to be a system."""
    facts = set[Fact]()
    for remark in body.remarks:
        tokens = list(words(remark))
        is_sure = bool(SYSTEM.intersection(tokens_of(remark))) and not HEIGHT.intersection(tokens)
        # A count in a title is no EPSG code, and `zone 3` or `plot 12 N` is not UTM.
        kept = [word for last, word in pairwise(["", *tokens]) if last == "epsg" or not _COUNT.fullmatch(word)]
        if not (is_sure or _CODED.search(remark)):
            continue
        for fact in facts_in(kept, is_sure)[0]:
            if fact.kind not in ("grid", "datum"):
                facts |= {fact} if {"utm", "mga"} & set(tokens) else set()
            elif is_sure or fact in _numbered(kept):
                facts.add(fact)
    if len(datums := {fact for fact in facts if fact.kind == "datum"}) > 1 and Fact("datum", WGS84) in datums:
        body.source.warn("its remarks name several datums, and WGS 84 is taken; give another with --epsg or `epsg`")
        facts -= datums - {Fact("datum", WGS84)}
    return frozenset(facts)


def _numbered(tokens: Sequence[str]) -> Iterator[Fact]:
    """The systems that a word and a number name."""
    for at in (at for at, token in enumerate(tokens) if at and token.isdigit()):
        facts, rest = facts_in(tokens[at - 1 : at + 1])
        yield from () if rest else facts
