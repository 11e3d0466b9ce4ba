"""The simulator node: owns the true positions and batteries, and publishes /clock."""

import sys

from rclpy.node import Node

from musm_planner.backends.interface import declare_scenario
from musm_planner.backends.sim.world import World
from musm_planner.ros import runtime
from musm_planner.ros.lockstep import Lockstep
from musm_planner.ros.parameters import declare_faults

START = 1.0  # s on the clock at first, because ROS takes 0 to mean that no clock has been heard


class Simulator(Node):
    def __init__(self) -> None:
        super().__init__("simulator")
        scenario, _ = declare_scenario(self)
        self._lockstep = Lockstep(self, scenario, World(scenario, declare_faults(self), START))


def main() -> int:
    return runtime.spin(Simulator)


if __name__ == "__main__":
    sys.exit(main())
