"""The planning flags, shared by every command that plans. They are made from the options' own descriptions."""

import argparse
from typing import Any

from musm_planner.cli import flag_of
from musm_planner.model.errors import InputError
from musm_planner.model.settings import Setting, settings_of
from musm_planner.planning.options import PlanOptions
from musm_planner.planning.paper_options import PaperOptions


def add_planning_options(parser: argparse.ArgumentParser) -> None:
    """Add `--method`, `--time-limit` and the rest."""
    for title, section, prefix in (("planning", PlanOptions, ""), ("the paper's method", PaperOptions, "paper_")):
        group = parser.add_argument_group(title)
        for key, described in settings_of(section).items():
            group.add_argument(flag_of(prefix + key), default=described.default, **_argument(described))


def planning_options(args: argparse.Namespace) -> PlanOptions:
    """The options that those flags ask for."""
    return PlanOptions(**_values(args, PlanOptions, ""), paper=PaperOptions(**_values(args, PaperOptions, "paper_")))


def _argument(described: Setting) -> dict[str, Any]:
    meaning = described.meaning.replace("%", "%%")
    if described.kind is bool:
        return {"action": argparse.BooleanOptionalAction if described.default else "store_true", "help": meaning}
    if described.default is not None:
        meaning += f" (default: {described.default})"
    if described.choices:
        return {"choices": described.choices, "help": meaning}
    metavar = "N" if described.kind is int else "S" if described.unit == "s" else "X"
    return {"type": described.kind, "metavar": metavar, "help": meaning}


def _values(args: argparse.Namespace, section: type[PlanOptions | PaperOptions], prefix: str) -> dict[str, Any]:
    values = {}
    for key, described in settings_of(section).items():
        values[key] = getattr(args, prefix + key)
        if objection := described.objection(values[key]):
            raise InputError(f"{flag_of(prefix + key)} {objection}")
    return values
