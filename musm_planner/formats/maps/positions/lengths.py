"""x and y, in whatever unit and projection the table gives them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from musm_planner.formats.compass import ways_in, ways_of
from musm_planner.formats.geodesy import WGS84, covers, metres_in, system_of, unproject
from musm_planner.formats.maps.features import Pair
from musm_planner.formats.maps.positions.body import Body, Coordinates, settle
from musm_planner.formats.maps.positions.columns import AXIS_ROLES, PositionColumns, split_length
from musm_planner.formats.maps.positions.conversion import on_wgs84, systems_for
from musm_planner.formats.maps.positions.headings import heading_of, unit_named
from musm_planner.formats.maps.positions.hemispheres import header_marks
from musm_planner.formats.maps.positions.stated_units import remarked_unit, unit_column
from musm_planner.formats.maps.positions.statements import stated_facts
from musm_planner.formats.maps.positions.systems import Fact, Facts, facts_in
from musm_planner.formats.maps.positions.unknown_words import check_words
from musm_planner.formats.maps.positions.vocabulary import LENGTHS
from musm_planner.formats.numbers import Cell, is_plain, parse_number
from musm_planner.formats.text import located, quote
from musm_planner.formats.words import words
from musm_planner.model.errors import InputError

if TYPE_CHECKING:
    from pyproj import CRS

_PROJECTED = 100_000.0  # a coordinate this large is on a map's grid


class Length(NamedTuple):
    """With no `unit`, it is in that of its projection, or else in metres."""

    value: float
    unit: str = ""
    zone: Facts = frozenset()

    def counted_in(self, metres: float) -> float:
        """In units of so many metres. A foot is taken to be the kind of foot that is asked for."""
        is_same = not self.unit or ("foot" in self.unit and abs(metres - 0.3048) < 1e-4)
        return self.value if is_same else self.value * metres_in(self.unit) / metres


@dataclass(frozen=True)
class Offsets:
    """Each row's x and y, as written."""

    pairs: Sequence[tuple[Length, Length]]
    used: Sequence[int] = ()

    def counted_in(self, systems: Sequence["CRS | None"]) -> list[Pair]:
        units = {id(system): system for system in systems if system is not None}
        metres = {key: system.axis_info[0].unit_conversion_factor for key, system in units.items()}
        scales = (metres.get(id(system), 1.0) for system in systems)
        return [(x.counted_in(scale), y.counted_in(scale)) for (x, y), scale in zip(self.pairs, scales, strict=True)]


def read_lengths(body: Body, found: PositionColumns) -> Offsets:
    """The unit is the user's, or else that of the cell, the header, a column of units or a remark."""
    pair, source = (found.east, found.north), body.source
    stated = unit_column(body, pair, LENGTHS)
    if source.unit and source.unit not in LENGTHS:
        raise InputError(f"its positions are lengths, so their `unit` cannot be {source.unit}")
    named = [unit * (unit in LENGTHS) for unit in (heading_of(body.names[index]).unit for index in pair)]
    usual = stated.units if stated else [next(filter(None, named), "") or remarked_unit(body)] * len(body.rows)
    east, north = marks = header_marks(body, found)
    with located(found.named(body.names)):
        ways = ways_in([north] * bool(north), [east] * bool(east), body.names)

    def length(cell: Cell, unit: str, way: str) -> Length:
        zone, number, suffix = ("", cell, "") if is_plain(cell) else split_length(cell)
        if suffix:
            own, last = "foot" if suffix == "'" else unit_named(suffix), "".join(words(suffix)[-1:])
            if own not in LENGTHS and suffix.lower() not in ("n", "s", "e", "w"):
                raise InputError(f"{quote(cell)} is not a number")
            unit, way = own or unit, ways_of(last) if last in ("n", "s", "e", "w") else way
        value = parse_number(number, body.decimal)
        # On a map's grid, `Sur` only names the hemisphere.
        value *= -1 if way in ("S", "W") and abs(value) < _PROJECTED else 1
        return Length(value, source.unit or unit, facts_in(words(zone))[0] if zone else frozenset())

    sides = [
        body.each(index, length, [unit] * len(usual) if unit else usual, [ways.get(mark, "")] * len(usual))
        for index, unit, mark in zip(pair, named, marks, strict=True)
    ]
    return Offsets(list(zip(*sides, strict=True)), [stated.column] if stated else [])


def on_the_map(body: Body, found: PositionColumns, offsets: Offsets) -> Coordinates:
    """In the system that the user names, or else the table, or else the scenario; with none, in local metres."""
    source, count = body.source, len(body.rows)
    written = [(x.value, y.value) for x, y in offsets.pairs]
    is_large = all(max(position) >= _PROJECTED for position in written[:100])
    facts, columns = stated_facts(body, found, is_large) if not source.keeps_metres else ([Facts()] * count, set())
    if offsets.pairs[0][0].zone and not source.keeps_metres:
        facts = [shared | x.zone for shared, (x, _) in zip(facts, offsets.pairs, strict=True)]
    has_zones = len({fact for own in set(facts) for fact in own if fact.kind == "zone"}) > 1
    epsg, systems = source.epsg or source.assumed_epsg, None
    try:
        systems = systems_for(body, facts, written) if has_zones or not source.epsg else None
    except InputError:
        if not epsg:
            raise
    check_words(body, found, has_system=bool(systems or epsg) or (source.keeps_metres and is_large))
    if systems:
        # German surveys write the zone in front of the easting.
        positions = [
            (x % 1e6 if x > 1e7 and Fact("zone", int(x // 1e6)) in own else x, y)
            for (x, y), own in zip(offsets.counted_in(systems), facts, strict=True)
        ]
        is_lettered = not (source.columns.keys() & AXIS_ROLES or heading_of(body.names[found.east]).marks)
        names = sorted({id(system): system.name for system in systems}.values())
        grid = systems[0].to_epsg() if len(names) == 1 else None
        converted = on_wgs84(body, positions, systems, may_swap=is_lettered)
        return Coordinates(converted, WGS84, " and ".join(names), {*offsets.used, *columns}, grid)
    positions = offsets.counted_in([system_of(epsg) if epsg else None] * count)
    if not epsg:
        units = sorted({length.unit or "metre" for pair in offsets.pairs for length in pair})
        return Coordinates(positions, None, f"local x and y, by the {' and the '.join(units)}", {*offsets.used})
    middle = sorted(positions)[count // 2]
    if not is_within(epsg, middle) and is_within(epsg, middle[::-1]):
        raise InputError(
            f"{found.named(body.names)} are outside {system_of(epsg).name} unless they are swapped. Name them with "
            f"{settle('columns', 'x=EASTING,y=NORTHING')}"
        )
    return Coordinates(positions, epsg, system_of(epsg).name, {*offsets.used})


def is_within(epsg: int, position: Pair) -> bool:
    """Whether a position of this system is where the system is used."""
    return covers(system_of(epsg), *unproject(epsg, [position])[0])
