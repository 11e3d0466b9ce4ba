"""The fault flags, shared by `musm simulate` and `musm run`."""

import argparse
import re

from musm_planner.mission.faults import Faults


def add_fault_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--drain`, `--wind` and the rest."""
    # Left alone, argparse takes the value of `--wind -3,3` for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument_group("faults, of which the planner is told nothing").add_argument
    add("--drain", type=float, default=1.0, metavar="F", help="multiply the UAVs' true power draw")
    add("--wind", type=_wind, default=(0.0, 0.0), metavar="EAST,NORTH", help="the air's velocity in m/s")
    add("--muv-speed", type=float, default=1.0, metavar="F", help="multiply the MUVs' true speed")
    add("--lose", type=_loss, action="append", default=[], metavar="NAME@T", help="lose a vehicle for good at T s")
    add("--noise", type=float, default=0.0, metavar="F", help="gusts: the power wanders by up to this share")
    add("--message-loss", type=float, default=0.0, metavar="P", help="the chance that a message is lost")
    add("--upload-failure", type=float, default=0.0, metavar="P", help="the chance that a sensor does not answer")
    add("--no-replan", action="store_true", help="fly the first plan blindly, with no diversions, for comparison")


def faults_from(args: argparse.Namespace) -> Faults:
    """The faults that those flags ask for. Their chances are drawn from `--seed`."""
    return Faults(
        drain=args.drain,
        wind=args.wind,
        muv_speed=args.muv_speed,
        lose=tuple(args.lose),
        noise=args.noise,
        message_loss=args.message_loss,
        upload_failure=args.upload_failure,
        seed=args.seed,
    )


def _wind(text: str) -> tuple[float, float]:
    try:
        east, north = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be two numbers such as -3,3, not {text!r}") from None
    return east, north


def _loss(text: str) -> tuple[str, float]:
    try:
        name, time = text.split("@")
        return name, float(time)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a vehicle and a time such as uav2@45, not {text!r}") from None
