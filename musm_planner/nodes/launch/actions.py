"""What the launch files share: reading their arguments, and turning processes into launch actions."""

import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from musm_planner.backends.interface import option_value
from musm_planner.model.errors import InputError
from musm_planner.nodes.launch import graph
from musm_planner.resources import config_path
from musm_planner.ros import topics
from musm_planner.ros.processes import Process, Program

Arguments = Mapping[str, tuple[str | None, str]]
"""Each launch argument's default (None if it must be given) and description."""

RESTART_DELAY = 1.0  # s

FIELD_ARGUMENTS: Arguments = {
    "scenario": (None, "the scenario file; the same on every computer"),
    "backend": ("mavlink", "what the executors drive"),
    "namespace": ("", "the mission's namespace"),
    "params": (str(config_path("field.yaml")), "the parameter file; the same on every computer"),
    "state_dir": ("~/.local/state/musm_planner", "folder for what a restarted node resumes from"),
}


def description(arguments: Arguments, make_actions: Callable[[Mapping[str, str]], list[Any]]) -> LaunchDescription:
    """A launch description that declares `arguments`, and hands their values to `make_actions`."""

    def on_launch(context: Any) -> list[Any]:
        return make_actions({name: LaunchConfiguration(name).perform(context) for name in arguments})

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=on_launch)])


def actions(processes: Iterable[Process], values: Mapping[str, str], respawn: bool) -> list[Any]:
    """Launch actions for `processes`. One that dies is restarted if `respawn`, and otherwise ends the launch."""
    namespace = topics.checked_namespace(values["namespace"])
    parameter_file = Path(values["params"]).expanduser()
    if not parameter_file.is_file():
        raise InputError(f"{parameter_file}: no such parameter file")
    return [_action(process, namespace, parameter_file, respawn) for process in processes]


def vehicle_description(kind: str) -> LaunchDescription:
    """The launch description for the companion computer of one "uav" or "muv"."""
    arguments: Arguments = {
        "name": (f"{kind}1", "the vehicle's name in the scenario"),
        "connection": ("", "the autopilot's address, such as serial:/dev/ttyAMA0:921600, if it is not in params"),
        **FIELD_ARGUMENTS,
    }

    def make_actions(values: Mapping[str, str]) -> list[Any]:
        node = graph.executor_node(
            kind, values["name"], given(values, "scenario", "backend", "state_dir", "connection")
        )
        return actions([node], values, respawn=True)

    return description(arguments, make_actions)


def given(values: Mapping[str, str], *names: str) -> dict[str, str]:
    """Those of the named arguments that are not empty. The others are left to the parameter file."""
    return {name: values[name] for name in names if values[name]}


def switch(values: Mapping[str, str], name: str) -> bool:
    return bool(option_value(name, values[name], bool))


def number(values: Mapping[str, str], name: str) -> float:
    return float(option_value(name, values[name], float))


def _action(process: Process, namespace: str, parameter_file: Path, respawn: bool) -> Any:
    fate: dict[str, Any] = {} if process.optional else {"on_exit": Shutdown()}
    if isinstance(process, Program):
        command, environment = list(process.command), dict(process.environment)
        return ExecuteProcess(cmd=command, name=process.name, additional_env=environment, output="screen", **fate)
    if respawn and process.resumes:
        fate = {"respawn": True, "respawn_delay": RESTART_DELAY}
    return Node(
        executable=sys.executable,
        arguments=["-m", process.module],
        exec_name=process.name,
        name=process.name,
        namespace=namespace,
        parameters=[parameter_file, dict(process.parameters)],
        output="screen",
        **fate,
    )
