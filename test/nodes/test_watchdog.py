"""An autopilot's executor must not stay stuck, whatever holds it up."""

import subprocess
import sys

import pytest

pytest.importorskip("rclpy")

from musm_planner.formats.scenario.writer import save_scenario
from support.mavlink import FIELD, free_port
from support.ros import private_domain

pytestmark = pytest.mark.ros

# The executor runs for longer than its watchdog allows, and then blocks in C with the GIL held, as DDS might.
EXECUTOR = """
import ctypes
from musm_planner.nodes.executor.node import ExecutorNode
from musm_planner.ros import runtime

def deadlock():
    print("still running", flush=True)
    ctypes.PyDLL(None).sleep(600)

def make_node():
    node = ExecutorNode("uav")
    runtime.wall_timer(node, 3.0, deadlock)
    return node

runtime.spin(make_node)
"""


def test_a_stuck_executor_exits_and_says_where(tmp_path, monkeypatch):
    save_scenario(FIELD, tmp_path / "field.yaml")
    connection = f"udpin:127.0.0.1:{free_port()}"
    parameters = {"scenario": "field.yaml", "backend": "mavlink", "connection": connection, "watchdog": 2.0}
    command = [sys.executable, "-c", EXECUTOR, "--ros-args"]
    command += [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    with private_domain(monkeypatch):
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=False)
    assert (ended.returncode, ended.stdout) == (1, "still running\n")
    assert "in deadlock" in ended.stderr
