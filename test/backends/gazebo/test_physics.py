"""The generated world in Harmonic, without ROS: its wind, its hills and its vehicles."""

import json
import math
import os
import subprocess
import time
from collections import defaultdict
from contextlib import closing, contextmanager
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from musm_planner.backends.gazebo.lockstep.world import SteppedWorld
from musm_planner.backends.gazebo.profile import fit_for_gazebo
from musm_planner.backends.gazebo.world.builder import Weather, world_files
from musm_planner.mission.faults import Faults
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.errors import MusmError
from musm_planner.model.flight.curve import Corner, pack_corners
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Origin, Scenario, Sensor, Uav
from musm_planner.model.site.terrain import Terrain

pytestmark = pytest.mark.gazebo

UTM = np.array([500_000.0, 4_000_000.0])
ROAD = tuple(Point(*(UTM + corner).tolist()) for corner in [(0, 0), (60, 0), (60, 50)])
UAV = Uav(count=1, speed=10, altitude=10, power_table=((0, 100), (20, 300)))


def ground(x, y):
    """A slope, with a hollow and a crest along the road."""
    return 0.2 * y + 4 * np.sin(x / 20)


HILLS = Terrain(ground(*np.meshgrid(*[np.arange(-100, 151, 2.0)] * 2)), Point(*UTM - 100), 2)
SCENARIO = fit_for_gazebo(Scenario([], road=ROAD, uav=UAV, terrain=HILLS))


def write_world(folder, *arguments):
    for name, data in world_files(*arguments).items():
        (folder / name).write_bytes(data)
    return folder / "world.sdf"


class Trial:
    """Keeps each pose that Gazebo reports."""

    def __init__(self, gazebo, folder, scenario, wind):
        self.poses = defaultdict(list)
        path = write_world(folder, scenario, Weather(wind, gusts=0.3))
        self.world = SteppedWorld(scenario, Faults(wind=wind), gazebo, path, self._keep)
        self.run_until(lambda: self.world.time > 0.5)

    def _keep(self, name, pose, _drive):
        self.poses[name].append(pose)

    def run_until(self, condition):
        while not condition():
            assert self.world.time < 100
            self.world.advance(self.world.next_event())

    def finish(self, name, command):
        """Carry out a command, and return the poses on the way."""
        first = len(self.poses[name])
        self.world.command(name, command)
        self.run_until(lambda: self.world.telemetry(name).completed == command.id)
        return self.poses[name][first:]


@contextmanager
def trial_of(gazebo, folder, scenario=SCENARIO, wind=(6.0, 0.0)):
    trial = Trial(gazebo, folder, scenario, wind)
    with closing(trial.world):
        yield trial


@pytest.fixture(scope="module")
def errand(gazebo, tmp_path_factory):
    """In a west wind of 6 m/s, a UAV hovers while the MUV drives up the hill, and then lands on it."""
    with trial_of(gazebo, tmp_path_factory.mktemp("errand")) as trial:
        trial.finish("uav1", Command(1, Action.FLY, height=10))
        first, before = len(trial.poses["uav1"]), trial.world.telemetry("uav1").energy
        trial.drive = trial.finish("muv1", Command(1, Action.DRIVE, ROAD[1:]))
        trial.hover, trial.hover_energy = trial.poses["uav1"][first:], before - trial.world.telemetry("uav1").energy
        trial.landing = trial.finish("uav1", Command(2, Action.LAND, ROAD[-1:], height=10, deck="muv1"))
        landed_at = trial.world.time
        trial.run_until(lambda: trial.world.time > landed_at + 2)
        trial.finish("uav1", Command(3, Action.REFILL))
    return trial


def up_of(pose):
    return Rotation.from_quat(pose.orientation).apply((0, 0, 1))


def test_the_wind_gusts_and_the_airframe_leans_into_it(errand):
    winds = np.array([pose.wind for pose in errand.hover])
    assert np.hypot(*winds.T).min() == pytest.approx(4.2, abs=0.1)
    assert np.hypot(*winds.T).max() == pytest.approx(7.8, abs=0.1)
    # The rotors' thrust balances the weight and a drag of 0.2 m/s² for each m/s.
    leans = np.array([up[:2] / up[2] for up in map(up_of, errand.hover)])
    assert leans[20:] == pytest.approx(-0.2 * winds[20:] / 9.8, abs=0.025)
    assert max(math.dist(pose.position, errand.hover[0].position) for pose in errand.hover) < 0.4


def test_the_energy_follows_the_airspeed_of_each_moment(errand):
    watts = [100 + 10 * math.hypot(*pose.wind) for pose in errand.hover]
    assert errand.hover_energy == pytest.approx(0.05 * sum(watts), rel=0.005)


def test_the_muv_drives_on_the_elevation_model(errand):
    x, y, z = np.array([pose.place for pose in errand.drive]).T
    assert z == pytest.approx(ground(x, y), abs=0.05)
    assert math.dist((x[-1], y[-1]), (60, 50)) < 0.3
    assert np.minimum(abs(y), abs(x - 60)).max() < 0.8


def test_the_muv_loses_as_much_time_in_a_corner_as_the_plan_allows(errand):
    # 110 m at 10 m/s, 3.33 s for starting and stopping, and 1.83 s for slowing to 2.6 m/s and back.
    assert 0.05 * len(errand.drive) == pytest.approx(16.16, abs=0.5)


def test_a_uav_lands_softly_on_a_tilted_deck_and_stays_there(errand):
    uav, muv = errand.poses["uav1"][-1], errand.poses["muv1"][-1]
    assert math.degrees(math.acos(up_of(muv)[2])) == pytest.approx(15.7, abs=1)  # a slope of 0.2 each way
    assert up_of(uav) == pytest.approx(up_of(muv), abs=0.03)
    assert np.subtract(uav.place, muv.place) @ up_of(muv) == pytest.approx(0.5, abs=0.01)
    assert math.dist(uav.position, muv.position) < 0.5
    heights = np.array([pose.height for pose in errand.poses["uav1"][-60:]])
    assert 0.2 < (-np.diff(heights) / 0.05)[heights[1:] < uav.height + 0.15].max() <= 1
    assert errand.world.telemetry("uav1").energy == 10_000


def test_the_rotors_turn_until_the_ground_is_touched_after_a_hop_of_any_height(gazebo, tmp_path):
    with trial_of(gazebo, tmp_path) as trial:
        for number, height in enumerate((1.0, 1.6, 2.1, 3.0), 1):
            x, y = trial.world.telemetry("uav1").position
            last = trial.finish("uav1", Command(number, Action.LAND, (Point(x - 2, y + 5),), height))[-1]
            assert last.height - ground(*last.position) < 0.1


def test_a_uav_keeps_to_a_trajectory_that_rounds_its_corners(gazebo, tmp_path):
    with trial_of(gazebo, tmp_path) as trial:
        start = trial.finish("uav1", Command(1, Action.FLY, height=10))[-1]
        x, y = trial.world.telemetry("uav1").position
        # At 4 m/s², a right angle at 8 m/s takes 2.8 s and begins 11.3 m before the corner.
        corners = [Corner(x, y, 0, 0), Corner(x + 40, y, 8, 8), Corner(x + 40, y + 40, 8, 8), Corner(x, y + 40, 0, 0)]
        command = Command(2, Action.FLY, (Point(x, y + 40),), 10, corners=pack_corners(corners), start_time=start.time)
        poses, course = trial.finish("uav1", command), command.trajectory(travel_of(SCENARIO, "uav1"))
    errors = [np.subtract(course.at(pose.time - start.time)[0], (*UTM, 0)) - pose.place for pose in poses]
    assert np.linalg.norm(errors, axis=1).max() < 0.6
    speeds = [math.hypot(*after.velocity_since(before)[:2]) for before, after in pairwise(poses)]
    assert min(speeds[50:-50]) == pytest.approx(8 / math.sqrt(2), abs=0.3)


def test_the_same_commands_give_the_same_flight_however_long_the_driver_takes(gazebo, tmp_path, errand):
    with trial_of(gazebo, tmp_path) as trial:
        time.sleep(0.3)
        poses = trial.finish("uav1", Command(1, Action.FLY, height=10))
    assert poses[-1] in errand.poses["uav1"]


def test_a_crowded_world_loads_without_an_error_and_its_end_is_noticed(gazebo, tmp_path, capfd):
    scenario = Scenario(
        [Sensor('<"odd" & id>', 40, 30), Sensor("a::b", 90, 60), Sensor("__x__", 90, 60)],
        road=[(0, 0), (100, 0), (100, 100), (0, 0)],
        muv=Muv(count=16),
        geofence=[(-200, -200), (300, -200), (300, 300), (-200, 300)],
        no_fly=[[(200, 200), (240, 200), (240, 240)]],
        origin=Origin(-37.8, 144.96),
    )
    with trial_of(gazebo, tmp_path, fit_for_gazebo(scenario)) as trial:
        assert all(math.dist(poses[0].place, poses[-1].place) < 0.01 for poses in trial.poses.values())
        assert capfd.readouterr().err == ""
        trial.world._server._process.kill()
        with pytest.raises(MusmError, match="Gazebo has ended"):
            trial.run_until(lambda: False)


def test_a_paused_world_stands_still_and_a_reset_ends_the_mission(gazebo, tmp_path):
    def control(request):
        command = ["gz", "service", "-s", "/world/musm/control", "--timeout", "60000", "--req", request]
        command += ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"]
        subprocess.run(command, env=os.environ | gazebo.environment, check=True)

    with trial_of(gazebo, tmp_path) as trial:
        before = trial.world.time
        control("pause: true")
        for _ in range(5):
            trial.world.advance(trial.world.next_event())
        assert trial.world.time == before
        control("pause: false")
        trial.run_until(lambda: trial.world.time > before + 1)
        control("reset: {all: true}")
        with pytest.raises(MusmError, match="a world that was reset"):
            trial.run_until(lambda: False)


def test_the_world_that_is_kept_for_the_bridge_runs_by_itself_and_publishes_odometry(gazebo, tmp_path):
    path, environment = write_world(tmp_path, SCENARIO, Weather(), 1.0), os.environ | gazebo.environment
    with subprocess.Popen(["gz", "sim", "-s", "-r", path], env=environment) as server:
        try:
            listen = ["gz", "topic", "--echo", "--json-output", "-n", "1", "-t", "/uav1/odometry"]
            heard = subprocess.run(listen, env=environment, stdout=subprocess.PIPE, timeout=120, check=True).stdout
        finally:
            server.kill()
    place = json.loads(heard.splitlines()[0])["pose"]["position"]
    x, y = place.get("x", 0), place.get("y", 0)
    assert (math.hypot(x, y), place["z"]) == pytest.approx((6, ground(x, y)), abs=0.1)
