"""`musm report`: draw a plan or a flown record."""

import argparse
import logging
from dataclasses import asdict
from pathlib import Path

from musm_planner.formats.atomic import check_output
from musm_planner.formats.json_document import load_json
from musm_planner.formats.plan import plan_from_json
from musm_planner.formats.record_codec import from_document
from musm_planner.formats.scenario.reader import load_with_files
from musm_planner.formats.text import located
from musm_planner.mission.record import MissionRecord
from musm_planner.model.errors import InputError
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario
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
        subject = subject_of(scenario, _load_mission(args.mission, scenario))
    write_subject(subject, args.output, args.title or args.scenario.stem)
    log.info("wrote %s", args.output)
    return 0


def _load_mission(path: Path, scenario: Scenario) -> Plan | MissionRecord:
    document = load_json(path)
    if not (isinstance(document, dict) and "outcome" in document):
        return plan_from_json(document, scenario.origin)
    if scenario.origin and document.get("origin") not in (None, asdict(scenario.origin)):
        raise InputError("the record is for another scenario: its metres are measured from another origin")
    return from_document(MissionRecord, document)
