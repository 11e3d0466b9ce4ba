"""Plans that fly through their sensors. Each passes the flight referee, so this needs ../shared.

python benchmarks/fly_through.py [fields] [site] [large] [calm] [demo]
"""

import argparse
import csv
import tempfile
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean

import yaml
from harness import SHARED, flight_referee, musm_plan, print_row, random_field

from musm_planner import PlanOptions, load_scenario, plan, warm_up
from musm_planner.backends.sim.simulation import Simulation
from musm_planner.mission.onboard.hooks import CollectRequest
from musm_planner.mission.onboard.timed_hooks import TimedHooks
from musm_planner.mission.record import Track
from musm_planner.model.fleet import initial_state
from musm_planner.model.itinerary import itinerary_of
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning.hybrid.smoothing import smoothed
from musm_planner.report.subject import subject_of
from musm_planner.resources import config_path

FIELDS = SHARED / "fields" / "flight"
HUBBARD_BROOK = SHARED / "outside" / "sites" / "hubbard_brook" / "scenario.yaml"
UAV = {"speed": 15, "altitude": 20, "acceleration": 4, "climb_speed": 4, "descent_speed": 3, "fly_through": True}
DEMO = config_path("demo-flight.yaml")

refereed_plan = partial(musm_plan, judge=flight_referee)


def fitted_afterwards(path: Path, seconds: float) -> float:
    """The cost of routes that were found for a UAV with no mass, with the best curves fitted to them."""
    scenario = load_scenario(path)
    massless = replace(scenario, uav=replace(scenario.uav, acceleration=None, fly_through=False))
    state, routes = initial_state(scenario), itinerary_of(plan(massless, PlanOptions(time_limit=seconds)))
    curved = smoothed(scenario, state, routes, 0.1 * len(scenario.sensors) / scenario.uav.count, lambda: None)
    return timeline(scenario, state, curved).metrics.cost()


def fields(folder: Path) -> None:
    """Cost at 10 s on the reference fields, and on others of their kind that were not used in tuning."""
    with (FIELDS / "reference.csv").open() as table:
        references = {FIELDS / f"{row['field']}.yaml": float(row["reference_cost"]) for row in csv.DictReader(table)}
    own = [
        random_field(
            folder / f"{name}.yaml", seed, sensors, patches=patches, uav=UAV | {"count": count, "battery": 1e6}
        )
        for name, seed, sensors, patches, count in (
            ("own-patches-500-2", 201, 500, 12, 2),
            ("own-uniform-200-4", 202, 200, 0, 4),
        )
    ]
    print_row("field", "reference", "curves fitted afterwards", "hybrid", "÷ reference", "÷ fitted afterwards")
    print_row(*["---"] * 6)
    ratios = []
    for path in (*references, *own):
        cost, fitted = refereed_plan(path, folder / "plan.json", "--time-limit", 10).cost, fitted_afterwards(path, 5)
        ratios += [cost / references[path]] if path in references else []
        ratio = f"{ratios[-1]:.3f}" if path in references else ""
        print_row(path.stem, references.get(path, ""), f"{fitted:.1f}", f"{cost:.1f}", ratio, f"{cost / fitted:.3f}")
    print(f"cost ÷ reference: geometric mean {geometric_mean(ratios):.3f}, worst {max(ratios):.3f}")


def site(folder: Path) -> None:
    run = refereed_plan(HUBBARD_BROOK, folder / "plan.json", "--time-limit", 30)
    print(f"Hubbard Brook at 30 s: cost {run.cost:.0f}, in {run.seconds:.1f} s and {run.megabytes:.0f} MB")


def large(folder: Path) -> None:
    fleet = {"uav": UAV | {"count": 10, "battery": 30_000}, "muv": {"count": 3}}
    field = random_field(folder / "large.yaml", 0, 6000, 3000, **fleet)
    run = refereed_plan(field, folder / "plan.json", "--time-limit", 20)
    print(f"6000 sensors at 20 s: AoI {run.aoi:.0f} s, in {run.seconds:.1f} s and {run.megabytes:.0f} MB")


class CountingHooks(TimedHooks):
    """Counts how often each sensor is asked."""

    def __init__(self, scenario, asked: set[tuple[int, str]]) -> None:
        super().__init__(scenario)
        self._asked = asked

    def poll(self, now, request):
        if isinstance(request, CollectRequest):
            self._asked.update((request.id, sensor.id) for sensor in request.sensors)
        return super().poll(now, request)


def joules_used(tracks: tuple[Track, ...]) -> float:
    levels = [[sample.energy for sample in track.samples] for track in tracks]
    return sum(max(0.0, before - after) for own in levels for before, after in pairwise(own))


def calm(_: Path) -> None:
    """A calm simulated flight against its own first plan."""
    print_row("field", "AoI planned", "flown", "energy planned", "flown", "retries", "replans")
    print_row(*["---"] * 7)
    for path in (DEMO, FIELDS / "patches-400-3.yaml", HUBBARD_BROOK):
        scenario, asked = load_scenario(path), set()
        simulation = Simulation(scenario, PlanOptions(iterations=200))
        for name in scenario.uav_names:
            simulation.hooks[name] = CountingHooks(scenario, asked)
            simulation.restart(name)
        simulation.run()
        record = simulation.record()
        planned = subject_of(scenario, record).planned
        ages = (f"{each.metrics.average_aoi:.1f} s" for each in (planned, record))
        energies = (f"{joules_used(each.uavs) / 1000:.1f} kJ" for each in (planned, record))
        name = path.parent.name if path == HUBBARD_BROOK else path.stem
        print_row(name, *ages, *energies, len(asked) - len(record.delivered), len(record.replans))


def demo(folder: Path) -> None:
    """Each method on the demo's field, with and without stopping."""
    settings = yaml.safe_load(DEMO.read_text()) | {"sensors": str(config_path("demo.csv"))}
    print_row("average AoI", "hybrid", "paper", "greedy")
    print_row(*["---"] * 4)
    for through in (True, False):
        path, settings["uav"]["fly_through"] = folder / "demo.yaml", through
        path.write_text(yaml.safe_dump(settings))
        runs = (
            refereed_plan(path, folder / "plan.json", "--method", method) for method in ("hybrid", "paper", "greedy")
        )
        print_row("flying through" if through else "stopping", *(f"{run.aoi:.0f} s" for run in runs))
    ideal = (
        musm_plan(config_path("demo.yaml"), folder / "plan.json", "--method", m) for m in ("hybrid", "paper", "greedy")
    )
    print_row("the ideal model", *(f"{run.aoi:.0f} s" for run in ideal))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (fields, site, large, calm, demo)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all if none is named")
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        for name in parser.parse_args().parts or parts:
            parts[name](Path(scratch))
