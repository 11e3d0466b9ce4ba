"""CPU seconds of each stage of the paper's method, and of the lower bound, from 600 to 100 000 sensors."""

import argparse
import resource
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from musm_planner.experiments.setups import ROAD
from musm_planner.model.fleet import initial_state
from musm_planner.model.itinerary import stops_among
from musm_planner.model.scenario import Safety, Scenario, Sensor, Uav
from musm_planner.planning import PlanOptions, plan, warm_up
from musm_planner.planning.construct.hover_points import hover_points
from musm_planner.planning.construct.swaps import with_swaps
from musm_planner.planning.greedy import solve
from musm_planner.planning.job import Job
from musm_planner.planning.lower_bound import lower_bound
from musm_planner.planning.reach import within_reach

SIDES = {600: 1000, 6000: 3000, 100_000: 3000}


def field(sensors: int) -> Scenario:
    scale = SIDES[sensors] / 1000
    places = np.random.default_rng(0).uniform(0, SIDES[sensors], (sensors, 2)).tolist()
    return Scenario(
        [Sensor(f"s{number}", x, y) for number, (x, y) in enumerate(places)],
        road=[(x * scale, y * scale) for x, y in ROAD],
        uav=Uav(battery=10_000 * scale),
    )


def cpu_seconds(work: Callable[[], object]) -> str:
    started = time.process_time()
    work()
    return f"{time.process_time() - started:.3f}"


def measure(scenario: Scenario) -> list[str]:
    state = initial_state(scenario)
    job = Job(scenario, state, PlanOptions("greedy"))
    routes = {uav: stops_among(visits) for uav, visits in solve(job).routes.items()}
    stages = (
        lambda: within_reach(scenario, state),
        lambda: hover_points(job),
        lambda: with_swaps(scenario, state, routes),
        lambda: with_swaps(replace(scenario, safety=Safety()), state, routes),
        lambda: plan(scenario, PlanOptions("greedy")),
        lambda: plan(scenario, PlanOptions("paper")),
        lambda: lower_bound(scenario),
    )
    return [*map(cpu_seconds, stages), f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sensors", type=int, nargs="+", choices=list(SIDES), default=list(SIDES))
    sizes = parser.parse_args().sensors
    warm_up("greedy")
    print("| sensors | reach | hover points | swaps | swaps with a margin | greedy | paper | bound | peak MB |")
    print("| --- " * 9 + "|")
    for sensors in sizes:
        print("|", " | ".join([str(sensors), *measure(field(sensors))]), "|", flush=True)


if __name__ == "__main__":
    main()
