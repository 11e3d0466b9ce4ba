"""The positions in a table, however they are spread over its columns."""

import re
from collections.abc import Sequence
from dataclasses import replace

from musm_planner.formats.angles import Angle, read_angle
from musm_planner.formats.compass import ways_of
from musm_planner.formats.geodesy import WGS84, is_geographic, system_of
from musm_planner.formats.maps.places import look_like_degrees
from musm_planner.formats.maps.positions.body import Body, Coordinates, settle
from musm_planner.formats.maps.positions.cells import grid_reference, halves
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.conversion import datums_for, on_wgs84
from musm_planner.formats.maps.positions.degrees import read_degrees
from musm_planner.formats.maps.positions.headings import heading_of
from musm_planner.formats.maps.positions.lengths import Length, Offsets, is_within, on_the_map, read_lengths
from musm_planner.formats.maps.positions.statements import stated_facts
from musm_planner.formats.maps.positions.unknown_words import check_words
from musm_planner.formats.maps.positions.vocabulary import LENGTHS
from musm_planner.formats.numbers import Cell, as_text, is_number, parse_number
from musm_planner.formats.text import quote
from musm_planner.formats.words import squeezed
from musm_planner.model.errors import InputError

_EAST_FIRST = re.compile("(lon|lng).*lat|xy|east.*north|经纬")
_NORTH_FIRST = re.compile("lat.*(lon|lng)|yx|north.*east")


def read_positions(body: Body, found: PositionColumns) -> Coordinates:
    """Every row's position."""
    if found.is_paired:
        return _from_pairs(body, found)
    if found.degrees or _are_angles(body, found):
        return _from_angles(body, replace(found, degrees=True))
    return on_the_map(body, found, read_lengths(body, found))


def _are_angles(body: Body, found: PositionColumns) -> bool:
    """Whether x and y are longitude and latitude: by their unit, their system or the way that they are written."""
    source, pair = body.source, (found.east, found.north)
    headings = [heading_of(body.names[index]) for index in pair]
    if source.epsg or source.unit:
        return is_geographic(source.epsg) if source.epsg else source.unit not in LENGTHS
    if any(heading.unit for heading in headings):
        return not any(heading.unit in LENGTHS for heading in headings)
    if all(re.search(r"°|º|\d:\d", next(body.texts(index), "")) for index in pair):
        return True
    try:
        sample = [
            (read_angle(r.cells[found.east]).value, read_angle(r.cells[found.north]).value) for r in body.rows[:99]
        ]
    except InputError:
        return False
    if not look_like_degrees(sample):
        return False
    is_named = all(heading.marks for heading in headings) or not all(map(is_number, body.texts(found.north)))
    return is_named or any(fact.kind == "datum" for fact in stated_facts(body, found, are_utm=False)[0][0])


def _from_angles(body: Body, found: PositionColumns, pairs: Sequence[tuple[str, str]] | None = None) -> Coordinates:
    check_words(body, found, has_system=True)
    positions, notation, used = read_degrees(body, found, pairs)
    # Degrees stay degrees whatever the EPSG code, which may still name their datum.
    if (epsg := body.source.epsg) and is_geographic(epsg):
        return Coordinates(positions, epsg, f"{notation} on {system_of(epsg).name}", used)
    facts, columns = stated_facts(body, found, are_utm=False, place=positions[0])
    if not any(fact.kind == "datum" and fact.value != WGS84 for own in set(facts) for fact in own):
        return Coordinates(positions, WGS84, f"{notation} on WGS 84", used | columns)
    systems = datums_for(facts)
    datums = " and ".join(sorted({id(system): system.name for system in systems}.values()))
    positions = on_wgs84(body, positions, systems, may_swap=False)
    return Coordinates(positions, WGS84, f"{notation} on {datums}", used | columns)


def _from_pairs(body: Body, found: PositionColumns) -> Coordinates:
    index, source = found.east, body.source
    if grid_reference(next(body.texts(index), "")):
        return on_the_map(body, found, Offsets(body.each(index, _grid_reference)))
    pairs = body.each(index, _halves)
    is_large = all(is_number(half) and abs(parse_number(half, ".")) > 20_000 for half in pairs[0])
    if found.degrees and not (is_large or (source.epsg and not is_geographic(source.epsg))):
        return _from_angles(body, found, _longitudes_first(body, index, pairs))
    numbers = body.each(index, lambda _, pair: (parse_number(pair[0]), parse_number(pair[1])), pairs)
    first = _stated_first(body, index)
    if not first and found.degrees and source.epsg and is_within(source.epsg, numbers[0][::-1]):
        if is_within(source.epsg, numbers[0]):
            raise _unordered(body, index)
        first = "lat"
    ordered = [pair[::-1] for pair in numbers] if first == "lat" else numbers
    return on_the_map(body, found, Offsets([(Length(x), Length(y)) for x, y in ordered]))


def _grid_reference(cell: Cell) -> tuple[Length, Length]:
    if not (reference := grid_reference(as_text(cell))):
        raise InputError(f"{quote(cell)} is not a UTM reference such as 33T 512300 5210400" if cell else "is missing")
    (x, y), zone = reference
    return Length(x, zone=zone), Length(y)


def _halves(cell: Cell) -> tuple[str, str]:
    if pair := halves(as_text(cell)):
        return pair
    raise InputError(f"{quote(cell)} is not a pair of coordinates" if cell != "" else "is missing")


def _stated_first(body: Body, index: int) -> str:
    """lat or lon, if the user or the header says which comes first."""
    name = squeezed(body.names[index])
    return body.source.first or ("lon" if _EAST_FIRST.search(name) else "lat" if _NORTH_FIRST.search(name) else "")


def _longitudes_first(body: Body, index: int, pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """Each pair in that order. Where it has marks, those show which is which."""
    angles = body.each(index, lambda _, pair: (read_angle(pair[0]), read_angle(pair[1])), pairs)
    text, name = next(body.texts(index)), body.names[index]
    first = "lat" if re.search("(?i)lat|^geo:|^http", text) else _stated_first(body, index)
    if not (first or angles[0][0].mark or angles[0][1].mark):
        if all(90 < abs(one.value) <= 180 and abs(other.value) <= 90 for one, other in angles):
            first = "lon"
        elif not any(abs(other.value) > 90 for _, other in angles) and "geolocation" not in name:  # KoboToolbox's
            # People write the latitude first, but GeoJSON's arrays and KML's triples have it second.
            if re.fullmatch(r"[^, ]+,[^, ]+\.[^, ]+,[^, ]+", text) or (text[0] == "[" and body.has_arrays):
                raise _unordered(body, index)
            if text[0] == "[":
                body.source.warn(f"the latitude is taken to come first in {quote(name)}; if not, give `first: lon`")

    def is_in_order(one: Angle, other: Angle) -> bool:
        if one.mark or other.mark:
            return ways_of(other.mark) in ("N", "S") or (not other.mark and ways_of(one.mark) in ("E", "W"))
        return first == "lon"

    return [pair if is_in_order(*both) else pair[::-1] for pair, both in zip(pairs, angles, strict=True)]


def _unordered(body: Body, index: int) -> InputError:
    return InputError(
        f"nothing says whether the latitude or the longitude comes first in {quote(body.names[index])}, so they could "
        f"be swapped. Choose with {settle('first', 'lat or lon')}"
    )
