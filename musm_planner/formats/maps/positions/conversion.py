"""From the reference system that a table states to WGS 84."""

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from musm_planner.formats.geodesy import WGS84, covers, is_modern, system_of, to_wgs84, utm_system
from musm_planner.formats.maps.features import Pair
from musm_planner.formats.maps.positions.body import Body, settle
from musm_planner.formats.maps.positions.systems import BANDS, Facts
from musm_planner.formats.text import located
from musm_planner.model.errors import InputError

if TYPE_CHECKING:
    from pyproj import CRS

_GRID_OF_DATUM = {4277: 27700, 4149: 21781, 4150: 2056, 4289: 28992}
"""Datums whose name, beside metres, can mean only one grid."""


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
