"""`musm init`: write a commented scenario for a sensor file, and say whether it can be planned."""

import argparse
import logging
import os
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, takewhile
from pathlib import Path
from statistics import median_low

from musm_planner.cli import sensors as sensors_command
from musm_planner.formats.angles import parse_angle
from musm_planner.formats.atomic import check_output, write_text
from musm_planner.formats.geodesy import middle_of, to_degrees
from musm_planner.formats.maps.features import Source
from musm_planner.formats.maps.places import Places
from musm_planner.formats.maps.sensors import read_sensors
from musm_planner.formats.numbers import parse_number
from musm_planner.formats.scenario.places import CHOICES
from musm_planner.formats.scenario.reader import load_profile, parse_scenario
from musm_planner.formats.scenario.template import commented_scenario
from musm_planner.formats.sites.base import open_base
from musm_planner.formats.sites.roads import RoadFile, read_road
from musm_planner.formats.text import decode, located, quote, read_bytes
from musm_planner.model.errors import InputError
from musm_planner.planning.reach import describe, unreachable_sensors
from musm_planner.resources import config_path

log = logging.getLogger(__name__)

_NEARBY = 500.0  # metres from (0, 0) within which a field gets its base there


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    sensors_command.add_arguments(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="SCENARIO", help="the file to write")
    add = parser.add_argument_group("the site").add_argument
    add("--base", metavar="LAT,LON", help="where UAVs take off; X,Y if the sensors are in local metres")
    add("--road", type=Path, metavar="FILE", help="the road or roads: any map file, or OpenStreetMap")
    add("--road-name", metavar="NAME", help="the line to take, if the road's file has several")
    add("--terrain", type=Path, nargs="+", action="extend", default=[], metavar="FILE", help="GeoTIFF or SRTM tiles")
    add("--no-fly", type=Path, action="append", default=[], metavar="FILE", help="no-fly zones; may be repeated")
    add("--geofence", type=Path, metavar="FILE", help="the area that UAVs stay inside")
    add("--landing", type=Path, metavar="FILE", help="the clearings by the road to which swaps are limited")
    parser.add_argument("--profile", metavar="NAME", help=f"the vehicles: {', '.join(_profiles())}, or a YAML file")


def run(args: argparse.Namespace) -> int:
    """Write the scenario. Sensors out of reach are reported, but are no failure: the file is there to be edited."""
    source, output = sensors_command.source_from(args), args.output
    profile = _profile_path(args.profile) if args.profile else None
    site = {key: files for key in ("geofence", "no_fly", "terrain", "landing") if (files := _files(args, key))}
    check_output(output, filter(None, [source.file, args.road, profile, *chain(*site.values())]))
    sections = load_profile(profile) if profile else {}
    with _quiet():  # the files' warnings come below, when the whole scenario is read
        table = read_sensors(source)
        field = table.places
        road = read_road(Source(args.road), args.road_name) if args.road else None
        places: dict[str, object] = {"sensors": _file_entry(source, output)}
        places |= _road_entries(args, source.epsg or table.grid, field, road.places) if road else {}
        base = _given_base(args.base, field) if args.base else _guessed_base(args, field, road, places)
    sensors_command.give_account(source.file, table)
    places |= {"base": base} if base else {}
    for key, files in site.items():
        entries = [_file_entry(Source(file), output) for file in files]
        places[key] = entries if len(entries) > 1 else entries[0]
    remarks = [f"The vehicles are those of the profile {profile.stem}.", *_heading(profile)] if profile else []
    scenario = parse_scenario(commented_scenario(places, sections, field.degrees, remarks), output)
    missed = unreachable_sensors(scenario)
    trouble = describe(missed) if missed else ""
    remarks += [*f"As first written, {trouble}".splitlines(), ""] if missed else []
    write_text(output, commented_scenario(places, sections, field.degrees, remarks))

    roads = f"a road of {scenario.road.total_length:.0f} m" if road else "no road"
    log.info("wrote %s: %d sensors and %s", output, len(scenario.sensors), roads)
    if base and not args.base:
        log.info("the base is a guess: set `base` to where you will take off")
    plan = f"musm plan {shlex.quote(str(output))} -o plan.json"
    if missed:
        log.warning("%s", trouble)
        log.info(
            "raise uav.battery, try another --profile or a nearer road, or plan the rest: %s --allow-partial", plan
        )
    else:
        log.info("every sensor is within reach; next: %s", plan)
    return 0


def _profiles() -> dict[str, Path]:
    return {path.stem: path for path in sorted(config_path("profiles").glob("*.yaml"))}


def _profile_path(name: str) -> Path:
    if name in _profiles():
        return _profiles()[name]
    if not name.lower().endswith((".yaml", ".yml")):
        raise InputError(f"there is no profile {quote(name)}; choose {', '.join(_profiles())}, or a YAML file")
    return Path(name)


def _heading(profile: Path) -> list[str]:
    """The comment at the top of the profile, which says what it describes."""
    lines = decode(read_bytes(profile), profile).splitlines()
    return [line.lstrip("# ") for line in takewhile(lambda line: line.startswith("#"), lines)]


def _file_entry(source: Source, output: Path, name: str | None = None) -> object:
    """How the scenario at `output` refers to a file: by a relative path, so that the two can move together."""
    file, folder = source.file.parent.resolve() / source.file.name, output.parent.resolve()
    related = file.parts[:2] == folder.parts[:2]
    path = Path(os.path.relpath(file, folder) if related else file).as_posix()
    options = {key: getattr(source, key) for key in ("columns", "epsg", "encoding", "sheet", "layer", *CHOICES)}
    given = {key: value for key, value in {**options, "name": name}.items() if value}
    return {"file": path, **given} if given else path


def _files(args: argparse.Namespace, key: str) -> list[Path]:
    given = getattr(args, key)
    return given if isinstance(given, list) else [given] * bool(given)


def _road_entries(args: argparse.Namespace, epsg: int | None, field: Places, road: Places) -> dict[str, object]:
    entries = {"road": _file_entry(Source(args.road), args.output, args.road_name)}
    if road.degrees == field.degrees:
        return entries
    if field.degrees and epsg:
        return {**entries, "epsg": epsg}
    in_metres, in_degrees = (args.road, args.file) if field.degrees else (args.file, args.road)
    raise InputError(
        f"{in_metres} is in metres and {in_degrees} in degrees; if the metres are projected, give --epsg, and "
        "otherwise leave out --road and add `road` and `origin` to the scenario"
    )


def _given_base(text: str, field: Places) -> object:
    with located("--base"):
        if len(parts := text.split(",")) != 2:
            raise InputError(f"takes {'LAT,LON' if field.degrees else 'X,Y'}, not {quote(text)}")
        if not field.degrees:
            return [parse_number(part.strip()) for part in parts]
        return {"lat": parse_angle(parts[0].strip(), "latitude"), "lon": parse_angle(parts[1].strip(), "longitude")}


def _guessed_base(
    args: argparse.Namespace, field: Places, road: RoadFile | None, places: Mapping[str, object]
) -> object:
    """A base that the geofence and the zones allow; None if the road's first point will do."""
    if not (args.geofence or args.no_fly or (road and not road.plain)) or "epsg" in places:
        return None if road else _base_for(field)
    origin = middle_of(field.positions) if field.degrees else None
    fence = Source(args.geofence) if args.geofence else None
    base = open_base(field.local(origin), road, fence, [Source(file) for file in args.no_fly], origin)
    if road and road.plain and base == road.plain.local(origin)[0]:
        return None
    if origin is None:
        return [round(value, 2) for value in base]
    return {key: round(value, 7) for key, value in zip(("lat", "lon"), to_degrees(origin, *base), strict=True)}


def _base_for(field: Places) -> object:
    """The middle of the field; or (0, 0), if the field is in metres and lies about it."""
    if field.degrees:
        middle = middle_of(field.positions)
        return {"lat": round(middle.lat, 7), "lon": round(middle.lon, 7)}
    axes = list(zip(*field.positions, strict=True))
    at_hand = all(max(map(abs, values)) <= _NEARBY for values in axes)
    return [0, 0] if at_hand else [round(median_low(values), 2) for values in axes]


@contextmanager
def _quiet() -> Iterator[None]:
    readers = logging.getLogger("musm_planner.formats")
    level = readers.level
    readers.setLevel(logging.ERROR)
    try:
        yield
    finally:
        readers.setLevel(level)
