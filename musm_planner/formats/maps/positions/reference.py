"""The reference system that a table states for its rows, and their positions on WGS 84."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from musm_planner.formats.compass import mark_of, ways_of
from musm_planner.formats.geodesy import WGS84, covers, is_modern, system_of, to_wgs84, utm_system
from musm_planner.formats.maps.features import Pair
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.headings import heading_of, tokens_of, unit_named
from musm_planner.formats.maps.positions.systems import BANDS, Fact, Facts, band_facts, code_fact, facts_in, zone_facts
from musm_planner.formats.maps.positions.vocabulary import FACING, HEIGHT, LENGTH_UNITS, NEUTRAL, PARTS, SYSTEM, ZONE
from musm_planner.formats.text import located, quote
from musm_planner.formats.words import word_set, words
from musm_planner.model.errors import InputError

if TYPE_CHECKING:
    from pyproj import CRS

_GRID_OF_DATUM = {4277: 27700, 4149: 21781, 4150: 2056, 4289: 28992}
"""Datums whose name, beside metres, can mean only one grid."""
_SAYS_NOTHING = re.compile(
    r"\W*|n/?a|none|null|unknown.*|not .*|local.*|lokal.*|gps|geographic|lat\W*lon\w*|utm|msl|navd.*|ngvd.*|ahd|egm.*",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"\d.*|.*\b(jan|feb|m[aä]a?r|apr|ma[iyj]|mei|ju[nl]|aug|sep|o[ck]t|nov|de[cz]).*|.*\d[-./]\d.*", re.I
)
_CODED = re.compile(r"(?i)epsg\W*\d{4}|utm\W*(\w+\W*)?\d|[^\W\d]{2}[- _]?(19|20)?\d\d(?!\d)")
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
        facts |= {fact for fact in more if fact.kind not in {known.kind for known in facts}}
    return frozenset(facts)


def _zones(body: Body, index: int, pair: Sequence[int]) -> dict[str, Facts] | None:
    """Each value's meaning, if the column holds zones, bands or hemispheres."""
    tokens = set(tokens_of(body.names[index]))
    is_named = bool(tokens & ZONE)
    if body.all_are(index, _zone_in) and (is_named or body.all_are(index, lambda text: not text.isdigit())):
        zones = {text: _zone_in(text) for text in body.texts(index)}
        numbers = {int(fact.value) for facts in zones.values() for fact in facts if fact.kind == "zone"}
        is_beside = any(abs(index - other) == 1 for other in pair)
        is_utm = "utm" in tokens or (is_named and not any(map(str.isdigit, zones)))
        # Zones 1 to 5 are those of a farm.
        is_likely = not heading_of(body.names[index]).labels if is_named else is_beside and not tokens & FACING
        if is_utm or (is_likely and max(numbers) - min(numbers) < 2 < min(numbers)):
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
    if tokens & HEIGHT or tokens & {"original", "verbatim", "source", "old", "v"}:
        return None
    if not tokens & SYSTEM:
        # Under any name, a column of nothing but `NAD27` is about the datum.
        is_coded = index > 0 and body.all_are(index, lambda text: _CODED.search(text) and _system_in(text))
        return {text: _system_in(text) for text in body.texts(index)} if is_coded else None
    meanings = {}
    # In German and Dutch a `Datum` is a date.
    may_be_date = tokens & SYSTEM == {"datum"}
    for text in set(body.texts(index)):
        is_date = may_be_date and _DATE.fullmatch(text) and not re.fullmatch(r"4\d{3}", text)
        if not text[0].isdigit() or not is_date:
            meanings[text] = _system_in(f"epsg {text}" if text.isdigit() else text)
        is_vague = (
            is_date
            or unit_named(text)
            or _SAYS_NOTHING.fullmatch(text)
            or heading_of(name).unknown
            or tokens == {"src"}
        )
        if not (meanings.get(text) or is_vague or body.source.epsg or body.source.keeps_metres):
            raise InputError(
                f"{quote(text)} in the column {quote(name)} is not a known reference system. Give the code of that of "
                f"{found.named(body.names)} with {settle('epsg', 'CODE')}"
            )
    return meanings if any(meanings.values()) else None


def _system_in(text: str) -> Facts:
    """What a cell says, if all of it is understood."""
    if (code := re.search(r"(?i)EPSG\W*(\d{4,5})\b", text)) and (fact := code_fact(int(code[1]))):
        return frozenset({fact})
    facts, rest = facts_in(words(text), sure=True)
    return facts if _FILLERS.issuperset(rest) else frozenset()


def _remarked(body: Body) -> Facts:
    """What titles and comments say. Only a name with a number counts, or one that is said to be a system."""
    facts = set[Fact]()
    for remark in body.remarks:
        tokens = list(words(remark))
        is_sure = bool(SYSTEM.intersection(tokens_of(remark))) and not HEIGHT.intersection(tokens)
        # A year or a count in a title is no EPSG code, and `zone 3` or `plot 12 N` is not UTM.
        kept = [t for at, t in enumerate(tokens) if len(t) < 4 or not t.isdigit() or t[:2] in ("19", "20") or
                tokens[at - 1] == "epsg"]  # fmt: skip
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


def datums_for(facts: Sequence[Facts]) -> list["CRS"]:
    """The system of each row's degrees."""
    known = {own: system_of(int(_by_kind(own).get("datum", WGS84))) for own in set(facts)}
    return [known[own] for own in facts]


def systems_for(body: Body, facts: Sequence[Facts], positions: Sequence[Pair]) -> list["CRS"] | None:
    """The projection of each row's x and y; None if the table names none."""
    given = next((way for way in body.source.hemisphere if way in "NS"), "")
    known: dict[tuple[Facts, float], CRS | None] = {}
    systems = []
    for count, (row, own, (x, y)) in enumerate(zip(body.rows, facts, positions, strict=True), 1):
        northing = round(x if y < 1e6 < x < 1e7 else y, -4)  # x may be north
        if (own, northing) not in known:
            with located(f"row {row.number}"):
                known[own, northing] = _projection(_by_kind(own), northing, given)
        if (system := known[own, northing]) is not None:
            systems.append(system)
        if 0 < len(systems) < count:
            raise InputError(f"row {row.number}: some rows have a zone or a reference system, and others have none")
    return systems or None


def _by_kind(facts: Facts) -> dict[str, int | str]:
    said: dict[str, int | str] = {}
    for kind, value in facts:
        if said.setdefault(kind, value) != value:
            raise InputError(f"more than one {kind} is named for its positions; choose with {settle('epsg', 'CODE')}")
    return said


def _projection(said: dict[str, int | str], northing: float, hemisphere: str) -> "CRS | None":
    datum = int(said.get("datum", WGS84))
    if "grid" in said:
        return system_of(int(said["grid"]))
    if "zone" in said:
        zone, band = int(said["zone"]), str(said.get("band", ""))
        way = hemisphere or said.get("hemisphere") or _hemisphere(datum, zone, band, northing)
        return utm_system(datum, zone, south=way == "S")
    if datum == 4149 and northing > 1e6:  # CH1903+ loses its plus among words
        datum = 4150
    return system_of(_GRID_OF_DATUM[datum]) if datum in _GRID_OF_DATUM else None


def _hemisphere(datum: int, zone: int, band: str, northing: float) -> str:
    """An N or an S after the zone may be the hemisphere or the band, and band S is north of the equator."""
    lats = {"N": northing / 111_000, "S": (northing - 1e7) / 111_000}
    ways = [way for way, lat in lats.items() if -80.5 < lat < 84.5]
    in_band = [way for way in ways if band and abs(lats[way] - (BANDS.index(band) * 8 - 76)) < 4.5]
    if band == "s" and in_band:
        # South of 50° S there is land only from Patagonia to South Georgia, and south of New Zealand.
        ways = ["N", "S"] if 18 <= zone <= 24 or 57 <= zone <= 59 else ["N"]
    elif band:
        ways = [band.upper()] if band in "ns" else in_band
    if len(ways) > 1 and datum != WGS84:
        ways = [way for way in ways if covers(system_of(datum), zone * 6 - 183, lats[way])]
    if len(ways) != 1:
        cause = "does not say which side of the equator it is on" if ways else f"has no northing of {northing:.0f}"
        raise InputError(
            f"UTM zone {zone}{band.upper()} {cause}. Say so with {settle('hemisphere', 'N or S')}, or give `epsg`"
        )
    return ways[0]


def on_wgs84(body: Body, positions: Sequence[Pair], systems: Sequence["CRS"], may_swap: bool) -> list[Pair]:
    """Each position, from its own system. With `may_swap`, x and y change places if only that puts them on its map."""
    groups = defaultdict[int, list[int]](list)
    for at, system in enumerate(systems):
        groups[id(system)].append(at)
    converted = list(positions)
    for members in groups.values():
        system = systems[members[0]]
        transformer, own = to_wgs84(system, exact=True), [positions[at] for at in members]
        (x, y), first = sorted(own)[len(own) // 2], system.axis_info[0]
        fits, fits_swapped = (covers(system, *transformer.transform(*pair)) for pair in ((x, y), (y, x)))
        if may_swap and fits and fits_swapped and (first.abbrev.upper(), first.direction) == ("X", "north"):
            raise InputError(
                f"in {system.name} surveyors call the northing X, and both readings are on its map. Name the columns "
                f"with {settle('columns', 'x=EASTING,y=NORTHING')}"
            )
        if may_swap and fits_swapped and not fits:
            body.source.warn(f"x is read as north and y as east, since only that is within {system.name}")
            own = [(y, x) for x, y in own]
        elif not fits and not (system.is_geographic and is_modern(system)):
            raise InputError(
                f"row {body.rows[members[0]].number}: ({own[0][0]:.10g}, {own[0][1]:.10g}) is outside {system.name}, "
                f"which the file names. Check its signs, or give the right system with {settle('epsg', 'CODE')}"
            )
        for at, (lon, lat) in zip(members, transformer.itransform(own), strict=True):
            converted[at] = (lon, lat)
    return converted
