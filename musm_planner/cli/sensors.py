"""`musm sensors`: print what a sensor file holds, as CSV."""

import argparse
import io
import logging
import re
import sys
from dataclasses import replace
from pathlib import Path

from musm_planner.formats.maps.account import extent_of
from musm_planner.formats.maps.features import COLUMN_ROLES, Source
from musm_planner.formats.maps.sensors import SensorTable, read_sensors
from musm_planner.formats.scenario.places import CHOICES, parse_choice, parse_epsg
from musm_planner.formats.spreadsheet import csv_text
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the sensor file and the options for reading it, which `musm init` shares."""
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="sensors: a table, xlsx, GeoJSON, KML, KMZ, GPX, StationXML, Esri JSON, a shapefile or a GeoPackage",
    )
    group = parser.add_argument_group("reading the sensor file")
    group.add_argument(
        "--columns",
        action="append",
        default=[],
        metavar="ROLE=NAME,...",
        help=f"name columns outright, or number them from 1; the roles are {', '.join(COLUMN_ROLES)}",
    )
    group.add_argument("--epsg", metavar="CODE", help="the coordinate system of x and y, such as 32611")
    group.add_argument("--encoding", metavar="NAME", help="the code page of a file that is not Unicode, such as cp1250")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--layer", metavar="NAME", help="the layer of a GeoPackage, or the folder of a KML file")
    group.add_argument("--unit", help="the unit of a table's coordinates, such as ft, rad or dd.mmss")
    group.add_argument("--hemisphere", metavar="NW", help="where a table's positions are: N or S, E or W, or both")
    group.add_argument("--first", metavar="lat|lon", help="which comes first where both stand together")


def source_from(args: argparse.Namespace) -> Source:
    """The file and how to read it, from the arguments above."""
    columns = {}
    # A column's name may hold a comma, so only one that comes before a role separates.
    for pair in (pair for listed in args.columns for pair in re.split(r",\s*(?=\w+=)", listed)):
        role, _, name = pair.partition("=")
        if role not in COLUMN_ROLES or not name:
            raise InputError(
                f"--columns takes ROLE=NAME with a role among {', '.join(COLUMN_ROLES)}, not {quote(pair)}"
            )
        columns[role] = name
    with located("--epsg"):
        epsg = parse_epsg(args.epsg) if args.epsg else None
    source = Source(args.file, columns, epsg, args.encoding, args.sheet, layer=args.layer)
    for key in (key for key in CHOICES if getattr(args, key)):
        with located(f"--{key}"):
            source = replace(source, **{key: parse_choice(key, getattr(args, key))})  # type: ignore[arg-type]
    return source


def give_account(file: Path, table: SensorTable) -> None:
    """Say how the file was read."""
    log.info("%s: %s", file, "\n  ".join([extent_of(table.places), *table.account]))


def run(args: argparse.Namespace) -> int:
    """Print the sensors."""
    table = read_sensors(source_from(args))
    degrees = table.places.degrees
    positions = ((north, east) if degrees else (east, north) for east, north in table.places.positions)
    rows = (
        (name, *map(_trimmed, (*position, kb)))
        for name, position, kb in zip(table.ids, positions, table.kilobytes, strict=True)
    )
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # whatever the locale
    sys.stdout.write(csv_text(("id", "lat", "lon", "kb") if degrees else ("id", "x", "y", "kb"), rows))
    sys.stdout.flush()
    give_account(args.file, table)
    return 0


def _trimmed(value: float) -> float:
    """Without the noise of conversions, and without a needless `.0`."""
    return int(value) if float(value).is_integer() else float(f"{value:.12g}")
