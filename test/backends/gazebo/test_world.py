import io
import math
from dataclasses import replace
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image
from scipy.spatial.transform import Rotation

from musm_planner.backends.gazebo.bridge import bridge_config
from musm_planner.backends.gazebo.profile import fit_for_gazebo
from musm_planner.backends.gazebo.world.builder import Weather, world_files
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.site.network import RoadLink, network_of
from musm_planner.model.site.placement import pad_of
from musm_planner.model.site.terrain import Terrain

SENSORS = [Sensor("<a & b>", 500_100.25, 4_000_000.5), Sensor("c::d", 503_000, 3_998_000)]
ROAD = [(500_000, 4_000_000), (500_000, 4_000_300), (500_200, 4_000_300)]
BASE = np.array(ROAD[0])
SCENARIO = fit_for_gazebo(Scenario(SENSORS, road=ROAD, uav=Uav(count=4), muv=Muv(count=2)))
WORLD = fromstring(world_files(SCENARIO, Weather(), speed_up=3)["world.sdf"]).find("world")

LINKS = [RoadLink([(0, 0), (100, 0), (300, 0)]), RoadLink([(100, 0), (100, 200)])]
ZONE = [(200, 200), (240, 200), (240, 240)]
# A plane that rises by 0.1 to the east and by 0.02 to the north.
SLOPE = Terrain(np.array([[0, 400], [80, 480]]), Point(-2000, -2000), 4000)
SITE = fit_for_gazebo(Scenario([Sensor("a", 50, 50)], road=network_of(LINKS, (0, 0)), no_fly=[ZONE], terrain=SLOPE))
FILES = world_files(SITE, Weather())


def triangles(stl):
    rows = np.frombuffer(stl, np.uint8, offset=84).reshape(int.from_bytes(stl[80:84], "little"), 50)
    return rows[:, 12:48].copy().view("<f4").reshape(-1, 3, 3)


def model(name):
    return WORLD.find(f"model[@name='{name}']")


def numbers(element, path="pose"):
    return [float(word) for word in element.findtext(path).split()]


def systems(name, kind):
    return model(name).findall(f"plugin[@name='gz::sim::systems::{kind}']")


def test_the_world_names_no_file_but_its_own():
    world = fromstring(FILES["world.sdf"])
    named = {element.text for element in world.iter() if element.tag in ("uri", "diffuse", "normal")}
    assert {name for name in named if not name[0].isdecimal()} == set(FILES) - {"world.sdf"}
    assert not {"include", "sensor"} & {element.tag for element in world.iter()}
    assert numbers(WORLD, "physics/real_time_factor") == [3]


def test_a_field_in_utm_coordinates_is_built_round_its_base():
    assert [numbers(sensor)[:2] for sensor in model("sensors").iter("visual")] == [[100.25, 0.5], [3000, -2000]]
    for name in SCENARIO.uav_names:
        assert numbers(model(name))[:2] == pytest.approx(pad_of(SCENARIO, name) - BASE, abs=1e-3)
    assert numbers(model("muv2")) == pytest.approx([0, 0, 0, 0, 0, math.pi / 2])


def test_a_field_near_the_origin_keeps_its_coordinates():
    scenario = fit_for_gazebo(Scenario([], road=[(700, 80), (900, 80)]))
    world = fromstring(world_files(scenario, Weather())["world.sdf"])
    assert numbers(world, "world/model[@name='muv1']/pose")[:2] == [700, 80]


def test_the_road_is_drawn_on_the_ground_along_every_link():
    corners = triangles(FILES["road.stl"])
    x, y, z = corners.reshape(-1, 3).T
    assert z == pytest.approx(0.1 * x + 0.02 * y, abs=0.1)
    drawn, links = shapely.union_all(shapely.polygons(corners[..., :2])), shapely.MultiLineString(SITE.road.lines)
    assert links.buffer(2.5).contains(drawn) and drawn.buffer(0.01).contains(links)


def test_a_zone_is_a_wall_up_to_the_highest_layer():
    x, y, z = triangles(FILES["no_fly.stl"]).reshape(-1, 3).T
    assert shapely.distance(shapely.points(x, y), shapely.LinearRing(ZONE)).max() < 0.001
    assert np.unique((z - 0.1 * x - 0.02 * y).round()).tolist() == [0, 60]


def test_the_heightmap_has_north_at_the_top_and_sixteen_bits():
    greys = np.array(Image.open(io.BytesIO(FILES["terrain.png"])))
    assert greys.shape == (513, 513)
    assert greys[[0, 0, -1, -1], [0, -1, 0, -1]] == pytest.approx(np.array([1 / 6, 1, 0, 5 / 6]) * 65535, abs=1)


def test_level_terrain_makes_a_heightmap_too():
    files = world_files(replace(SITE, terrain=replace(SLOPE, heights=np.full((2, 2), 300))), Weather())
    assert not np.array(Image.open(io.BytesIO(files["terrain.png"]))).any()


@pytest.mark.parametrize("uavs", [1, 4, 30])
def test_the_window_opens_on_every_pad_with_the_field_ahead(uavs):
    scenario = fit_for_gazebo(Scenario(SENSORS, road=ROAD, uav=Uav(count=uavs)))
    camera = numbers(
        fromstring(world_files(scenario, Weather())["world.sdf"]),
        "world/gui/plugin[@filename='MinimalScene']/camera_pose",
    )
    for x, y in [*(pad_of(scenario, name) for name in scenario.uav_names), SENSORS[1].position]:
        offset = (x - BASE[0] - camera[0], y - BASE[1] - camera[1], -camera[2])
        ahead, left, up = Rotation.from_euler("xyz", camera[3:]).inv().apply(offset)
        assert abs(left) < 0.8 * ahead and abs(up) < 0.6 * ahead  # the view is 90° wide


def test_there_is_ground_under_every_sensor():
    ground = model("ground").find("link/collision")
    (x, y, z, *_), (length, width, depth) = numbers(ground), numbers(ground, "geometry/box/size")
    assert z + depth / 2 == 0
    assert all((abs(sensor.position - BASE - (x, y)) < (length / 2, width / 2)).all() for sensor in SENSORS)


def test_each_motor_is_the_rotor_that_the_controller_takes_it_for():
    rotors = systems("uav3", "MulticopterVelocityControl")[0].findall("rotorConfiguration/rotor")
    motors = systems("uav3", "MulticopterMotorModel")
    assert len(rotors) == len(motors) == 4
    for motor in motors:
        rotor = rotors[int(motor.findtext("actuator_number"))]
        assert rotor.findtext("jointName") == motor.findtext("jointName")
        assert rotor.findtext("forceConstant") == motor.findtext("motorConstant")
        assert rotor.findtext("direction") == {"ccw": "1", "cw": "-1"}[motor.findtext("turningDirection")]
        assert model("uav3").findtext(f"joint[@name='{motor.findtext('jointName')}']/child") == motor.findtext(
            "linkName"
        )


def test_muvs_touch_uavs_and_the_ground_but_not_each_other():
    def touch(*names):
        first, second = ({int(bits.text) for bits in model(name).iter("collide_bitmask")} for name in names)
        return {bool(one & other) for one in first for other in second}

    assert touch("muv1", "muv2") == {False}
    assert touch("muv2", "uav1") == touch("muv2", "ground") == touch("uav1", "uav2") == {True}


def test_the_bridge_carries_the_topics_of_the_world():
    expected = set()
    for name in SCENARIO.vehicle_names:
        expected.add((systems(name, "OdometryPublisher")[0].findtext("odom_topic"), "gz.msgs.Odometry", "GZ_TO_ROS"))
        for wheels in systems(name, "DiffDrive"):
            expected.add((wheels.findtext("topic"), "gz.msgs.Twist", "ROS_TO_GZ"))
        for control in systems(name, "MulticopterVelocityControl"):
            for key, kind in (("commandSubTopic", "gz.msgs.Twist"), ("enableSubTopic", "gz.msgs.Boolean")):
                expected.add((f"/{control.findtext('robotNamespace')}/{control.findtext(key)}", kind, "ROS_TO_GZ"))
    entries = yaml.safe_load(bridge_config(SCENARIO))
    assert {(entry["gz_topic_name"], entry["gz_type_name"], entry["direction"]) for entry in entries} == expected
    assert len({entry["ros_topic_name"] for entry in entries if entry["ros_topic_name"][0] != "/"}) == 4 * 3 + 2 * 2
