"""Declaring a node's parameters, and the other way round: turning settings into parameters for a node."""

import dataclasses
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from musm_planner.formats.atomic import check_writable
from musm_planner.mission.faults import LISTS, Faults, format_entry, parse_entry
from musm_planner.model.errors import InputError
from musm_planner.model.settings import settings_of
from musm_planner.ros.processes import ParameterValue

if TYPE_CHECKING:
    from _typeshed import DataclassInstance
    from rclpy.node import Node

T = TypeVar("T")
Section = TypeVar("Section", bound="DataclassInstance")

KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text", list: "a list"}
FAULT_MEANINGS = {
    "drain": "multiplies every UAV's true power draw",
    "muv_speed": "multiplies every MUV's true speed",
    "noise": "the share by which the power draw wanders",
    "message_loss": "the chance of not hearing a message",
    "upload_failure": "the chance that an upload fails",
    "seed": "seed of the random faults",
    "gauge_sag": "the share of a battery by which gauges read low in the air",
    "gauge_resolution": "the share of a battery by which gauges step",
    "muv_offset": "how far short of their mark MUVs stop (m)",
    "still_air": "no wind blows, whatever the scenario's forecast",
}


def declare(node: "Node", name: str, default: T, description: str) -> T:
    """Declare a read-only parameter of the default's type, and return its value."""
    value: T = _declare(node, name, default, description, type(default))
    return value


def declare_positive(node: "Node", name: str, default: float, description: str) -> float:
    value = declare(node, name, default, description)
    if not 0 < value < float("inf"):
        raise InputError(f"parameter {name} must be above 0, not {value}")
    return value


def declare_section(node: "Node", section: type[Section], prefix: str = "") -> Section:
    """Declare a parameter for each setting of a dataclass such as `PlanOptions`, and build it from their values."""
    described = settings_of(section)
    defaults = section()
    values = {}
    for field in dataclasses.fields(section):
        name, default = prefix + field.name, getattr(defaults, field.name)
        if dataclasses.is_dataclass(default):
            values[field.name] = declare_section(node, type(default), f"{name}.")  # type: ignore[type-var]
        else:
            setting = described[field.name]
            meaning = f"{setting.meaning} ({setting.unit})" if setting.unit else setting.meaning
            values[field.name] = _declare(node, name, default, meaning, setting.kind)
    return section(**values)


def section_parameters(section: "DataclassInstance", prefix: str = "") -> dict[str, ParameterValue]:
    """The parameters from which `declare_section` builds `section`. Defaults are left to the parameter file."""
    defaults = type(section)()
    parameters: dict[str, ParameterValue] = {}
    for field in dataclasses.fields(section):
        value = getattr(section, field.name)
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            parameters |= section_parameters(value, f"{prefix}{field.name}.")
        elif value != getattr(defaults, field.name):
            parameters[prefix + field.name] = value
    return parameters


def declare_state_file(node: "Node", name: str) -> Path | None:
    """Where the node keeps what it needs to resume after a restart, if anywhere."""
    folder = declare(node, "state_dir", "", "folder for what a restarted node resumes from; empty for none")
    if not folder:
        return None
    path = Path(folder).expanduser() / f"{name}.json"
    check_writable(path)
    return path


def declare_faults(node: "Node") -> Faults:
    """The faults that the node is to play."""
    calm = Faults()
    values = {
        name: declare(node, f"faults.{name}", getattr(calm, name), meaning) for name, meaning in FAULT_MEANINGS.items()
    }
    wind = declare(node, "faults.wind", list(calm.wind), "the air's velocity, east and north (m/s)")
    try:
        east, north = map(float, wind)
    except ValueError:
        raise InputError(f"parameter faults.wind must be [EAST, NORTH], not {wind}") from None
    for name, form in LISTS.items():
        values[name] = _declare_list(node, f"faults.{name}", form, partial(parse_entry, name))
    return Faults(**values, wind=(east, north), spares=_declare_list(node, "faults.spares", "SHARE", float))


def fault_parameters(faults: Faults) -> dict[str, ParameterValue]:
    """The parameters from which `declare_faults` builds `faults`."""
    parameters = section_parameters(faults, "faults.")
    if "faults.wind" in parameters:
        parameters["faults.wind"] = [float(component) for component in faults.wind]
    for name in LISTS:
        if entries := getattr(faults, name):
            parameters[f"faults.{name}"] = ",".join(map(format_entry, entries))
    if faults.spares:
        # The last comma keeps a single share from being read as a number.
        parameters["faults.spares"] = "".join(f"{share}," for share in faults.spares)
    return parameters


def _declare_list(node: "Node", name: str, form: str, parse: Callable[[str], T]) -> tuple[T, ...]:
    """A list that is given as text, because a parameter cannot hold an empty list, or one of pairs."""
    text = declare(node, name, "", f"{form}, separated by commas")
    try:
        return tuple(parse(entry) for entry in text.split(",") if entry)
    except ValueError:
        raise InputError(f"parameter {name} must be {form},..., not {text!r}") from None


def _declare(node: "Node", name: str, default: Any, description: str, kind: type) -> Any:
    from rcl_interfaces.msg import ParameterDescriptor  # here, so that listing a mission's nodes needs no ROS

    # Dynamic typing lets `speed_up:=20` stand for 20.0, and lets a parameter stay unset.
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    value = node.declare_parameter(name, default, descriptor).value
    if value is None:
        return default
    if kind is float and type(value) is int:
        return float(value)
    if kind is list and hasattr(value, "tolist"):
        return value.tolist()
    if type(value) is not kind:
        raise InputError(f"parameter {name} must be {KIND_NAMES[kind]}, not {value!r}")
    return value
