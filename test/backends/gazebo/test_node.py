"""The driver node over real DDS, with this test in the place of Gazebo and of an executor."""

# ruff: noqa: E402

import signal
import subprocess
import sys
import time

import pytest
import yaml

rclpy = pytest.importorskip("rclpy")

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from musm_planner.backends.gazebo.node import GazeboDriver
from musm_planner.mission.vehicle import Action, Command
from musm_planner.msg import SimulatorAnswer
from musm_planner.resources import config_path
from musm_planner.ros import convert, topics

pytestmark = pytest.mark.ros

HEARD = {
    "uav1/gazebo/cmd_vel": Twist,
    "uav1/gazebo/enable": Bool,
    "uav1/battery": BatteryState,
    "/clock": Clock,
}


def start_driver(folder, *parameters):
    (folder / "field.yaml").write_text("sensors: [{id: a, x: 50, y: 50}]\nuav: {count: 1}\n")
    settings = (f"scenario:={folder}/field.yaml", "backend:=gazebo", *parameters)
    arguments = [word for setting in settings for word in ("-p", setting)]
    command = [sys.executable, "-m", "musm_planner.backends.gazebo.node", "--ros-args", *arguments]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


class Outside:
    """Reports vehicles that never move, and tells uav1 to climb."""

    def __init__(self, node, executor):
        self.executor, self.latest, self.time = executor, {}, 0.0
        self.odometry = {
            name: node.create_publisher(Odometry, f"{name}/gazebo/odometry", 1) for name in ("uav1", "muv1")
        }
        self.goal = node.create_publisher(SimulatorAnswer, topics.simulator_answer("uav1"), 1)
        for topic, kind in HEARD.items():
            node.create_subscription(kind, topic, lambda message, topic=topic: self.latest.update({topic: message}), 1)

    def report_until(self, names, condition):
        deadline = time.monotonic() + 120
        while len(self.latest) < len(HEARD) or not condition():
            assert time.monotonic() < deadline, self.latest
            self.time += 0.05
            for name in names:
                message = Odometry()
                message.header.stamp = convert.stamp_of(self.time)
                self.odometry[name].publish(message)
            self.goal.publish(SimulatorAnswer(command=[convert.encode(Command(1, Action.FLY, height=5.0))]))
            time.sleep(0.05)
            for _ in HEARD:
                self.executor.spin_once(timeout_sec=0)

    def climbs(self):
        return self.latest["uav1/gazebo/cmd_vel"].linear.z > 1 and self.latest["uav1/gazebo/enable"].data

    def hovers(self):
        return self.latest["uav1/gazebo/cmd_vel"] == Twist() and self.latest["uav1/gazebo/enable"].data


@pytest.fixture
def outside(domain):
    context = rclpy.Context()
    rclpy.init(context=context, domain_id=domain)
    node, executor = rclpy.create_node("outside", context=context), SingleThreadedExecutor(context=context)
    executor.add_node(node)
    yield Outside(node, executor)
    node.destroy_node()
    context.shutdown()


def test_a_uav_is_metered_in_flight_and_hovers_whenever_its_odometry_stops(tmp_path, outside):
    with start_driver(tmp_path, "odometry_timeout:=0.5") as driver:
        try:
            for still_reporting in (["muv1"], []):
                outside.report_until(["uav1", "muv1"], outside.climbs)
                outside.report_until(still_reporting, outside.hovers)
            outside.report_until(["uav1", "muv1"], lambda: outside.latest["uav1/battery"].percentage < 0.999)
        finally:
            driver.terminate()
    clock = outside.latest["/clock"].clock
    assert 0 < clock.sec + clock.nanosec * 1e-9 <= outside.time + 1e-6
    assert outside.latest["uav1/battery"].percentage > 0.3
    assert driver.returncode == 0


def test_a_node_ends_cleanly_however_often_it_is_told_to(tmp_path, outside):
    with start_driver(tmp_path) as driver:
        try:
            outside.report_until(["uav1", "muv1"], outside.climbs)
        finally:
            while driver.poll() is None:
                driver.send_signal(signal.SIGINT)
                driver.send_signal(signal.SIGTERM)
                time.sleep(0.005)
        assert driver.returncode == 0, driver.stderr.read()


def test_no_setting_meant_for_the_mission_sets_one_of_the_drivers(tmp_path, domain):
    (tmp_path / "field.yaml").write_text("sensors: [{id: a, x: 50, y: 50}]\n")
    rclpy.init(args=["--ros-args", "-p", f"scenario:={tmp_path}/field.yaml", "-p", "backend:=gazebo"])
    try:
        driver = GazeboDriver()
        own = set(driver.get_parameters_by_prefix(""))
        driver.destroy_node()
    finally:
        rclpy.shutdown()
    assert "odometry_timeout" in own
    assert not own & set(yaml.safe_load(config_path("nodes.yaml").read_text())["/**"]["ros__parameters"])


def test_the_driver_gives_up_on_a_gazebo_that_never_speaks(tmp_path, domain):
    driver = start_driver(tmp_path, "start_timeout:=0.1")
    assert "no odometry from Gazebo for muv1, uav1" in driver.communicate(timeout=120)[1]
    assert driver.returncode == 2
