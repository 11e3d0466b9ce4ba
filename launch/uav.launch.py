"""The companion computer of one UAV: ros2 launch musm_planner uav.launch.py scenario:=field.yaml name:=uav1"""

from launch import LaunchDescription

from musm_planner.nodes import launching


def generate_launch_description() -> LaunchDescription:
    return launching.vehicle_description("uav")
