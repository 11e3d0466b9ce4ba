"""MAVLink telemetry logs (.tlog), as ground stations keep them. One may hold several vehicles."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from musm_planner.calibration.flight_log import FlightLog
from musm_planner.formats.logs.series import joules_from_watts, positions_from_degrees
from musm_planner.formats.logs.source import OTHER_VEHICLES, LogSource, check_vehicle, log_library, parsing
from musm_planner.formats.text import read_bytes
from musm_planner.model.errors import InputError
from musm_planner.model.segments import Floats

_STAMP = 8  # bytes before each frame: microseconds since 1970, by the ground station's clock
_V1, _V2 = 0xFE, 0xFD
_UNKNOWN_VOLTAGE, _UNKNOWN_CURRENT = 65535, -1
_AUTOPILOT = 1  # the component


@dataclass
class _Heard:
    """One vehicle's messages. Each row begins with the time at which it arrived."""

    mav_type: int | None = None
    positions: list[tuple[float, ...]] = field(default_factory=list)
    monitors: dict[int, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))
    summaries: list[tuple[float, float]] = field(default_factory=list)
    """SYS_STATUS has the first battery alone, but is sent where BATTERY_STATUS is not."""

    def take(self, time: float, message: Any) -> None:
        kind = message.get_type()
        if kind == "HEARTBEAT":
            self.mav_type = message.type
        elif kind == "GLOBAL_POSITION_INT":
            place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3
            self.positions.append((time, message.time_boot_ms / 1e3, *place))
        elif message.current_battery == _UNKNOWN_CURRENT:
            return
        elif kind == "BATTERY_STATUS":
            cells = [cell for cell in (*message.voltages, *message.voltages_ext) if cell != _UNKNOWN_VOLTAGE]
            self.monitors[message.id + 1].append((time, sum(cells) * message.current_battery / 1e5))
        elif message.voltage_battery != _UNKNOWN_VOLTAGE:
            self.summaries.append((time, message.voltage_battery * message.current_battery / 1e5))


def is_telemetry(head: bytes) -> bool:
    """Whether it begins with a time before the year 2112, and then a frame."""
    return len(head) > _STAMP and head[0] == 0 and head[1] < 0x10 and head[_STAMP] in (_V1, _V2)


def read_telemetry(source: LogSource) -> dict[str, FlightLog]:
    """A log for each vehicle that may be a multicopter."""
    vehicles = defaultdict[int, _Heard](_Heard)
    mavlink, data = log_library("pymavlink.dialects.v20.common"), read_bytes(source.file, source.file.stat().st_size)
    with parsing("telemetry log"):
        for time, message in _messages(data, mavlink):
            if message.get_srcComponent() == _AUTOPILOT:
                vehicles[message.get_srcSystem()].take(time, message)
    placed = {system: heard for system, heard in sorted(vehicles.items()) if heard.positions}
    if not placed:
        raise InputError("it has no positions: no autopilot in it sends GLOBAL_POSITION_INT")
    copters = {system: heard for system, heard in placed.items() if heard.mav_type not in OTHER_VEHICLES}
    if not copters:
        check_vehicle(placed.popitem()[1].mav_type)
    return {f"system {system}": _flight_log(heard, source) for system, heard in copters.items()}


def _messages(data: bytes, mavlink: Any) -> Iterator[tuple[float, Any]]:
    """Only the few kinds that matter are decoded, which is many times quicker than `mavutil` on a long log."""
    names = ("HEARTBEAT", "SYS_STATUS", "GLOBAL_POSITION_INT", "BATTERY_STATUS")
    wanted, link, at = {getattr(mavlink, f"MAVLINK_MSG_ID_{name}") for name in names}, mavlink.MAVLink(None), 0
    while len(head := data[at : at + _STAMP + 10]) > _STAMP + 5:
        if not is_telemetry(head):
            at += 1
            continue
        start, header = at + _STAMP, head[_STAMP:]
        if header[0] == _V1:
            kind, size = header[5], header[1] + 8
        else:
            kind, size = int.from_bytes(header[7:10], "little"), header[1] + 12 + 13 * (header[2] & 1)  # 1: signed
        at = start + size
        if kind in wanted:
            try:
                yield int.from_bytes(head[:_STAMP], "big") / 1e6, link.decode(bytearray(data[start:at]))
            except mavlink.MAVError:
                at = start


def _flight_log(heard: _Heard, source: LogSource) -> FlightLog:
    """Timed by the autopilot's clock: a radio delivers in bursts, and a simulation may run fast."""
    rows = np.array(heard.positions)
    arrivals, ticks = np.maximum.accumulate(rows[:, 0]), np.diff(rows[:, 1])
    clock = np.append(0.0, np.where(ticks < -1.0, np.diff(arrivals), ticks).cumsum())  # it starts again at a reboot

    def retimed(readings: list[tuple[float, float]]) -> Floats:
        times, watts = np.reshape(readings, (-1, 2)).T
        beyond = times - np.clip(times, arrivals[0], arrivals[-1])
        return np.transpose([np.interp(times, arrivals, clock) + beyond, watts])

    monitors = {1: heard.summaries} if len(heard.summaries) > len(heard.monitors[1]) else {}
    watts = {number: retimed(readings) for number, readings in (heard.monitors | monitors).items()}
    return FlightLog(positions_from_degrees(np.column_stack([clock, rows[:, 2:]])), joules_from_watts(watts, source))
