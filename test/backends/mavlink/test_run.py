"""`musm run --backend mavlink`: real processes, DDS between them, and MAVLink on UDP."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

pytest.importorskip("rclpy")

from musm_planner.backends.mavlink.protocol.transport import Address
from musm_planner.backends.mavlink.standin.fleet import StandInFleet
from musm_planner.backends.mavlink.standin.rehearsal import Rehearsal
from musm_planner.formats.scenario.writer import save_scenario
from musm_planner.mission.faults import Faults
from support.mavlink import ELEVATION, FIELD, KINDS, free_port, serving, survey_field
from support.ros import eventually, private_domain, quick_parameters, running_musm

pytestmark = pytest.mark.ros


@pytest.fixture
def run(tmp_path, monkeypatch):
    def start(scenario, *options):
        save_scenario(scenario, tmp_path / "field.yaml")
        common = ("--backend", "mavlink", "--params", quick_parameters(tmp_path), "-o", "record.json")
        return running_musm(tmp_path, "run", "field.yaml", *common, *options)

    with private_domain(monkeypatch):
        yield start


@pytest.mark.parametrize("kind", KINDS)
def test_a_signed_rehearsal_with_every_fault_delivers_every_sensor(run, tmp_path, kind):
    (tmp_path / "key").write_text("5a" * 32)
    site = ("--standin-autopilot", kind, "--standin-elevation", ELEVATION, "--standin-spacing", 50)
    faults = ("--standin-packet-loss", 0.2, "--standin-restart", "--standin-pilot", "uav2@25")
    scenario = survey_field(uavs=2, sensors=4, seed=3)
    with run(scenario, "--speed-up", 50, "--signing-key-file", "key", *site, *faults) as musm:
        assert musm.wait(500) == 0
    record, said = json.loads((tmp_path / "record.json").read_text()), (tmp_path / "stderr.txt").read_text()
    assert "this is a rehearsal" in said
    assert (record["outcome"], record["stranded"]) == ("completed", [])
    assert sorted(record["delivered"]) == sorted(scenario.sensor_by_id)
    assert record["swaps"]
    assert "uav1: no 3D GPS fix" in said
    assert any("uav2 was taken by a pilot" in each["reason"] for each in record["replans"])


def test_connected_vehicles_arm_only_when_the_operator_starts_the_mission(run):
    fleet = StandInFleet(FIELD, Rehearsal("px4", ELEVATION), Faults())
    ports = {name: free_port() for name in fleet.units}
    connect = ",".join(f"{name}=udpin:127.0.0.1:{port}" for name, port in ports.items())

    def operator(verb):
        return subprocess.run([sys.executable, "-m", "musm_planner", verb], capture_output=True, text=True, check=False)

    with ExitStack() as stack:
        for name, unit in fleet.units.items():
            stack.enter_context(serving(unit, Address("udpout", "127.0.0.1", ports[name])))
        stack.enter_context(run(FIELD, "--connect", connect))
        eventually(
            lambda: (status := operator("status").stdout).startswith("ready") and "problem" not in status, "ready"
        )
        time.sleep(2)
        assert not any(unit.firmware.armed for unit in fleet.units.values())
        eventually(lambda: operator("start").returncode == 0, "the start is accepted")
        eventually(lambda: fleet.units["uav1"].body.altitude > ELEVATION + 5, "the UAV climbs")
