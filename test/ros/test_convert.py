import dataclasses
import math

import numpy as np
import pytest

pytest.importorskip("rclpy")
from rclpy.serialization import deserialize_message, serialize_message

from musm_planner import msg
from musm_planner.mission.messages import Mode, Phase, Reading, Stage, Task, VehicleState, Waypoint, WaypointSequence
from musm_planner.mission.vehicle import Action, Command, Telemetry
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Sensor
from musm_planner.model.site.network import RoadLink
from musm_planner.ros import convert

pytestmark = pytest.mark.ros

STAMP = convert.stamp_of(12.5)
STATE = VehicleState("uav1", "m", 3, 4.5, Phase.FLYING, Point(1, 2), aboard=(Reading("é<1>", 2.5), Reading("022", 3)))


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("kind", convert.MESSAGE_TYPES)
def test_a_message_has_the_fields_of_its_dataclass(kind):
    fields = set(convert.MESSAGE_TYPES[kind].get_fields_and_field_types()) - {"header"}
    assert fields == {field.name for field in dataclasses.fields(kind)}


@pytest.mark.parametrize(
    ("enum", "message_type"),
    [
        (Mode, msg.WaypointSequence),
        (Task, msg.Waypoint),
        (Phase, msg.VehicleState),
        (Stage, msg.MissionStatus),
        (Action, msg.Command),
    ],
)
def test_a_message_has_a_constant_for_each_member_of_its_enum(enum, message_type):
    prefix = f"{enum.__name__.upper()}_"
    constants = {name[len(prefix) :]: getattr(message_type, name) for name in dir(message_type) if prefix in name}
    assert constants == {member.name: member.value for member in enum}


@pytest.mark.parametrize(
    "value",
    [
        STATE,
        Command(np.int64(7), Action.LAND, (Point(5, np.float32(0.25)),), height=50, speed=np.float32(20), deck="muv1"),
        Telemetry(3, Point(1, 2), velocity=(1, np.float32(2), -3), landed=np.bool_(False), completed=np.int32(4)),
        WaypointSequence(
            "m",
            "uav1",
            np.int64(2),
            0,
            Mode.RUN,
            (
                Waypoint(Task.COLLECT, Point(8, 9), sensors=(Sensor("a", 8, 9, 100),)),
                Waypoint(Task.RETURN, Point(0, 0)),
            ),
            road=(Point(0, 0), Point(10, 0)),
            lost=("uav2",),
            zones=(1, 0, 3, 0, 0, 5, 0, np.float32(5), 6.5),
            wind=(1, -2.5),
        ),
    ],
    ids=lambda value: type(value).__name__,
)
def test_ints_and_numpy_scalars_arrive_as_the_same_numbers(value):
    assert convert.decode(type(value), over_the_wire(convert.encode(value))) == value


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("phase", "dancing"),
        ("energy", math.nan),
        ("energy", math.inf),
        ("time", math.inf),
        ("position", convert.point((math.inf, 0))),
        ("aboard", msg.Readings(sensors=["a"])),
        ("aboard", msg.Readings(sensors=["a"], taken=[math.nan], delivered=[0.0])),
    ],
)
def test_a_message_that_cannot_be_right_names_its_field(field, value):
    message = convert.encode(STATE)
    setattr(message, field, value)
    with pytest.raises(InputError, match=f"^{field}: "):
        convert.decode(VehicleState, message)


def test_the_field_arrives_as_it_was_sent():
    sensors = (Sensor("022", 1, 2), Sensor("b", -3.5, 4, kb=0))
    assert convert.sensors_from(over_the_wire(convert.sensor_map(sensors, STAMP))) == sensors
    assert convert.road_from(over_the_wire(convert.road([(0, 0), (5, 6)], STAMP))) == (Point(0, 0), Point(5, 6))


def test_a_network_and_zones_arrive_as_they_were_sent_and_only_in_the_map_frame():
    links = (RoadLink([(0, 0), (5, 6)], one_way=True), RoadLink([(5, 6), (7, 8), (9, 9)], no_landing=True))
    zones = (((0, 0), (5, 0), (5, 6)),)
    for sent, message, read in (
        (links, convert.road_network(links, STAMP), convert.links_from),
        (zones, convert.zone_map(zones, STAMP), convert.zones_from),
    ):
        assert read(over_the_wire(message)) == sent
        message.header.frame_id = "odom"
        with pytest.raises(InputError, match="'odom', not 'map'"):
            read(message)


def test_a_road_with_one_pose_in_another_frame_is_refused():
    road = over_the_wire(convert.road([(0, 0), (5, 6)], STAMP))
    road.poses[1].header.frame_id = "odom"
    with pytest.raises(InputError, match="'odom', not 'map'"):
        convert.road_from(road)


def test_standard_messages_follow_their_definitions():
    telemetry = Telemetry(0, Point(3, 4), height=50, velocity=(20, 0, 0), energy=2500)
    odometry = convert.odometry(telemetry, STAMP, "uav1/base_link")
    assert (odometry.header.stamp.sec, odometry.header.stamp.nanosec) == (12, 500_000_000)
    assert (odometry.pose.pose.position.z, odometry.pose.pose.orientation.w) == (50, 1)
    battery = convert.battery(telemetry, STAMP, "uav1/base_link", capacity=10_000)
    assert battery.percentage == 0.25
    assert math.isnan(battery.charge)
