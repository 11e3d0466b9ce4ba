"""What an autopilot has said since it booted. Every time here is that of arrival, on the companion's clock."""

import math
from collections import deque
from dataclasses import dataclass, field

from musm_planner.backends.mavlink.protocol.wire import Message, mavlink


@dataclass(frozen=True)
class GlobalPosition:
    """WGS 84 degrees, and metres above mean sea level."""

    lat: float
    lon: float
    altitude: float


@dataclass(frozen=True)
class Fix:
    """The autopilot's estimate of where it is and how it moves."""

    position: GlobalPosition
    above_home: float
    east: float
    north: float
    up: float


@dataclass(frozen=True)
class Text:
    """A warning in the autopilot's own words."""

    time: float
    words: str


@dataclass
class Status:
    """The latest of each kind of telemetry."""

    mode: int = -1
    mode_since: float = -math.inf
    armed: bool = False
    failsafe: bool = False
    fix: Fix | None = None
    target: GlobalPosition | None = None
    gps_fix_type: int = 0
    on_ground: bool = True
    ready_to_arm: bool = True
    """False if the pre-arm check is both enabled and failing."""
    prearm_healthy: bool = False
    """The pre-arm check's health bit, whether or not the check is said to be enabled."""
    navigates: bool = False
    """Whether ArduPilot's estimator uses GPS. Until then, the position that it reports is the bare receiver's."""
    origin: GlobalPosition | None = None
    """Of the estimator's local frame."""
    home: GlobalPosition | None = None
    version: tuple[int, int, int] | None = None
    radio_since: float = math.inf
    """When the pilot's radio control was last found, after being off; infinite while it is off."""
    texts: deque[Text] = field(default_factory=lambda: deque(maxlen=16))
    _heard: dict[int, float] = field(default_factory=dict)
    _open_text_id: int = 0

    def heard_at(self, message_id: int) -> float:
        """When a message of this kind last came."""
        return self._heard.get(message_id, -math.inf)

    def is_fresh(self, message_id: int, now: float, within: float) -> bool:
        """Whether one came in the last `within` seconds."""
        return now - self.heard_at(message_id) <= within

    def update(self, message: Message, now: float) -> None:
        """Take in one message from the autopilot."""
        self._heard[message.get_msgId()] = now
        match message.get_type():
            case "HEARTBEAT":
                if message.custom_mode != self.mode:
                    self.mode, self.mode_since, self.target = message.custom_mode, now, None
                self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                self.failsafe = message.system_status in (mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_EMERGENCY)
            case "GLOBAL_POSITION_INT":
                self.fix = _fix(message)
            case "POSITION_TARGET_GLOBAL_INT":
                self.target = _place(message.lat_int, message.lon_int, message.alt)
            case "GPS_GLOBAL_ORIGIN":
                self.origin = _place(message.latitude, message.longitude, message.altitude / 1000)
            case "HOME_POSITION":
                self.home = _place(message.latitude, message.longitude, message.altitude / 1000)
            case "AUTOPILOT_VERSION":
                major, minor, patch, _ = message.flight_sw_version.to_bytes(4, "big")
                self.version = major, minor, patch
            case "EKF_STATUS_REPORT":
                flags = message.flags & (mavlink.EKF_POS_HORIZ_ABS | mavlink.EKF_CONST_POS_MODE)
                self.navigates = flags == mavlink.EKF_POS_HORIZ_ABS
            case "GPS_RAW_INT":
                self.gps_fix_type = message.fix_type
            case "EXTENDED_SYS_STATE" if message.landed_state != mavlink.MAV_LANDED_STATE_UNDEFINED:
                self.on_ground = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
            case "SYS_STATUS":
                self._note_health(message.onboard_control_sensors_enabled, message.onboard_control_sensors_health, now)
            case "STATUSTEXT" if message.severity <= mavlink.MAV_SEVERITY_WARNING:
                self._note(message, now)

    def _note_health(self, enabled: int, healthy: int, now: float) -> None:
        self.ready_to_arm = not enabled & ~healthy & mavlink.MAV_SYS_STATUS_PREARM_CHECK
        self.prearm_healthy = bool(healthy & mavlink.MAV_SYS_STATUS_PREARM_CHECK)
        has_radio = healthy & mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER
        self.radio_since = min(self.radio_since, now) if has_radio else math.inf

    def _note(self, message: Message, now: float) -> None:
        """Keep a warning. One longer than 50 characters comes in chunks that share an id."""
        continues = message.chunk_seq > 0 and message.id == self._open_text_id and self.texts
        words = (self.texts.pop().words if continues else "") + "".join(filter(str.isprintable, message.text))
        self._open_text_id = message.id
        self.texts.append(Text(now, words))


def _place(lat: int, lon: int, altitude: float) -> GlobalPosition | None:
    """ArduPilot sends zeros until it has a position."""
    is_known = (lat or lon) and abs(lat) <= 90e7 and abs(lon) <= 180e7 and math.isfinite(altitude)
    return GlobalPosition(lat / 1e7, lon / 1e7, altitude) if is_known else None


def _fix(message: Message) -> Fix | None:
    position = _place(message.lat, message.lon, message.alt / 1000)
    velocity = message.vy / 100, message.vx / 100, -message.vz / 100
    return Fix(position, message.relative_alt / 1000, *velocity) if position else None
