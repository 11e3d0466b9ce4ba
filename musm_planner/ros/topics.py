"""Every topic, service and frame name of a mission. Names are relative, so that a mission can sit in a namespace."""

import re

from musm_planner.model.errors import InputError

SENSOR_MAP = "sensor_map"
ROAD = "road"
ROAD_NETWORK = "road_network"
NO_FLY = "no_fly"
STATUS = "mission/status"
MARKERS = "markers"

# By ROS convention these three are shared by everything in a domain.
CLOCK = "/clock"
TF = "/tf"
DIAGNOSTICS = "/diagnostics"

REPLAN = "planner/replan"
START = "mission/start"
PAUSE = "mission/pause"
RESUME = "mission/resume"
ABORT = "mission/abort"
HAND_BACK = "mission/hand_back"
PAUSE_CLOCK = "simulator/pause_clock"

MAP_FRAME = "map"


def waypoints(vehicle: str) -> str:
    return f"{vehicle}/waypoints"


def state(vehicle: str) -> str:
    return f"{vehicle}/state"


def odometry(vehicle: str) -> str:
    return f"{vehicle}/odom"


def battery(uav: str) -> str:
    return f"{uav}/battery"


def collect(uav: str) -> str:
    return f"{uav}/collect"


def confirm_swap(uav: str) -> str:
    return f"{uav}/confirm_swap"


def simulator_answer(vehicle: str) -> str:
    return f"{vehicle}/sim/answer"


def simulator_tick(vehicle: str) -> str:
    return f"{vehicle}/sim/tick"


def body_frame(vehicle: str, namespace: str = "") -> str:
    """The vehicle's TF frame. /tf is not namespaced, so the frame carries the mission's namespace."""
    return f"{namespace.strip('/')}/{vehicle}/base_link".lstrip("/")


def checked_name(name: str) -> str:
    """`name`, if it can be one part of a ROS name."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,99}", name):
        raise InputError(f"{name!r} is not a ROS name: use letters, digits and _, and do not start with a digit")
    return name


def checked_namespace(namespace: str) -> str:
    """`namespace` in its absolute form, such as "/" or "/farm/north"."""
    return "/" + "/".join(checked_name(part) for part in namespace.split("/") if part)
