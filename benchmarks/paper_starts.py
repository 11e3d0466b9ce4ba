"""What each first population gives the paper's method, and what its generations add.

Prints a Markdown table of means over the first fields of `musm experiment`, with 300 sensors and 3 UAVs.
"""

import argparse
from statistics import fmean

from musm_planner.experiments.setups import FieldSetup
from musm_planner.model.geometry import path_length
from musm_planner.model.plan import Plan
from musm_planner.planning import PlanOptions, plan
from musm_planner.planning.paper_options import PaperOptions

GENERATIONS = {"random": (0, 200, 1000, 5000), "heuristic": (0, 200, 1000)}


def route_length(found: Plan) -> float:
    """Metres that the routes would take with no swaps, which is what the genetic algorithm sees."""
    return sum(path_length([stop.position for stop in uav.stops if stop.kind != "swap"]) for uav in found.uavs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=5)
    fields = [FieldSetup().scenario(instance) for instance in range(1, parser.parse_args().instances + 1)]
    cases = {"greedy | ": PlanOptions("greedy")}
    for start, counts in GENERATIONS.items():
        for count in counts:
            cases[f"{start} | {count}"] = PlanOptions("paper", iterations=count, paper=PaperOptions(start=start))
    print("| start | generations | routes (km) | average AoI (s) | makespan (s) |\n| --- | --- | --- | --- | --- |")
    for label, options in cases.items():
        plans = [plan(field, options) for field in fields]
        length = fmean(map(route_length, plans)) / 1000
        aoi, makespan = fmean(p.metrics.average_aoi for p in plans), fmean(p.metrics.makespan for p in plans)
        print(f"| {label} | {length:.2f} | {aoi:.0f} | {makespan:.0f} |", flush=True)


if __name__ == "__main__":
    main()
