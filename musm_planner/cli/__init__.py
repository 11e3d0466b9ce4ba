"""The `musm` command. Each verb is a module with `add_arguments(parser)` and `run(args)`, loaded only when used."""

import argparse
import atexit
import gc
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from musm_planner import __version__
from musm_planner.model.errors import InputError, MusmError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

COMMANDS = {
    "sensors": ("sensors", "show what a sensor file holds"),
    "init": ("init", "write a commented scenario for a sensor file"),
    "calibrate": ("calibrate", "fit a profile to a drone's own flight logs"),
    "prepare": ("prepare", "write a scenario that loads without its GIS files, for companion computers"),
    "example": ("example", "write a generated scenario to try things on"),
    "plan": ("plan", "plan a mission"),
    "check": ("check", "check a plan against the rules"),
    "report": ("report", "draw a plan or a flown record as a page or a picture"),
    "export": ("export", "write a plan for a ground station or a map"),
    "simulate": ("simulate", "fly a mission without ROS, with faults if you like"),
    "run": ("run", "fly a mission over ROS 2"),
    "world": ("world", "write a Gazebo world that ArduPilot or PX4 SITL flies in"),
    "status": ("operate", "show how a running mission is going"),
    "start": ("operate", "start a waiting mission"),
    "pause": ("operate", "pause a running mission"),
    "resume": ("operate", "resume a paused mission"),
    "abort": ("operate", "call every vehicle home"),
    "replan": ("operate", "ask a running mission for a new plan"),
    "hand-back": ("operate", "give a vehicle back to the mission after a pilot took it"),
    "confirm-swap": ("operate", "confirm that a battery has been swapped"),
    "experiment": ("experiment", "run the paper's experiments"),
}
"""Each verb's module and summary."""


class _StderrHandler(logging.Handler):
    """Writes to whatever `sys.stderr` is now, so that a progress bar can keep messages above itself."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


_HANDLER = _StderrHandler()


def flag_of(key: str) -> str:
    """The flag for a setting: `--time-limit` for `time_limit`."""
    return "--" + key.replace("_", "-")


def build_parser(verbs: Sequence[str] = tuple(COMMANDS)) -> argparse.ArgumentParser:
    """The parser of `musm`, with the arguments of `verbs` filled in."""
    parser = argparse.ArgumentParser(prog="musm", description="Plan and fly UAV data collection with battery swaps.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for verb, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(verb, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if verb in verbs:
            module = import_module(f"{__name__}.{module_name}")
            command.set_defaults(command=verb, run=module.run)
            module.add_arguments(command)
    return parser


def _spare_the_collector() -> None:
    """Loading numba and SciPy makes many objects that never die. Searching them for garbage took a third of set-up."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if argv is None:
        _spare_the_collector()
    words = list(sys.argv[1:] if argv is None else argv)
    log = logging.getLogger("musm_planner")
    log.addHandler(_HANDLER)
    log.setLevel(logging.INFO)
    try:
        args = build_parser(words[:1]).parse_args(words)
        return int(args.run(args))
    except MusmError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
