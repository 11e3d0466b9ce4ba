"""Whole missions in Gazebo Classic, through `musm run` and the real nodes, judged from Gazebo's own poses."""

import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from itertools import combinations, groupby
from pathlib import Path

import numpy as np
import pytest

from musm_planner.backends.interface import load_scenario_for
from musm_planner.formats.record import load_record
from musm_planner.mission.record import MissionRecord

pytestmark = [pytest.mark.gazebo, pytest.mark.ros]

FIELD = Path(__file__).with_name("field.yaml")
SCENARIO = load_scenario_for(FIELD, "gazebo")


@dataclass
class Flight:
    record: MissionRecord
    times: np.ndarray
    places: dict[str, np.ndarray]
    """Each vehicle's x, y and z at each of the times."""

    def on_deck(self, uav):
        offset = self.places[uav] - self.places["muv1"]
        return (np.hypot(*offset.T[:2]) < 1.3) & (np.abs(offset[:, 2] - 0.5) < 0.02)

    def airborne(self, uav):
        return (self.places[uav][:, 2] > 0.02) & ~self.on_deck(uav)

    def deck_landings(self):
        """Where the MUV stood each time that a UAV sat on it for a whole swap."""
        for uav in SCENARIO.uav_names:
            for sitting, steps in groupby(range(len(self.times)), self.on_deck(uav).__getitem__):
                first, *_, last = [*steps] * 2
                if sitting and self.times[last] - self.times[first] >= SCENARIO.muv.swap_time:
                    assert math.dist(self.places["muv1"][first], self.places["muv1"][last]) < 0.1
                    yield self.places["muv1"][first, :2]

    def first_move(self):
        moved = [np.linalg.norm(places - places[0], axis=1) > 0.05 for places in self.places.values()]
        return self.times[np.any(moved, axis=0)][0]

    def last_touchdown(self):
        return self.times[np.any([self.airborne(uav) for uav in SCENARIO.uav_names], axis=0)][-1]

    def moved_rendezvous(self):
        """The deck landings that were not where the first plan had a swap."""
        planned = [(stop.x, stop.y) for stop in self.record.plan.muvs[0].stops if stop.kind == "swap"]
        return [place for place in self.deck_landings() if all(math.dist(place, swap) > 5 for swap in planned)]


def read_flight(folder):
    rows = np.array([line.split() for line in (folder / "poses").read_text().splitlines()[:-1]])
    columns = {rows[0, start].split("/")[1]: start for start in range(1, rows.shape[1], 8)}
    places = {name: rows[:, start + 1 : start + 4].astype(float) for name, start in columns.items()}
    return Flight(load_record(folder / "record.json"), rows[:, 0].astype(float), places)


def fly(rig, chroot, *options):
    from support.ros import private_domain

    with (
        tempfile.TemporaryDirectory(dir=chroot / "tmp") as folder,
        pytest.MonkeyPatch.context() as patch,
        private_domain(patch),
    ):
        environment = os.environ | {
            "PATH": os.pathsep.join([str(rig / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]]),
            "AMENT_PREFIX_PATH": os.pathsep.join([str(rig), os.environ.get("AMENT_PREFIX_PATH", sys.prefix)]),
            "MUSM_GAZEBO_ROOT": str(chroot),
            "MUSM_RIG_FOLDER": folder,
        }
        command = [sys.executable, "-m", "musm_planner", "run", FIELD, "--backend", "gazebo", "--speed-up", "6"]
        command += ["--iterations", "20", "--seed", "1", "-o", f"{folder}/record.json", *options]
        with subprocess.Popen(command, env=environment) as mission:
            try:
                assert mission.wait(timeout=550) == 0
            finally:
                mission.terminate()  # not a kill, which would leave Gazebo running
        return read_flight(Path(folder))


@pytest.fixture(scope="module")
def calm(rig, chroot):
    return fly(rig, chroot)


@pytest.fixture(scope="module")
def drained(rig, chroot):
    return fly(rig, chroot, "--drain", "1.25", "--namespace", "farm")


@pytest.fixture(params=["calm", "drained"])
def flight(request):
    return request.getfixturevalue(request.param)


def test_the_whole_fleet_worked_and_came_home(flight):
    assert sorted(flight.places) == ["muv1", "uav1", "uav2", "uav3"]
    assert {delivery.uav for delivery in flight.record.deliveries} == {"uav1", "uav2", "uav3"}
    for uav in SCENARIO.uav_names:
        assert math.dist(flight.places[uav][0], flight.places[uav][-1]) < 1


def test_every_sensor_was_within_range_during_its_upload(flight):
    assert len(flight.record.deliveries) == len(SCENARIO.sensors) >= 30
    start = flight.last_touchdown() - flight.record.metrics.makespan
    for delivery in flight.record.deliveries:
        x, y, z = flight.places[delivery.uav][np.searchsorted(flight.times, start + delivery.taken)]
        assert math.dist((x, y), SCENARIO.sensor_by_id[delivery.sensor].position) <= SCENARIO.radio.coverage_radius
        assert z > SCENARIO.uav.altitude - 1


def test_every_swap_was_on_the_deck_of_the_stopped_muv(flight):
    assert len(list(flight.deck_landings())) == len(flight.record.swaps) >= 2


def test_separation_held(flight):
    for one, other in combinations(SCENARIO.uav_names, 2):
        both = flight.airborne(one) & flight.airborne(other)
        assert np.linalg.norm(flight.places[one] - flight.places[other], axis=1)[both].min() >= SCENARIO.uav.separation


def test_a_calm_mission_keeps_to_its_plan(calm):
    assert calm.last_touchdown() - calm.first_move() == pytest.approx(calm.record.plan.metrics.makespan, rel=0.1)
    assert calm.record.diversions == 0
    assert not calm.moved_rendezvous()


def test_a_raised_drain_moves_a_rendezvous(drained):
    assert drained.record.replans
    assert drained.moved_rendezvous()
    assert not drained.record.stranded
