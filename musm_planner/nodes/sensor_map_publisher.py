"""The node that publishes a scenario's sensors, road and zones, latched, for the planner."""

import sys

from nav_msgs.msg import Path
from rclpy.node import Node

from musm_planner import msg
from musm_planner.backends.interface import declare_scenario
from musm_planner.model.site.network import RoadNetwork
from musm_planner.ros import convert, qos, runtime, topics


class SensorMapPublisher(Node):
    def __init__(self) -> None:
        super().__init__("sensor_map_publisher")
        scenario, _ = declare_scenario(self)
        stamp = runtime.stamp(self)
        # Only one of the two road topics is used, since whichever comes last replaces the other.
        if isinstance(scenario.road, RoadNetwork):
            network = convert.road_network(scenario.road.links, stamp)
            qos.publisher(self, msg.RoadNetwork, topics.ROAD_NETWORK, qos.LATCHED).publish(network)
        else:
            qos.publisher(self, Path, topics.ROAD, qos.LATCHED).publish(convert.road(scenario.road.points, stamp))
        zones, sensors = convert.zone_map(scenario.no_fly, stamp), convert.sensor_map(scenario.sensors, stamp)
        qos.publisher(self, msg.ZoneMap, topics.NO_FLY, qos.LATCHED).publish(zones)
        qos.publisher(self, msg.SensorMap, topics.SENSOR_MAP, qos.LATCHED).publish(sensors)


def main() -> int:
    return runtime.spin(SensorMapPublisher)


if __name__ == "__main__":
    sys.exit(main())
