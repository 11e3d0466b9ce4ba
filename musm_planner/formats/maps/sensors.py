"""Sensors from a user's file: refuse what cannot be right, warn of what is suspicious, drop nothing in silence."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from musm_planner.formats.maps.account import reading_of
from musm_planner.formats.maps.elevations import sensor_elevations
from musm_planner.formats.maps.features import Features, Source
from musm_planner.formats.maps.places import Places, checked_places, report_left_out, warn_if_degrees
from musm_planner.formats.maps.reader import read_features
from musm_planner.formats.maps.sense import check_attributes, check_rows
from musm_planner.formats.maps.sensor_columns import NO_COLUMN, sensor_ids
from musm_planner.formats.maps.sensor_data import sensor_kilobytes
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.phrases import some
from musm_planner.model.scenario import MAX_SENSORS, Origin, Sensor

SAME_SENSOR = 0.5
"""Metres within which rows with one id repeat one sensor."""

SITE_GAP = 10_000.0
"""Sensors this close, in metres, are on one site. Groups about twice as far apart are separate sites."""


@dataclass(frozen=True)
class SensorTable:
    """Sensors as a file has them, before a scenario gives them an origin."""

    ids: Sequence[str]
    places: Places
    kilobytes: Sequence[float]
    elevations: Mapping[str, float] = field(default_factory=dict)
    grid: int | None = None
    """The projection that the file named for its x and y, before they became degrees."""
    account: Sequence[str] = ()
    """How the file was read, in a line or two."""

    def local(self, origin: Origin | None) -> list[Sensor]:
        """The sensors in local metres."""
        rows = zip(self.ids, self.places.local(origin), self.kilobytes, strict=True)
        return [Sensor(name, x, y, kb) for name, (x, y), kb in rows]


def read_sensors(source: Source, default_kb: float = Sensor.kb) -> SensorTable:
    """The sensors of any supported file, in its order."""
    with located(source.file):
        features = _only_markers(read_features(replace(source, most_places=MAX_SENSORS)), source)
        if not source.first:
            check_attributes(features)
        ids, of_ids = sensor_ids(features.markers, source)
        check_sensor_count(len(set(ids)))
        rows = [marker.place for marker in features.markers]
        places = checked_places([marker.position for marker in features.markers], rows, features.epsg)
        kilobytes, of_data = sensor_kilobytes(features, source, default_kb)
        table = review(SensorTable(ids, places, kilobytes), rows, source)
    account = [reading_of(features), f"{of_ids}; {of_data}"]
    return replace(table, elevations=sensor_elevations(features, ids), grid=features.grid, account=account)


def check_sensor_count(count: int) -> None:
    """Refuse an empty field, and one past the limit."""
    if not count:
        raise InputError("has no sensors")
    if count > MAX_SENSORS:
        raise InputError(f"has {count} sensors, more than the limit of {MAX_SENSORS}")


def review(table: SensorTable, rows: Sequence[str], source: Source) -> SensorTable:
    """Merge the rows that repeat a sensor, and warn of what looks wrong. `rows` says where the file has each."""
    points = table.places.local()
    warn_if_degrees(table.places, source)
    if table.places.look_projected:
        source.warn("x and y are far from (0, 0) and look projected; give their EPSG code to put them on the map")
    strays = {i for i, position in enumerate(table.places.positions) if table.places.degrees and position == (0, 0)}
    if all(math.hypot(*position) < 1 for position in table.places.positions):  # the field really is there
        strays = strays if len(strays) == len(rows) else set()
    if strays:
        named = some([f"{quote(table.ids[i])} ({rows[i]})" for i in sorted(strays)])
        source.warn(f"a position of 0°, 0° usually means that the GPS had no fix: {named}")
    check_rows(table.places, points, rows)
    kept, kilobytes = _merge(table, points, rows, strays, source)
    _warn_of_sites([(table.ids[i], points[i]) for i in kept if i not in strays], source)
    places = Places([table.places.positions[i] for i in kept], table.places.degrees)
    return SensorTable([table.ids[i] for i in kept], places, kilobytes)


def _only_markers(features: Features, source: Source) -> Features:
    if features.unplaced:
        raise InputError(f"{some(features.unplaced)}: the position is missing")
    if features.route_markers and not features.markers:
        source.warn("there are no waypoints, so the points of its routes are taken as sensors")
        features = replace(features, markers=features.route_markers, lines=[x for x in features.lines if x.recorded])
    others = Counter({"line": len(features.lines), "polygon": len(features.areas)}) + features.ignored
    if not features.markers:
        kinds = " and ".join(f"{kind}s" for kind in others)
        raise InputError(f"has no points or waypoints to take as sensors, only {kinds}" if kinds else "has no sensors")
    report_left_out(source, others, "only points are sensors")
    return features


def _merge(
    table: SensorTable, points: list[Point], rows: Sequence[str], strays: set[int], source: Source
) -> tuple[list[int], list[float]]:
    """For each id, the row that places it and the largest amount of data."""
    first: dict[str, int] = {}
    amounts: dict[str, float] = {}
    for index, (name, kb) in enumerate(zip(table.ids, table.kilobytes, strict=True)):
        amounts[name] = max(kb, amounts.get(name, 0.0))
        if first.setdefault(name, index) in strays:
            first[name] = index
        gap = math.dist(points[first[name]], points[index])
        # Degrees mistaken for metres are all close together, yet they are different places.
        if index not in strays and gap > (SAME_SENSOR if table.places.degrees else 0.0):
            raise InputError(
                f"{rows[index]}: the id {quote(name)} is already used in {rows[first[name]]}, {gap:.6g} m away. Give "
                f"each sensor its own id, or name another id column (id={NO_COLUMN} numbers them)"
            )
    if repeated := [quote(name) for name, count in Counter(table.ids).items() if count > 1]:
        uneven = any(kb != amounts[name] for name, kb in zip(table.ids, table.kilobytes, strict=True))
        source.warn(
            f"merged {len(rows)} rows into {len(first)}, as some repeat a sensor: {some(repeated, 3)}"
            + "; each keeps its largest amount of data" * uneven
        )
    return list(first.values()), list(amounts.values())


def _warn_of_sites(sensors: list[tuple[str, Point]], source: Source) -> None:
    """Sites are the connected groups of occupied squares in a coarse grid."""
    squares: dict[tuple[int, int], list[str]] = {}
    for name, (x, y) in sensors:
        squares.setdefault((round(x / SITE_GAP), round(y / SITE_GAP)), []).append(name)
    sites = []
    while squares:
        seed, site = squares.popitem()
        frontier = [seed]
        for east, north in frontier:
            for square in [(east + i, north + j) for i in (-1, 0, 1) for j in (-1, 0, 1)]:
                if square in squares:
                    site += squares.pop(square)
                    frontier.append(square)
        sites.append(site)
    if len(sites) > 1:
        described = [f"{len(site)} around {quote(site[0])}" for site in sorted(sites, key=len, reverse=True)]
        source.warn(f"the sensors lie on {len(sites)} sites more than {SITE_GAP / 1000:g} km apart: {some(described)}")
