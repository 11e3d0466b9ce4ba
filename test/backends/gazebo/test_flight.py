"""Whole missions in Harmonic, through `musm run` and the real nodes, judged from Gazebo's own poses."""

import json
import math
import runpy
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, groupby
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from musm_planner.backends.interface import load_scenario_for
from musm_planner.cli import main
from musm_planner.formats.record import load_record
from musm_planner.mission.record import MissionRecord
from musm_planner.model.flight.power import level_power
from musm_planner.model.scenario import Scenario
from support import site_files
from support.maps import geojson

pytestmark = [pytest.mark.gazebo, pytest.mark.ros]

FIELD = Path(__file__).with_name("field.yaml")
HILL_SENSORS = [
    *[(150, 30), (235, 70), (300, 100), (340, 150), (260, 160), (190, 170)],
    *[(90, 200), (150, 230), (60, 120), (250, 20), (360, 80), (210, 110)],
]
ZONE = site_files.square(190, 60, 25)[:-1]


def hills(x, y):
    return 14 * np.sin(x / 75) + 9 * np.sin(y / 50) + 0.03 * y


@dataclass
class Flight:
    path: Path
    scenario: Scenario
    record: MissionRecord
    times: np.ndarray
    places: dict[str, np.ndarray]
    """Each vehicle's x, y and z at each of the times."""
    deck: Rotation

    def on_deck(self, uav):
        offset = self.deck.inv().apply(self.places[uav] - self.places["muv1"])
        return (np.hypot(*offset.T[:2]) < 1.3) & (np.abs(offset[:, 2] - 0.5) < 0.02)

    def height(self, vehicle):
        x, y, z = self.places[vehicle].T
        return z - self.scenario.surface.along(x, y, 0.0)

    def airborne(self, uav):
        return (self.height(uav) > 0.1) & ~self.on_deck(uav)

    def velocities(self, vehicle):
        return np.diff(self.places[vehicle], axis=0) / np.diff(self.times)[:, None]

    def deck_landings(self):
        """Where the MUV stood each time that a UAV sat on it for a whole swap."""
        for uav in self.scenario.uav_names:
            for sitting, steps in groupby(range(len(self.times)), self.on_deck(uav).__getitem__):
                first, *_, last = [*steps] * 2
                if sitting and self.times[last] - self.times[first] >= self.scenario.muv.swap_time - 0.5:
                    assert math.dist(self.places["muv1"][first], self.places["muv1"][last]) < 0.1
                    yield self.places["muv1"][first, :2]

    def touchdown(self, uav):
        """The end of its last flight."""
        return self.times[self.airborne(uav)][-1]

    @cached_property
    def start(self):
        """Gazebo's time at the start of the mission, from one moment of flight that the record has too."""
        track = self.record.uavs[0]
        sample = next(sample for sample in track.samples if sample.phase == "flying" and math.hypot(*sample[1:3]) > 50)
        gaps = np.linalg.norm(self.places[track.name] - sample[1:4], axis=1)
        assert gaps.min() < 0.01
        return self.times[gaps.argmin()] - sample.time

    def steps_at(self, *mission_times):
        return np.searchsorted(self.times, self.start + np.array(mission_times))

    def moved_rendezvous(self):
        """The deck landings that were not where the first plan had a swap."""
        planned = [(stop.x, stop.y) for stop in self.record.plan.muvs[0].stops if stop.kind == "swap"]
        return [place for place in self.deck_landings() if all(math.dist(place, swap) > 5 for swap in planned)]


def fly(path, folder, *options, namespace=""):
    from nav_msgs.msg import Odometry

    from musm_planner.ros import convert, qos
    from support.ros import Probe, private_domain

    scenario = load_scenario_for(path, "gazebo")
    poses = {name: {} for name in scenario.vehicle_names}

    def keep(odometry):
        at, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
        row = (at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w)
        poses[odometry.child_frame_id][convert.seconds_of(odometry.header.stamp)] = row

    command = [sys.executable, "-m", "musm_planner", "run", path, "--backend", "gazebo", "--speed-up", "100"]
    (folder / "nodes.yaml").write_text("/**/planner: {ros__parameters: {warm_up: [greedy]}}")  # the rest load on demand
    command += [
        "--params",
        folder / "nodes.yaml",
        "--seed",
        "1",
        "--namespace",
        namespace,
        "-o",
        folder / "record.json",
        *options,
    ]
    with pytest.MonkeyPatch.context() as patch, private_domain(patch), closing(Probe(namespace)) as probe:
        for name in poses:
            qos.subscribe(probe.node, Odometry, f"{name}/gazebo/odometry", keep, qos.deepened(qos.RELIABLE, 1000))
        with subprocess.Popen(command) as mission:
            try:
                assert mission.wait(timeout=550) == 0
            finally:
                mission.terminate()  # not a kill, which would leave the nodes running
    times = sorted(set.intersection(*map(set, poses.values())))
    rows = {name: np.array([own[time] for time in times]) for name, own in poses.items()}
    places, deck = {name: own[:, :3] for name, own in rows.items()}, Rotation.from_quat(rows["muv1"][:, 3:])
    return Flight(path, scenario, load_record(folder / "record.json"), np.array(times), places, deck)


@pytest.fixture(scope="module")
def calm(gazebo, tmp_path_factory):
    return fly(FIELD, tmp_path_factory.mktemp("calm"), "--iterations", "20")


@pytest.fixture(scope="module")
def windy(gazebo, tmp_path_factory):
    """UAVs that stop to collect, on hills with a zone and a branching road, in a wind that nobody has forecast."""
    folder, document = tmp_path_factory.mktemp("windy"), yaml.safe_load(FIELD.read_text())
    rows = (f"s{number},{x},{y}\n" for number, (x, y) in enumerate(HILL_SENSORS))
    (folder / "sensors.csv").write_text("id,x,y\n" + "".join(rows))
    roads = site_files.line(*document["road"]), site_files.line(document["road"][1], (120, 230))
    (folder / "roads.geojson").write_text(geojson(*roads))
    document |= {
        "origin": {"lat": site_files.LAT, "lon": site_files.LON},
        "base": [0, 0],
        "sensors": "sensors.csv",
        "road": "roads.geojson",
        "terrain": site_files.write_raster(folder / "dem.tif", hills, cell=(5, 5), box=(-150, -150, 550, 400)),
        "no_fly": [[list(corner) for corner in ZONE]],
    }
    document["uav"] |= {"count": 2, "battery": 6500, "power_table": [[0, 50], [10, 55], [15, 65], [22, 110]]}
    document["uav"]["fly_through"] = False
    (folder / "field.yaml").write_text(yaml.safe_dump(document))
    return fly(folder / "field.yaml", folder, "--method", "greedy", "--wind=-4,-3", namespace="farm")


@pytest.fixture(params=["calm", "windy"])
def flight(request):
    return request.getfixturevalue(request.param)


def test_the_whole_fleet_worked_and_came_home(flight):
    assert {delivery.uav for delivery in flight.record.deliveries} == set(flight.scenario.uav_names)
    assert not flight.record.stranded
    for uav in flight.scenario.uav_names:
        assert math.dist(flight.places[uav][0], flight.places[uav][-1]) < 1


def test_every_sensor_was_within_range_during_its_upload(flight):
    scenario = flight.scenario
    assert len(flight.record.deliveries) == len(scenario.sensors) >= 12
    for delivery in flight.record.deliveries:
        # Its data takes 25 ms, once the sensor has woken.
        first, last = flight.steps_at(delivery.taken, delivery.taken + scenario.radio.contact_time + 0.025)
        offsets = flight.places[delivery.uav][first : last + 1, :2] - scenario.sensor_by_id[delivery.sensor].position
        assert np.hypot(*offsets.T).max() <= scenario.radio.coverage_radius
        assert flight.height(delivery.uav)[first] > scenario.uav.altitude / 2


def test_a_calm_mission_collects_every_sensor_on_the_move_and_at_the_first_pass(calm):
    taken = {delivery.sensor: delivery.taken for delivery in calm.record.deliveries}
    for uav in calm.record.plan.uavs:
        speeds = np.hypot(*calm.velocities(uav.name).T[:2])
        for stop in uav.stops:
            for sensor, (start, _) in zip(stop.sensors, stop.uploads, strict=True):
                # To stop, come back and hover would take longer than this.
                assert taken[sensor] == pytest.approx(stop.arrive + start, abs=5)
                assert speeds[calm.steps_at(taken[sensor])] > 0.5


def test_every_swap_was_on_the_deck_of_the_stopped_muv(flight):
    assert len(list(flight.deck_landings())) == len(flight.record.swaps) >= 2


def test_every_touchdown_was_soft(flight):
    for uav in flight.scenario.uav_names:
        airborne, speeds = flight.airborne(uav), -flight.velocities(uav)[:, 2]
        touchdowns = np.flatnonzero(airborne[:-1] & ~airborne[1:])
        assert 0.2 < max(speeds[step - 1 : step + 5].max() for step in touchdowns) <= 1


def test_separation_held(flight):
    for one, other in combinations(flight.scenario.uav_names, 2):
        gaps = np.linalg.norm(flight.places[one] - flight.places[other], axis=1)
        assert gaps[flight.airborne(one) & flight.airborne(other)].min() >= flight.scenario.uav.separation


def test_the_muv_kept_to_the_road_and_on_the_ground(flight):
    assert max(math.dist(at, flight.scenario.road.nearest(tuple(at))) for at in flight.places["muv1"][::5, :2]) < 1
    assert abs(flight.height("muv1")).max() < 0.1


def test_a_calm_mission_keeps_to_its_plan(calm):
    plan, names = calm.record.plan, calm.scenario.uav_names
    moved = np.any([np.linalg.norm(places - places[0], axis=1) > 0.02 for places in calm.places.values()], axis=0)
    assert max(map(calm.touchdown, names)) - calm.times[moved][0] == pytest.approx(plan.metrics.makespan, rel=0.05)
    ages = [calm.touchdown(delivery.uav) - calm.start - delivery.taken for delivery in calm.record.deliveries]
    assert np.mean(ages) == pytest.approx(plan.metrics.average_aoi, rel=0.05)
    assert sum(flown_energy(calm, uav) for uav in names) == pytest.approx(planned_energy(calm), rel=0.05)
    assert calm.record.diversions == 0
    assert not calm.moved_rendezvous()


def flown_energy(flight, uav):
    """By the paper's formula, which takes no account of climbing."""
    v = np.hypot(*flight.velocities(uav).T[:2])
    watts = np.array([level_power(None, flight.scenario.rotor, speed) for speed in v])
    return (watts * np.diff(flight.times))[flight.airborne(uav)[1:]].sum()


def planned_energy(flight):
    battery, landings = flight.scenario.uav.battery, ("swap", "return")
    return sum(battery - stop.energy for uav in flight.record.plan.uavs for stop in uav.stops if stop.kind in landings)


def test_the_wind_moves_a_rendezvous(windy):
    assert windy.record.replans
    assert windy.moved_rendezvous()


def test_the_uavs_went_round_the_zone(windy):
    places = np.concatenate([windy.places[uav][:, :2] for uav in windy.scenario.uav_names])
    assert -0.5 < np.abs(places - (190, 60)).max(axis=1).min() - 25 < 5


@pytest.mark.shared
def test_the_flight_referee_finds_no_foul_over_the_hills(windy, shared, monkeypatch):
    monkeypatch.syspath_prepend(shared)
    record, tracks = windy.path.with_name("record.json"), windy.path.with_name("tracks.csv")
    assert main(["export", str(windy.path), str(record), "--format", "csv", "-o", str(tracks)]) == 0
    judge = runpy.run_path(str(shared / "flight_referee.py"))["judge"]
    assert judge(windy.path, json.loads(record.read_text()), tracks) == ([], {"outcome": "completed"})
