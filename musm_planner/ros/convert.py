"""The only place where messages are filled in and read.

rclpy does not check a field's type: an int in a float64 field arrives as noise, and a NumPy integer can abort the
process. So every value is cast here. Our own messages mirror the dataclasses in `mission` field by field, and are
converted from the dataclasses' type hints.
"""

import dataclasses
import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from functools import cache
from typing import Any, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from builtin_interfaces.msg import Time
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header

from musm_planner import msg
from musm_planner.mission.messages import MissionStatus, Reading, SwapRecord, VehicleState, Waypoint, WaypointSequence
from musm_planner.mission.vehicle import Command, Telemetry
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Sensor
from musm_planner.model.site.network import RoadLink
from musm_planner.ros.topics import MAP_FRAME

T = TypeVar("T")

MESSAGE_TYPES: dict[type, Any] = {
    kind: getattr(msg, kind.__name__)
    for kind in (Command, MissionStatus, Sensor, Telemetry, VehicleState, Waypoint, WaypointSequence)
} | {SwapRecord: msg.Swap}


def encode(value: object, stamp: Time | None = None) -> Any:
    """The message for one of the dataclasses in `MESSAGE_TYPES`. `stamp` is for those that have a header."""
    kind: type = type(value)
    fields = {name: codec.encode(getattr(value, name)) for name, codec in _field_codecs(kind).items()}
    if stamp is not None:
        fields["header"] = header(stamp)
    return MESSAGE_TYPES[kind](**fields)


def decode(kind: type[T], message: Any) -> T:
    """The dataclass that a message stands for. Raises `InputError` if it holds what no such value can."""
    values = {}
    for name, codec in _field_codecs(kind).items():  # type: ignore[arg-type]
        try:
            values[name] = codec.decode(getattr(message, name))
        except ValueError as error:
            raise InputError(f"{name}: {error}") from None
    return kind(**values)


def retimed(message: Any, time: float, stamp: Time) -> Any:
    """`message`, changed to be sent again at a later mission time."""
    message.time, message.header.stamp = float(time), stamp
    return message


def stamp_of(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(float(seconds) * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def seconds_of(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def header(stamp: Time, frame: str = MAP_FRAME) -> Header:
    return Header(stamp=stamp, frame_id=frame)


def point(position: Sequence[float], height: float = 0.0) -> geometry.Point:
    return geometry.Point(x=float(position[0]), y=float(position[1]), z=float(height))


def vector(components: Sequence[float]) -> geometry.Vector3:
    return geometry.Vector3(x=float(components[0]), y=float(components[1]), z=float(components[2]))


def sensor_map(sensors: Iterable[Sensor], stamp: Time) -> Any:
    return msg.SensorMap(header=header(stamp), sensors=[encode(sensor) for sensor in sensors])


def sensors_from(message: Any) -> tuple[Sensor, ...]:
    _require_map_frame(message.header.frame_id)
    return tuple(Sensor(sensor.id, sensor.x, sensor.y, sensor.kb) for sensor in message.sensors)


def road(points: Iterable[Sequence[float]], stamp: Time) -> Path:
    head = header(stamp)
    poses = [geometry.PoseStamped(header=head, pose=geometry.Pose(position=point(corner))) for corner in points]
    return Path(header=head, poses=poses)


def road_from(message: Path) -> tuple[Point, ...]:
    _require_map_frame(message.header.frame_id)
    for pose in message.poses:
        _require_map_frame(pose.header.frame_id or MAP_FRAME)
    return tuple(_point_from(pose.pose.position) for pose in message.poses)


def road_network(links: Iterable[RoadLink], stamp: Time) -> Any:
    encoded = [
        msg.RoadLink(points=list(map(point, link.points)), one_way=link.one_way, no_landing=link.no_landing)
        for link in links
    ]
    return msg.RoadNetwork(header=header(stamp), links=encoded)


def links_from(message: Any) -> tuple[RoadLink, ...]:
    _require_map_frame(message.header.frame_id)
    return tuple(RoadLink(map(_point_from, link.points), link.one_way, link.no_landing) for link in message.links)


def zone_map(zones: Iterable[Iterable[Sequence[float]]], stamp: Time) -> Any:
    return msg.ZoneMap(header=header(stamp), zones=[msg.Zone(outline=list(map(point, ring))) for ring in zones])


def zones_from(message: Any) -> tuple[tuple[Point, ...], ...]:
    _require_map_frame(message.header.frame_id)
    return tuple(tuple(map(_point_from, zone.outline)) for zone in message.zones)


def odometry(telemetry: Telemetry, stamp: Time, body_frame: str) -> Odometry:
    """Telemetry has no attitude, so the body frame stays east-north-up."""
    message = Odometry(header=header(stamp), child_frame_id=body_frame)
    message.pose.pose.position = point(telemetry.position, telemetry.height)
    message.twist.twist.linear = vector(telemetry.velocity)
    return message


def transform(telemetry: Telemetry, stamp: Time, body_frame: str) -> geometry.TransformStamped:
    message = geometry.TransformStamped(header=header(stamp), child_frame_id=body_frame)
    message.transform.translation = vector((*telemetry.position, telemetry.height))
    return message


def battery(telemetry: Telemetry, stamp: Time, body_frame: str, capacity: float) -> BatteryState:
    """Only the share of `capacity` (J) that is left is known. The rest is NaN, as the message's definition asks."""
    unknown = dict.fromkeys(("voltage", "temperature", "current", "charge", "capacity", "design_capacity"), math.nan)
    return BatteryState(
        header=header(stamp, body_frame),
        percentage=min(1.0, max(0.0, float(telemetry.energy / capacity))),
        power_supply_status=BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
        present=True,
        **unknown,
    )


def _require_map_frame(frame: str) -> None:
    if frame != MAP_FRAME:
        raise InputError(f"its frame is {frame!r}, not {MAP_FRAME!r}")


class _FieldCodec(NamedTuple):
    encode: Callable[[Any], Any]
    decode: Callable[[Any], Any]


@cache
def _field_codecs(kind: type) -> dict[str, _FieldCodec]:
    hints = get_type_hints(kind)
    return {field.name: _codec(hints[field.name]) for field in dataclasses.fields(kind)}


def _codec(hint: Any) -> _FieldCodec:
    if hint in _SIMPLE_CODECS:
        return _SIMPLE_CODECS[hint]
    if get_origin(hint) is tuple:
        item = _codec(get_args(hint)[0])
        return _FieldCodec(
            lambda values: list(map(item.encode, values)), lambda values: tuple(map(item.decode, values))
        )
    if issubclass(hint, Enum):
        return _FieldCodec(lambda member: member.value, hint)
    return _FieldCodec(encode, lambda message: decode(hint, message))


def _number(value: float) -> float:
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number")
    return value


def _numbers(values: Sequence[float]) -> tuple[float, ...]:
    _number(sum(values))
    return tuple(values)


def _optional_number(values: Sequence[float]) -> float | None:
    return _number(values[0]) if values else None


def _point_from(message: geometry.Point) -> Point:
    if not (math.isfinite(message.x) and math.isfinite(message.y)):
        raise InputError(f"({message.x}, {message.y}) is not a position")
    return Point(message.x, message.y)


def _readings(readings: Sequence[Reading]) -> Any:
    return msg.Readings(
        sensors=[str(reading.sensor) for reading in readings],
        taken=[float(reading.taken) for reading in readings],
        delivered=[float(reading.delivered) for reading in readings],
    )


def _readings_from(message: Any) -> tuple[Reading, ...]:
    if not len(message.sensors) == len(message.taken) == len(message.delivered):
        raise InputError("its columns differ in length")
    _number(sum(message.taken) + sum(message.delivered))
    return tuple(map(Reading, message.sensors, message.taken, message.delivered))


_SIMPLE_CODECS: dict[Any, _FieldCodec] = {
    bool: _FieldCodec(bool, bool),
    int: _FieldCodec(int, int),
    str: _FieldCodec(str, str),
    float: _FieldCodec(float, _number),
    float | None: _FieldCodec(lambda value: [] if value is None else [float(value)], _optional_number),
    tuple[float, ...]: _FieldCodec(lambda values: array("d", values), _numbers),
    Point: _FieldCodec(point, _point_from),
    tuple[float, float, float]: _FieldCodec(
        vector, lambda message: tuple(map(_number, (message.x, message.y, message.z)))
    ),
    tuple[Reading, ...]: _FieldCodec(_readings, _readings_from),
}
