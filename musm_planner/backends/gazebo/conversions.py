"""Poses and velocity commands as the ROS messages of the `<vehicle>/gazebo/*` topics."""

from typing import Any

from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from musm_planner.backends.gazebo.control.motion import Pose, VelocityCommand
from musm_planner.model.flight.course import Vector
from musm_planner.model.geometry import Point
from musm_planner.ros import convert


def pose_of(odometry: Odometry) -> Pose:
    stamp, place, turn = odometry.header.stamp, odometry.pose.pose.position, odometry.pose.pose.orientation
    return Pose(convert.seconds_of(stamp), Point(place.x, place.y), place.z, (turn.x, turn.y, turn.z, turn.w))


def odometry_of(vehicle: str, pose: Pose, before: Pose) -> Odometry:
    """As Gazebo's own odometry system gives it, with the twist in the body frame."""
    odometry = Odometry(child_frame_id=vehicle)
    odometry.header.frame_id, odometry.header.stamp = "map", convert.stamp_of(pose.time)
    turn = odometry.pose.pose.orientation
    turn.x, turn.y, turn.z, turn.w = map(float, pose.orientation)
    _set(odometry.pose.pose.position, pose.place)
    _set(odometry.twist.twist.linear, pose.to_body(pose.velocity_since(before)))
    _set(odometry.twist.twist.angular, pose.rotation_since(before))
    return odometry


def twist_of(drive: VelocityCommand) -> Twist:
    twist = Twist()
    _set(twist.linear, drive.velocity)
    twist.angular.z = float(drive.turn_rate)
    return twist


def _set(fields: Any, vector: Vector) -> None:
    fields.x, fields.y, fields.z = map(float, vector)
