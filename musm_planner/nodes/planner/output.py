"""What the planner publishes: waypoints and status for the mission, markers and diagnostics for people."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile
from visualization_msgs.msg import MarkerArray

from musm_planner import msg
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.messages import MissionStatus, WaypointSequence
from musm_planner.nodes.planner.diagnostics import diagnostics
from musm_planner.nodes.planner.markers import markers
from musm_planner.ros import convert, qos, runtime, topics
from musm_planner.ros.timed_node import TimedNode

STATUS_PERIOD = 1.0  # s
VIEW_PERIOD = 0.5  # s of wall time


class _Sent(NamedTuple):
    sequence: WaypointSequence
    message: Any
    at: float


class PlannerOutput:
    """`repeat_period` is the least time between two copies of one waypoint sequence."""

    def __init__(self, node: TimedNode, coordinator: Coordinator, repeat_period: float) -> None:
        self._node, self._coordinator, self._repeat_period = node, coordinator, repeat_period
        self._vehicles = coordinator.scenario.vehicle_names
        self._waypoints = {
            name: qos.publisher(node, msg.WaypointSequence, topics.waypoints(name), qos.LATCHED)
            for name in self._vehicles
        }
        self._status_publisher = qos.publisher(node, msg.MissionStatus, topics.STATUS, qos.LATCHED)
        self._markers = qos.publisher(node, MarkerArray, topics.MARKERS)
        self._diagnostics = qos.publisher(node, DiagnosticArray, topics.DIAGNOSTICS, QoSProfile(depth=10))
        self._sent: dict[str, _Sent] = {}
        self._status: MissionStatus | None = None
        self._status_at = -math.inf
        runtime.wall_timer(node, VIEW_PERIOD, self._publish_views)

    def publish_waypoints(self, sequence: WaypointSequence) -> None:
        """A long sequence is slow to encode, so a repeat reuses the message."""
        now, sent = self._node.now(), self._sent.get(sequence.vehicle)
        if sent is None or replace(sent.sequence, time=sequence.time) != sequence:
            message = convert.encode(sequence, self._node.stamp())
        elif now - sent.at >= self._repeat_period:
            message = convert.retimed(sent.message, sequence.time, self._node.stamp())
        else:
            return
        self._sent[sequence.vehicle] = _Sent(sequence, message, now)
        self._waypoints[sequence.vehicle].publish(message)

    def publish_status(self, now: float, status: MissionStatus) -> None:
        """Publish the status when it changes, and every second. What is new in it is logged too."""
        before = self._status
        if before and replace(before, time=status.time) == status and now - self._status_at < STATUS_PERIOD:
            return
        self._status, self._status_at = status, now
        self._status_publisher.publish(convert.encode(status, self._node.stamp()))
        if status.message not in ("", before and before.message, *status.problems):
            self._node.get_logger().info(status.message)
        for problem in status.problems:
            if before is None or problem not in before.problems:
                self._node.get_logger().warning(problem)

    def _publish_views(self) -> None:
        coordinator, node = self._coordinator, self._node
        if self._markers.get_subscription_count():
            self._markers.publish(markers(coordinator.scenario, coordinator.plan, coordinator.states))
        if self._status and self._diagnostics.get_subscription_count():
            self._diagnostics.publish(
                diagnostics(self._status, self._vehicles, coordinator.states, node.get_namespace(), node.stamp())
            )
