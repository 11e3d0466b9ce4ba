"""The companion computer of one UAV: ros2 launch musm_planner uav.launch.py scenario:=field.yaml name:=uav1"""

from launch import LaunchDescription

from musm_planner.nodes.launch import actions as launching


def generate_launch_description() -> LaunchDescription:
    return launching.vehicle_description("uav")
