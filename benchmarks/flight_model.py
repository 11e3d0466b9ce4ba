"""What real flight, a separation and a geofence cost: in the mission, and in the timeline's and check's CPU time.

Every row flies greedy routes over the same 600 random sensors, each under a hover point of its own.
"""

import random
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from musm_planner.model.check import check
from musm_planner.model.fleet import initial_state
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import itinerary_of
from musm_planner.model.scenario import Radio, Safety, Scenario, Sensor, Uav
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning import PlanOptions, plan

ROAD = [(0, 0), (250, 250), (750, 250), (750, 750), (250, 750)]
NOTCHED = [(-50, -50), (1050, -50), (1050, 1050), (-50, 1050), (-50, 520), (500, 520), (500, 480), (-50, 480)]


def scenarios() -> dict[str, Scenario]:
    rng = random.Random(0)
    rows = [y for y in range(1000) if not 480 <= y <= 520]
    sensors = [Sensor(f"s{number}", rng.uniform(0, 1000), rng.choice(rows)) for number in range(600)]
    ideal = Scenario(sensors, road=ROAD, uav=Uav(battery=30_000), radio=Radio(coverage_radius=0))
    real = replace(ideal, uav=replace(ideal.uav, acceleration=3, climb_speed=3, descent_speed=2))
    apart = replace(real, uav=replace(real.uav, separation=5))
    fenced = replace(apart, geofence=tuple(Point(*corner) for corner in NOTCHED))
    return {
        "ideal": ideal,
        "acceleration, climb and descent": real,
        "and 5 m separation": apart,
        "and a notched geofence": fenced,
        "and the safety margin": replace(fenced, safety=Safety()),
        "and 10 UAVs for 3": replace(fenced, safety=Safety(), uav=replace(fenced.uav, count=10)),
    }


def milliseconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return 1000 * (time.process_time() - start)


def main() -> None:
    print("| model | stops | swaps | waits | average AoI (s) | timeline (ms) | check (ms) |")
    print("| --- |" + " ---: |" * 6)
    for name, scenario in scenarios().items():
        result = plan(scenario, PlanOptions("greedy"))
        kinds = [stop.kind for uav in result.uavs for stop in uav.stops]
        works = (
            partial(timeline, scenario, initial_state(scenario), itinerary_of(result)),
            partial(check, scenario, result),
        )
        timing = [min(milliseconds(work) for _ in range(3)) for work in works]
        figures = (len(kinds), result.swap_count, kinds.count("wait"), result.metrics.average_aoi, *timing)
        print(f"| {name} | " + " | ".join(f"{figure:.0f}" for figure in figures) + " |")


if __name__ == "__main__":
    main()
