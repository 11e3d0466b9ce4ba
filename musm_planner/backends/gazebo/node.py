"""The driver for a Gazebo that runs freely, and is reached through `ros_gz_bridge`."""

import sys
import time
from collections.abc import Mapping
from functools import partial

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from musm_planner.backends.gazebo.bridge import MOTORS, ODOMETRY, VELOCITY
from musm_planner.backends.gazebo.chassis import FORGIVING
from musm_planner.backends.gazebo.control.fleet import Fleet
from musm_planner.backends.gazebo.control.motion import VelocityCommand
from musm_planner.backends.gazebo.conversions import pose_of, twist_of
from musm_planner.backends.interface import declare_scenario
from musm_planner.model.errors import InputError
from musm_planner.ros import convert, qos, topics
from musm_planner.ros.parameters import declare_faults, declare_positive
from musm_planner.ros.runtime import spin, wall_timer
from musm_planner.ros.simulator_link import SimulatorLink

TICK = 0.2  # simulated seconds between executors' ticks, when nothing calls for one sooner
MOTORS_REPEAT = 1.0  # simulated seconds


class GazeboDriver(Node):
    """Answers each odometry message with a velocity command, and publishes /clock from the odometry's stamps.

    Gazebo's own clock ticks at every physics step, which would keep each Python node busy doing nothing else.
    """

    def __init__(self) -> None:
        super().__init__("gazebo_driver")
        scenario, _ = declare_scenario(self)
        self._fleet = fleet = Fleet(scenario, declare_faults(self), FORGIVING)
        self._silence = declare_positive(self, "odometry_timeout", 2.0, "wall seconds of silence that stop everyone")
        self._patience = declare_positive(self, "start_timeout", 120.0, "wall seconds to wait for the first odometry")
        self._link = SimulatorLink(self, scenario, fleet.command)
        self._clock_out = qos.publisher(self, Clock, topics.CLOCK)
        self._velocities = {name: qos.publisher(self, Twist, VELOCITY.ros_topic(name)) for name in fleet.names}
        self._motors = {name: qos.publisher(self, Bool, MOTORS.ros_topic(name)) for name in scenario.uav_names}
        self._motors_sent: dict[str, tuple[bool, int]] = {}
        self._ticked: dict[str, tuple[float, int | None]] = dict.fromkeys(fleet.names, (-TICK, None))
        self._unheard = set(fleet.names)
        self._started_at = self._heard_at = time.monotonic()
        for name in fleet.names:
            qos.subscribe(self, Odometry, ODOMETRY.ros_topic(name), partial(self._hear, name))
        wall_timer(self, self._silence / 4, self._watch)

    def destroy_node(self) -> None:
        """Gazebo obeys the last command for ever, so make that a stop."""
        self._send(self._fleet.stop_all())
        super().destroy_node()

    def _hear(self, name: str, odometry: Odometry) -> None:
        before = self._fleet.time
        drive = self._fleet.observe(name, pose_of(odometry))
        if drive is None:
            return
        self._heard_at = time.monotonic()
        self._unheard.discard(name)
        self._send({name: drive})
        if self._fleet.time > before:
            self._clock_out.publish(Clock(clock=convert.stamp_of(self._fleet.time)))
            for stale, stop in self._fleet.stop_stale().items():
                self.get_logger().warning(f"stopping {stale}: its odometry is stale", throttle_duration_sec=5.0)
                self._send({stale: stop})
                self._tick(stale)
        self._tick(name)

    def _tick(self, name: str) -> None:
        """Wake an executor when its goal is reached, when it asked to be woken, and now and then in between."""
        now, telemetry = self._fleet.time, self._fleet.telemetry(name)
        last, completed = self._ticked[name]
        news = telemetry.completed if telemetry else None
        if news != completed or now - last >= TICK - 1e-6 or last < self._link.peers[name].wake_at <= now:
            self._ticked[name] = (now, news)
            self._link.publish(name, now, telemetry)

    def _watch(self) -> None:
        """With no odometry at all the simulated clock stands still, and only the wall clock can tell."""
        if self._unheard and time.monotonic() - self._started_at > self._patience:
            raise InputError(
                f"no odometry from Gazebo for {', '.join(sorted(self._unheard))} in {self._patience:g} s; "
                "check that `gz sim` is running and that ros_gz_bridge was built for its version"
            )
        if time.monotonic() - self._heard_at > self._silence:
            self._send(self._fleet.stop_all())

    def _send(self, drives: Mapping[str, VelocityCommand]) -> None:
        for name, drive in drives.items():
            motors = (drive.motors, int(self._fleet.time / MOTORS_REPEAT))
            if name in self._motors and self._motors_sent.get(name) != motors:
                self._motors_sent[name] = motors
                self._motors[name].publish(Bool(data=drive.motors))
            self._velocities[name].publish(twist_of(drive))


def main() -> int:
    return spin(GazeboDriver)


if __name__ == "__main__":
    sys.exit(main())
