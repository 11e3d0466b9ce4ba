"""`musm prepare`: write a scenario that loads without its GIS files, for companion computers."""

import argparse
import logging
from pathlib import Path

from musm_planner.formats.atomic import check_output
from musm_planner.formats.scenario.reader import load_with_files
from musm_planner.formats.scenario.writer import save_scenario, site_path
from musm_planner.formats.sites.prepared import needs_arrays

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("scenario", type=Path, help="the scenario file")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="PREPARED", help="the scenario to write")


def run(args: argparse.Namespace) -> int:
    """Write the same scenario in local metres, with its site as plain arrays beside it if it needs them."""
    scenario, inputs = load_with_files(args.scenario)
    check_output(args.output, inputs)
    outputs = [args.output]
    if needs_arrays(scenario):
        outputs.append(site_path(args.output))
        check_output(outputs[-1], inputs)
    save_scenario(scenario, args.output)
    log.info("wrote %s; give every computer of the mission the same copy", " and ".join(map(str, outputs)))
    return 0
