"""Real nodes in real processes, and a probe that watches them over DDS."""

import os
import socket
import subprocess
import sys
import threading
import time
from collections import defaultdict
from contextlib import contextmanager

import psutil
import rclpy
import yaml
from rclpy.context import Context
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from musm_planner.nodes.launch.graph import MissionRequest, mission_graph
from musm_planner.nodes.launch.process_group import ProcessGroup
from musm_planner.resources import config_path
from musm_planner.ros import qos
from musm_planner.ros.calling import call_until_answered

PATIENCE = 180  # s; only a failing test waits this long
DOMAINS = range(11, 50)
QUICK = {"method": "greedy", "warm_up": ["greedy"]}


@contextmanager
def private_domain(monkeypatch):
    """A ROS domain that no other test process is using."""
    for domain in DOMAINS:
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f"\0musm_planner test in domain {domain}")
            except OSError:
                continue
            monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
            yield domain
            return
    raise AssertionError("every test domain is taken")


def eventually(condition, what, check=lambda: None):
    """Wait until `condition` returns something true, and return that."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        check()
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.02)
    return result


def holds_within(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def write_scenario(folder, sensors, **keys):
    path = folder / "scenario.yaml"
    listed = [{"id": name, "x": x, "y": y} for name, (x, y) in sensors.items()]
    path.write_text(yaml.safe_dump({"format": 1, "sensors": listed, **keys}))
    return path


def strip(count=24, length=900):
    """Sensors on both sides of a road along the x axis."""
    return {f"s{index}": (100 + (length - 100) * index / count, 90 * (-1) ** index) for index in range(count)}


class Probe:
    """A node that keeps every message of the topics it watches, spinning in a thread."""

    def __init__(self, namespace=""):
        self._context = Context()
        arguments = ["--ros-args", "--disable-external-lib-logs"]
        rclpy.init(args=arguments, context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = Node("probe", namespace=namespace, context=self._context)
        self.heard = defaultdict(list)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._running = True
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def _spin(self):
        while self._running:
            self._executor.spin_once(timeout_sec=0.05)

    def close(self):
        self._running = False
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()

    def watch(self, message_type, topic, latched=False):
        profile = qos.LATCHED if latched else QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.node.create_subscription(message_type, topic, lambda message: self.heard[topic].append(message), profile)
        return self.heard[topic]

    def call(self, service_type, name, **fields):
        client = self.node.create_client(service_type, name)
        assert client.wait_for_service(PATIENCE), f"there is no {name}"
        answer = call_until_answered(client, service_type.Request(**fields), PATIENCE, holds_within)
        assert answer is not None, f"{name} does not answer"
        return answer


class Rig:
    """A mission's nodes, to be started and killed one by one."""

    def __init__(self, folder, scenario, namespace="", planner=(), **request):
        self.record = folder / "record.json"
        parameters = {**QUICK, "record": str(self.record), **dict(planner)}
        graph = mission_graph(MissionRequest(scenario, folder, namespace=namespace, planner=parameters, **request))
        self.processes = {process.name: process for process in graph.processes}
        self.supervisor = ProcessGroup(folder, namespace, [config_path("nodes.yaml")])
        self._pids = {}

    def __enter__(self):
        return self

    def __exit__(self, *_exception):
        self.supervisor.stop()
        for name in self._pids:  # pytest shows this when the test has failed
            print(f"--- {name}\n{self.supervisor.log_path(name).read_text()[-3000:]}")

    def start(self, *names, wrapper=()):
        for name in names or self.processes:
            self._pids[name] = self.supervisor.start(self.processes[name], wrapper)

    def kill(self, *names):
        for name in names:
            os.kill(self._pids[name], 9)
            assert [death.process.name for death in eventually(self.supervisor.deaths, f"{name} is dead")] == [name]

    def until(self, condition, what):
        def everyone_lives():
            assert not [death.account for death in self.supervisor.deaths()]

        return eventually(condition, what, everyone_lives)


def quick_parameters(folder):
    """A parameter file with which the planner loads the greedy method only."""
    path = folder / "quick.yaml"
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": QUICK}}))
    return path


@contextmanager
def running_musm(folder, *arguments):
    """`musm` in the background, with its stderr in `folder`/stderr.txt."""
    with (folder / "stderr.txt").open("w") as stderr:
        command = [sys.executable, "-m", "musm_planner", *map(str, arguments)]
        process = psutil.Popen(command, stderr=stderr, cwd=folder, env={**os.environ, "TMPDIR": str(folder)})
    try:
        yield process
    finally:
        if process.poll() is None:
            process.terminate()
            try:
                process.wait(60)
            except (psutil.TimeoutExpired, subprocess.TimeoutExpired):
                process.kill()
        print((folder / "stderr.txt").read_text())


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
