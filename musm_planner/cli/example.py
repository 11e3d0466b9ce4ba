"""`musm example`: write a generated scenario, which needs no download and no extra."""

import argparse
import logging
import shlex
from pathlib import Path

from musm_planner.experiments.valley import valley
from musm_planner.formats.scenario.writer import save_scenario
from musm_planner.model.errors import InputError

log = logging.getLogger(__name__)

EXAMPLES = {"hills": valley}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", choices=EXAMPLES, help="hills: a valley with ridges, a road network, no-fly zones, wind and 100 sensors"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="gets scenario.yaml, and the site beside it"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="other ridges and sensors (default: 0)")


def run(args: argparse.Namespace) -> int:
    if args.seed < 0:
        raise InputError(f"--seed must be at least 0, not {args.seed}")
    try:
        args.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{args.output}: cannot be made a folder: {error.strerror or error}") from error
    path = args.output / "scenario.yaml"
    save_scenario(EXAMPLES[args.name](args.seed), path)
    log.info("wrote %s; next: musm plan %s -o plan.json", path, shlex.quote(str(path)))
    return 0
