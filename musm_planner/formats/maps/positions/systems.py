"""Reference systems as people name them: `NAD27`, `UTM 33N`, `Lambert 93`, `EPSG:2056`. PROJ knows them."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

from musm_planner.formats.compass import ways_of
from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.positions.vocabulary import TOWNS, ZONE
from musm_planner.formats.words import squeezed

BANDS = "cdefghjklmnpqrstuvwx"
"""UTM's bands of latitude, each 8° from 80° S."""


class Fact(NamedTuple):
    """One thing that a file says of its system. A `grid` or a `datum` is an EPSG code."""

    kind: Literal["grid", "datum", "zone", "band", "hemisphere"]
    value: int | str


Facts = frozenset[Fact]

_NICKNAMES = {
    WGS84: "wgs wgs84 crs84 worldgeodeticsystem84",
    4267: "nad27conus northamerican27 northamericandatum27 northamericandatumof27",
    4269: "northamerican83 northamericandatum83 northamericandatumof83",
    4230: "european50 europeandatum50",
    4277: "osgb ordsrvygrtbritn",
    4284: "pulkovo ск42 sk42 пулково42 пулково",
    4301: "tokyodatum 日本測地系 旧日本測地系",
    4314: "potsdam",
    4258: "etrs",
    4171: "rgf93",
    4265: "roma40",
    23700: "eov",
    4674: "sirgas",
    4618: "southamerican69",
    4214: "北京54",
    4610: "西安80",
    4149: "ch03",
    27700: "bng osgrid",
    28992: "rd",
    2154: "l93 lamb93 lambert93",
    31370: "lambert72",
    2193: "nztm nztm2000",
    2180: "puwg92 pl92",
    3067: "tm35fin etrstm35fin",
    5514: "krovak",
    3857: "webmercator",
}
_ALSO_WORDS = TOWNS | {"lake", "cape", "greek", "sudan"}
_LONGEST_NAME = 12  # words


def facts_in(tokens: Sequence[str], sure: bool = False) -> tuple[frozenset[Fact], list[str]]:
    """What these words say of a system, and those that are left.

    Unless they are `sure` to be about one, a name that is also an everyday word does not count.
    """
    facts, rest, at = set[Fact](), [], 0
    while at < len(tokens):
        found, length = _zone_at(tokens[at : at + 5]) or _name_at(tokens[at : at + _LONGEST_NAME], sure)
        facts |= found
        rest += [] if length else [tokens[at]]
        at += length or 1
    return frozenset(facts), rest


def zone_facts(number: int, letter: str) -> set[Fact]:
    """A UTM zone, with its band or the mark of its hemisphere if there is one."""
    return {Fact("zone", number)} | band_facts(letter)


def band_facts(letter: str) -> set[Fact]:
    if len(letter) == 1:
        return {Fact("band", letter)} if letter in BANDS else set()
    return {Fact("hemisphere", ways_of(letter))} if letter and ways_of(letter) in ("N", "S") else set()


def code_fact(code: int) -> Fact | None:
    """What an EPSG code stands for; None if it is not one of map coordinates."""
    return _database()[1].get(3857 if code == 102100 else code)  # Esri's own code for the web's Mercator


def _zone_at(tokens: Sequence[str]) -> tuple[set[Fact], int] | None:
    """`UTM zone 33 north`, `MGA55`, `33T`."""
    lead = next((index for index, token in enumerate(tokens) if token not in ZONE | {"z", "mga"}), len(tokens))
    number, letter = [*tokens[lead:], "", ""][:2]
    if not (re.fullmatch("[0-9]{1,2}", number) and 1 <= int(number) <= 60):
        return None
    facts = zone_facts(int(number), letter)
    if not lead and (len(facts) == 1 or letter == "m"):  # 10 m is a length
        return None
    return facts | ({Fact("hemisphere", "S")} if "mga" in tokens[:lead] else set()), lead + len(facts)


def _name_at(tokens: Sequence[str], sure: bool) -> tuple[set[Fact], int]:
    code = "".join(tokens[:2]).removeprefix("epsg") if tokens[0] == "epsg" else tokens[0]
    is_code = re.fullmatch("[0-9]{4,6}", code) and (tokens[0] == "epsg" or not 1900 <= int(code) <= 2040)
    if is_code and (fact := code_fact(int(code))):
        return {fact}, 1 + (tokens[0] == "epsg")
    if tokens[0] == "wgs" and "".join(tokens[1:2]) in ("84", "1984") and len(tokens) == 2:
        return {Fact("datum", WGS84)}, 2  # the usual case needs no database
    for length in range(len(tokens), 0, -1):
        key = _key("".join(tokens[:length]))
        if (fact := _database()[0].get(key)) and (sure or key not in _ALSO_WORDS):
            return {fact}, length
    return set(), 0


def _key(name: str) -> str:
    """`NAD 1927` and `NAD27` are one name."""
    return re.sub(r"(?<!\d)19(\d\d)(?!\d)", r"\1", name)


@cache
def _database() -> tuple[dict[str, Fact], dict[int, Fact]]:
    """EPSG's systems by name and by code. A grid also goes by its name without the datum, if none shares that."""
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    by_code, by_name, tails = {}, dict[str, Fact](), dict[str, list[Fact]]()
    kinds = [PJType.GEOGRAPHIC_2D_CRS, PJType.PROJECTED_CRS]
    for entry in sorted(query_crs_info("EPSG", kinds), key=lambda entry: int(entry.code)):
        fact = by_code[int(entry.code)] = Fact("datum" if entry.type == kinds[0] else "grid", int(entry.code))
        datum, _, tail = entry.name.lower().partition(" / ")
        if not re.match(r"utm zone \d+[ns]$", tail):  # those are read as a datum and a zone
            by_name.setdefault(_key(re.sub(r"[\W_]", "", datum + tail)), fact)
            tails.setdefault(_key(re.sub(r"[\W_]", "", tail)), []).append(fact)
    own = {tail: facts[0] for tail, facts in tails.items() if len(facts) == 1 and re.search(r"\d|grid|rdnew", tail)}
    nicknames = {squeezed(name): by_code[code] for code, names in _NICKNAMES.items() for name in names.split()}
    return own | by_name | nicknames, by_code
