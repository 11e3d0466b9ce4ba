"""A whole mission on one computer: ros2 launch musm_planner mission.launch.py scenario:=field.yaml"""

import atexit
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from launch import LaunchDescription

from musm_planner.backends.interface import backend_options
from musm_planner.nodes.launch import actions as launching
from musm_planner.nodes.launch.graph import MissionRequest, mission_graph
from musm_planner.resources import config_path

ARGUMENTS: launching.Arguments = {
    "scenario": (str(config_path("demo.yaml")), "the scenario file"),
    "backend": ("sim", "what the executors drive: sim, gazebo or mavlink"),
    "namespace": ("", "the mission's namespace"),
    "rviz": ("false", "open RViz"),
    "speed_up": ("1", "simulated seconds per second"),
    "method": ("", "hybrid, paper or greedy, if not the one in params"),
    "autostart": ("true", "false waits for mission/start, as real vehicles always do"),
    "record": ("", "the file for the mission record"),
    "bag": ("", "an MCAP file to record the topics in"),
    "params": (str(config_path("nodes.yaml")), "the parameter file"),
    "respawn": ("false", "restart a node that dies, instead of ending the launch; always so for real vehicles"),
    **{name: (option.default, option.help) for name, option in backend_options().items()},
}


def mission_actions(values: Mapping[str, str]) -> list[Any]:
    workspace = Path(tempfile.mkdtemp(prefix="musm-"))
    atexit.register(shutil.rmtree, workspace, ignore_errors=True)
    request = MissionRequest(
        Path(values["scenario"]),
        workspace,
        backend=values["backend"],
        backend_options={name: values[name] for name in backend_options() if values[name] != ARGUMENTS[name][0]},
        namespace=values["namespace"],
        speed_up=launching.number(values, "speed_up"),
        planner=launching.given(values, "method", "record"),
        everyone={} if launching.switch(values, "autostart") else {"autostart": False},
        bag=Path(values["bag"]) if values["bag"] else None,
        rviz=launching.switch(values, "rviz"),
    )
    graph = mission_graph(request)
    return launching.actions(graph.processes, values, launching.switch(values, "respawn") or not graph.simulated)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, mission_actions)
