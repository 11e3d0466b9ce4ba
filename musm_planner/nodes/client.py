"""A small client for scripts that operate a running mission.

with MissionClient() as mission:
    mission.start()
    mission.wait(lambda status: status.collected >= 100)
    print(mission.replan(retire=["uav2"]).message)
    print(mission.wait().average_aoi)
"""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import rclpy
from nav_msgs.msg import Path
from rclpy.context import Context
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from musm_planner import msg, srv
from musm_planner.mission.messages import MissionStatus, Reply
from musm_planner.model.errors import MusmError
from musm_planner.model.scenario import Sensor
from musm_planner.model.site.network import RoadLink
from musm_planner.ros import convert, qos, runtime, topics
from musm_planner.ros.calling import LEASE, call_until_answered
from musm_planner.ros.topics import checked_name, checked_namespace

__all__ = ["MissionClient", "NoAnswerError"]

PLANNING_ALLOWANCE = 60.0  # s for a replan beyond its own time limit: it may queue behind another


class NoAnswerError(MusmError, TimeoutError):
    """The mission did not answer, or did not get there, in time."""


class MissionClient:
    """Talks to the mission in `namespace`. Each call blocks, and raises `NoAnswerError` after `timeout` seconds.

    It has a ROS context of its own, so it needs no `rclpy.init()` and disturbs no other node in the process.
    """

    def __init__(self, namespace: str = "", timeout: float = 10.0) -> None:
        self._timeout = timeout
        self._context = Context()
        arguments = ["--ros-args", "--disable-external-lib-logs"]
        rclpy.init(args=arguments, context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self._node = Node(
            f"musm_client_{time.time_ns() % 10**9}",
            namespace=checked_namespace(namespace),
            context=self._context,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self._node)
        self._status: MissionStatus | None = None
        self._clients: dict[str, Any] = {}
        self._publishers: dict[str, Any] = {}
        qos.subscribe(self._node, msg.MissionStatus, topics.STATUS, self._hear, qos.LATCHED)

    def __enter__(self) -> "MissionClient":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        self._context.try_shutdown()

    def poll(self, timeout: float = 0.0) -> MissionStatus | None:
        """The latest status, after waiting up to `timeout` seconds for a new one; None if there has been none."""
        before = self._status
        self._spin_until(lambda: self._status is not before, timeout)
        return self._status

    def status(self) -> MissionStatus:
        """How the mission is going."""
        status = self.poll(0.0 if self._status else self._timeout)
        if status is None:
            raise self._silence(topics.STATUS)
        return status

    def wait(self, until: Callable[[MissionStatus], bool] | None = None, timeout: float = math.inf) -> MissionStatus:
        """The first status for which `until` holds, or else the one in which the mission is over."""
        deadline = time.monotonic() + timeout
        status = self.status()
        while not (status.stage.over or (until is not None and until(status))):
            if time.monotonic() > deadline:
                raise NoAnswerError(f"after {timeout:g} s the mission is {status.stage.value}: {status.message}")
            status = self.poll(0.1) or status
        return status

    def start(self) -> Reply:
        """Let the vehicles go."""
        return self._call(Trigger, topics.START)

    def pause(self) -> Reply:
        """Hold every vehicle where it is. A UAV still goes to land when its energy demands it."""
        return self._call(Trigger, topics.PAUSE)

    def resume(self) -> Reply:
        """Go on after a pause."""
        return self._call(Trigger, topics.RESUME)

    def abort(self) -> Reply:
        """Call every vehicle home with the data that it has."""
        return self._call(Trigger, topics.ABORT)

    def replan(self, method: str = "", time_limit: float = 0.0, retire: Iterable[str] = ()) -> Reply:
        """Plan anew from the fleet's present state, without the vehicles in `retire`. The reply says what changed."""
        names = [retire] if isinstance(retire, str) else [str(name) for name in retire]
        fields = {"method": str(method), "time_limit": float(time_limit), "retire": names}
        return self._call(srv.Replan, topics.REPLAN, max(0.0, time_limit) + PLANNING_ALLOWANCE, **fields)

    def hand_back(self, vehicle: str) -> Reply:
        """Give a vehicle back to the mission after a pilot or a failsafe took it."""
        return self._call(srv.HandBack, topics.HAND_BACK, vehicle=str(vehicle))

    def confirm_swap(self, uav: str) -> Reply:
        """Say that the UAV has a fresh battery and may take off."""
        return self._call(Trigger, topics.confirm_swap(checked_name(uav)))

    def set_sensors(self, sensors: Iterable[Sensor]) -> None:
        """Replace the sensor map. If the planner refuses it, the status's `problems` say why."""
        self._publish(topics.SENSOR_MAP, convert.sensor_map(sensors, runtime.stamp(self._node)), msg.SensorMap)

    def set_road(self, points: Iterable[Sequence[float]]) -> None:
        """Replace the road, such as by the part of it that is still open. A refusal shows in `problems` too."""
        self._publish(topics.ROAD, convert.road(points, runtime.stamp(self._node)), Path)

    def set_road_network(self, links: Iterable[RoadLink]) -> None:
        """Replace the road by a network, such as by the scenario's links without the one that is blocked."""
        self._publish(topics.ROAD_NETWORK, convert.road_network(links, runtime.stamp(self._node)), msg.RoadNetwork)

    def set_no_fly(self, zones: Iterable[Iterable[Sequence[float]]]) -> None:
        """Replace every no-fly zone, the scenario's too. Each is the corners of its outline."""
        self._publish(topics.NO_FLY, convert.zone_map(zones, runtime.stamp(self._node)), msg.ZoneMap)

    def _hear(self, message: Any) -> None:
        self._status = convert.decode(MissionStatus, message)

    def _call(self, service_type: Any, name: str, extra_time: float = 0.0, **fields: object) -> Reply:
        if name not in self._clients:
            self._clients[name] = self._node.create_client(service_type, name)
        client = self._clients[name]
        if not self._spin_until(client.service_is_ready, self._timeout):
            raise self._silence(name)
        request = service_type.Request(**fields)
        if (answer := call_until_answered(client, request, self._timeout + extra_time, self._spin_until)) is None:
            raise self._silence(name)
        return Reply(answer.success, answer.message)

    def _publish(self, topic: str, message: object, message_type: type) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = qos.publisher(self._node, message_type, topic, qos.LATCHED)
        publisher = self._publishers[topic]
        self.status()  # a viewer may be subscribed too, so first make sure that the planner has been found

        def planner_listens() -> bool:
            # It subscribes twice, and only its reliable subscription will acknowledge the message.
            return bool(publisher.get_subscription_count() >= 2)

        if not self._spin_until(planner_listens, self._timeout):
            raise self._silence(topic)
        publisher.publish(message)
        # A subscriber that was killed is waited for until DDS forgets it, and that may have been the only planner.
        if not (publisher.wait_for_all_acked(Duration(seconds=self._timeout + LEASE)) and planner_listens()):
            raise self._silence(topic)

    def _spin_until(self, condition: Callable[[], bool], timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        self._executor.spin_once(timeout_sec=0.0)
        while not condition():
            if (left := deadline - time.monotonic()) <= 0:
                return False
            self._executor.spin_once(timeout_sec=min(left, 0.05))
        return True

    def _silence(self, name: str) -> NoAnswerError:
        return NoAnswerError(
            f"no answer on {self._node.resolve_topic_name(name)} in ROS domain {self._context.get_domain_id()}; "
            "is the mission running, with this ROS_DOMAIN_ID and this namespace?"
        )
