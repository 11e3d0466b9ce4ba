"""The node that publishes Gazebo's time as /clock, so that a mission keeps step with the autopilots in its world."""

import shutil
import sys
import time

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from musm_planner.backends.gazebo.installation import find_harmonic
from musm_planner.backends.gazebo.sitl.clock import GazeboClock
from musm_planner.model.errors import InputError
from musm_planner.ros import convert, qos, runtime, topics

PERIOD = 0.02
PATIENCE = 30.0
"""Seconds of wall time within which Gazebo must be heard."""


class ClockRelay(Node):
    def __init__(self) -> None:
        super().__init__("gazebo_clock")
        self._gazebo = GazeboClock(None if shutil.which("gz") else find_harmonic())
        self._publisher = qos.publisher(self, Clock, topics.CLOCK)
        self._published = 0.0
        self._deadline = time.monotonic() + PATIENCE
        runtime.wall_timer(self, PERIOD, self._relay)

    def destroy_node(self) -> None:
        self._gazebo.close()
        super().destroy_node()

    def _relay(self) -> None:
        seconds = self._gazebo.seconds()
        if seconds >= self._published + PERIOD / 2:
            self._published = seconds
            self._publisher.publish(Clock(clock=convert.stamp_of(seconds)))
        elif not seconds and time.monotonic() > self._deadline:
            raise InputError("Gazebo's clock is silent: run the start.sh of `musm world`, in the same GZ_PARTITION")


def main() -> int:
    return runtime.spin(ClockRelay)


if __name__ == "__main__":
    sys.exit(main())
