"""The hybrid planner on large fields: 10 UAVs and 3 MUVs over 3 x 3 km. Needs ../shared for the referee."""

import argparse
import tempfile
from pathlib import Path

from harness import musm_plan, print_row, random_field

from musm_planner import warm_up

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sensors", type=int, nargs="*", default=[6000])
    parser.add_argument("--time-limit", type=float, default=20)
    args = parser.parse_args()
    warm_up()
    print_row("sensors", "greedy's AoI", "hybrid's AoI", "ratio", "whole command", "peak memory")
    print_row(*["---"] * 6)
    with tempfile.TemporaryDirectory() as scratch:
        for sensors in args.sensors:
            fleet = {"uav": {"count": 10}, "muv": {"count": 3}}
            field, plan = random_field(Path(scratch, "field.yaml"), 0, sensors, 3000, **fleet), Path(scratch, "p.json")
            greedy = musm_plan(field, plan, "--method", "greedy")
            run = musm_plan(field, plan, "--time-limit", args.time_limit)
            ages = f"{greedy.aoi:.0f} s", f"{run.aoi:.0f} s", f"{run.aoi / greedy.aoi:.2f}"
            print_row(sensors, *ages, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB")
