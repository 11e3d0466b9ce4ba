"""What differs between PX4, ArduCopter and ArduRover: their modes, and how each wants a command worded."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.protocol.status import Fix, GlobalPosition, Status
from musm_planner.backends.mavlink.protocol.wire import Message, mavlink

ARM = MavCommand("arming", mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (1,))
DISARM = MavCommand("disarming", mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (0,))
LAND = MavCommand("landing", mavlink.MAV_CMD_NAV_LAND, (0, 0, 0, math.nan))
"""Both autopilots land where they are, whatever position this carries."""

_MULTICOPTERS = frozenset(
    getattr(mavlink, f"MAV_TYPE_{frame}")
    for frame in ("QUADROTOR", "HEXAROTOR", "OCTOROTOR", "TRICOPTER", "COAXIAL", "DECAROTOR", "DODECAROTOR")
)


def change_speed(speed: float) -> MavCommand:
    """Set the ground speed. It goes after the go-to: ArduCopter would forget it, and ArduRover refuse it, before."""
    return MavCommand("speed change", mavlink.MAV_CMD_DO_CHANGE_SPEED, (mavlink.SPEED_TYPE_GROUNDSPEED, speed, -1))


@dataclass(frozen=True)
class Autopilot:
    """An ArduPilot firmware. Modes are as the heartbeat's `custom_mode` gives them."""

    name: str
    flies: bool
    mode_names: Mapping[int, str]
    guided: int
    """The mode in which it obeys a go-to."""
    taking_off: int
    landing: int
    percent_rounds_down: bool = True
    failsafe_keeps_mode: bool = False
    """Whether a failsafe can be flying the vehicle while the mode is still `guided`."""

    def mode_name(self, mode: int) -> str:
        """The name that a ground station shows."""
        return self.mode_names.get(mode, f"mode {mode}")

    def mode_after(self, command: MavCommand) -> int | None:
        """The mode that `command` selects, if it selects one."""
        modes = {mavlink.MAV_CMD_DO_SET_MODE: self.guided, mavlink.MAV_CMD_NAV_TAKEOFF: self.taking_off}
        return (modes | {mavlink.MAV_CMD_NAV_LAND: self.landing}).get(command.code)

    def is_ready_to_arm(self, status: Status) -> bool:
        """Whether its own pre-arm checks pass, as far as it says."""
        return status.ready_to_arm

    def take_control(self) -> MavCommand:
        """Enter the guided mode."""
        name = f"change to {self.mode_name(self.guided)}"
        return MavCommand(
            name, mavlink.MAV_CMD_DO_SET_MODE, (mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *self._guided())
        )

    def take_off(self, altitude: float, fix: Fix) -> MavCommand:
        """Climb to `altitude` above sea level. ArduCopter counts from home, which moved when it armed."""
        home = round(fix.position.altitude - fix.above_home, 1)  # Else each resend would count as a new command.
        return MavCommand("take-off", mavlink.MAV_CMD_NAV_TAKEOFF, (0, 0, 0, 0, 0, 0, altitude - home))

    def go_to(self, position: GlobalPosition, speed: float) -> MavCommand:
        """Go straight to `position`. Without the change-mode flag, this cannot take a vehicle from its pilot."""
        del speed  # ArduCopter ignores it here, and a standing ArduRover fails the whole command for it.
        return MavCommand("go-to", mavlink.MAV_CMD_DO_REPOSITION, (-1, 0, 0, math.nan), position)

    def _guided(self) -> tuple[int, ...]:
        return (self.guided,)


class _Px4(Autopilot):
    def is_ready_to_arm(self, status: Status) -> bool:
        """PX4 never marks the check as enabled, and judges only its present mode, so the answer counts in Hold."""
        return status.ready_to_arm and (status.prearm_healthy or status.armed or status.mode != self.guided)

    def take_off(self, altitude: float, fix: Fix) -> MavCommand:
        """PX4 counts from sea level, and takes NaN for "here"."""
        del fix
        return MavCommand("take-off", mavlink.MAV_CMD_NAV_TAKEOFF, (0, 0, 0, math.nan, math.nan, math.nan, altitude))

    def go_to(self, position: GlobalPosition, speed: float) -> MavCommand:
        """PX4 insists on the change-mode flag, so this must only follow a fresh look at the mode."""
        flags = mavlink.MAV_DO_REPOSITION_FLAGS_CHANGE_MODE
        return MavCommand("go-to", mavlink.MAV_CMD_DO_REPOSITION, (speed, flags, 0, math.nan), position)

    def _guided(self) -> tuple[int, ...]:
        return (self.guided >> 16 & 0xFF, self.guided >> 24)


def _px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


ARDUCOPTER = Autopilot(
    "ArduCopter",
    flies=True,
    mode_names={0: "STABILIZE", 2: "ALT_HOLD", 3: "AUTO", 4: "GUIDED", 5: "LOITER", 6: "RTL", 9: "LAND"}
    | {16: "POSHOLD", 17: "BRAKE", 21: "SMART_RTL"},
    guided=4,
    taking_off=4,
    landing=9,
)
ARDUROVER = Autopilot(
    "ArduRover",
    flies=False,
    mode_names={0: "MANUAL", 1: "ACRO", 3: "STEERING", 4: "HOLD", 10: "AUTO", 11: "RTL", 15: "GUIDED"},
    guided=15,
    taking_off=15,
    landing=15,
)
PX4 = _Px4(
    "PX4",
    flies=True,
    mode_names={_px4_mode(1): "Manual", _px4_mode(2): "Altitude", _px4_mode(3): "Position", _px4_mode(6): "Offboard"}
    | {_px4_mode(7): "Stabilized", _px4_mode(4, 2): "Takeoff", _px4_mode(4, 3): "Hold", _px4_mode(4, 4): "Mission"}
    | {_px4_mode(4, 5): "Return", _px4_mode(4, 6): "Land"},
    guided=_px4_mode(4, 3),
    taking_off=_px4_mode(4, 2),
    landing=_px4_mode(4, 6),
    percent_rounds_down=False,
    failsafe_keeps_mode=True,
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
