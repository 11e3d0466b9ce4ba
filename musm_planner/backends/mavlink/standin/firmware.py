"""What the stand-in autopilots share: booting, telemetry streams, and acknowledging commands."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from musm_planner.backends.mavlink.protocol.wire import Message, mavlink
from musm_planner.backends.mavlink.standin.body import StandInBody
from musm_planner.formats.geodesy import to_degrees, to_local
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin

GPS_FIX_TIME = 4.0
"""Seconds from boot. A real receiver takes longer, which changes nothing but the wait."""

ACCEPTED: int = mavlink.MAV_RESULT_ACCEPTED
_HEARTBEAT = mavlink.MAVLINK_MSG_ID_HEARTBEAT
_TEXT_LENGTH = 50


@dataclass(frozen=True)
class Order:
    """A COMMAND_LONG or a COMMAND_INT. `param[1]` is param1, and 5 and 6 are degrees in both."""

    code: int
    param: tuple[float, ...]
    frame: int | None


@dataclass(frozen=True)
class Target:
    """Where the autopilot is heading. The altitude is above sea level."""

    point: Point
    altitude: float


class Firmware(ABC):
    """One boot of an autopilot. A restart is a new object on the same `StandInBody`."""

    AUTOPILOT: ClassVar[int]
    VEHICLE_TYPE: ClassVar[int] = mavlink.MAV_TYPE_QUADROTOR
    BOOT_MODE: ClassVar[int]
    PILOT_MODE: ClassVar[int]
    DEFAULT_SPEED: ClassVar[float]
    DEFAULT_STREAMS: ClassVar[dict[int, float]] = {}
    ENABLED_CHECKS: ClassVar[int] = mavlink.MAV_SYS_STATUS_PREARM_CHECK

    def __init__(self, body: StandInBody, origin: Origin) -> None:
        self.body = body
        self.origin = origin
        self.uptime = 0.0
        self.mode = self.BOOT_MODE
        self.armed = False
        self.failsafe = False
        self.target: Target | None = None
        self.speed = self.DEFAULT_SPEED
        self.home = Target(body.position, body.altitude)
        self.joules_used = 0.0
        self.mah_used = 0.0
        self.battery_id = 0
        self.arming_fault = ""
        """A pre-arm check that fails, in the words that the autopilot would use."""
        self.fence_radius = math.inf
        """Of a circular geofence round home."""
        self.outbox: list[Message] = []
        self._periods = {_HEARTBEAT: 1.0} | self.DEFAULT_STREAMS
        self._due: dict[int, float] = {}
        self._texts = 0

    @abstractmethod
    def obey(self, order: Order) -> int:
        """Carry out a command and return its MAV_RESULT."""

    @abstractmethod
    def move(self, seconds: float) -> None:
        """Move the armed vehicle."""

    @abstractmethod
    def battery_status(self) -> Message | None:
        """BATTERY_STATUS as this autopilot fills it."""

    @property
    def has_fix(self) -> bool:
        return self.uptime >= GPS_FIX_TIME

    @property
    def arming_objection(self) -> str:
        """Why it would not arm, or nothing."""
        return self.arming_fault if self.has_fix else "Need Position Estimate"

    def step(self, seconds: float) -> None:
        """Let time pass, and queue the telemetry that is due."""
        self.uptime += seconds
        if self.armed:
            self.move(seconds)
        self.joules_used += self.body.watts * seconds
        if self.body.watts:
            self.mah_used += self.body.watts / self.body.volts * seconds / 3.6
        for stream, period in self._periods.items():
            due = self._due.get(stream, 0.0)
            if self.uptime >= due - 1e-6:
                self._due[stream] = max(due + period, self.uptime + period / 2)
                self._report(stream)

    def receive(self, message: Message) -> None:
        """Answer a command that is addressed to this system. Anything else is ignored."""
        head = (0.0, message.param1, message.param2, message.param3, message.param4)
        if message.get_type() == "COMMAND_INT":
            order = Order(message.command, (*head, message.x / 1e7, message.y / 1e7, message.z), message.frame)
        else:
            order = Order(message.command, (*head, message.param5, message.param6, message.param7), None)
        if order.code == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            result = self.set_interval(int(order.param[1]), order.param[2] / 1e6)
        elif order.code == mavlink.MAV_CMD_REQUEST_MESSAGE:
            result = ACCEPTED if self._report(int(order.param[1])) else mavlink.MAV_RESULT_FAILED
        else:
            result = self.obey(order)
        sender = (message.get_srcSystem(), message.get_srcComponent())
        self.outbox.append(mavlink.MAVLink_command_ack_message(order.code, result, 0, 0, *sender))

    def set_interval(self, stream: int, period: float) -> int:
        """Start, stop or pace a stream. The next boot knows nothing of it."""
        if stream not in _REPORTS:
            return int(mavlink.MAV_RESULT_DENIED)
        self._due.pop(stream, None)
        self._periods.pop(stream, None)
        if period > 0:
            self._periods[stream] = period
        return ACCEPTED

    def enter(self, mode: int) -> None:
        """Change mode, whoever asks: a ground station, the pilot's switch or a failsafe."""
        if mode != self.mode:
            self.mode, self.target, self.speed = mode, None, self.DEFAULT_SPEED

    def arm(self) -> None:
        """Start the motors. Home moves to here.

        ArduCopter/AP_Arming_Copter.cpp, arm(); PX4 commander/Commander.cpp, arm().
        """
        if not self.armed:
            self.armed, self.target = True, None
            self.home = Target(self.body.position, self.body.altitude)

    def disarm(self) -> None:
        """Stop the motors."""
        self.armed, self.target = False, None
        self.body.rest()

    def say(self, words: str) -> None:
        """Queue a critical STATUSTEXT, in chunks if it is long."""
        text = words.encode()
        self._texts += 1
        text_id = self._texts if len(text) > _TEXT_LENGTH else 0
        for chunk, start in enumerate(range(0, len(text), _TEXT_LENGTH)):
            part = text[start : start + _TEXT_LENGTH]
            self.outbox.append(mavlink.MAVLink_statustext_message(mavlink.MAV_SEVERITY_CRITICAL, part, text_id, chunk))

    def point_of(self, order: Order) -> Point:
        """The place that a command names."""
        return to_local(self.origin, order.param[5], order.param[6])

    def is_fenced_off(self, point: Point) -> bool:
        """Whether `point` is outside the geofence."""
        return math.dist(point, self.home.point) > self.fence_radius

    def fly_to_target(self, seconds: float) -> None:
        """Fly to the target, or hover without one."""
        target = self.target or Target(self.body.stopping_point, self.body.altitude)
        self.body.fly(target.point, target.altitude, self.speed, seconds)

    def descend(self, seconds: float) -> None:
        """Brake and come straight down."""
        self.body.fly(self.body.stopping_point, -math.inf, self.speed, seconds)

    def battery_message(self, percent: int, hectojoules: int) -> Message:
        """The whole pack's voltage goes in the first cell, and 65535 marks the rest as unused."""
        cells = [round(self.body.volts * 1000), *[65535] * 9]
        centiamperes = min(32767, round(100 * self.body.watts / self.body.volts))
        used = (int(self.mah_used), hectojoules)
        return mavlink.MAVLink_battery_status_message(self.battery_id, 0, 0, 32767, cells, centiamperes, *used, percent)

    def _report(self, stream: int) -> bool:
        message = _REPORTS[stream](self) if stream in _REPORTS else None
        if message is not None:
            self.outbox.append(message)
        return message is not None


def _heartbeat(firmware: Firmware) -> Message:
    flags = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | firmware.armed * mavlink.MAV_MODE_FLAG_SAFETY_ARMED
    state = mavlink.MAV_STATE_ACTIVE if firmware.armed else mavlink.MAV_STATE_STANDBY
    state = mavlink.MAV_STATE_CRITICAL if firmware.failsafe else state
    return mavlink.MAVLink_heartbeat_message(firmware.VEHICLE_TYPE, firmware.AUTOPILOT, flags, firmware.mode, state, 3)


def _degrees_e7(firmware: Firmware, point: Point) -> tuple[int, int]:
    lat, lon = to_degrees(firmware.origin, *point)
    return round(lat * 1e7), round(lon * 1e7)


def _position(firmware: Firmware) -> Message:
    body, uptime = firmware.body, round(firmware.uptime * 1000)
    if not firmware.has_fix:
        return mavlink.MAVLink_global_position_int_message(uptime, 0, 0, 0, 0, 0, 0, 0, 0)
    heights = (round(body.altitude * 1000), round((body.altitude - firmware.home.altitude) * 1000))
    north_east_down = (round(100 * each) for each in (body.velocity.imag, body.velocity.real, -body.climb))
    place = _degrees_e7(firmware, body.position)
    return mavlink.MAVLink_global_position_int_message(uptime, *place, *heights, *north_east_down, 0)


def _target(firmware: Firmware) -> Message | None:
    if firmware.target is None:
        return None
    head = (round(firmware.uptime * 1000), mavlink.MAV_FRAME_GLOBAL, 0)
    place = (*_degrees_e7(firmware, firmware.target.point), firmware.target.altitude)
    return mavlink.MAVLink_position_target_global_int_message(*head, *place, *[0.0] * 8)


def _gps(firmware: Firmware) -> Message:
    fix = mavlink.GPS_FIX_TYPE_3D_FIX if firmware.has_fix else mavlink.GPS_FIX_TYPE_NO_FIX
    return mavlink.MAVLink_gps_raw_int_message(0, fix, 0, 0, 0, 90, 130, 0, 0, 12 * firmware.has_fix)


def _system_status(firmware: Firmware) -> Message:
    healthy = 0 if firmware.arming_objection else mavlink.MAV_SYS_STATUS_PREARM_CHECK
    return mavlink.MAVLink_sys_status_message(firmware.ENABLED_CHECKS, firmware.ENABLED_CHECKS, healthy, *[0] * 10)


def _landed_state(firmware: Firmware) -> Message:
    landed = firmware.body.landed
    state = mavlink.MAV_LANDED_STATE_ON_GROUND if landed else mavlink.MAV_LANDED_STATE_IN_AIR
    return mavlink.MAVLink_extended_sys_state_message(0, state)


_REPORTS: dict[int, Callable[[Firmware], Message | None]] = {
    _HEARTBEAT: _heartbeat,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: _position,
    mavlink.MAVLINK_MSG_ID_POSITION_TARGET_GLOBAL_INT: _target,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: _gps,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: _system_status,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: _landed_state,
    mavlink.MAVLINK_MSG_ID_BATTERY_STATUS: lambda firmware: firmware.battery_status(),
}
