import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from musm_planner.backends.gazebo.control.motion import Pose
from musm_planner.mission.faults import Faults
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.errors import MusmError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.site.road import Road
from support.point_masses import PointMasses

PLACES = st.builds(Point, st.integers(-60, 60), st.integers(-60, 60))
MUV = Muv(acceleration=2, sideways_acceleration=4)


def world(faults=None, **uav):
    real = {"speed": 10, "altitude": 20, "acceleration": 4, "climb_speed": 4, "descent_speed": 2, "separation": 4}
    aircraft = Uav(count=1, power_table=((0, 100), (10, 200)), **(real | uav))
    return PointMasses(Scenario([Sensor("a", 9, 9)], road=[(0, 0), (99, 0)], uav=aircraft, muv=MUV), faults)


def fly(number, *path):
    return Command(number, Action.FLY, tuple(Point(*corner) for corner in path), height=20, speed=10)


def land(number, place, deck=""):
    return Command(number, Action.LAND, (Point(*place),), height=20, speed=10, deck=deck)


def drive(number, *path):
    return Command(number, Action.DRIVE, tuple(Point(*corner) for corner in path), speed=10)


def airborne(faults=None, **uav):
    masses = world(faults, **uav)
    masses.finish("uav1", fly(1, (0, 50)))
    return masses


@given(st.tuples(*[st.floats(-3, 3)] * 3), st.tuples(*[st.floats(-20, 20)] * 3))
def test_commands_are_in_the_tilted_body_frame(angles, velocity):
    attitude = Rotation.from_euler("xyz", angles)
    pose = Pose(0.0, Point(0, 0), 0.0, tuple(attitude.as_quat()))
    assert attitude.apply(pose.to_body(velocity)) == pytest.approx(velocity, abs=1e-9)


def test_a_leg_takes_the_time_and_energy_of_the_model():
    masses = airborne()
    before = masses.fleet.telemetry("uav1").energy
    # 2.5 s on each ramp at a mean of 150 W, and 175 m at 10 m/s and 200 W.
    assert masses.finish("uav1", fly(2, (200, 50))) == pytest.approx(22.5, abs=0.3)
    assert before - masses.fleet.telemetry("uav1").energy == pytest.approx(5 * 150 + 17.5 * 200, rel=0.02)


def test_climb_and_descent_take_their_own_time_and_power():
    masses = world(climb_power=300, descent_power=50)
    pad = masses.fleet.telemetry("uav1").position
    assert masses.finish("uav1", fly(1, pad)) == pytest.approx(5, abs=0.5)
    top = masses.fleet.telemetry("uav1").energy
    assert 10_000 - top == pytest.approx(5 * 300, rel=0.1)
    assert masses.finish("uav1", land(2, pad)) == pytest.approx(10, abs=0.5)
    assert top - masses.fleet.telemetry("uav1").energy == pytest.approx(10 * 50, rel=0.1)


@pytest.mark.parametrize(("faults", "watts"), [(Faults(), 100), (Faults(drain=1.5), 150), (Faults(wind=(3, -4)), 150)])
def test_hovering_pays_for_drain_and_wind(faults, watts):
    masses = airborne(faults)
    masses.run(3)
    before = masses.fleet.telemetry("uav1").energy
    masses.run(10)
    assert before - masses.fleet.telemetry("uav1").energy == pytest.approx(10 * watts, rel=0.01)


@settings(max_examples=12)
@given(PLACES, st.floats(0, 12), st.lists(PLACES, min_size=1, max_size=2))
def test_a_uav_sent_elsewhere_at_any_moment_gets_there_in_its_own_layer(first, after, path):
    masses = world(battery=1e6)
    masses.fleet.command("uav1", fly(1, first))
    masses.run(after)
    masses.finish("uav1", fly(2, *path))
    track = masses.tracks["uav1"]
    assert all(min(math.dist(pose.position, corner) for pose in track) < 1 for corner in path)
    assert math.dist(track[-1].position, path[-1]) < 1
    assert all(abs(pose.height - 20) < 1.5 for pose in track if math.dist(pose.position, track[0].position) > 1)


def test_a_uav_lands_on_the_deck_only_once_the_muv_has_stopped_and_leaves_it_full():
    masses = airborne()
    masses.fleet.command("muv1", drive(1, (99, 0)))
    masses.fleet.command("uav1", land(2, (98, 0), deck="muv1"))
    while masses.fleet.telemetry("muv1").completed != 1:
        assert masses.fleet.telemetry("uav1").height > 19
        masses.step()
    masses.finish("uav1", land(2, (98, 0), deck="muv1"))
    uav = masses.fleet.telemetry("uav1")
    assert (uav.landed, uav.armed) == (True, False)
    assert uav.height == pytest.approx(0.5, abs=0.05)
    assert math.dist(uav.position, masses.fleet.telemetry("muv1").position) < 0.5
    masses.run(5)
    assert masses.fleet.telemetry("uav1").energy == uav.energy < 10_000
    masses.finish("uav1", Command(3, Action.REFILL))
    assert masses.fleet.telemetry("uav1").energy == 10_000


def test_a_uav_on_the_grass_gets_no_battery():
    masses = airborne()
    masses.finish("uav1", land(2, (0, 50)))
    masses.finish("uav1", Command(3, Action.REFILL))
    assert masses.fleet.telemetry("uav1").energy < 9000


def test_a_uav_told_to_land_where_it_stands_stays_down():
    masses = world()
    masses.finish("uav1", land(1, masses.fleet.telemetry("uav1").position))
    masses.run(2)
    assert masses.fleet.telemetry("uav1").energy == 10_000


def test_a_flat_battery_drops_the_uav():
    masses = airborne(battery=3000)
    masses.run(20)
    uav = masses.fleet.telemetry("uav1")
    assert (uav.energy, uav.height, uav.landed, uav.armed) == (0, 0, True, False)


def test_a_lost_uav_falls_silent_at_its_time():
    masses = world(Faults(lose=(("uav1", 8.0),)))
    masses.run(30)
    masses.fleet.command("uav1", fly(1, (0, 90)))
    masses.run(7.5)
    assert masses.fleet.telemetry("uav1").armed
    masses.run(1)
    assert masses.fleet.telemetry("uav1") is None


@pytest.mark.parametrize(("name", "command"), [("uav1", fly(1, (300, 0))), ("muv1", drive(1, (300, 0)))])
def test_a_vehicle_stops_while_its_odometry_is_stale_and_then_carries_on(name, command):
    masses = world(battery=1e5)
    masses.fleet.command(name, command)
    masses.run(12)
    assert math.hypot(*masses.masses[name].velocity) > 9
    masses.silent.add(name)
    masses.run(5)
    assert math.hypot(*masses.masses[name].velocity) < 0.05
    assert masses.masses[name].position[2] == pytest.approx(command.height, abs=1)
    assert masses.fleet.telemetry(name) is None
    masses.silent.clear()
    masses.step()
    masses.finish(name, command)
    assert math.dist(masses.fleet.telemetry(name).position, (300, 0)) < 1


def test_odometry_that_comes_too_seldom_to_steer_by_stops_a_uav():
    masses = airborne()
    masses.fleet.command("uav1", fly(2, (300, 50)))
    masses.run(5)
    for _ in range(6):
        masses.silent.update(masses.names)
        masses.run(1)
        masses.silent.clear()
        masses.step()
    assert math.hypot(*masses.masses["uav1"].velocity) < 0.05


def test_a_gap_in_everyones_odometry_makes_nobody_stale():
    masses = world()
    masses.fleet.observe("uav1", masses.masses["uav1"].pose(5.0))
    assert not masses.fleet.stop_stale()


@pytest.mark.parametrize("pose", [Pose(9.0, Point(math.nan, 0)), Pose(0.0, Point(5, 5))])
def test_odometry_that_is_old_or_no_number_is_ignored(pose):
    masses = world()
    before = masses.fleet.telemetry("uav1")
    assert masses.fleet.observe("uav1", pose) is None
    assert masses.fleet.telemetry("uav1") == before


@pytest.mark.parametrize("name", ["uav1", "muv1"])
def test_a_reset_of_the_world_is_not_taken_for_flight(name):
    with pytest.raises(MusmError, match=r"went back from \d+\.\d s to 0\.1 s; .* was reset"):
        airborne().fleet.observe(name, Pose(0.1, Point(0, 0)))


@settings(max_examples=25)
@given(st.lists(PLACES, min_size=1, max_size=4))
def test_a_muv_keeps_to_any_road_and_stops_at_its_end(path):
    masses = world()
    masses.finish("muv1", drive(1, *path))
    road, track = Road([(0, 0), *path]), [pose.position for pose in masses.tracks["muv1"]]
    assert math.dist(track[-1], path[-1]) < 1
    assert max(math.dist(place, road.nearest(place)) for place in track) < 1.5
    assert sum(math.dist(*step) for step in pairwise(track)) < road.length + 5


@pytest.mark.parametrize(("pace", "seconds"), [(1.0, 25), (0.5, 42.5)])
def test_a_muv_takes_the_time_of_the_model(pace, seconds):
    assert world(Faults(muv_speed=pace)).finish("muv1", drive(1, (200, 0))) == pytest.approx(seconds, abs=1)


@pytest.mark.parametrize("goal", [drive(2, (0, 0)), Command(2, Action.STAY)])
def test_a_muv_that_is_called_off_brakes_along_the_road(goal):
    masses = world()
    path = ((60, 0), (120, 40))
    masses.fleet.command("muv1", drive(1, *path))
    masses.run(7)
    masses.finish("muv1", goal)
    road, track = Road([(0, 0), *path]), [pose.position for pose in masses.tracks["muv1"]]
    assert max(place.x for place in track) > 62
    assert max(math.dist(place, road.nearest(place)) for place in track) < 1.5
    assert math.hypot(*masses.masses["muv1"].velocity) < 0.1
