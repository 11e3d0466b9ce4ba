"""A mission through `musm run --backend mavlink` on the user's own SITL binaries. `make test-sitl` runs these."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from musm_planner.formats.record import load_record
from musm_planner.formats.scenario.writer import save_scenario
from support.ros import private_domain, running_musm
from support.sitl import ArduPilotSitl, Px4Sitl, RoverSitl

COPTERS = {"ardupilot": (ArduPilotSitl, "ARDUCOPTER"), "px4": (Px4Sitl, "PX4")}


def binary(variable):
    if not (path := os.environ.get(variable)):
        pytest.skip(f"needs a SITL binary: make test-sitl {variable}=PATH")
    assert os.access(Path(path).expanduser(), os.X_OK), f"{variable}: {path} is not a program"
    return path


class SitlMission:
    """Started the moment that `musm start` allows."""

    def __init__(self, kind, scenario, folder, stack):
        copter, variable = COPTERS[kind]
        self.scenario, self.folder = scenario, folder
        self.uavs = {name: copter(binary(variable), scenario, name, folder) for name in scenario.uav_names}
        self.vehicles = self.uavs | {
            name: RoverSitl(binary("ARDUROVER"), scenario, name, folder) for name in scenario.muv_names
        }
        for vehicle in self.vehicles.values():
            stack.callback(vehicle.close)
            vehicle.boot()
        save_scenario(scenario, folder / "field.yaml")
        connect = ",".join(f"{name}={vehicle.address}" for name, vehicle in self.vehicles.items())
        options = ("--backend", "mavlink", "--sitl", "--connect", connect, "--iterations", 300, "--logs", "logs")
        self.musm = stack.enter_context(running_musm(folder, "run", "field.yaml", *options, "-o", "record.json"))
        self.until(lambda: "every vehicle is ready" in self.said and self.operator("start").returncode == 0, 400)

    @property
    def said(self):
        return (self.folder / "stderr.txt").read_text()

    def operator(self, *words):
        return subprocess.run(
            [sys.executable, "-m", "musm_planner", *words], capture_output=True, text=True, check=False
        )

    def until(self, condition, seconds):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, self.operator("status").stdout
            time.sleep(0.05)
            for vehicle in self.vehicles.values():
                vehicle.listen()

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, 2 * seconds)

    def finish(self):
        self.until(lambda: self.musm.poll() is not None, 1200)
        return load_record(self.folder / "record.json")


@pytest.fixture(params=COPTERS)
def fly(request, tmp_path, monkeypatch):
    with private_domain(monkeypatch), ExitStack() as stack:
        yield lambda scenario: SitlMission(request.param, scenario, tmp_path, stack)
