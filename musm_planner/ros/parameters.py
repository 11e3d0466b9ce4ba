"""Declaring a node's parameters, and the other way round: turning settings into parameters for a node."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from musm_planner.formats.atomic import check_writable
from musm_planner.mission.faults import Faults
from musm_planner.model.errors import InputError
from musm_planner.model.settings import settings_of
from musm_planner.ros.processes import ParameterValue

if TYPE_CHECKING:
    from _typeshed import DataclassInstance
    from rclpy.node import Node

T = TypeVar("T")
Section = TypeVar("Section", bound="DataclassInstance")

KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text", list: "a list"}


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
    wind = declare(node, "faults.wind", list(calm.wind), "the air's velocity, east and north (m/s)")
    losses = declare(node, "faults.lose", "", "vehicles that vanish, as NAME@TIME, separated by commas")
    try:
        east, north = map(float, wind)
        lose = tuple((name, float(time)) for name, time in (loss.split("@") for loss in losses.split(",") if loss))
    except ValueError:
        raise InputError("parameter faults.wind must be [EAST, NORTH], and faults.lose NAME@TIME,...") from None
    return Faults(
        drain=declare(node, "faults.drain", calm.drain, "multiplies every UAV's true power draw"),
        wind=(east, north),
        muv_speed=declare(node, "faults.muv_speed", calm.muv_speed, "multiplies every MUV's true speed"),
        lose=lose,
        noise=declare(node, "faults.noise", calm.noise, "the share by which the power draw wanders"),
        message_loss=declare(node, "faults.message_loss", calm.message_loss, "the chance of not hearing a message"),
        upload_failure=declare(node, "faults.upload_failure", calm.upload_failure, "the chance that an upload fails"),
        seed=declare(node, "faults.seed", calm.seed, "seed of the random faults"),
    )


def fault_parameters(faults: Faults) -> dict[str, ParameterValue]:
    """The parameters from which `declare_faults` builds `faults`."""
    parameters = section_parameters(faults, "faults.")
    if "faults.wind" in parameters:
        parameters["faults.wind"] = [float(component) for component in faults.wind]
    if faults.lose:
        parameters["faults.lose"] = ",".join(f"{name}@{time}" for name, time in faults.lose)
    return parameters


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
