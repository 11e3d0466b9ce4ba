"""Keeps the module paths of earlier releases importable: those that the manual named, or its examples imported."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    f"musm_planner.{old}": f"musm_planner.{new}"
    for old, new in {
        "model.legs": "model.flight.travel",
        "model.timeline": "model.schedule.timeline",
        "nodes.backend": "backends.interface",
        "nodes.gazebo_driver": "backends.gazebo.node",
        "nodes.parameters": "ros.parameters",
        "nodes.qos": "ros.qos",
        "nodes.runtime": "ros.runtime",
        "nodes.topics": "ros.topics",
        "planning.hover_points": "planning.construct.hover_points",
        "planning.swaps": "planning.construct.swaps",
    }.items()
}


class _Redirect(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever stands in sys.modules afterwards, so both names give the very same module.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def install() -> None:
    """Let `import` find the old paths."""
    sys.meta_path.append(_Redirect())
