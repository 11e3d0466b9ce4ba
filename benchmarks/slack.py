"""What the energy slack buys and what it costs, over random fields in real flight.

python benchmarks/slack.py [--fields 40] [--drain 1.03] [--slacks 0 0.03]

Each field is flown once for each slack, with a drain that the planner is not told of. The cost is that of the first
plan, against the first slack in the list. It fails unless the last slack spares nine missions of ten a replan.
"""

import argparse
import math
import random
from itertools import pairwise
from statistics import fmean, median

from musm_planner import Faults, Muv, PlanOptions, Policy, Scenario, Sensor, Uav, simulate
from musm_planner.mission.record import MissionRecord

TARGET = 0.9
HOP = 30.0  # m
ROAD = [(0, 0), (150, 150), (450, 150), (450, 450), (150, 450)]


def random_field(seed: int) -> Scenario:
    """12 to 30 sensors in a square of 600 m, for 1 to 3 UAVs that each need a few batteries."""
    chance = random.Random(seed)
    sensors = [Sensor(f"s{n}", chance.uniform(0, 600), chance.uniform(0, 600)) for n in range(chance.randint(12, 30))]
    uav = Uav(
        count=chance.randint(1, 3),
        battery=chance.uniform(6000, 9000),
        speed=chance.uniform(10, 15),
        altitude=20,
        acceleration=2.5,
        climb_speed=2.5,
        descent_speed=2.0,
        separation=chance.choice([0, 5]),
    )
    return Scenario(sensors, road=ROAD, uav=uav, muv=Muv(speed=chance.uniform(5, 10), acceleration=1, swap_time=15))


def idle_swaps(record: MissionRecord) -> int:
    """Swaps that came within a hop of the UAV's last, with nothing collected in between."""
    swaps = sorted(record.swaps, key=lambda swap: swap.uav)
    return sum(
        first.uav == second.uav
        and math.dist(first.position, second.position) < HOP
        and not any(item.uav == first.uav and first.end <= item.taken <= second.start for item in record.deliveries)
        for first, second in pairwise(swaps)
    )


def extra(ages: list[float], baseline: list[float]) -> str:
    shares = [age / base - 1 for age, base in zip(ages, baseline, strict=True)]
    return f"{fmean(shares):+.1%}, {median(shares):+.1%}, {max(shares):+.1%}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--fields", type=int, default=40)
    parser.add_argument("--drain", type=float, default=1.03)
    parser.add_argument("--slacks", type=float, nargs="+", default=[0.0, Policy().energy_slack])
    args = parser.parse_args()
    options, faults, baseline, calm = PlanOptions(iterations=30, workers=1), Faults(drain=args.drain), None, 0
    print("| slack | no replan | missed | idle swaps | planned AoI: mean, median, most | flown AoI: the same |")
    print("| --- " * 6 + "|")
    for slack in args.slacks:
        policy = Policy(energy_slack=slack)
        records = [simulate(random_field(seed), options, faults, policy) for seed in range(args.fields)]
        planned = [record.plan.metrics.average_aoi for record in records if record.plan]
        flown = [record.metrics.average_aoi for record in records]
        baseline, calm = baseline or planned, sum(not record.replans for record in records)
        counts = f"{sum(len(record.missed) for record in records)} | {sum(map(idle_swaps, records))}"
        costs = f"{extra(planned, baseline)} | {extra(flown, baseline)}"
        print(f"| {slack:g} | {calm} of {args.fields} | {counts} | {costs} |", flush=True)
    return int(calm < TARGET * args.fields)


if __name__ == "__main__":
    raise SystemExit(main())
