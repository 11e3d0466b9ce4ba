"""How a kind of vehicle plugs into a mission.

A backend X is the module `nodes/X_backend.py`, which imports without ROS and has:

- `OPTIONS`, a tuple of `Option`;
- `prepare(setup: Setup) -> Backend`, which raises `InputError` to say what is missing;
- optionally `adapt(scenario) -> Scenario`, which every node applies to the scenario that it has read.

If there is also a module `nodes/X_vehicle.py`, each executor gets its vehicle from that module's
`connect(node, scenario, name) -> Vehicle`. Otherwise it talks to whichever node holds a `SimulatorLink`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from musm_planner.formats.scenario import load_scenario
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario
from musm_planner.nodes.processes import Parameters, Process, Program, RosNode
from musm_planner.simulation.faults import Faults

__all__ = ["BACKENDS", "KIND_NAMES", "Backend", "Option", "Program", "RosNode", "Setup", "option_value"]

BACKENDS = ("sim", "gazebo", "mavlink")
KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text", list: "a list"}


@dataclass(frozen=True)
class Option:
    """Both `musm run --the-name VALUE` and the launch argument `the_name:=VALUE`. A default of "false" is a switch."""

    name: str
    default: str
    help: str


@dataclass(frozen=True)
class Setup:
    """What a backend is asked to get ready for."""

    scenario: Scenario
    """As the backend flies it."""
    as_written: Scenario
    scenario_path: Path
    workspace: Path
    """A scratch folder that lasts as long as the mission's processes."""
    namespace: str = ""
    speed_up: float = 1.0
    faults: Faults = field(default_factory=Faults)
    options: Mapping[str, str] = field(default_factory=dict)
    """The value of each of the backend's `OPTIONS`."""


@dataclass(frozen=True)
class Backend:
    """What a backend adds to a mission."""

    processes: tuple[Process, ...] = ()
    simulated_time: bool = True
    """One of `processes` publishes /clock, and the planner and the executors follow it. False means real vehicles."""
    autostart: bool = True
    parameters: Parameters = field(default_factory=dict)
    """For the planner and every executor, such as `position_tolerance`."""
    vehicle_parameters: Mapping[str, Parameters] = field(default_factory=dict)
    """For one executor, by its vehicle's name."""


def option_value(name: str, text: str, kind: type) -> Any:
    """The text of an option or a launch argument as a `kind`: bool, int, float or str."""
    try:
        return {"true": True, "false": False}[text.lower()] if kind is bool else kind(text)
    except (KeyError, ValueError):
        raise InputError(f"{name} must be {KIND_NAMES[kind]}, not {text!r}") from None


def backend_module(name: str) -> ModuleType:
    if name not in BACKENDS:
        raise InputError(f"the backend must be one of {', '.join(BACKENDS)}, not {name!r}")
    return import_module(f"{__package__}.{name}_backend")


def vehicle_module(name: str) -> ModuleType | None:
    """The module whose `connect` makes the backend's vehicles, if it has one."""
    module = f"{__package__}.{name}_vehicle"
    return import_module(module) if find_spec(module) else None


def backend_options() -> dict[str, Option]:
    """The options of all backends, by name."""
    return {option.name: option for name in BACKENDS for option in backend_module(name).OPTIONS}


def adapted(scenario: Scenario, backend: str) -> Scenario:
    """`scenario` as the backend flies it."""
    adapt = getattr(backend_module(backend), "adapt", None)
    return adapt(scenario) if adapt else scenario


def load_scenario_for(path: Path, backend: str) -> Scenario:
    """The scenario in a file, as the backend flies it."""
    return adapted(load_scenario(path), backend)
