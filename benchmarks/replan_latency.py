"""Wall time from a reason to replan until a safe plan is out, on a large field. The limit is 1 s.

python benchmarks/replan_latency.py [--sensors 600] [--spares N] [--fly-through] [--methods hybrid paper greedy]
python benchmarks/replan_latency.py --site SCENARIO [--methods hybrid]

A need may find a search running, which must stop first. So the worst case is the slowest stop plus the slowest repair.
"""

import argparse
import random
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import shapely

from musm_planner.backends.sim.simulation import Simulation
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.mission.faults import Faults
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.ground.jobs import NewPlan, PlanningTask, Result
from musm_planner.mission.messages import WaypointSequence
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Scenario, Sensor
from musm_planner.planning.options import METHODS, PlanOptions
from musm_planner.resources import config_path

LIMIT = 1.0  # s
ROAD = [(0, 0), (250, 250), (750, 250), (750, 750), (250, 750)]
MISHAP_AT = 45.0  # s of mission time
FOLLOWED_FOR = 30.0  # s of mission time after it
INTERRUPT_AFTER = (0.01, 0.1, 0.4)  # s into a search


class TimedCoordinator(Coordinator):
    """Times each repair, from the review that finds the need to the sequences that answer it."""

    def __init__(self, scenario: Scenario, options: PlanOptions) -> None:
        super().__init__(scenario, options)
        self.repairs: list[float] = []
        self.searches: list[PlanningTask] = []
        self._reviewed_at = 0.0
        self._needed_at: float | None = None

    def step(self, now: float) -> tuple[WaypointSequence, ...]:
        self._reviewed_at = time.perf_counter()
        return super().step(now)

    def take_job(self, now: float) -> PlanningTask | None:
        job = super().take_job(now)
        if isinstance(job, NewPlan) and job.search:
            self.searches.append(job)
        elif isinstance(job, NewPlan):
            self._needed_at = self._reviewed_at
        return job

    def finish(self, now: float, result: Result) -> None:
        super().finish(now, result)
        if self._needed_at is not None:
            if result.plan is None:
                raise SystemExit(f"no safe plan: {result.error}")
            self.repairs.append(time.perf_counter() - self._needed_at)
            self._needed_at = None


def stopping_time(search: PlanningTask, after: float) -> float:
    """How long `search` runs on once it is cancelled, `after` seconds in."""
    job = replace(search, cancel=threading.Event())
    timer, began = threading.Timer(after, job.cancel.set), time.perf_counter()
    timer.start()
    job.run()
    timer.cancel()
    return max(0.0, time.perf_counter() - began - after)


def sensors(count: int, prefix: str) -> list[Sensor]:
    chance = random.Random(prefix)
    return [Sensor(f"{prefix}{n}", chance.uniform(0, 1000), chance.uniform(0, 1000)) for n in range(count)]


def cases(count: int) -> dict[str, tuple[Faults, Callable[[Coordinator], object]]]:
    """Each fault, or what the operator does at `MISHAP_AT`."""
    return {
        "drain 1.25": (Faults(drain=1.25), lambda _: None),
        "a UAV lost": (Faults(lose=(("uav2", MISHAP_AT),)), lambda _: None),
        "the MUV lost": (Faults(lose=(("muv1", MISHAP_AT),)), lambda _: None),
        "the road cut": (Faults(), lambda planner: planner.set_road(MISHAP_AT, ROAD[:3])),
        "every sensor new": (Faults(), lambda planner: planner.set_sensors(MISHAP_AT, sensors(count, "new"))),
    }


def site_cases(scenario: Scenario) -> dict[str, tuple[Faults, Callable[[Coordinator], object]]]:
    """The same for a real site. The block and the zone are put where the first swap was to be."""

    def first_swap(planner: Coordinator) -> Point:
        return min((swap for uav in planner.plan.uavs for swap in uav.swaps), key=lambda swap: swap.leave).position

    def block(planner: Coordinator) -> None:
        place, links = shapely.Point(first_swap(planner)), scenario.road.links
        shut = min(links, key=lambda link: shapely.LineString(link.points).distance(place))
        planner.set_road_network(MISHAP_AT, [link for link in links if link is not shut])

    def close(planner: Coordinator) -> None:
        zone = shapely.Point(first_swap(planner)).buffer(100, quad_segs=2).exterior.coords
        planner.set_no_fly(MISHAP_AT, [*scenario.no_fly, zone])

    return {
        "a UAV lost, in another wind": (Faults(lose=(("uav2", MISHAP_AT),), wind=(-2, 3)), lambda _: None),
        "a road blocked": (Faults(), block),
        "a new zone": (Faults(), close),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sensors", type=int, default=600)
    parser.add_argument("--spares", type=int, help="the MUV's spare batteries (default: no limit)")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--site", metavar="SCENARIO", help="a scenario with a road network, in place of the field")
    parser.add_argument("--fly-through", action="store_true", help="give the field the UAVs of the real-flight demo")
    args = parser.parse_args()
    scenario, worst = Scenario(sensors(args.sensors, "s"), road=ROAD, muv=Muv(spare_batteries=args.spares)), 0.0
    if args.fly_through:
        scenario = replace(scenario, uav=load_scenario(config_path("demo-flight.yaml")).uav)
    if args.site:
        scenario = load_scenario(args.site)
    print("| method | repairs | median (s) | slowest (s) | after | slowest stop of a search (s) |")
    print("| --- " * 6 + "|")
    for method in args.methods:
        options, repairs, stops = PlanOptions(method, time_limit=1.0), [], [0.0]
        for name, (faults, act) in (site_cases(scenario) if args.site else cases(args.sensors)).items():
            simulation = Simulation(scenario, options, faults)
            simulation.coordinator = coordinator = TimedCoordinator(scenario, options)
            simulation.run(until=MISHAP_AT)
            act(coordinator)
            simulation.run(until=MISHAP_AT + FOLLOWED_FOR)
            repairs += [(seconds, name) for seconds in coordinator.repairs]
            stops += [stopping_time(search, after) for search in coordinator.searches[:1] for after in INTERRUPT_AFTER]
        (slowest, cause), middle = max(repairs), median(seconds for seconds, _ in repairs)
        print(f"| {method} | {len(repairs)} | {middle:.2f} | {slowest:.2f} | {cause} | {max(stops):.2f} |", flush=True)
        worst = max(worst, slowest + max(stops))
    print(f"\nAt worst, a safe plan is out in {worst:.2f} s.")
    return int(worst > LIMIT)


if __name__ == "__main__":
    raise SystemExit(main())
