"""`musm experiment`: run the paper's studies, and write their tables and plots."""

import argparse
import logging
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from musm_planner.cli import flag_of
from musm_planner.experiments.studies import STUDIES
from musm_planner.formats.atomic import check_writable
from musm_planner.model.errors import InputError
from musm_planner.model.settings import Setting
from musm_planner.planning.options import METHODS

BUDGETS = {"paper": 100, "greedy": None, "hybrid": 150}
"""The methods in the order shown, each with its default iterations. One that a user has added comes last."""
BUDGETS |= {method: None for method in METHODS if method not in BUDGETS}

COUNTS = {
    "instances": Setting(100, "", "random fields for each point", int, minimum=1, maximum=1000),
    "jobs": Setting(None, "", "trials to run at once here (default: one on each core)", int, minimum=1, maximum=10_000),
    "paper_iterations": Setting(BUDGETS["paper"], "", "generations for paper", int, minimum=0, maximum=10**9),
    "hybrid_iterations": Setting(BUDGETS["hybrid"], "", "thousands of moves for hybrid", int, minimum=0, maximum=10**9),
}
JOURNAL = "trials.jsonl"
PROGRESS_LINES = 50

log = logging.getLogger(__name__)
T = TypeVar("T")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    studies = "; ".join(f"{name}: {study.title}" for name, study in STUDIES.items())
    parser.add_argument("name", choices=[*STUDIES, "all"], metavar="NAME", help=f"all, or one study. {studies}")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="where to write; a run there is resumed"
    )
    for key, described in COUNTS.items():
        meaning = described.meaning + (f" (default: {described.default})" if described.default else "")
        parser.add_argument(flag_of(key), type=int, default=described.default, metavar="N", help=meaning)
    parser.add_argument("--methods", nargs="+", choices=list(BUDGETS), default=list(BUDGETS), help="(default: all)")
    parser.add_argument("--dask", metavar="ADDRESS", help="run on the Dask cluster whose scheduler is at this address")


def run(args: argparse.Namespace) -> int:
    for key, described in COUNTS.items():
        if objection := described.objection(getattr(args, key)):
            raise InputError(f"{flag_of(key)} {objection}")
    _prepare(args.output)
    # Imported here, so that --help and a wrong flag do not wait for matplotlib and joblib.
    from musm_planner.experiments.journal import Journal
    from musm_planner.experiments.output import write_results
    from musm_planner.experiments.results import Results
    from musm_planner.experiments.runner import run_trials, trials_of

    studies = list(STUDIES.values()) if args.name == "all" else [STUDIES[args.name]]
    budgets = {method: getattr(args, f"{method}_iterations", None) for method in BUDGETS if method in args.methods}
    journal, trials = Journal(args.output / JOURNAL), trials_of(studies, args.instances, budgets)
    due = [trial for trial in trials if trial not in journal.outcomes]
    log.info("%d trials, of which %d are already done", len(trials), len(trials) - len(due))
    try:
        for trial, outcome in _with_progress(run_trials(due, args.jobs, args.dask), len(due)):
            journal.add(trial, outcome)
    except KeyboardInterrupt:
        done = min((trial.instance for trial in due if trial not in journal.outcomes), default=args.instances + 1) - 1
        log.info("The same command resumes.%s", f" With --instances {done} it plots what is done." if done else "")
        raise
    for study in studies:
        write_results(Results(study, args.instances, budgets, journal.outcomes), args.output)
    if infeasible := sum(bool(journal.outcomes[trial].problem) for trial in trials):
        log.warning("%d trials found no plan; the tables count them and say why", infeasible)
    log.info("written to %s", args.output)
    return 0


def _prepare(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    check_writable(folder / JOURNAL)


def _with_progress(items: Iterable[T], total: int) -> Iterator[T]:
    """`items`, under a progress bar on a terminal, and with a line now and then in a log."""
    if sys.stderr.isatty():
        from rich import console, progress

        yield from progress.track(items, "trials", total, console=console.Console(stderr=True), transient=True)
        return
    for done, item in enumerate(items, 1):
        yield item
        if done * PROGRESS_LINES // total > (done - 1) * PROGRESS_LINES // total:
            log.info("%d of %d trials", done, total)
