"""What the freedom to place hover points gains, on two fields of ../shared.

First, in real flight: planning with acceleration and climbs, against planning ideally and timing that plan again.
Second, in the ideal model: hovering anywhere in range, against hovering above sensors only.
"""

from dataclasses import replace

from harness import SHARED, print_row

from musm_planner import Plan, PlanOptions, Scenario, check, load_scenario, plan
from musm_planner.model.fleet import initial_state
from musm_planner.model.itinerary import itinerary_of
from musm_planner.model.schedule.timeline import timeline

OPTIONS = PlanOptions(iterations=1000)


def show(label: str, scenario: Scenario, result: Plan) -> None:
    assert check(scenario, result).legal
    stops, metrics = sum(stop.kind == "collect" for uav in result.uavs for stop in uav.stops), result.metrics
    print_row(label, stops, *(f"{value:.1f}" for value in (metrics.average_aoi, metrics.makespan, metrics.cost())))


if __name__ == "__main__":
    print_row("plan", "hover points", "AoI", "makespan", "cost")
    print_row(*["---"] * 5)
    patches = load_scenario(SHARED / "fields" / "patches-400-3.yaml")
    # A battery that lasts keeps the re-timed plan legal, so that only the hover points and routes differ.
    ideal = replace(patches, uav=replace(patches.uav, battery=1e6))
    real = replace(ideal, uav=replace(ideal.uav, acceleration=3, climb_speed=3, descent_speed=1.5))
    retimed = timeline(real, initial_state(real), itinerary_of(plan(ideal, OPTIONS)))
    show("patches-400-3: planned ideally, then timed for real flight", real, retimed)
    show("patches-400-3: planned for real flight", real, plan(real, OPTIONS))

    uniform = load_scenario(SHARED / "fields" / "uniform-300-3.yaml")
    show("uniform-300-3: above sensors", uniform, plan(uniform, replace(OPTIONS, hover_above_sensors=True)))
    show("uniform-300-3: anywhere in range", uniform, plan(uniform, OPTIONS))
