"""`musm plan`: scenario in, checked plan out."""

import argparse
import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from musm_planner.cli.planning_options import add_planning_options, planning_options
from musm_planner.formats.atomic import check_output
from musm_planner.formats.plan import save_plan
from musm_planner.formats.scenario.reader import load_with_files
from musm_planner.planning import Progress, plan

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, help="the scenario file")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="PLAN", help="the plan file to write")
    parser.add_argument("--summary", action="store_true", help="print the summary even when stderr is not a terminal")
    add_planning_options(parser)


def run(args: argparse.Namespace) -> int:
    options = planning_options(args)
    scenario, inputs = load_with_files(args.scenario)
    check_output(args.output, inputs)
    with _interruption() as interrupted, _progress_bar(f"planning ({options.method})") as show:
        result = plan(scenario, options, on_progress=show, cancelled=interrupted.is_set)
        save_plan(result, scenario, args.output)
    if interrupted.is_set():
        log.warning("interrupted: %s holds the best plan so far", args.output)
    if result.skipped:
        log.warning("left out, as out of reach: %s", ", ".join(result.skipped))
    if args.summary or sys.stderr.isatty():
        from musm_planner.cli.plan_summary import summary_of

        log.info("%s\nwritten to %s", summary_of(scenario, result, options.makespan_weight), args.output)
    return 0


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C sets. The second one interrupts as usual."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def note(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    usual = signal.signal(signal.SIGINT, note)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def _progress_bar(title: str) -> Iterator[Callable[[Progress], None]]:
    """A function that shows progress on a terminal, and nothing in a pipe."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich import console, progress

    columns = (
        progress.SpinnerColumn(),
        title,
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        "{task.description}",
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda now: bar.update(task, completed=now.share, description=f"cost {now.cost:.2f}" if now.cost else "")
