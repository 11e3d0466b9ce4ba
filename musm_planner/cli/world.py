"""`musm world`: write a Gazebo world for autopilots in SITL, and say how to fly in it."""

import argparse
import shlex
from pathlib import Path

from musm_planner.backends.gazebo.sitl.folder import COPTERS, SCRIPT, sitl_folder
from musm_planner.backends.mavlink.backend import adapt
from musm_planner.backends.mavlink.settings import default_system_id, origin_of
from musm_planner.formats.atomic import check_output, write_bytes
from musm_planner.formats.scenario.reader import load_with_files
from musm_planner.formats.text import located


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario file")
    parser.add_argument("--autopilot", choices=COPTERS, required=True, help="what flies the UAVs; MUVs are ArduRover")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help=f"gets the world, parameters and {SCRIPT}"
    )


def run(args: argparse.Namespace) -> int:
    scenario, inputs = load_with_files(args.scenario)
    with located(args.scenario):
        scenario = adapt(scenario)  # as the mission will, since the pads depend on what it fills in
        system_ids = {name: default_system_id(scenario, name) for name in scenario.vehicle_names}
        files, autopilots = sitl_folder(scenario, origin_of(scenario), args.autopilot, system_ids)
    for name in files:
        check_output(args.output / name, inputs)
    for name, data in files.items():
        write_bytes(args.output / name, data)
    programs = " ".join(dict.fromkeys(f"{sitl.variable}=PATH" for sitl in autopilots.values()))
    connect = ",".join(f"{name}={sitl.address}" for name, sitl in autopilots.items())
    print(f"{programs} bash {shlex.quote(str(args.output / SCRIPT))} --gui")
    print(f"musm run {shlex.quote(str(args.scenario))} --backend mavlink --sitl --gazebo-clock --connect {connect}")
    return 0
