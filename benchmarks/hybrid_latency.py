"""The hybrid planner on published minimum-latency instances, from ../shared/outside/latency.

With no battery limit, no data and no radio range, a route flown backwards is a minimum-latency path. The planner sees
true distances; its routes are then scored with the rounding of the published table.
"""

import argparse
import csv
import math
import tempfile
from itertools import accumulate, pairwise, takewhile
from pathlib import Path
from statistics import fmean

from harness import SHARED, musm_plan, print_row, write_field

from musm_planner import load_plan, warm_up

FOLDER = SHARED / "outside" / "latency"
ROUNDINGS = {"nearest": lambda length: math.floor(length + 0.5), "down": math.floor, "none": float}


def read_nodes(path: Path) -> list[list[float]]:
    lines = path.read_text().split("NODE_COORD_SECTION")[1].strip().splitlines()
    rows = takewhile(lambda row: len(row) == 3, map(str.split, lines))
    return [[float(x), float(y)] for _, x, y in rows]


def latency(instance: dict[str, str], folder: Path, *flags: object) -> float:
    """The sum of arrival times that the planner reaches."""
    base, *sensors = read_nodes(FOLDER / instance["file"])
    circuit, rounded = instance["tour"] == "circuit", ROUNDINGS[instance["rounding"]]
    settings = {"uav": {"count": int(instance["vehicles"]), "battery": 10**12}, "radio": {"coverage_radius": 0}}
    scenario = write_field(folder / "field.yaml", sensors, [0] * len(sensors), base=base, **settings)
    musm_plan(scenario, folder / "plan.json", "--makespan-weight", circuit / len(sensors), *flags)
    total = 0.0
    for uav in load_plan(folder / "plan.json").uavs:
        visits = [sensors[int(name[1:]) - 1] for stop in uav.stops for name in stop.sensors]
        way = [base, *reversed(visits), *[base] * circuit]
        total += sum(accumulate(rounded(math.dist(a, b)) for a, b in pairwise(way)))
    return total


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=10)
    args = parser.parse_args()
    warm_up()
    gaps = []
    print_row("instance", "vehicles", "published", "hybrid", "gap")
    print_row(*["---"] * 5)
    with tempfile.TemporaryDirectory() as scratch, (FOLDER / "values.csv").open() as table:
        for instance in csv.DictReader(table):
            found = latency(instance, Path(scratch), "--time-limit", args.time_limit, "--seed", args.seed)
            gaps.append(found / float(instance["best_known"]) - 1)
            name = Path(instance["file"]).stem
            print_row(name, instance["vehicles"], instance["best_known"], f"{round(found, 2):.9g}", f"{gaps[-1]:.2%}")
    print(f"mean gap {fmean(gaps):.2%}, worst {max(gaps):.2%}")
