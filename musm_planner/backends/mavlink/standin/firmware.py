"""What the stand-in autopilots share: booting, telemetry streams, and acknowledging commands."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from musm_planner.backends.mavlink.protocol.wire import Message, mavlink
from musm_planner.backends.mavlink.standin.body import MovingTarget, StandInBody
from musm_planner.backends.mavlink.standin.reports import REPORTS
from musm_planner.formats.geodesy import to_local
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
    ESTIMATOR_DELAY: ClassVar[float] = 0.0
    """Seconds from the GPS fix until the estimator uses it."""
    version: tuple[int, int, int]

    def __init__(self, body: StandInBody, origin: Origin, parameters: dict[str, float]) -> None:
        self.body = body
        self.origin = origin
        self.parameters = parameters
        """They outlast a restart. A whole number is an `int`."""
        self.uptime = 0.0
        self.mode = self.BOOT_MODE
        self.armed = False
        self.failsafe = False
        self.target: Target | None = None
        self.speed = self.DEFAULT_SPEED
        self.home = self.local_origin = Target(body.position, body.altitude)
        self.is_home_placed = False
        self.setpoint: MovingTarget | None = None
        self.setpoint_at = -math.inf
        self.has_radio = False
        self.wants_restart = False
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

    @staticmethod
    @abstractmethod
    def set_up_for(reserve: float) -> dict[str, float]:
        """Its parameters as the manual asks, with the battery failsafe at or below the share `reserve`."""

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
    def navigates(self) -> bool:
        return self.uptime >= GPS_FIX_TIME + self.ESTIMATOR_DELAY

    @property
    def arming_objection(self) -> str:
        """Why it would not arm, or nothing."""
        return self.arming_fault if self.navigates else "Need Position Estimate"

    @property
    def passes_its_checks(self) -> bool:
        """What SYS_STATUS says of the pre-arm check."""
        return not self.arming_objection

    @property
    def counted_charge(self) -> float:
        """The share of a full pack that is left, if the pack was full at boot."""
        return max(0.0, 1 - self.joules_used / self.body.airframe.capacity)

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
        """Take in a message that is addressed to this system, or to everyone."""
        match message.get_type():
            case "COMMAND_INT" | "COMMAND_LONG":
                self._answer(message)
            case "PARAM_REQUEST_READ" if (name := message.param_id) in self.parameters:
                self.outbox.append(mavlink.MAVLink_param_value_message(name.encode(), *self.on_the_wire(name), 0, 0))

    def on_the_wire(self, name: str) -> tuple[float, int]:
        """A parameter's value and type, as PARAM_VALUE carries them."""
        value = self.parameters[name]
        return value, mavlink.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else mavlink.MAV_PARAM_TYPE_REAL32

    def follow(self, message: Message, point: Point, altitude: float, *, accelerates: bool = True) -> None:
        """Take a setpoint at this place, with the velocity and the acceleration in `message`."""
        acceleration = complex(message.afy, message.afx) if accelerates else 0j
        self.setpoint = MovingTarget(
            complex(*point), complex(message.vy, message.vx), acceleration, altitude, -message.vz
        )
        self.setpoint_at, self.target = self.uptime, None

    def _answer(self, message: Message) -> None:
        head = (0.0, message.param1, message.param2, message.param3, message.param4)
        if message.get_type() == "COMMAND_INT":
            order = Order(message.command, (*head, message.x / 1e7, message.y / 1e7, message.z), message.frame)
        else:
            order = Order(message.command, (*head, message.param5, message.param6, message.param7), None)
        if order.code == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            result = self.set_interval(int(order.param[1]), order.param[2] / 1e6)
        elif order.code == mavlink.MAV_CMD_REQUEST_MESSAGE:
            result = ACCEPTED if self._report(int(order.param[1])) else mavlink.MAV_RESULT_FAILED
        elif order.code == mavlink.MAV_CMD_DO_SET_HOME:
            self.home, self.is_home_placed, result = Target(self.point_of(order), order.param[7]), True, ACCEPTED
            self._report(mavlink.MAVLINK_MSG_ID_HOME_POSITION)
        else:
            result = self.obey(order)
        sender = (message.get_srcSystem(), message.get_srcComponent())
        self.outbox.append(mavlink.MAVLink_command_ack_message(order.code, result, 0, 0, *sender))

    def set_interval(self, stream: int, period: float) -> int:
        """Start, stop or pace a stream. The next boot knows nothing of it."""
        if stream not in REPORTS:
            return int(mavlink.MAV_RESULT_DENIED)
        self._due.pop(stream, None)
        self._periods.pop(stream, None)
        if period > 0:
            self._periods[stream] = period
        return ACCEPTED

    def enter(self, mode: int) -> None:
        """Change mode, whoever asks: a ground station, the pilot's switch or a failsafe."""
        if mode != self.mode:
            self.mode, self.target, self.setpoint, self.speed = mode, None, None, self.DEFAULT_SPEED

    def arm(self) -> None:
        """Start the motors. Home moves to here, unless it has been placed.

        ArduCopter/AP_Arming_Copter.cpp, arm(); PX4 commander/Commander.cpp, arm().
        """
        if not self.armed:
            self.armed, self.target = True, None
            self.home = self.home if self.is_home_placed else Target(self.body.position, self.body.altitude)

    def disarm(self) -> None:
        """Stop the motors."""
        self.armed, self.target, self.setpoint = False, None, None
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
        """Fly to the target, or brake and hover without one."""
        target = self.target or Target(self.body.position, self.body.altitude)
        self.body.fly(target.point, target.altitude, self.speed if self.target else 0.0, seconds)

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
        message = REPORTS[stream](self) if stream in REPORTS else None
        if message is not None:
            self.outbox.append(message)
        return message is not None
