"""How many simulated seconds a Gazebo mission makes per second, with all of its nodes, for 3 and for 10 UAVs.

It flies 300 random sensors through `musm run` with no limit on the speed-up, and times one simulated minute.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from musm_planner.backends.gazebo.installation import find_harmonic
from musm_planner.backends.gazebo.profile import fit_for_gazebo
from musm_planner.formats.scenario.writer import save_scenario
from musm_planner.model.scenario import Scenario, Sensor, Uav
from musm_planner.nodes.client import MissionClient

ROAD = [(0, 0), (250, 250), (750, 250), (750, 750), (250, 750)]
WINDOW = (30.0, 90.0)
"""The mission times between which it is timed."""


def field(uavs: int) -> Scenario:
    chance = random.Random(0)
    sensors = [Sensor(f"s{number}", chance.uniform(0, 1000), chance.uniform(0, 1000)) for number in range(300)]
    return fit_for_gazebo(Scenario(sensors, road=ROAD, uav=Uav(count=uavs, speed=15, altitude=20, battery=30_000)))


def cpu_seconds(run: psutil.Process) -> tuple[float, float]:
    """Those of all the mission's processes, and of Gazebo's alone."""
    used = {process: sum(process.cpu_times()[:2]) for process in (run, *run.children(recursive=True))}
    return sum(used.values()), sum(s for process, s in used.items() if process.cmdline()[1].endswith("stepper.py"))


def measure(uavs: int, folder: Path) -> list[float]:
    """The simulated, wall, CPU and Gazebo's CPU seconds of the window."""
    save_scenario(field(uavs), folder / "field.yaml")
    (folder / "nodes.yaml").write_text("/**/planner: {ros__parameters: {warm_up: [greedy]}}")
    command = [sys.executable, "-m", "musm_planner", "run", folder / "field.yaml", "--params", folder / "nodes.yaml"]
    command += ["--backend", "gazebo", "--method", "greedy", "--speed-up", "1000"]
    readings = []
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run, MissionClient(timeout=120) as mission:
        try:
            for moment in WINDOW:
                status = mission.wait(lambda status, moment=moment: status.time >= moment, timeout=600)
                readings.append((status.time, time.monotonic(), *cpu_seconds(psutil.Process(run.pid))))
        finally:
            run.terminate()
    return [last - first for first, last in zip(*readings, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uavs", type=int, nargs="+", default=[3, 10])
    counts = parser.parse_args().uavs
    if not find_harmonic():
        raise SystemExit("this needs Gazebo: make setup-gazebo")
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    os.environ.setdefault("ROS_DOMAIN_ID", "78")
    print("| UAVs | simulated s per wall s | simulated s per CPU s | Gazebo's share of the CPU | load average |")
    print("|" + " ---: |" * 5)
    for uavs in counts:
        with tempfile.TemporaryDirectory() as folder:
            simulated, wall, cpu, gazebo = measure(uavs, Path(folder))
        load = os.getloadavg()[0]
        print(
            f"| {uavs} | {simulated / wall:.1f} | {simulated / cpu:.1f} | {gazebo / cpu:.0%} | {load:.1f} |", flush=True
        )


if __name__ == "__main__":
    main()
