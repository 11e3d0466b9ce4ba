"""A stand-in for PX4 on a multicopter. File names are under src/modules in the PX4-Autopilot repository."""

import math
import struct
from typing import ClassVar

from musm_planner.backends.mavlink.protocol.wire import Message, mavlink
from musm_planner.backends.mavlink.standin.firmware import ACCEPTED, Firmware, Order, Target
from musm_planner.formats.geodesy import to_local

_REJECTED: int = mavlink.MAV_RESULT_TEMPORARILY_REJECTED
_UNSUPPORTED: int = mavlink.MAV_RESULT_UNSUPPORTED
_DISARM_DELAY = 2.0
_TAKE_OFF_HEIGHT = 2.5
_STATION_TIMEOUT = 2.5


class Px4StandIn(Firmware):
    """Commander acknowledges a command and Navigator acts on it, so ACCEPTED says little."""

    # The main mode is in bits 16 to 23 and the sub-mode above it.
    TAKEOFF = 0x02040000
    HOLD = 0x03040000
    LAND = 0x06040000
    PRECISION_LAND = 0x09040000
    OFFBOARD = 0x00060000

    AUTOPILOT = mavlink.MAV_AUTOPILOT_PX4
    BOOT_MODE = HOLD
    PILOT_MODE = 0x00030000  # Position
    DEFAULT_SPEED = 5.0
    ENABLED_CHECKS = 0  # mavlink/streams/SYS_STATUS.hpp sets only the pre-arm check's health bit.
    DEFAULT_STREAMS: ClassVar[dict[int, float]] = {
        mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 1.0,
        mavlink.MAVLINK_MSG_ID_BATTERY_STATUS: 2.0,
    }

    version = (1, 16, 0)

    _landed_for = 0.0
    _mode_after_disarming = HOLD
    _station_heard_at = -math.inf
    _awaits_setpoints = False

    @staticmethod
    def set_up_for(reserve: float) -> dict[str, float]:
        battery = {"BAT1_CAPACITY": 5000.0, "BAT1_SOURCE": 0, "BAT_CRIT_THR": reserve / 2, "BAT_EMERGEN_THR": 0.0}
        actions = {
            "COM_LOW_BAT_ACT": 2,
            "COM_FLTT_LOW_ACT": 1,
            "COM_FLT_TIME_MAX": -1,
            "COM_HOME_EN": 1,
            "RTL_PLD_MD": 0,
        }
        fence = {"GF_ACTION": 2, "GF_MAX_HOR_DIST": 0.0, "GF_MAX_VER_DIST": 0.0}
        offboard = {"COM_OBL_RC_ACT": 5, "COM_OF_LOSS_T": 1.0, "COM_RC_OVERRIDE": 3}
        return {**battery, **actions, **fence, **offboard, "COM_RC_IN_MODE": 3, "COM_RCL_EXCEPT": 0, "NAV_DLL_ACT": 0}

    @property
    def charge(self) -> float:
        """lib/battery/battery.cpp: with a capacity set, never more than its count since boot allows."""
        return min(self.body.charge, self.counted_charge if self.parameters["BAT1_CAPACITY"] > 0 else 1.0)

    def receive(self, message: Message) -> None:
        """mavlink/mavlink_receiver.cpp: it hears a setpoint in any mode, and heeds it only in Offboard."""
        match message.get_type():
            case "HEARTBEAT" if message.type == mavlink.MAV_TYPE_GCS:
                self._station_heard_at = self.uptime
            case "SET_POSITION_TARGET_GLOBAL_INT" if message.coordinate_frame == mavlink.MAV_FRAME_GLOBAL_INT:
                self.setpoint_at = self.uptime
                if self._awaits_setpoints:  # commander/failsafe: this one clears with its cause.
                    self.enter(self.OFFBOARD)
                if self.mode == self.OFFBOARD:
                    self.follow(
                        message, to_local(self.origin, message.lat_int / 1e7, message.lon_int / 1e7), message.alt
                    )
            case _:
                super().receive(message)

    def on_the_wire(self, name: str) -> tuple[float, int]:
        """mavlink/mavlink_parameters.cpp: an integer goes as its bytes."""
        value, kind = super().on_the_wire(name)
        return struct.unpack("<f", struct.pack("<i", value))[0] if isinstance(value, int) else value, kind

    def say(self, words: str) -> None:
        """mavlink/streams/STATUSTEXT.hpp: only while it hears a ground station."""
        if self.uptime - self._station_heard_at <= _STATION_TIMEOUT:
            super().say(words)

    def obey(self, order: Order) -> int:
        """commander/Commander.cpp, handle_command()."""
        match order.code:
            case mavlink.MAV_CMD_DO_SET_MODE:
                mode = int(order.param[2]) << 16 | int(order.param[3]) << 24
                if mode == self.OFFBOARD and self.armed and not self._hears_setpoints:
                    return _REJECTED
                self.enter(mode)
            case mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN:
                self.wants_restart = not self.armed
            case mavlink.MAV_CMD_RUN_PREARM_CHECKS:
                if self.arming_objection:
                    self.say(f"Preflight Fail: {self.arming_objection}\t")
            case mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
                return self._arm_if_fit() if order.param[1] else self._disarm_if_landed()
            case mavlink.MAV_CMD_NAV_TAKEOFF:
                self._take_off(order)
            case mavlink.MAV_CMD_DO_REPOSITION:
                if int(order.param[2]) != mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE:
                    return _UNSUPPORTED
                self._reposition(order)
            case mavlink.MAV_CMD_DO_CHANGE_SPEED:
                self.speed = order.param[2] if order.param[2] > 0 else self.DEFAULT_SPEED
            case mavlink.MAV_CMD_NAV_LAND:
                self.enter(self.LAND)  # "Landing at current position"
            case _:
                return _UNSUPPORTED
        return ACCEPTED

    def set_interval(self, stream: int, period: float) -> int:
        """mavlink/mavlink_receiver.cpp, set_message_interval(): not for the heartbeat."""
        if stream == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            return int(mavlink.MAV_RESULT_FAILED)
        return super().set_interval(stream, period)

    def enter(self, mode: int) -> None:
        if self._awaits_setpoints:
            self._awaits_setpoints = self.failsafe = False
        if mode not in (self.TAKEOFF, self.LAND, self.PRECISION_LAND):
            self._mode_after_disarming = mode
        super().enter(mode)

    def disarm(self) -> None:
        """commander/UserModeIntention.cpp, onDisarm(): back to the last mode that it could arm in."""
        super().disarm()
        self.mode, self.failsafe = self._mode_after_disarming, False

    def move(self, seconds: float) -> None:
        if self.mode == self.OFFBOARD and not self._hears_setpoints:
            self.enter(self.HOLD)
            self._awaits_setpoints = self.failsafe = True
        if self.charge < self.parameters["BAT_CRIT_THR"] and self.mode != self.LAND:
            self.enter(self.LAND)
            self.failsafe = True
        if self.setpoint is not None:
            self.body.track(self.setpoint.after(self.uptime - seconds - self.setpoint_at), seconds)
        elif self.mode in (self.LAND, self.PRECISION_LAND):
            self._landed_for = self._landed_for + seconds if self.body.landed else 0.0
            if self._landed_for >= _DISARM_DELAY:
                self.disarm()
            elif not self.body.landed:
                self.descend(seconds)
        elif self.target is not None or not self.body.landed:
            self.fly_to_target(seconds)
        # navigator/takeoff.cpp, on_active(): at the top, the mode completes and Hold takes over.
        if self.mode == self.TAKEOFF and self.target and self.body.altitude >= self.target.altitude - 0.8:
            self.mode = self.HOLD

    def battery_status(self) -> Message:
        """mavlink/streams/BATTERY_STATUS.hpp: the percentage is rounded, and `energy_consumed` always unknown."""
        return self.battery_message(round(100 * self.charge), -1)

    @property
    def _hears_setpoints(self) -> bool:
        return self.uptime - self.setpoint_at <= self.parameters["COM_OF_LOSS_T"]

    def _arm_if_fit(self) -> int:
        if self.mode == self.OFFBOARD and not self.armed and not self._hears_setpoints:
            return _REJECTED
        if self.arming_objection and not self.armed:
            self.say(f"Preflight Fail: {self.arming_objection}\t")
            return _REJECTED
        self.arm()
        return ACCEPTED

    def _disarm_if_landed(self) -> int:
        if not self.body.landed:
            self.say("Disarming denied: not landed\t")
            return _REJECTED
        self.disarm()
        return ACCEPTED

    def _take_off(self, order: Order) -> None:
        """navigator/navigator_main.cpp: above sea level, and NaN means here. takeoff.cpp: never downwards."""
        self.enter(self.TAKEOFF)
        altitude = order.param[7] if math.isfinite(order.param[7]) else self.body.altitude + _TAKE_OFF_HEIGHT
        if altitude < self.body.altitude:
            self.say("Already higher than takeoff altitude\t")
        point = self.point_of(order) if math.isfinite(order.param[5] + order.param[6]) else self.body.position
        self.target = Target(point, max(altitude, self.body.altitude))

    def _reposition(self, order: Order) -> None:
        """navigator/navigator_main.cpp: the frame is not looked at, and a fenced-off target is dropped."""
        self.enter(self.HOLD)
        if self.is_fenced_off(self.point_of(order)):
            self.say("Reposition is outside geofence\t")
        elif self.armed:
            self.target = Target(self.point_of(order), order.param[7])
            if order.param[1] > 0:
                self.speed = order.param[1]
