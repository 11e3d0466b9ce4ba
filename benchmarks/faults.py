"""Random missions with mixed faults inside the safety limits, flown with replanning and blindly.

python benchmarks/faults.py [--missions 1000] [--first 0] [--jobs 2]
"""

import argparse
import math
import random
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from statistics import fmean, median

from musm_planner.backends.sim.simulation import PLANNER, Simulation
from musm_planner.mission.faults import Faults
from musm_planner.mission.policy import Policy
from musm_planner.mission.record import MissionRecord
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.flight.power import power
from musm_planner.model.flight.radio import upload_time
from musm_planner.model.scenario import Muv, Safety, Scenario, Sensor, Uav
from musm_planner.model.site.road import Road
from musm_planner.planning import PlanOptions, plan

LIMITS = Safety()
LONGEST_MISSION = 50_000.0
"""Seconds after which a mission that has not ended counts as aborted."""
PRICED_EVERY = 4
"""One field in so many is also planned without the margin."""


@dataclass(frozen=True)
class Trial:
    """A mission, its faults, and what befalls it on the way: (time, `cut`, `join`, `kill` or `block`, to whom)."""

    scenario: Scenario
    options: PlanOptions
    faults: Faults
    mishaps: tuple[tuple[float, str, str], ...]
    open_road: Road
    """What a block leaves of the road."""


@dataclass(frozen=True)
class Outcome:
    """One flown mission."""

    outcome: str
    sensors: int
    stranded: int
    missed: int
    missed_reachable: int
    marooned: bool
    """No UAV could get home, because the last MUV was lost while all were beyond a battery from the base."""
    replans: int
    diversions: int
    average_aoi: float


def trial_of(seed: int) -> Trial:
    """The mission with this number."""
    chance = random.Random(seed)
    size = chance.uniform(500, 1300)

    def place() -> tuple[float, float]:
        return chance.uniform(0, size), chance.uniform(0, size)

    corners = [(0.0, 0.0), *(place() for _ in range(chance.randint(2, 4)))]
    scenario = Scenario(
        [Sensor(f"s{number}", *place(), chance.uniform(100, 200)) for number in range(chance.randint(10, 60))],
        road=corners + corners[:1] * (chance.random() < 0.25),
        uav=Uav(count=chance.randint(1, 4), battery=chance.uniform(4000, 12_000)),
        muv=Muv(count=chance.choice([0, 1, 1, 1, 2])),
    )
    method = chance.choice(["hybrid", "hybrid", "paper", "greedy"])
    options = PlanOptions(method, iterations=5, seed=seed, allow_partial=True, workers=1)
    road, share = scenario.road, chance.uniform(0.4, 0.9)
    kept = [point for point, arc in zip(road.points, road.arcs, strict=True) if arc < share * road.length]
    open_road = Road([*kept, road.point_at(share * road.length)])
    return Trial(scenario, options, _faults(chance, scenario, seed), _mishaps(chance, scenario), open_road)


def _faults(chance: random.Random, scenario: Scenario, seed: int) -> Faults:
    noise, wind, bearing = chance.uniform(0, 0.08), chance.uniform(0, LIMITS.headwind), chance.uniform(0, math.tau)
    doomed = [chance.choice(scenario.uav_names)] if scenario.uav.count > 1 and chance.random() < 0.3 else []
    doomed += [chance.choice(scenario.muv_names)] if scenario.muv.count and chance.random() < 0.15 else []
    return Faults(
        drain=chance.uniform(0.95, (1 + LIMITS.extra_drain) / (1 + noise)),
        wind=(wind * math.cos(bearing), wind * math.sin(bearing)),
        muv_speed=chance.choice([1.0, chance.uniform(0.3, 1.0)]),
        lose=tuple((name, chance.uniform(0, 150)) for name in doomed),
        noise=noise,
        message_loss=chance.choice([0.0, chance.uniform(0, 0.3)]),
        upload_failure=chance.choice([0.0, 0.03]),
        seed=seed,
    )


def _mishaps(chance: random.Random, scenario: Scenario) -> tuple[tuple[float, str, str], ...]:
    names, mishaps = (PLANNER, *scenario.vehicle_names), []
    if chance.random() < 0.3:
        start, name = chance.uniform(5, 150), chance.choice(names)
        mishaps += [(start, "cut", name), (start + chance.uniform(5, 60), "join", name)]
    if chance.random() < 0.3:
        mishaps.append((chance.uniform(5, 150), "kill", chance.choice(names)))
    if chance.random() < 0.15:
        mishaps.append((chance.uniform(5, 100), "block", ""))
    return tuple(sorted(mishaps))


def flown(trial: Trial, replan: bool = True) -> Simulation:
    """The simulation of `trial`, at its end."""
    simulation = Simulation(trial.scenario, trial.options, trial.faults, Policy(replan=replan))
    for time, kind, name in trial.mishaps:
        simulation.run(until=time)
        if kind == "kill":
            simulation.restart(name)
        elif kind == "block" and replan:
            simulation.coordinator.set_road(simulation.time, trial.open_road.points)
        elif kind in ("cut", "join"):
            simulation.cut = {name} if kind == "cut" else set()
    simulation.run(until=LONGEST_MISSION)
    return simulation


def reachable(trial: Trial, road: Road, record: MissionRecord) -> set[str]:
    """The sensors that a full battery can serve from what is left of the road, worked out without the planner.

    The way out is priced in the mission's own weather, head on. The way back is priced at the safety margin.
    """
    scenario, faults, uav = trial.scenario, trial.faults, trial.scenario.uav
    served = road if set(scenario.muv_names) - set(record.lost) else Road([scenario.base])
    drain = max(1.0, faults.drain * (1 + faults.noise))
    watts_out = drain * power(scenario, uav.speed + math.hypot(*faults.wind))
    watts_back = (1 + LIMITS.extra_drain) * power(scenario, uav.speed + LIMITS.headwind)

    def is_within(sensor: Sensor) -> bool:
        seconds = math.dist(sensor.position, served.nearest(sensor.position)) / uav.speed
        hovering = drain * power(scenario, 0) * upload_time(scenario.radio, sensor.kb, 0, uav.altitude)
        margin = watts_back * (seconds + 2 * LIMITS.reaction_time)
        return uav.battery - watts_out * seconds - hovering >= max(uav.threshold, margin)

    return {sensor.id for sensor in scenario.sensors if is_within(sensor)}


def outcome_of(trial: Trial, replan: bool = True) -> Outcome:
    """Fly `trial` and judge it."""
    simulation = flown(trial, replan)
    record, memory = simulation.record(), simulation.coordinator.snapshot(simulation.time)
    scenario, lost = trial.scenario, set(record.lost)
    marooned = bool(scenario.muv.count) and {*scenario.vehicle_names} <= lost.union(memory.grounded)
    due = set() if marooned else reachable(trial, simulation.coordinator.scenario.road, record)
    return Outcome(
        outcome=record.outcome,
        sensors=len(scenario.sensors),
        stranded=len(record.stranded),
        missed=len(record.missed),
        missed_reachable=len(due.intersection(record.missed)),
        marooned=marooned,
        replans=len(record.replans),
        diversions=record.diversions,
        average_aoi=record.metrics.average_aoi,
    )


def margin_cost(trial: Trial) -> float | None:
    """The planned AoI with the margin, over that without; None if either plan leaves a sensor out."""
    options = replace(trial.options, method="hybrid", iterations=20, allow_partial=False)
    try:
        safe, bare = (plan(replace(trial.scenario, safety=safety), options) for safety in (LIMITS, None))
    except InfeasibleError:
        return None
    return safe.metrics.average_aoi / bare.metrics.average_aoi


def _measure(seed: int) -> tuple[Outcome, Outcome, float | None]:
    trial = trial_of(seed)
    replanned = outcome_of(trial)
    if replanned.stranded or replanned.missed_reachable or replanned.outcome == "aborted":
        print(f"mission {seed} failed: {replanned}", flush=True)
    return replanned, outcome_of(trial, replan=False), None if seed % PRICED_EVERY else margin_cost(trial)


def _column(outcomes: Sequence[Outcome], comparable: Sequence[bool]) -> dict[str, str]:
    return {
        "missions completed": str(sum(item.outcome == "completed" for item in outcomes)),
        "UAVs stranded": str(sum(item.stranded for item in outcomes)),
        "reachable sensors missed": str(sum(item.missed_reachable for item in outcomes)),
        f"sensors missed, of {sum(item.sensors for item in outcomes)}": str(sum(item.missed for item in outcomes)),
        "missions with no UAV able to get home": str(sum(item.marooned for item in outcomes)),
        "replans: median, most": f"{median(item.replans for item in outcomes):g}, {max(i.replans for i in outcomes)}",
        "diversions per mission": f"{fmean(item.diversions for item in outcomes):.2f}",
        f"mean AoI of the {sum(comparable)} missions that both complete": (
            f"{fmean([item.average_aoi for item, both in zip(outcomes, comparable, strict=True) if both] or [0]):.1f} s"
        ),
    }


def print_results(results: Sequence[tuple[Outcome, Outcome, float | None]]) -> None:
    """A Markdown table of the two ways to fly, and what the margin costs."""
    replanned, blind, costs = zip(*results, strict=True)
    comparable = [a.outcome == b.outcome == "completed" for a, b in zip(replanned, blind, strict=True)]
    left, right = _column(replanned, comparable), _column(blind, comparable)
    print(f"| {len(results)} missions | replanning | `--no-replan` |\n| --- | --- | --- |")
    for row in left:
        print(f"| {row} | {left[row]} | {right[row]} |")
    ratios = [cost for cost in costs if cost is not None]
    print(f"\nThe margin adds {fmean(ratios or [1]) - 1:.1%} to the planned AoI, on average over {len(ratios)} fields.")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--missions", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first mission")
    parser.add_argument("--jobs", type=int, help="processes; one for each core if unset")
    args = parser.parse_args()
    with ProcessPoolExecutor(args.jobs) as pool:
        results = list(pool.map(_measure, range(args.first, args.first + args.missions)))
    print_results(results)
    return int(any(outcome.stranded or outcome.missed_reachable for outcome, _, _ in results))


if __name__ == "__main__":
    raise SystemExit(main())
