"""Read a scenario file."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from musm_planner.formats.geodesy import middle_of, to_degrees
from musm_planner.formats.limits import MAX_SCENARIO_BYTES
from musm_planner.formats.maps.elevations import elevation_span
from musm_planner.formats.maps.places import Places, look_like_degrees
from musm_planner.formats.maps.reader import needs_gis
from musm_planner.formats.maps.sense import middle, slip_between
from musm_planner.formats.scenario.places import SITE_KEYS, PlaceReader, epsg_of
from musm_planner.formats.scenario.site import SiteReader
from musm_planner.formats.scenario.values import SECTIONS, fault, mapping, number, read_section
from musm_planner.formats.text import decode, located, read_bytes
from musm_planner.formats.yaml_document import Node, parse_yaml
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Origin, Scenario

log = logging.getLogger(__name__)

FORMAT = 1
KEYS = ("format", "sensors", "base", *SITE_KEYS, "origin", "epsg", *SECTIONS)


def load_scenario(path: str | Path) -> Scenario:
    """The scenario in a YAML file, with the files that it names. Raises InputError; warnings go to `logging`."""
    return load_with_files(Path(path))[0]


def load_with_files(path: Path, needs_ground: bool = False) -> tuple[Scenario, list[Path]]:
    """`load_scenario` and `scenario_files` from one reading, which is all that a pipe allows.

    With `needs_ground`, hills that only the sensors' elevations tell of are refused, and not just warned of.
    """
    with located(path):
        entries = _entries(_read(path))
        return _build(entries, path, needs_ground), PlaceReader(path, None).files(entries)


def parse_scenario(text: str, path: Path) -> Scenario:
    """The scenario that a file at `path` would be if it held `text`."""
    return _build(_entries(text), path)


def scenario_files(path: Path) -> list[Path]:
    """The scenario file, and each file that it names."""
    with located(path):
        return PlaceReader(path, None).files(_entries(_read(path)))


def names_gis_files(path: Path) -> bool:
    """Whether the scenario names a file that takes the extra `gis` to read."""
    return any(map(needs_gis, scenario_files(path)[1:]))


def load_profile(path: Path) -> dict[str, Any]:
    """The sections of a partial scenario, by name, each as its dataclass."""
    with located(path):
        return _sections(_entries(_read(path)))


def _read(path: Path) -> str:
    return decode(read_bytes(path, MAX_SCENARIO_BYTES), path)


def _entries(text: str) -> dict[str, Node]:
    document = parse_yaml(text)
    if isinstance(document.value, dict):
        # The format comes first, since a later one would have keys that are unknown here.
        version = document.value.get("format")
        if version and number(version, "format") != FORMAT:
            raise fault(version, f"format {version.value} is not one that this version reads; it reads {FORMAT}")
        if document.value.keys() >= {"uavs", "metrics"}:
            raise InputError("is a plan, not a scenario")
    if isinstance(document.value, str) or (isinstance(document.value, dict) and "features" in document.value):
        raise InputError("is not a scenario; if it holds sensors, `musm init` writes a scenario for it")
    return mapping(document, "", KEYS)


def _sections(entries: Mapping[str, Node]) -> dict[str, Any]:
    return {name: read_section(name, entries[name]) for name in SECTIONS if name in entries}


def _build(entries: Mapping[str, Node], path: Path, needs_ground: bool = False) -> Scenario:
    if "sensors" not in entries:
        raise InputError("the key `sensors` is missing; give a file name, or a list of {id, x, y, kb}")
    sections = _sections(entries)
    # An empty list is as good as none, except that no clearings is not the same as the whole road.
    given = {key: node for key, node in entries.items() if node.value not in (None, None if key == "landing" else [])}
    reader = PlaceReader(path, epsg_of(given.get("epsg")))
    places: dict[str, list[Places]] = {
        key: [reader.point(given[key], key)] for key in ("origin", "base") if key in given
    }
    # A scenario that is written in the metres of its tables stays in them, whatever projection they name.
    is_local = not (reader.epsg or "origin" in given)
    reader = replace(reader, keeps_metres=is_local and _has_metres(places.get("base", [])))
    table = reader.sensors(entries["sensors"])
    if is_local and table.places.look_projected:
        reader = replace(reader, keeps_metres=True)
    site = SiteReader(reader, given, table.places, _base_on_map(places))
    if table.grid and is_local and "base" not in places and _has_metres(site.places.get("road", [])):
        reader = replace(reader, keeps_metres=True)
        table = reader.sensors(entries["sensors"])
        site = SiteReader(reader, given, table.places, None)
    _check_together(table.places, places | site.places)
    if "base" not in places and (guess := site.guess_base(table.places)):
        places["base"] = guess
    places |= site.places | {"sensors": [table.places]}
    origin = _origin(places, entries, path)
    sensors = table.local(origin)
    base = places["base"][0].local(origin)[0] if "base" in places else None
    scenario = Scenario(sensors, origin=origin, **site.read(origin, base, sensors), **sections)
    if site.is_prepared:  # the warnings were given when it was made, and each node of a mission loads it
        return scenario
    site.check_road(scenario)
    relief, evidence = elevation_span(table.elevations)
    if not scenario.terrain and relief > scenario.uav.altitude / 2:
        danger = (
            f"{evidence}, but with no `terrain` the ground is taken to be flat, and a flight at uav.altitude "
            f"({scenario.uav.altitude:g} m) may hit it. Give an elevation model as `terrain`, and plan again"
        )
        if needs_ground:
            raise InputError(f"{danger}; or add --flat-ground if those elevations are wrong")
        log.warning("%s: %s", path, danger)
    return scenario


def _has_metres(pieces: Sequence[Places]) -> bool:
    return any(not piece.degrees and piece.positions != [(0, 0)] for piece in pieces)


def _check_together(sensors: Places, places: Mapping[str, Sequence[Places]]) -> None:
    """Refuse a base, a road or a fence that only a slip of the pen keeps from the sensors."""
    for key in ("base", "road", "geofence", "origin"):
        for piece in (piece for piece in places.get(key, [])[:1] if piece.degrees == sensors.degrees):
            if slip := slip_between(middle(piece), middle(sensors), sensors.degrees):
                raise InputError(
                    f"the {key} is far from the sensors, but beside them with {slip}. Correct the one that is wrong, "
                    "or say how to read its file with `columns`, `first` or `hemisphere`"
                )


def _base_on_map(places: Mapping[str, Sequence[Places]]) -> Places | None:
    """The base, if one is given: in degrees, where `origin` allows."""
    base, origin = (places[key][0] if key in places else None for key in ("base", "origin"))
    if not (base and origin and origin.degrees) or base.degrees:
        return base
    return Places([to_degrees(Origin(*origin.positions[0][::-1]), *base.positions[0])[::-1]], degrees=True)


def _origin(places: Mapping[str, Sequence[Places]], entries: Mapping[str, Node], path: Path) -> Origin | None:
    """Where (0, 0) is: `origin`, else the base. None if everything is in metres."""
    if "origin" in places and not places["origin"][0].degrees:
        raise fault(entries["origin"], "origin must be {lat: ..., lon: ...}")
    in_degrees = [key for key, pieces in places.items() if any(piece.degrees for piece in pieces)]
    if not in_degrees:
        for key in SITE_KEYS:
            if places.get(key) and isinstance(entries[key].value, list) and look_like_degrees(places[key][0].positions):
                log.warning("%s: %s looks like degrees, but [x, y] is metres; write {lat: ..., lon: ...}", path, key)
        return None
    # `base: [0, 0]` only spells out the default.
    in_metres = {key: p for key, pieces in places.items() for p in pieces if not p.degrees and p.positions != [(0, 0)]}
    anchor = next((places[key][0] for key in ("origin", "base", "road") if key in in_degrees), None)
    if anchor is None or not anchor.degrees or ("base" in in_metres and "origin" not in places):
        if in_metres:
            key = next(iter(in_metres))
            raise fault(
                entries[key],
                f"{key} is in metres and {in_degrees[-1]} in degrees, and nothing says where (0, 0) is. Write points "
                "as {lat: ..., lon: ...}, never as a bare pair of degrees, or add `origin` or `epsg`",
            )
        if "base" not in places and "road" not in places:
            log.warning("%s: there is no base and no road, so the base is put in the middle of the sensors", path)
        return middle_of(places["sensors"][0].positions)
    origin = Origin(*anchor.positions[0][::-1])
    for key, piece in in_metres.items():
        if _are_bare_degrees(piece, origin):
            advice = "write {lat: ..., lon: ...}" if isinstance(entries[key].value, list) else "give `epsg: 4326`"
            raise fault(entries[key], f"{key} looks like degrees, but [x, y] is metres; {advice}")
    return origin


def _are_bare_degrees(piece: Places, origin: Origin) -> bool:
    spellings = ((origin.lat, origin.lon), (origin.lon, origin.lat))
    near = any(all(math.dist(position, pair) < 0.2 for position in piece.positions) for pair in spellings)
    return near and math.hypot(origin.lat, origin.lon) > 1 and look_like_degrees(piece.positions)
