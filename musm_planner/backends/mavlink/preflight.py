"""The checks that a vehicle must pass before it arms. Each gives what is wrong, for the operator, or nothing."""

import math

from musm_planner.backends.mavlink.failsafes import Envelope
from musm_planner.backends.mavlink.link import SILENCE, Link
from musm_planner.backends.mavlink.protocol.commands import quoting
from musm_planner.backends.mavlink.protocol.status import Fix
from musm_planner.backends.mavlink.protocol.wire import mavlink
from musm_planner.backends.mavlink.settings import MavlinkSettings

_OLDEST_PX4 = (1, 15)
_UNTAGGED = (0, 0, 0)
"""The version of a build that does not know its own."""
_HEIGHT_DRIFT = 5.0
_SURVEY_ERROR = 10.0
_PREARM_REPEAT = 12.0
"""Seconds within which an autopilot repeats why it will not arm."""


def telemetry_problem(link: Link, now: float, *, flies: bool) -> str:
    """Whether the right kind of autopilot is telling us where it is, and a UAV's what its battery holds."""
    if (problem := link.connection_problem(now)) or link.autopilot is None:
        return problem
    status = link.status
    if link.autopilot.flies != flies:
        return f"{link.autopilot.name} cannot drive a {'UAV' if flies else 'MUV'}"
    # In the air the autopilot's estimator rides out a gap in GPS, and has its own failsafe for a long one.
    if not status.armed and status.gps_fix_type < mavlink.GPS_FIX_TYPE_3D_FIX:
        return "no 3D GPS fix"
    if status.fix is None or not status.is_fresh(mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, now, SILENCE):
        return "no position estimate"
    if not status.armed and not link.autopilot.has_position(status):
        return "no position estimate: its estimator does not use GPS yet"
    if flies and status.heard_at(mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE) == -math.inf:
        return "the autopilot does not say whether it has landed"
    return link.battery_problem() if flies else ""


def start_problem(link: Link, settings: MavlinkSettings, off_start: float, now: float) -> str:
    """Whether a vehicle stands near the plan's start, and its autopilot's own checks pass."""
    if off_start > settings.start_tolerance:
        return (
            f"it stands {off_start:.0f} m from the plan's start, "
            f"and start_tolerance is {settings.start_tolerance:g} m: check the scenario's origin and base"
        )
    if link.autopilot is not None and not link.autopilot.is_ready_to_arm(link.status):
        link.ask_why_it_cannot_arm(now)
        return quoting("the autopilot's own checks fail", link.status.texts, since=now - _PREARM_REPEAT)
    return ""


def failsafe_problem(link: Link, settings: MavlinkSettings, envelope: Envelope) -> str:
    """Whether the autopilot's own failsafes suit the mission. All that is wrong is said at once."""
    autopilot, parameters, version = link.autopilot, link.parameters, link.status.version
    if autopilot is None or parameters.awaited(autopilot.failsafes.names(settings)):
        return "reading the autopilot's parameters"
    if not parameters.values:
        return "the autopilot does not give its parameters, so its failsafes cannot be checked"
    if autopilot.is_px4 and version is None:
        return "the autopilot does not give its version"
    if autopilot.is_px4 and version and _UNTAGGED < version < _OLDEST_PX4:
        # Up to 1.14 its heartbeat flags a mere battery warning as a failsafe, which would silence us for good.
        return "PX4 {}.{}.{} is too old: it must be {}.{} or later".format(*version, *_OLDEST_PX4)
    return "; ".join(autopilot.failsafes.findings(parameters.values, envelope, settings))


def take_off_problem(fix: Fix, ground: float, charge: float, settings: MavlinkSettings, *, armed: bool) -> str:
    """Whether a UAV is at rest with a full enough battery, and its height can serve as the mission's zero.

    `ground` is how far the ground that it stands on lies above the base's.
    """
    if armed:
        return "it is armed already"
    if charge < settings.start_charge:
        return f"the battery is at {charge:.0%}, and start_charge is {settings.start_charge:.0%}"
    if abs(fix.above_home) > _HEIGHT_DRIFT:
        return f"it stands on the ground but reads {fix.above_home:.0f} m above home: the height estimate is drifting"
    if (
        settings.base_altitude is not None
        and abs(fix.position.altitude - ground - settings.base_altitude) > _SURVEY_ERROR
    ):
        return (
            f"it reads {fix.position.altitude:.0f} m above sea level, but base_altitude is {settings.base_altitude:g} m"
        )
    return ""
