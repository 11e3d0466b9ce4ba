"""`musm check`: judge any planner's plan against the rules."""

import argparse
import logging
from pathlib import Path

from musm_planner.cli import FAILED
from musm_planner.cli.plan_summary import summary_of
from musm_planner.formats.plan import load_for_check
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.model.check import check
from musm_planner.model.plan import DEFAULT_MAKESPAN_WEIGHT

log = logging.getLogger(__name__)

VIOLATIONS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, help="the scenario file")
    parser.add_argument("plan", type=Path, help="the plan file, from any planner")
    parser.add_argument("--allow-partial", action="store_true", help="accept a plan that lists sensors as skipped")


def run(args: argparse.Namespace) -> int:
    scenario = load_scenario(args.scenario)
    plan, contradictions = load_for_check(args.plan, scenario)
    violations = check(scenario, plan).violations + contradictions
    if plan.skipped and not args.allow_partial:
        violations += (f"it skips {len(plan.skipped)} of the sensors; --allow-partial accepts that",)
    if violations:
        for violation in violations[:VIOLATIONS_SHOWN]:
            log.error("%s: %s", args.plan, violation)
        if len(violations) > VIOLATIONS_SHOWN:
            log.error("%s: and %d more", args.plan, len(violations) - VIOLATIONS_SHOWN)
        return FAILED
    if plan.skipped:
        log.warning("%s is partial; it leaves out %s", args.plan, ", ".join(plan.skipped))
    log.info("%s keeps every rule\n%s", args.plan, summary_of(scenario, plan, DEFAULT_MAKESPAN_WEIGHT))
    return 0
