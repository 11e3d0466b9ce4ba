import math
from xml.etree.ElementTree import fromstring

import pytest
import yaml
from scipy.spatial.transform import Rotation

from musm_planner.backends.gazebo.bridge import bridge_config
from musm_planner.backends.gazebo.profile import fit_for_gazebo
from musm_planner.backends.gazebo.world.builder import world_sdf
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.site.placement import pad_of

SENSORS = [Sensor("<a & b>", 500_100.25, 4_000_000.5), Sensor("c::d", 503_000, 3_998_000)]
ROAD = [(500_000, 4_000_000), (500_000, 4_000_300), (500_200, 4_000_300)]
SCENARIO = fit_for_gazebo(Scenario(SENSORS, road=ROAD, uav=Uav(count=4), muv=Muv(count=2)))
WORLD = fromstring(world_sdf(SCENARIO, speed_up=3)).find("world")


def model(name):
    return WORLD.find(f"model[@name='{name}']")


def numbers(element, path="pose"):
    return [float(word) for word in element.findtext(path).split()]


def systems(name, kind):
    return model(name).findall(f"plugin[@name='gz::sim::systems::{kind}']")


def test_the_world_is_self_contained():
    assert not {"include", "uri", "mesh", "sensor"} & {element.tag for element in WORLD.iter()}
    assert numbers(WORLD, "physics/real_time_factor") == [3]


def test_everything_stands_where_the_scenario_says():
    assert [numbers(sensor)[:2] for sensor in model("sensors").iter("visual")] == [[s.x, s.y] for s in SENSORS]
    assert [numbers(stretch)[:2] for stretch in model("road").iter("visual")] == [
        [5e5, 4_000_150],
        [500_100, 4_000_300],
    ]
    for name in SCENARIO.uav_names:
        assert numbers(model(name))[:2] == pytest.approx(pad_of(SCENARIO, name), abs=1e-3)
    assert numbers(model("muv2")) == pytest.approx([*ROAD[0], 0, 0, 0, math.pi / 2])


@pytest.mark.parametrize("uavs", [1, 4, 30])
def test_the_window_opens_on_every_pad_with_the_field_ahead(uavs):
    scenario = fit_for_gazebo(Scenario(SENSORS, road=ROAD, uav=Uav(count=uavs)))
    camera = numbers(fromstring(world_sdf(scenario)), "world/gui/plugin[@filename='MinimalScene']/camera_pose")
    for x, y in [*(pad_of(scenario, name) for name in scenario.uav_names), SENSORS[1].position]:
        offset = (x - camera[0], y - camera[1], -camera[2])
        ahead, left, up = Rotation.from_euler("xyz", camera[3:]).inv().apply(offset)
        assert abs(left) < 0.8 * ahead and abs(up) < 0.6 * ahead  # the view is 90° wide


def test_there_is_ground_under_every_sensor():
    ground = model("ground").find("link/collision")
    (x, y, z, *_), (length, width, depth) = numbers(ground), numbers(ground, "geometry/box/size")
    assert z + depth / 2 == 0
    assert all(abs(sensor.x - x) < length / 2 and abs(sensor.y - y) < width / 2 for sensor in SENSORS)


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
