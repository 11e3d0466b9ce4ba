"""The node that takes the built-in simulator's place: it runs Gazebo, steers the vehicles and owns their batteries."""

import os
import sys
from pathlib import Path

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import Bool

from musm_planner.backends.gazebo.bridge import MOTORS, ODOMETRY, VELOCITY
from musm_planner.backends.gazebo.control.motion import Pose, VelocityCommand
from musm_planner.backends.gazebo.conversions import odometry_of, twist_of
from musm_planner.backends.gazebo.installation import Installation
from musm_planner.backends.gazebo.lockstep.world import SteppedWorld
from musm_planner.backends.interface import declare_scenario
from musm_planner.ros import qos, runtime
from musm_planner.ros.lockstep import Lockstep
from musm_planner.ros.parameters import declare, declare_faults

WATCHED = qos.deepened(qos.RELIABLE, 100)
"""Poses come in bursts, and a listener that keeps a deep queue should get them all."""


class LockstepDriver(Node):
    """It also publishes the topics that the bridge would carry, for whoever listens."""

    def __init__(self) -> None:
        super().__init__("gazebo_driver")
        scenario, _ = declare_scenario(self)
        world = Path(declare(self, "world", "", "the generated world.sdf"))
        gazebo = Installation(Path(declare(self, "python", sys.executable, "a Python that has Gazebo's bindings")))
        for variable in ("GZ_PARTITION", "GZ_IP"):
            os.environ[variable] = declare(self, variable.lower(), os.environ.get(variable, ""), f"Gazebo's {variable}")
        names = scenario.vehicle_names
        self._odometry = {name: qos.publisher(self, Odometry, ODOMETRY.ros_topic(name), WATCHED) for name in names}
        self._velocities = {name: qos.publisher(self, Twist, VELOCITY.ros_topic(name)) for name in names}
        self._motors = {name: qos.publisher(self, Bool, MOTORS.ros_topic(name)) for name in scenario.uav_names}
        self._before: dict[str, Pose] = {}
        self._world = SteppedWorld(scenario, declare_faults(self), gazebo, world, self._show)
        self._lockstep = Lockstep(self, scenario, self._world)

    def destroy_node(self) -> None:
        self._world.close()
        super().destroy_node()

    def _show(self, name: str, pose: Pose, drive: VelocityCommand) -> None:
        before, self._before[name] = self._before.get(name), pose
        if before and self._odometry[name].get_subscription_count():
            self._odometry[name].publish(odometry_of(name, pose, before))
        if self._velocities[name].get_subscription_count():
            self._velocities[name].publish(twist_of(drive))
        if name in self._motors and self._motors[name].get_subscription_count():
            self._motors[name].publish(Bool(data=drive.motors))


def main() -> int:
    return runtime.spin(LockstepDriver)


if __name__ == "__main__":
    sys.exit(main())
