"""The companion computer of one MUV: ros2 launch musm_planner muv.launch.py scenario:=field.yaml name:=muv1"""

from launch import LaunchDescription

from musm_planner.nodes.launch import actions as launching


def generate_launch_description() -> LaunchDescription:
    return launching.vehicle_description("muv")
