"""Memory and CPU of each executor's process, in a mission flown in real time. The limits are 120 MB and 10% of a core.

python benchmarks/executor_load.py [--seconds 120] [SCENARIO [options of musm run, such as --backend mavlink]]
"""

import argparse
import sys
import time

import psutil

from musm_planner.nodes.client import MissionClient
from musm_planner.nodes.launch.domain import require_ros
from musm_planner.resources import config_path

MEMORY_LIMIT = 120.0  # MB
CPU_LIMIT = 10.0  # % of a core


def executors(run: psutil.Process) -> dict[str, psutil.Process]:
    found = {}
    for child in run.children():
        words = child.cmdline()
        if any(word.startswith("musm_planner.nodes.executor.") for word in words):
            found[next(word for word in words if word.startswith("__node:=")).removeprefix("__node:=")] = child
    return dict(sorted(found.items()))


def measure(
    processes: dict[str, psutil.Process], mission: MissionClient, seconds: float
) -> dict[str, tuple[float, float]]:
    """Each process's peak resident megabytes and mean share of a core, for `seconds` or until the mission ends."""
    began = time.monotonic()
    before = {name: sum(process.cpu_times()[:2]) for name, process in processes.items()}
    figures = dict.fromkeys(processes, (0.0, 0.0))
    while time.monotonic() - began < seconds and not mission.status().stage.over:
        time.sleep(1.0)
        for name, process in processes.items():
            try:
                memory, cpu = process.memory_info().rss / 1e6, sum(process.cpu_times()[:2]) - before[name]
            except psutil.NoSuchProcess:
                return figures
            figures[name] = (max(figures[name][0], memory), 100 * cpu / (time.monotonic() - began))
    return figures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=120.0, help="how long to measure")
    parser.add_argument("run", nargs=argparse.REMAINDER, help="the scenario, and options of musm run")
    args = parser.parse_args()
    require_ros()
    command = [sys.executable, "-m", "musm_planner", "run", *(args.run or [str(config_path("demo.yaml"))])]
    run = psutil.Popen(command)
    try:
        with MissionClient(timeout=120) as mission:
            mission.wait(lambda status: status.stage.under_way, timeout=300)
            figures = measure(executors(run), mission, args.seconds)
    finally:
        run.terminate()
        run.wait()
    print("| executor | peak memory (MB) | CPU (% of a core) |\n| --- | --- | --- |")
    for name, (memory, cpu) in figures.items():
        print(f"| {name} | {memory:.0f} | {cpu:.1f} |")
    return 0 if figures and all(memory < MEMORY_LIMIT and cpu < CPU_LIMIT for memory, cpu in figures.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
