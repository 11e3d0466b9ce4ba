"""The ground station of a real mission: ros2 launch musm_planner ground.launch.py scenario:=field.yaml"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from launch import LaunchDescription

from musm_planner.backends.interface import load_scenario_for
from musm_planner.nodes.launch import actions as launching
from musm_planner.nodes.launch import graph
from musm_planner.ros.processes import Process

ARGUMENTS: launching.Arguments = {
    **launching.FIELD_ARGUMENTS,
    "record": ("record.json", "the file for the mission record"),
    "bag": ("", "an MCAP file to record the topics in"),
    "rviz": ("false", "open RViz"),
}


def ground_actions(values: Mapping[str, str]) -> list[Any]:
    # A bad scenario ends the launch here, instead of making the planner restart for ever.
    scenario = Path(values["scenario"]).expanduser()
    load_scenario_for(scenario, values["backend"])
    graph.check_outputs(scenario, values["record"], values["bag"])
    parameters = launching.given(values, "scenario", "backend", "state_dir", "record")
    processes: list[Process] = [*graph.ground_nodes({**parameters, "autostart": False})]
    if values["bag"]:
        processes.append(graph.recorder_node(Path(values["bag"]), simulated_time=False))
    if launching.switch(values, "rviz"):
        processes.append(graph.rviz(values["namespace"], simulated_time=False))
    return launching.actions(processes, values, respawn=True)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, ground_actions)
