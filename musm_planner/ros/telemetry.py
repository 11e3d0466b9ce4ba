"""Publishes a vehicle's telemetry in the standard types: odometry, battery and TF."""

import math
import time

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile
from sensor_msgs.msg import BatteryState

from musm_planner.mission.vehicle import Telemetry
from musm_planner.model.scenario import Scenario
from musm_planner.ros import convert, qos, topics

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # the ROS wheels lack it, and only a build by pip makes up for that
    TFMessage = None

SHORTEST_PERIOD = 0.04  # s of wall time: no viewer needs more, however fast a simulation runs


class TelemetryPublisher:
    """The odom, battery and TF of one vehicle. A message that nobody listens to is not built."""

    def __init__(self, node: Node, scenario: Scenario, name: str) -> None:
        self._frame = topics.body_frame(name, node.get_namespace())
        self._capacity = scenario.uav.battery
        self._odometry = qos.publisher(node, Odometry, topics.odometry(name))
        self._tf = qos.publisher(node, TFMessage, topics.TF, QoSProfile(depth=10)) if TFMessage else None
        if not self._tf:
            node.get_logger().warning(f"tf2_msgs is not installed, so there is no {topics.TF}", once=True)
        self._battery = qos.publisher(node, BatteryState, topics.battery(name)) if name in scenario.uav_names else None
        self._sent_at = -math.inf

    def publish(self, telemetry: Telemetry, stamp: Time) -> None:
        if time.monotonic() - self._sent_at < SHORTEST_PERIOD:
            return
        self._sent_at = time.monotonic()
        if self._odometry.get_subscription_count():
            self._odometry.publish(convert.odometry(telemetry, stamp, self._frame))
        if self._tf and self._tf.get_subscription_count():
            self._tf.publish(TFMessage(transforms=[convert.transform(telemetry, stamp, self._frame)]))
        if self._battery and self._battery.get_subscription_count():
            self._battery.publish(convert.battery(telemetry, stamp, self._frame, self._capacity))
