"""ArduCopter and ArduRover, which reach Gazebo through the plugin of ardupilot_gazebo."""

import math
from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element

from musm_planner.backends.gazebo.sitl.seat import FASTEST_TOUCHDOWN, STEP, Seat, Sitl, limit
from musm_planner.backends.gazebo.world import robots, sdf
from musm_planner.backends.gazebo.world.sdf import element, pose
from musm_planner.model.flight.travel import travel_of

PLUGIN = "ArduPilotPlugin"
EARTH_RADIUS = 6_378_100.0
"""Metres. ArduPilot turns Gazebo's positions into degrees on this sphere."""
PARAMETER_FILE = "gazebo.parm"

_PLUGIN_PORT, _MAVLINK_PORT, _PORTS_APART = 9002, 5760, 10
_PWM = {"servo_min": 1000, "servo_max": 2000}
_IMU = "imu_sensor"

_BLADE_RADIUS = 0.1
_BLADE_PITCH = 0.3  # radians
_LIFT_SLOPE = 4.0  # per radian
_AIR_DENSITY = 1.2

# With a plugin's physics, SITL's battery has 12.6 V and gives 50 A at full throttle, which costs it 0.7 V.
_HOVER_THROTTLE = 0.57
_HOVER_VOLTS = 12.6 - 0.7 * _HOVER_THROTTLE
_HOVER_AMPS = 50.0 * _HOVER_THROTTLE
_AMPS_PER_VOLT = 17.0
_JOULES_PER_MAH = 3.6 * _HOVER_VOLTS

_CRUISE_THROTTLE = 0.6

_EVERY_VEHICLE = {
    "AHRS_EKF_TYPE": 3,  # The plugin would have it read the true pose instead.
    "SCHED_LOOP_RATE": 0.5 / STEP,  # It does not arm unless the gyros are 1.8 times as fast.
    "LOG_BACKEND_TYPE": 0,  # Logs grow by megabytes a minute.
}


def copter(seat: Seat) -> Sitl:
    """Fit a quadcopter with ArduCopter, whose limits and battery follow from the scenario's."""
    _add_plugin(seat, (_motor(channel, rotor) for channel, rotor in enumerate(robots.ROTORS)))
    seat.model.extend(_blade(rotor, side) for rotor in robots.ROTORS for side in (1, -1))
    uav, travel = seat.scenario.uav, travel_of(seat.scenario, seat.name)
    parameters = {
        "FRAME_CLASS": 1,
        "FRAME_TYPE": 1,
        "MOT_PWM_MIN": _PWM["servo_min"],
        "MOT_PWM_MAX": _PWM["servo_max"],
        "RC3_MIN": 1000,
        **{f"ATC_RAT_{axis}_{term}": 0.08 for axis in ("RLL", "PIT") for term in "PI"},
        **{f"ATC_RAT_{axis}_D": 0.001 for axis in ("RLL", "PIT")},
        "ATC_RAT_YAW_P": 0.4,
        "WP_SPD": limit(uav.speed),
        "WP_ACC": limit(uav.acceleration),
        "WP_SPD_UP": limit(uav.climb_speed),
        "WP_SPD_DN": limit(uav.descent_speed),
        "LAND_SPD_MS": limit(uav.descent_speed, most=FASTEST_TOUCHDOWN),
        "GUID_TIMEOUT": 1,
        "BATT_MONITOR": 4,
        "SIM_VIB_MOT_MASK": 0b1111,  # Without it, the motors draw no current.
        "BATT_AMP_PERVLT": _AMPS_PER_VOLT * travel.hover_power / (_HOVER_VOLTS * _HOVER_AMPS),
        "BATT_CAPACITY": round(uav.battery / _JOULES_PER_MAH),
        "BATT_CRT_MAH": max(1, math.floor(uav.reserve / 2 / _JOULES_PER_MAH)),
        "BATT_FS_CRT_ACT": 1,
    }
    return _sitl(seat, "ARDUCOPTER", parameters)


def rover(seat: Seat) -> Sitl:
    """Fit a MUV with ArduRover, which steers by the speeds of its two wheels."""
    muv = seat.scenario.muv
    top_speed = muv.speed / _CRUISE_THROTTLE
    _add_plugin(seat, (_wheel(channel, side, top_speed) for channel, side in ((0, "left"), (2, "right"))))
    parameters = {
        "SERVO1_FUNCTION": 73,
        "SERVO3_FUNCTION": 74,
        **{f"SERVO{n}_{end}": _PWM[f"servo_{end.lower()}"] for n in (1, 3) for end in ("MIN", "MAX")},
        "CRUISE_SPEED": muv.speed,
        "CRUISE_THROTTLE": 100 * _CRUISE_THROTTLE,
        "WP_SPEED": muv.speed,
        "WP_RADIUS": 1,
        "ATC_ACCEL_MAX": limit(muv.acceleration),
        # A wheel takes its speed at once, so the throttle and the steering need little feedback.
        "ATC_SPEED_P": 0.2 / top_speed,
        "ATC_SPEED_I": 0.5 / top_speed,
        "ATC_STR_RAT_FF": robots.TRACK / (2 * top_speed),
        "ATC_STR_RAT_P": 0.1 / top_speed,
        "ATC_STR_RAT_I": 0.1 / top_speed,
    }
    return _sitl(seat, "ARDUROVER", parameters)


def _sitl(seat: Seat, variable: str, parameters: Mapping[str, float | None]) -> Sitl:
    home = f"{seat.origin.lat:.8f},{seat.origin.lon:.8f},{seat.elevation:.2f},0"
    arguments = (
        f"--model JSON --instance {seat.instance} --sysid {seat.system_id} --home {home} "
        f"--serial0 tcp:0 --wipe --defaults {PARAMETER_FILE}"
    )
    lines = (f"{name} {value:.6g}\n" for name, value in {**_EVERY_VEHICLE, **parameters}.items() if value is not None)
    address = f"tcp:127.0.0.1:{_MAVLINK_PORT + _PORTS_APART * seat.instance}"
    return Sitl(variable, arguments, address, files={PARAMETER_FILE: "".join(lines)})


def _add_plugin(seat: Seat, controls: Iterable[Element]) -> None:
    """ArduPilot's frames are forward, right and down, and north, east and down."""
    seat.add_sensor(_IMU, "imu", 1 / STEP, pose=pose(roll=math.pi))
    plugin = element(
        "plugin",
        *controls,
        name=PLUGIN,
        fdm_addr="127.0.0.1",
        fdm_port_in=_PLUGIN_PORT + _PORTS_APART * seat.instance,
        lock_step=1,
        no_time_sync=1,
        imuName=f"{sdf.BODY}::{_IMU}",
        modelXYZToAirplaneXForwardZDown=pose(roll=math.pi),
        gazeboXYZToNED=pose(roll=math.pi, yaw=math.pi / 2),
    )
    plugin.set("filename", PLUGIN)
    seat.model.append(plugin)


def _control(channel: int, link: str, **values: sdf.Value) -> Element:
    """The joint's speed is `multiplier` times the sum of `offset` and the output, which is from 0 to 1."""
    control = element("control", name=None, jointName=f"{link}_joint", type="VELOCITY", **_PWM, **values)
    control.set("channel", str(channel))
    return control


def _motor(channel: int, rotor: robots.RotorMount) -> Element:
    gain = robots.ROTOR_INERTIA / robots.MOTOR_LAG
    speed = rotor.spin * robots.FASTEST_ROTOR
    return _control(channel, rotor.link, multiplier=speed, offset=0, useForce=1, p_gain=gain, cmd_min=-2, cmd_max=2)


def _wheel(channel: int, side: str, top_speed: float) -> Element:
    return _control(channel, f"{side}_wheel", multiplier=2 * top_speed / robots.WHEEL_RADIUS, offset=-0.5, useForce=0)


def _blade(rotor: robots.RotorMount, side: int) -> Element:
    """The plugin only turns a rotor. Two of these give it the thrust and the drag that our own motors have."""
    return sdf.system(
        "lift-drag",
        "LiftDrag",
        link_name=rotor.link,
        cp=(side * _BLADE_RADIUS, 0, 0),
        forward=(0, side * rotor.spin, 0),
        upward=(0, 0, 1),
        air_density=_AIR_DENSITY,
        area=robots.THRUST_CONSTANT / (_AIR_DENSITY * _LIFT_SLOPE * _BLADE_PITCH * _BLADE_RADIUS**2),
        a0=_BLADE_PITCH,
        cla=_LIFT_SLOPE,
        cda=_LIFT_SLOPE * robots.MOMENT_CONSTANT / _BLADE_RADIUS,
        cma=0,
    )
