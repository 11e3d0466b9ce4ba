"""How a kind of vehicle plugs into a mission."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Protocol, cast

from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.mission.faults import Faults
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario
from musm_planner.ros.parameters import KIND_NAMES, declare
from musm_planner.ros.processes import Parameters, Process, Program, RosNode

if TYPE_CHECKING:
    from rclpy.node import Node

__all__ = ["BACKENDS", "Backend", "Option", "Program", "RosNode", "Setup", "option_value"]

BACKENDS = ("sim", "gazebo", "mavlink")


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


class BackendModule(Protocol):
    """What the module `backends/NAME/backend.py` provides. It must import without ROS.

    If there is also a module `connect.py` beside it, each executor gets its vehicle from that module's
    `connect(node, scenario, name)`. Otherwise it talks to whichever node holds a `SimulatorLink`.
    """

    OPTIONS: tuple[Option, ...]

    def adapt(self, scenario: Scenario) -> Scenario:
        """`scenario` as this back end flies it. Every node applies this to the scenario that it has read."""

    def prepare(self, setup: Setup) -> Backend:
        """Get ready for a mission. Raises `InputError` to say what is missing."""


def option_value(name: str, text: str, kind: type) -> Any:
    """The text of an option or a launch argument as a `kind`: bool, int, float or str."""
    try:
        return {"true": True, "false": False}[text.lower()] if kind is bool else kind(text)
    except (KeyError, ValueError):
        raise InputError(f"{name} must be {KIND_NAMES[kind]}, not {text!r}") from None


def backend_module(name: str) -> BackendModule:
    if name not in BACKENDS:
        raise InputError(f"the backend must be one of {', '.join(BACKENDS)}, not {name!r}")
    return cast(BackendModule, import_module(f"{__package__}.{name}.backend"))


def vehicle_module(name: str) -> ModuleType | None:
    """The module whose `connect` makes the backend's vehicles, if it has one."""
    module = f"{__package__}.{name}.connect"
    return import_module(module) if find_spec(module) else None


def backend_options() -> dict[str, Option]:
    """The options of all backends, by name."""
    return {option.name: option for name in BACKENDS for option in backend_module(name).OPTIONS}


def load_scenario_for(path: Path, backend: str) -> Scenario:
    """The scenario in a file, as the backend flies it."""
    return backend_module(backend).adapt(load_scenario(path))


def declare_scenario(node: "Node") -> tuple[Scenario, str]:
    """The scenario that the node's parameters name, and the name of the backend."""
    path = declare(node, "scenario", "", "the scenario file")
    backend = declare(node, "backend", "sim", f"what the executors drive: {', '.join(BACKENDS)}")
    if not path:
        raise InputError(f"{node.get_name()} needs a scenario: add --ros-args -p scenario:=FILE")
    return load_scenario_for(Path(path).expanduser(), backend), backend
