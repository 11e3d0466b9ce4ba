"""The fault flags, shared by `musm simulate` and `musm run`."""

import argparse
import re
from dataclasses import fields
from typing import Any

from musm_planner.mission.faults import LISTS, Faults, parse_entry


def add_fault_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--drain`, `--wind` and the rest."""
    # Left alone, argparse takes the value of `--wind -3,3` for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument_group("faults, of which the planner is told nothing").add_argument
    add("--drain", type=float, default=1.0, metavar="F", help="multiply the UAVs' true power draw")
    add("--wind", type=_wind, metavar="EAST,NORTH", help="the air's velocity in m/s, in place of the forecast")
    add("--muv-speed", type=float, default=1.0, metavar="F", help="multiply the MUVs' true speed")
    add("--lose", **_entries("lose", "uav2@45"), help="lose a vehicle for good at T s")
    add("--noise", type=float, default=0.0, metavar="F", help="gusts: the power wanders by up to this share")
    add("--message-loss", type=float, default=0.0, metavar="P", help="the chance that a message is lost")
    add("--upload-failure", type=float, default=0.0, metavar="P", help="the chance that a sensor does not answer")
    add("--cut", **_entries("cut", "uav2@45:90"), help="cut the radio of a vehicle, or of the planner, for a while")
    add("--spares", type=_shares, default=(), metavar="F,F,...", help="the charge of the first spare batteries")
    add("--gauge-step", **_entries("gauge_step", "uav2@16:0.1"), help="a UAV's gauge drops by this share at T s")
    add("--gauge-sag", type=float, default=0.0, metavar="F", help="gauges read low by this share in the air")
    add("--gauge-resolution", type=float, default=0.0, metavar="F", help="gauges move in steps of this share")
    add("--late-start", **_entries("late_start", "muv1@30"), help="a vehicle cannot arm until T s")
    add("--muv-offset", type=float, default=0.0, metavar="M", help="MUVs stop this many metres short of their mark")
    add("--no-replan", action="store_true", help="fly the first plan blindly, with no diversions, for comparison")


def faults_from(args: argparse.Namespace) -> Faults:
    """The faults that those flags ask for. Their chances are drawn from `--seed`."""
    given: dict[str, Any] = vars(args) | {"wind": args.wind or (0.0, 0.0), "still_air": args.wind == (0.0, 0.0)}
    given |= {name: tuple(given[name]) for name in LISTS}
    return Faults(**{field.name: given[field.name] for field in fields(Faults)})


def _wind(text: str) -> tuple[float, float]:
    try:
        east, north = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be two numbers such as -3,3, not {text!r}") from None
    return east, north


def _shares(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be shares of a full battery such as 1,0.2, not {text!r}") from None


def _entries(fault: str, example: str) -> dict[str, Any]:
    """The arguments of a flag that names a vehicle, and can be repeated."""

    def entry(text: str) -> tuple[Any, ...]:
        try:
            return parse_entry(fault, text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"must be {LISTS[fault]}, such as {example}, not {text!r}") from None

    return {"type": entry, "action": "append", "default": [], "metavar": LISTS[fault]}
