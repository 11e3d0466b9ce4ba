"""What the hybrid planner's benchmarks share: fields of our own, the real command, and the independent referee."""

import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

SHARED = Path(__file__).resolve().parents[2] / "shared"
ROAD = [[0, 0], [250, 250], [750, 250], [750, 750], [250, 750]]


@dataclass(frozen=True)
class Run:
    """One `musm plan`: the referee's figures, and the whole command's seconds and peak megabytes."""

    aoi: float
    makespan: float
    cost: float
    seconds: float
    megabytes: float


def reference_costs() -> dict[Path, float]:
    with (SHARED / "fields" / "reference.csv").open() as table:
        return {SHARED / "fields" / f"{r['field']}.yaml": float(r["reference_cost"]) for r in csv.DictReader(table)}


def write_field(path: Path, points: Iterable[Sequence[float]], kb: Iterable[float], **settings: object) -> Path:
    """Write a scenario and its sensor file, in the plain form that the referee reads."""
    rows = [f"s{number},{x},{y},{size}" for number, ((x, y), size) in enumerate(zip(points, kb, strict=True), 1)]
    path.with_suffix(".csv").write_text("\n".join(["id,x,y,kb", *rows]))
    path.write_text(yaml.safe_dump({"format": 1, "sensors": path.with_suffix(".csv").name, **settings}))
    return path


def random_field(path: Path, seed: int, sensors: int, side: float = 1000, patches: int = 0, **settings: object) -> Path:
    """Sensors spread evenly over a square, or gathered in patches."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, side, (sensors, 2))
    if patches:
        points = points[rng.integers(patches, size=sensors)] * 0.8 + side / 10 + rng.normal(0, 45, (sensors, 2))
    road = [[x * side / 1000, y * side / 1000] for x, y in ROAD]
    return write_field(path, points.round(1).tolist(), rng.integers(100, 201, sensors), **{"road": road, **settings})


def referee(scenario: Path, plan: Path) -> dict[str, float]:
    """The referee's figures for a plan. A foul ends the benchmark."""
    command = [sys.executable, SHARED / "referee.py", scenario, plan]
    return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def flight_referee(scenario: Path, plan: Path) -> dict[str, float]:
    """The same for a real flight, which is judged from its tracks."""
    tracks = plan.with_suffix(".csv")
    export = [sys.executable, "-m", "musm_planner", "export", scenario, plan, "--format", "csv", "-o", tracks]
    subprocess.run(export, check=True, stderr=subprocess.DEVNULL)
    command = [sys.executable, SHARED / "flight_referee.py", scenario, plan, tracks]
    return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def musm_plan(scenario: Path, plan: Path, *flags: object, judge: Callable[..., dict[str, float]] = referee) -> Run:
    """Run the command as a user would, and have its plan refereed."""
    command = [sys.executable, "-m", "musm_planner", "plan", scenario, "-o", plan, *flags]
    began = time.monotonic()
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, list(map(str, command)), os.environ), 0)
    seconds = time.monotonic() - began
    if status:
        raise SystemExit(f"musm plan failed on {scenario}")
    figures = judge(scenario, plan)
    return Run(figures["average_aoi"], figures["makespan"], figures["cost"], seconds, usage.ru_maxrss / 1024)


def print_row(*cells: object) -> None:
    """A row of a Markdown table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
