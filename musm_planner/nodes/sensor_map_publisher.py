"""The node that publishes a scenario's sensors and road, latched, for the planner."""

import sys

from nav_msgs.msg import Path
from rclpy.node import Node

from musm_planner.backends.interface import declare_scenario
from musm_planner.msg import SensorMap
from musm_planner.ros import convert, qos, runtime, topics


class SensorMapPublisher(Node):
    def __init__(self) -> None:
        super().__init__("sensor_map_publisher")
        scenario, _ = declare_scenario(self)
        stamp = runtime.stamp(self)
        road, sensor_map = convert.road(scenario.road.points, stamp), convert.sensor_map(scenario.sensors, stamp)
        qos.publisher(self, Path, topics.ROAD, qos.LATCHED).publish(road)
        qos.publisher(self, SensorMap, topics.SENSOR_MAP, qos.LATCHED).publish(sensor_map)


def main() -> int:
    return runtime.spin(SensorMapPublisher)


if __name__ == "__main__":
    sys.exit(main())
