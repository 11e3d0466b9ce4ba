"""`musm report`: draw a plan or a flown record."""

import argparse
import logging
from pathlib import Path

from musm_planner.formats.atomic import check_output
from musm_planner.formats.record import load_mission
from musm_planner.formats.scenario.reader import load_with_files
from musm_planner.formats.text import located
from musm_planner.report import write_subject
from musm_planner.report.subject import subject_of

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, metavar="SCENARIO", help="the scenario file")
    parser.add_argument("mission", type=Path, metavar="PLAN", help="a plan, or a record from `run` or `simulate`")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="a page (.html) or a map (.png, .svg, .pdf)"
    )
    parser.add_argument("--title", help="the page's heading (default: the scenario file's name)")


def run(args: argparse.Namespace) -> int:
    scenario, inputs = load_with_files(args.scenario)
    check_output(args.output, [*inputs, args.mission])
    with located(args.mission):
        subject = subject_of(scenario, load_mission(args.mission, scenario))
    write_subject(subject, args.output, args.title or args.scenario.stem)
    log.info("wrote %s", args.output)
    return 0
