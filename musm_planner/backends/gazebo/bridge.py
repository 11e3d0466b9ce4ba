"""The topics between Gazebo and ROS, and the `ros_gz_bridge` file that lists them."""

from dataclasses import dataclass

import yaml

from musm_planner.model.scenario import Scenario


@dataclass(frozen=True)
class Channel:
    """One of a vehicle's topics."""

    name: str
    ros_type: str
    gz_type: str
    direction: str

    def ros_topic(self, vehicle: str) -> str:
        """Relative, so that it lands in the mission's namespace."""
        return f"{vehicle}/gazebo/{self.name}"

    def gz_topic(self, vehicle: str) -> str:
        return f"/{vehicle}/{self.name}"


ODOMETRY = Channel("odometry", "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS")
VELOCITY = Channel("cmd_vel", "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ")
MOTORS = Channel("enable", "std_msgs/msg/Bool", "gz.msgs.Boolean", "ROS_TO_GZ")


def bridge_config(scenario: Scenario) -> str:
    """The bridge's `config_file`, as YAML."""
    channels = dict.fromkeys(scenario.uav_names, (ODOMETRY, VELOCITY, MOTORS))
    entries = [
        {
            "ros_topic_name": channel.ros_topic(vehicle),
            "gz_topic_name": channel.gz_topic(vehicle),
            "ros_type_name": channel.ros_type,
            "gz_type_name": channel.gz_type,
            "direction": channel.direction,
        }
        for vehicle in scenario.vehicle_names
        for channel in channels.get(vehicle, (ODOMETRY, VELOCITY))
    ]
    return yaml.safe_dump(entries, sort_keys=False)
