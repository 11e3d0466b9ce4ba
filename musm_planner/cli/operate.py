"""`musm status`, `start`, `pause`, `resume`, `abort`, `replan`, `hand-back` and `confirm-swap`."""

import argparse
import dataclasses
import json
import math
import sys
from typing import TYPE_CHECKING

from musm_planner.mission.messages import MissionStatus, Reply
from musm_planner.model.errors import InputError
from musm_planner.nodes.launch.domain import require_ros
from musm_planner.planning.options import METHODS

if TYPE_CHECKING:
    from musm_planner.nodes.client import MissionClient


def add_arguments(parser: argparse.ArgumentParser) -> None:
    verb = parser.get_default("command")
    if verb == "status":
        parser.add_argument("--json", action="store_true", help="print every field, as JSON")
    elif verb == "replan":
        parser.add_argument("--method", choices=METHODS, default="", help="the planner, if not the mission's own")
        parser.add_argument("--time-limit", type=float, default=0.0, metavar="S", help="the longest to search")
        parser.add_argument(
            "--retire", nargs="+", action="extend", default=[], metavar="NAME", help="vehicles to use no more"
        )
    elif verb in ("hand-back", "confirm-swap"):
        parser.add_argument("vehicle", help="its name, such as uav1")
    parser.add_argument("--namespace", default="", help="the mission's ROS namespace")
    parser.add_argument("--timeout", type=float, default=10.0, metavar="S", help="how long to wait (default: 10)")


def run(args: argparse.Namespace) -> int:
    if not 0 < args.timeout < math.inf:
        raise InputError(f"--timeout must be above 0, not {args.timeout:g}")
    if not 0 <= getattr(args, "time_limit", 0.0) < math.inf:
        raise InputError(f"--time-limit must be above 0, not {args.time_limit:g}")
    require_ros()
    from musm_planner.nodes.client import MissionClient

    with MissionClient(args.namespace, args.timeout) as mission:
        if args.command == "status":
            status = mission.status()
            print(_as_json(status) if args.json else describe(status))
            return 0
        reply = _ask(mission, args)
    print(reply.message if reply.ok else f"refused: {reply.message}", file=sys.stderr)
    return 0 if reply.ok else 1


def describe(status: MissionStatus) -> str:
    """The status, for a person."""
    lines = [
        f"{status.stage.value} at {status.time:.0f} s: {status.message}",
        f"sensors: {status.collected} of {status.sensors} collected, {status.delivered} delivered",
    ]
    if status.revision:
        figures = f"average AoI {status.average_aoi:.1f} s, makespan {status.makespan:.1f} s"
        lines.append(f"{'flown' if status.stage.over else 'planned'}: {figures}; replans: {status.replans}")
    for title, names in (("missed", status.missed), ("lost", status.lost)):
        if names:
            lines.append(f"{title}: {', '.join(names)}")
    return "\n".join([*lines, *(f"problem: {problem}" for problem in status.problems)])


def _as_json(status: MissionStatus) -> str:
    return json.dumps({**dataclasses.asdict(status), "stage": status.stage.value}, indent=1)


def _ask(mission: "MissionClient", args: argparse.Namespace) -> Reply:
    if args.command == "replan":
        return mission.replan(args.method, args.time_limit, args.retire)
    if args.command == "hand-back":
        return mission.hand_back(args.vehicle)
    if args.command == "confirm-swap":
        return mission.confirm_swap(args.vehicle)
    verbs = {"start": mission.start, "pause": mission.pause, "resume": mission.resume, "abort": mission.abort}
    return verbs[args.command]()
