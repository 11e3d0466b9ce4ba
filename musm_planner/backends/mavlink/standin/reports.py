"""The telemetry messages of a stand-in autopilot."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from musm_planner.backends.mavlink.protocol.wire import Message, mavlink
from musm_planner.formats.geodesy import to_degrees
from musm_planner.model.geometry import Point

if TYPE_CHECKING:
    from musm_planner.backends.mavlink.standin.firmware import Firmware


def _heartbeat(firmware: "Firmware") -> Message:
    flags = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | firmware.armed * mavlink.MAV_MODE_FLAG_SAFETY_ARMED
    state = mavlink.MAV_STATE_ACTIVE if firmware.armed else mavlink.MAV_STATE_STANDBY
    state = mavlink.MAV_STATE_CRITICAL if firmware.failsafe else state
    return mavlink.MAVLink_heartbeat_message(firmware.VEHICLE_TYPE, firmware.AUTOPILOT, flags, firmware.mode, state, 3)


def _degrees_e7(firmware: "Firmware", point: Point) -> tuple[int, int]:
    lat, lon = to_degrees(firmware.origin, *point)
    return round(lat * 1e7), round(lon * 1e7)


def _position(firmware: "Firmware") -> Message:
    body, uptime = firmware.body, round(firmware.uptime * 1000)
    if not firmware.has_fix:
        return mavlink.MAVLink_global_position_int_message(uptime, 0, 0, 0, 0, 0, 0, 0, 0)
    heights = (round(body.altitude * 1000), round((body.altitude - firmware.home.altitude) * 1000))
    north_east_down = (round(100 * each) for each in (body.velocity.imag, body.velocity.real, -body.climb))
    place = _degrees_e7(firmware, body.position)
    return mavlink.MAVLink_global_position_int_message(uptime, *place, *heights, *north_east_down, 0)


def _target(firmware: "Firmware") -> Message | None:
    if firmware.target is None:
        return None
    head = (round(firmware.uptime * 1000), mavlink.MAV_FRAME_GLOBAL, 0)
    place = (*_degrees_e7(firmware, firmware.target.point), firmware.target.altitude)
    return mavlink.MAVLink_position_target_global_int_message(*head, *place, *[0.0] * 8)


def _gps(firmware: "Firmware") -> Message:
    fix = mavlink.GPS_FIX_TYPE_3D_FIX if firmware.has_fix else mavlink.GPS_FIX_TYPE_NO_FIX
    return mavlink.MAVLink_gps_raw_int_message(0, fix, 0, 0, 0, 90, 130, 0, 0, 12 * firmware.has_fix)


def _system_status(firmware: "Firmware") -> Message:
    healthy = firmware.passes_its_checks * mavlink.MAV_SYS_STATUS_PREARM_CHECK
    healthy |= firmware.has_radio * mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER
    return mavlink.MAVLink_sys_status_message(firmware.ENABLED_CHECKS, firmware.ENABLED_CHECKS, healthy, *[0] * 10)


def _landed_state(firmware: "Firmware") -> Message:
    landed = firmware.body.landed
    state = mavlink.MAV_LANDED_STATE_ON_GROUND if landed else mavlink.MAV_LANDED_STATE_IN_AIR
    return mavlink.MAVLink_extended_sys_state_message(0, state)


def _estimator(firmware: "Firmware") -> Message:
    flags = mavlink.EKF_POS_HORIZ_ABS if firmware.navigates else mavlink.EKF_CONST_POS_MODE
    return mavlink.MAVLink_ekf_status_report_message(flags, *[0.0] * 5)


def _origin(firmware: "Firmware") -> Message | None:
    origin = firmware.local_origin
    place = (*_degrees_e7(firmware, origin.point), round(1000 * origin.altitude))
    return mavlink.MAVLink_gps_global_origin_message(*place) if firmware.has_fix else None


def _home(firmware: "Firmware") -> Message | None:
    place = (*_degrees_e7(firmware, firmware.home.point), round(1000 * firmware.home.altitude))
    return mavlink.MAVLink_home_position_message(*place, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0) if firmware.has_fix else None


def _version(firmware: "Firmware") -> Message:
    number = int.from_bytes(bytes((*firmware.version, mavlink.FIRMWARE_VERSION_TYPE_OFFICIAL)), "big")
    return mavlink.MAVLink_autopilot_version_message(0, number, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)


REPORTS: dict[int, Callable[["Firmware"], Message | None]] = {
    mavlink.MAVLINK_MSG_ID_HEARTBEAT: _heartbeat,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: _position,
    mavlink.MAVLINK_MSG_ID_POSITION_TARGET_GLOBAL_INT: _target,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: _gps,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: _system_status,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: _landed_state,
    mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT: _estimator,
    mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN: _origin,
    mavlink.MAVLINK_MSG_ID_HOME_POSITION: _home,
    mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION: _version,
    mavlink.MAVLINK_MSG_ID_BATTERY_STATUS: lambda firmware: firmware.battery_status(),
}
