"""Flights of a made-up drone, worked out without the travel model, and written in each format of log."""

import math
import struct

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

CLIMB_SPEED, DESCENT_SPEED, CLIMB_POWER, DESCENT_POWER, ACCELERATION = 2.5, 1.5, 380.0, 270.0, 2.0
VOLTS, RATE = 16.0, 5
HEADER = "time,lat,lon,alt,voltage,current"
_METRES_PER_DEGREE = 111_132.0, 78_847.0  # north and east, at 45° N


def level_watts(speed):
    return 300 - 10 * speed + 0.9 * speed**2


def flight(speeds=(4, 8, 12), wind=0.0):
    """Rows of time, east, north, up and watts: stand, climb 30 m, hover, fly 30 s at each speed, descend and stand.

    The legs lead north-east and back, and `wind` blows to the north-east.
    """
    corners = [(0, 0, 0), (10, 0, 0), (0.01, 0, CLIMB_SPEED), (12, 0, CLIMB_SPEED), (0.01, 0, 0), (16, 0, 0)]
    for speed in speeds:
        for way in (speed, -speed):
            corners += [(speed / ACCELERATION, way, 0), (15, way, 0), (speed / ACCELERATION, 0, 0), (2, 0, 0)]
    corners += [(0.01, 0, -DESCENT_SPEED), (20, 0, -DESCENT_SPEED), (0.01, 0, 0), (10, 0, 0)]
    seconds, alongs, ups = np.transpose(corners)
    times = np.arange(0.5 / RATE, seconds.sum(), 1 / RATE)
    along, up = (np.interp(times, seconds.cumsum(), values) for values in (alongs, ups))
    watts = level_watts(abs(along - wind)) + (up > 0) * (CLIMB_POWER - 300) + (up < 0) * (DESCENT_POWER - 300)
    watts[(times < 10) | (times > seconds.sum() - 10)] = 8.0
    east, height = along.cumsum() / RATE / math.sqrt(2), up.cumsum() / RATE
    return np.transpose([times, east, east, height, watts])


def in_degrees(rows):
    """Rows of time, latitude, longitude, height above the sea, volts and amperes."""
    time, east, north, up, watts = rows.T
    lat, lon = 45 + north / _METRES_PER_DEGREE[0], 7 + east / _METRES_PER_DEGREE[1]
    return np.transpose([time, lat, lon, 200 + up, np.full(len(time), VOLTS), watts / VOLTS]).tolist()


def as_csv(rows, header=HEADER, change=lambda *row: row):
    lines = (
        ",".join(cell if isinstance(cell, str) else f"{cell:.8f}" for cell in change(*row)) for row in in_degrees(rows)
    )
    return "\n".join([header, *lines, ""]).encode()


def as_ulog(rows, shares=(1.0,), mav_type=2):
    """`shares` is the part of the current that each battery gives."""

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    formats = {
        "vehicle_local_position": "float x;float y;float z;bool xy_valid;bool z_valid;",
        "vehicle_land_detected": "bool landed;",
        "battery_status": "float voltage_v;float current_a;",
    }
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    parts += [message("F", f"{name}:uint64_t timestamp;{fields}".encode()) for name, fields in formats.items()]
    parts.append(message("P", b"\x10int32_t MAV_TYPE" + struct.pack("<i", mav_type)))
    topics = [(0, "vehicle_local_position"), (0, "vehicle_land_detected")]
    topics += [(instance, "battery_status") for instance in range(len(shares))]
    parts += [message("A", struct.pack("<BH", each, key) + name.encode()) for key, (each, name) in enumerate(topics)]
    for time, east, north, up, watts in rows:
        bodies = [struct.pack("<fff??", north, east, -up, True, True), struct.pack("<?", up < 0.1)]
        bodies += [struct.pack("<ff", VOLTS, share * watts / VOLTS) for share in shares]
        parts += [message("D", struct.pack("<HQ", key, int(time * 1e6)) + body) for key, body in enumerate(bodies)]
    return b"".join(parts)


def as_dataflash(rows, old=False, firmware="ArduCopter V4.5.7"):
    """An `old` log has the messages of Copter 3.2."""
    position = ("AHR2", "ILLf", "TimeMS,Lat,Lng,Alt") if old else ("POS", "QLLf", "TimeUS,Lat,Lng,Alt")
    battery = ("CURR", "Ihh", "TimeMS,Volt,Curr") if old else ("BAT", "QBff", "TimeUS,Inst,Volt,Curr")
    formats = [("FMT", "BBnNZ", "Type,Length,Name,Format,Columns"), ("MSG", "Z", "Message"), position, battery]
    packers = [
        struct.Struct("<" + "".join({"L": "i", "n": "4s", "N": "16s", "Z": "64s"}.get(c, c) for c in codes))
        for _, codes, _ in formats
    ]

    def message(key, *values):
        return bytes([0xA3, 0x95, 0x80 + key]) + packers[key].pack(*values)

    parts = [
        message(0, 0x80 + key, packers[key].size + 3, *map(str.encode, entry)) for key, entry in enumerate(formats)
    ]
    parts.append(message(1, firmware.encode()))
    for time, lat, lon, alt, volts, amps in in_degrees(rows):
        stamp = round(time * (1e3 if old else 1e6))
        parts.append(message(2, stamp, round(lat * 1e7), round(lon * 1e7), alt))
        parts.append(
            message(3, stamp, round(volts * 100), round(amps * 100)) if old else message(3, stamp, 0, volts, amps)
        )
    return b"".join(parts)


def as_tlog(rows, system=1, mav_type=2, old=False, speed_up=1.0):
    """An `old` log is MAVLink 1, and has the battery only in SYS_STATUS."""
    link, parts = mavlink.MAVLink(None, system, 1), []
    for time, lat, lon, alt, volts, amps in in_degrees(rows):
        place, mv, ca = (round(lat * 1e7), round(lon * 1e7), round(alt * 1e3)), round(volts * 1e3), round(amps * 100)
        messages = [
            link.heartbeat_encode(mav_type, 3, 0, 0, 4),
            link.attitude_encode(0, 0, 0, 0, 0, 0, 0),
            link.global_position_int_encode(round(time * 1e3), *place, 0, 0, 0, 0, 0),
            link.sys_status_encode(0, 0, 0, 0, mv, ca, 50, 0, 0, 0, 0, 0, 0)
            if old
            else link.battery_status_encode(0, 0, 0, 0, [mv // 4] * 4 + [65535] * 6, ca, -1, -1, 50),
        ]
        stamp = struct.pack(">Q", round((1.7e9 + time / speed_up) * 1e6))
        parts += [stamp + message.pack(link, force_mavlink1=old) for message in messages]
    return b"".join(parts)
