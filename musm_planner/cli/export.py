"""`musm export`: write a plan for a ground station or a map, or a mission's tracks."""

import argparse
import logging
from pathlib import Path

from musm_planner.formats.atomic import check_output
from musm_planner.formats.exports import AUTOPILOTS, FOLDER_FORMATS, FORMATS, export_plan
from musm_planner.formats.record import load_mission
from musm_planner.formats.scenario.reader import load_with_files
from musm_planner.formats.text import located

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario file")
    parser.add_argument("plan", type=Path, metavar="PLAN", help="the plan file; for csv, a mission record will do too")
    parser.add_argument(
        "--format",
        choices=FORMATS,
        required=True,
        help="qgc for QGroundControl, wpl for Mission Planner; geojson or kml for maps; csv for tracks",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="PATH",
        help="for a ground station, a folder that gets one file per sortie; otherwise a file",
    )
    parser.add_argument(
        "--autopilot", choices=AUTOPILOTS, help="which one will fly the missions; ArduPilot needs its holds rewritten"
    )
    parser.add_argument(
        "--flat-ground", action="store_true", help="write missions with no terrain, whatever the sensors' elevations"
    )


def run(args: argparse.Namespace) -> int:
    scenario, inputs = load_with_files(args.scenario, args.format in FOLDER_FORMATS and not args.flat_ground)
    with located(args.plan):
        mission = load_mission(args.plan, scenario)
    if args.format not in FOLDER_FORMATS:
        check_output(args.output, [*inputs, args.plan])
    written = export_plan(scenario, mission, args.format, args.output, args.autopilot)
    log.info("wrote %s", written[0] if len(written) == 1 else f"{len(written)} files in {args.output}")
    return 0
