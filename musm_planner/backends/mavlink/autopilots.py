"""What differs between PX4, ArduCopter and ArduRover: their modes, and how each wants a command worded."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from musm_planner.backends.mavlink.failsafes import (
    ARDUCOPTER_FAILSAFES,
    ARDUROVER_FAILSAFES,
    PX4_FAILSAFES,
    Failsafes,
    Values,
    px4_battery,
)
from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.protocol.setpoints import GlobalSetpoint
from musm_planner.backends.mavlink.protocol.status import GlobalPosition, Status
from musm_planner.backends.mavlink.protocol.wire import Message, mavlink
from musm_planner.backends.mavlink.settings import MavlinkSettings

ARM = MavCommand("arming", mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (1,))
DISARM = MavCommand("disarming", mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (0,))
LAND = MavCommand("landing", mavlink.MAV_CMD_NAV_LAND, (0, 0, 0, math.nan))
"""Both autopilots land where they are, whatever position this carries."""
RESTART = MavCommand("restart", mavlink.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, (1,))

_MULTICOPTERS = frozenset(
    getattr(mavlink, f"MAV_TYPE_{frame}")
    for frame in ("QUADROTOR", "HEXAROTOR", "OCTOROTOR", "TRICOPTER", "COAXIAL", "DECAROTOR", "DODECAROTOR")
)


def go_to(position: GlobalPosition) -> MavCommand:
    """Drive straight to `position`. Without the change-mode flag, this cannot take a rover from its driver."""
    return MavCommand("go-to", mavlink.MAV_CMD_DO_REPOSITION, (-1, 0, 0, math.nan), position)


def change_speed(speed: float) -> MavCommand:
    """Set the ground speed. It goes after the go-to, since a rover with no target refuses it."""
    return MavCommand("speed change", mavlink.MAV_CMD_DO_CHANGE_SPEED, (mavlink.SPEED_TYPE_GROUNDSPEED, speed, -1))


def set_home(position: GlobalPosition) -> MavCommand:
    """Move home, where it then stays through every arming."""
    return MavCommand("placing home", mavlink.MAV_CMD_DO_SET_HOME, (0, 0, 0, 0), position)


@dataclass(frozen=True)
class Autopilot:
    """An ArduPilot firmware. Modes are as the heartbeat's `custom_mode` gives them."""

    name: str
    flies: bool
    mode_names: Mapping[int, str]
    guided: int
    """The mode in which it arms, and waits."""
    taking_off: int
    following: int
    """The mode in which it follows us."""
    landings: tuple[int, ...]
    """The modes in which it lands where it is. The first is the plain one."""
    failsafes: Failsafes
    streams: Mapping[int, float]
    """The seconds between messages, for each kind that we ask for."""
    is_px4: ClassVar[bool] = False

    @property
    def our_modes(self) -> tuple[int, ...]:
        """The modes that we fly in, apart from landing."""
        return self.guided, self.taking_off, self.following

    def mode_name(self, mode: int) -> str:
        """The name that a ground station shows."""
        return self.mode_names.get(mode, f"mode {mode}")

    def mode_after(self, command: MavCommand) -> int | None:
        """The mode that `command` selects, if it selects one."""
        if command.code == mavlink.MAV_CMD_DO_SET_MODE:
            return next(mode for mode in (*self.our_modes, *self.landings) if self._change_to(mode) == command)
        return {mavlink.MAV_CMD_NAV_TAKEOFF: self.taking_off, mavlink.MAV_CMD_NAV_LAND: self.landings[0]}.get(
            command.code
        )

    def has_position(self, status: Status) -> bool:
        """Whether the position that it reports is one that it could arm on. Its pre-arm check does not say."""
        return status.navigates and (status.origin is not None or not self.flies)

    def is_ready_to_arm(self, status: Status) -> bool:
        """Whether its own pre-arm checks pass, as far as it says."""
        return status.ready_to_arm

    def is_held(self, status: Status) -> bool:
        """Whether a failsafe is flying it while the mode is still one of ours."""
        del status  # ArduPilot raises the same flag for a mere warning, and changes mode when it acts.
        return False

    def take_control(self) -> MavCommand:
        """Enter the guided mode."""
        return self._change_to(self.guided)

    def follow(self) -> MavCommand:
        """Enter the mode that follows setpoints."""
        return self._change_to(self.following)

    def take_off(self, altitude: float, status: Status) -> MavCommand:
        """Climb to `altitude` above sea level. ArduCopter counts from home."""
        assert status.fix is not None
        home = status.fix.position.altitude - status.fix.above_home
        # Rounded, or else each resend would count as a new command.
        return MavCommand("take-off", mavlink.MAV_CMD_NAV_TAKEOFF, (0, 0, 0, 0, 0, 0, round(altitude - home)))

    def land(self, parameters: Values, *, on_deck: bool) -> MavCommand:
        """Come straight down. ArduCopter does so by precision whenever that is set up and its target is in sight."""
        del parameters, on_deck
        return LAND

    def setpoint_message(self, setpoint: GlobalSetpoint, status: Status, system_id: int) -> Message | None:
        """In metres, since ArduCopter drops the acceleration of a setpoint in degrees."""
        return status.origin and setpoint.in_metres(system_id, status.origin)

    def recount(self, settings: MavlinkSettings, parameters: Values, held: float, error: float) -> MavCommand | None:
        """Tell it that the battery holds the share `held`, which is `error` more than it has counted."""
        del parameters, error
        return MavCommand("battery reset", mavlink.MAV_CMD_BATTERY_RESET, (1 << settings.battery_id, round(100 * held)))

    def _change_to(self, mode: int) -> MavCommand:
        numbers = (mode >> 16 & 0xFF, mode >> 24) if self.is_px4 else (mode,)
        flag = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        return MavCommand(f"change to {self.mode_name(mode)}", mavlink.MAV_CMD_DO_SET_MODE, (flag, *numbers))


class _Px4(Autopilot):
    is_px4 = True

    def has_position(self, status: Status) -> bool:
        """PX4 reports none until it has one."""
        del status
        return True

    def is_ready_to_arm(self, status: Status) -> bool:
        """PX4 never marks the check as enabled, and judges only its present mode, so the answer counts in Hold."""
        return status.ready_to_arm and (status.prearm_healthy or status.armed or status.mode != self.guided)

    def is_held(self, status: Status) -> bool:
        """Most of PX4's failsafes begin with some seconds in Hold."""
        return status.armed and status.failsafe

    def take_off(self, altitude: float, status: Status) -> MavCommand:
        """PX4 counts from sea level, and takes NaN for "here"."""
        del status
        params = (0, 0, 0, math.nan, math.nan, math.nan, round(altitude))
        return MavCommand("take-off", mavlink.MAV_CMD_NAV_TAKEOFF, params)

    def land(self, parameters: Values, *, on_deck: bool) -> MavCommand:
        """PX4 lands by precision only in a mode of its own, which searches for a target that it cannot see."""
        return self._change_to(self.landings[1]) if on_deck and parameters.get("RTL_PLD_MD") else LAND

    def setpoint_message(self, setpoint: GlobalSetpoint, status: Status, system_id: int) -> Message | None:
        """In degrees."""
        del status
        return setpoint.in_degrees(system_id)

    def recount(self, settings: MavlinkSettings, parameters: Values, held: float, error: float) -> MavCommand | None:
        """Only a restart clears PX4's count. One that is too high it corrects from the voltage."""
        del held
        counts = parameters.get(px4_battery(settings, "CAPACITY"), 0) > 0
        return RESTART if counts and error > 0 and not settings.sitl else None


def _px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


_STREAMS = {
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 0.1,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: 1.0,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
}
_AIR_STREAMS = {
    mavlink.MAVLINK_MSG_ID_BATTERY_STATUS: 0.5,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 0.2,
    mavlink.MAVLINK_MSG_ID_HOME_POSITION: 2.0,
}
_ARDUPILOT_STREAMS = _STREAMS | {mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT: 1.0}

ARDUCOPTER = Autopilot(
    "ArduCopter",
    flies=True,
    mode_names={0: "STABILIZE", 2: "ALT_HOLD", 3: "AUTO", 4: "GUIDED", 5: "LOITER", 6: "RTL", 9: "LAND"}
    | {16: "POSHOLD", 17: "BRAKE", 21: "SMART_RTL"},
    guided=4,
    taking_off=4,
    following=4,
    landings=(9,),
    failsafes=ARDUCOPTER_FAILSAFES,
    # It reports a target only for another station's go-to, which lasts until our next setpoint.
    streams=_ARDUPILOT_STREAMS
    | _AIR_STREAMS
    | {mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN: 2.0, mavlink.MAVLINK_MSG_ID_POSITION_TARGET_GLOBAL_INT: 0.01},
)
ARDUROVER = Autopilot(
    "ArduRover",
    flies=False,
    mode_names={0: "MANUAL", 1: "ACRO", 3: "STEERING", 4: "HOLD", 10: "AUTO", 11: "RTL", 15: "GUIDED"},
    guided=15,
    taking_off=15,
    following=15,
    landings=(15,),
    failsafes=ARDUROVER_FAILSAFES,
    streams=_ARDUPILOT_STREAMS | {mavlink.MAVLINK_MSG_ID_POSITION_TARGET_GLOBAL_INT: 0.5},
)
PX4 = _Px4(
    "PX4",
    flies=True,
    mode_names={_px4_mode(1): "Manual", _px4_mode(2): "Altitude", _px4_mode(3): "Position", _px4_mode(6): "Offboard"}
    | {_px4_mode(7): "Stabilized", _px4_mode(4, 2): "Takeoff", _px4_mode(4, 3): "Hold", _px4_mode(4, 4): "Mission"}
    | {_px4_mode(4, 5): "Return", _px4_mode(4, 6): "Land", _px4_mode(4, 9): "Precision Land"},
    guided=_px4_mode(4, 3),
    taking_off=_px4_mode(4, 2),
    following=_px4_mode(6),
    landings=(_px4_mode(4, 6), _px4_mode(4, 9)),
    failsafes=PX4_FAILSAFES,
    streams=_STREAMS | _AIR_STREAMS,
)


def detect(heartbeat: Message, told: str) -> Autopilot | None:
    """The autopilot that sent `heartbeat`, if we can drive it. What the user has `told` counts for a generic one."""
    if heartbeat.autopilot == mavlink.MAV_AUTOPILOT_GENERIC:
        return {each.name.lower(): each for each in (PX4, ARDUCOPTER, ARDUROVER)}.get(told)
    if heartbeat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA and heartbeat.type == mavlink.MAV_TYPE_GROUND_ROVER:
        return ARDUROVER
    if heartbeat.type not in _MULTICOPTERS:
        return None
    return {mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUCOPTER, mavlink.MAV_AUTOPILOT_PX4: PX4}.get(heartbeat.autopilot)
