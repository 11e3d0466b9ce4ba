"""The hybrid planner beside greedy, the paper's method and PyVRP, on the reference fields and on fields of our own.

Needs ../shared and `pip install pyvrp`.
"""

import argparse
import math
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from harness import musm_plan, print_row, random_field, referee, reference_costs

from musm_planner import PlanOptions, load_scenario, save_plan, warm_up
from musm_planner.model.fleet import initial_state
from musm_planner.model.itinerary import Collect
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning.construct.hover_points import hover_points
from musm_planner.planning.construct.swaps import with_swaps
from musm_planner.planning.job import Job


def own_fields(folder: Path) -> list[Path]:
    """None of these was used in tuning."""
    loop = [[0, 0], [800, 150], [850, 800], [150, 700], [0, 0]]
    return [
        random_field(folder / "loop-450-4-two-muvs.yaml", 101, 450, road=loop, uav={"count": 4}, muv={"count": 2}),
        random_field(folder / "patches-500-2.yaml", 102, 500, patches=12, uav={"count": 2}),
        random_field(folder / "no-muv-200-3.yaml", 103, 200, muv={"count": 0}),
        random_field(folder / "wide-350-5.yaml", 104, 350, side=2000, uav={"count": 5}),
    ]


def pyvrp_routes(job: Job, seconds: float) -> list[list[Collect]]:
    """The shortest routes over the paper's hover points, with no more than an even share of them in each."""
    import pyvrp

    stops, count = hover_points(job), job.scenario.uav.count
    points = np.array([job.scenario.base, *(stop.point for stop in stops)])
    centimetres = (100 * np.linalg.norm(points[:, None] - points, axis=2)).round().astype(np.int64)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in points],
        clients=[pyvrp.Client(location, delivery=[1]) for location in range(1, len(points))],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(count, capacity=[math.ceil(len(stops) / count)])],
        distance_matrices=[centimetres],
        duration_matrices=[np.zeros_like(centimetres)],
    )
    # Its penalty for overloading a route is capped far below a route's length in centimetres, unless raised.
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=1e6))
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), params=params).best
    return [[stops[visit.idx] for visit in route if visit.is_client()] for route in best.routes()]


def pyvrp_figures(path: Path, output: Path, seconds: float) -> dict[str, float]:
    """PyVRP's routes, each flown in its better direction, with the paper's swap rule."""
    scenario = load_scenario(path)
    state = initial_state(scenario)
    routes = dict(zip(scenario.uav_names, pyvrp_routes(Job(scenario, state, PlanOptions()), seconds), strict=False))

    def cost(choice: dict[str, list[Collect]]) -> float:
        return timeline(scenario, state, with_swaps(scenario, state, choice)).metrics.cost()

    for name in list(routes):
        routes = min(routes, routes | {name: routes[name][::-1]}, key=cost)
    save_plan(timeline(scenario, state, with_swaps(scenario, state, routes)), scenario, output)
    return referee(path, output)


def table(folder: Path, seed: int) -> None:
    references, output = reference_costs(), folder / "plan.json"
    ratios: dict[int, list[float]] = {1: [], 10: []}
    overrun = 0.0
    print_row("field", "greedy", "paper", "PyVRP, 10 s", "reference", "hybrid, 1 s", "hybrid, 10 s", "its AoI")
    print_row(*["---"] * 8)
    for path in [*references, *own_fields(folder)]:
        others = [musm_plan(path, output, "--method", method, "--seed", seed).cost for method in ("greedy", "paper")]
        others.append(pyvrp_figures(path, output, 10)["cost"])
        runs = {limit: musm_plan(path, output, "--time-limit", limit, "--seed", seed) for limit in ratios}
        for limit, run in runs.items():
            overrun = max(overrun, run.seconds - limit)
            ratios[limit] += [run.cost / references[path]] if path in references else []
        figures = [*others, references.get(path), runs[1].cost, runs[10].cost, runs[10].aoi]
        print_row(path.stem, *(f"{figure:.1f}" if figure else "" for figure in figures))
    for limit, values in ratios.items():
        print(f"cost ÷ reference at {limit} s: geometric mean {geometric_mean(values):.3f}, worst {max(values):.3f}")
    print(f"the whole command took at most {overrun:.2f} s more than its time limit")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        table(Path(scratch), args.seed)
