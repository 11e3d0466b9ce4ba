"""Random missions with mixed faults inside the safety limits, each judged from what really happened.

python benchmarks/faults.py [--missions 2000] [--first 0] [--jobs 2] [--real-sites] [--fly-through] [--blind] [--margin]
python benchmarks/faults.py --show SEED...

Each has 5 to 14 sensors, 1 to 4 UAVs, 0 to 2 MUVs and any of the methods, and takes about a second of a core.

drawn
  flight         Four in five have acceleration, climb and descent. Three in five of those keep 5 or 8 m apart.
  fence          Half have one, with up to three notches or slits from 4 m wide, which may cut across the road.
  weather        Wind, drain and gusts.
  vehicles       Lost UAVs and MUVs, late starts, and MUVs that are slow or stop up to 8 m short.
  patience       In one of four, a UAV hovers up to 20 s for a late MUV, as it does on a real autopilot.
  radio          Up to two cuts of 5 to 60 s, up to 30% of messages lost, and failed uploads.
  batteries      Spares down to 15%, and gauges that step by up to 10%, sag or tick, with a reserve that covers that.
  mishaps        Killed processes and blocked roads.
  --real-sites   Slopes of up to 50°, zones, networks with one-way streets and bridges, clearings and a forecast.
  --fly-through  A contact time of up to 1 s, sensors with 8 MB, and clusters. Tracking error is not drawn.

counted
  stall          Every vehicle waited for another, even if the mission then went on; or it never ended.
  stranded       A UAV ran flat, came down far from the road, or was left out although it could have got home.
  reachable      One battery can serve the sensor from the road that is still open, into the mission's wind and back
                 with the margin, with 5% to spare. This is worked out without the planner.
  foul           The tracks break the clearance, the fence or the separation, as flight_referee.py judges them.
"""

import argparse
import time
import traceback
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, median

from harness import SHARED, print_row
from random_missions.real_sites import FIRST_SEED
from random_missions.sites import THROUGH_SEED
from random_missions.trials import LIMITS, flown, trial_of
from random_missions.verdicts import Verdict, verdict_of

from musm_planner.model.errors import InfeasibleError
from musm_planner.planning import plan


def judged(seed: int, referee: Path | None, replan: bool = True) -> Verdict:
    """Fly one mission, and say at once if it fails."""
    trial = trial_of(seed)
    try:
        verdict = verdict_of(trial, flown(trial, replan), referee)
    except Exception:
        # One crash must not cost the other missions' results. It counts as a mission that never ended.
        print(f"mission {seed} crashed:\n{traceback.format_exc()}", flush=True)
        return Verdict("crashed", stalls=1)
    if replan and verdict.failures:
        print(f"mission {seed}: {'; '.join(verdict.failures)}", flush=True)
    return verdict


def margin_cost(seed: int) -> float | None:
    """The planned AoI with the margin, over that without; None if either plan leaves a sensor out."""
    trial = trial_of(seed)
    options = replace(trial.options, method="hybrid", iterations=20, allow_partial=False)
    try:
        safe, bare = (plan(replace(trial.scenario, safety=safety), options) for safety in (LIMITS, None))
    except InfeasibleError:
        return None
    return safe.metrics.average_aoi / bare.metrics.average_aoi


def show(seed: int, referee: Path | None) -> Verdict:
    """Fly one mission, and print all there is to know about it."""
    trial = trial_of(seed)
    print(trial.scenario, trial.options.method, trial.faults, trial.mishaps, sep="\n")
    simulation = flown(trial)
    record, verdict = simulation.record(), verdict_of(trial, simulation, referee)
    story = [(event.time, event.message) for event in record.events]
    story += [(replan.time, f"replanned ({replan.reason}): {replan.changes}") for replan in record.replans]
    story += [(swap.end, f"{swap.uav} got {swap.energy:.0f} J from {swap.muv or 'the base'}") for swap in record.swaps]
    for moment, words in sorted(story, key=lambda line: line[0]):
        print(f"{moment:8.1f}  {words}")
    for sensor, reason in record.why_missed.items():
        print(f"missed {sensor}: {reason}")
    print(verdict)
    return verdict


def _column(verdicts: Sequence[Verdict], is_refereed: bool) -> dict[str, object]:
    replans = [verdict.replans for verdict in verdicts]
    return {
        "stalls": sum(verdict.stalls for verdict in verdicts),
        "UAVs stranded": sum(len(verdict.stranded) for verdict in verdicts),
        "reachable sensors missed": sum(len(verdict.missed_reachable) for verdict in verdicts),
        "fouls": sum(len(verdict.fouls) for verdict in verdicts) if is_refereed else "not judged",
        "missions completed": sum(verdict.outcome == "completed" for verdict in verdicts),
        "sensors: all, reachable, delivered": ", ".join(
            str(sum(getattr(verdict, key) for verdict in verdicts)) for key in ("sensors", "reachable", "delivered")
        ),
        "UAVs left by the road with no way home": sum(verdict.marooned for verdict in verdicts),
        "replans: median, most": f"{median(replans):g}, {max(replans)}",
        "diversions per mission": f"{fmean(verdict.diversions for verdict in verdicts):.2f}",
    }


def print_table(flights: dict[str, list[Verdict]], is_refereed: bool) -> None:
    """A Markdown table, with a column for each way to fly the same missions."""
    missions = list(zip(*flights.values(), strict=True))
    whole = [mission for mission in missions if all(verdict.outcome == "completed" for verdict in mission)]
    columns = [_column(verdicts, is_refereed) for verdicts in flights.values()]
    print_row(f"{len(missions)} missions", *flights)
    print_row(*["---"] * (1 + len(flights)))
    for row in columns[0]:
        print_row(row, *(column[row] for column in columns))
    ages = (f"{fmean(verdict.average_aoi for verdict in column):.1f} s" for column in zip(*whole, strict=True))
    print_row(f"mean AoI of the {len(whole)} missions that every column completes", *ages)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--missions", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first mission")
    parser.add_argument("--jobs", type=int, help="processes; one for each core if unset")
    parser.add_argument("--real-sites", action="store_true", help="draw hills, zones, networks and a forecast too")
    parser.add_argument("--fly-through", action="store_true", help="collect in flight")
    parser.add_argument("--blind", action="store_true", help="also fly each mission with no replans or diversions")
    parser.add_argument("--margin", action="store_true", help="also plan each field with and without the margin")
    parser.add_argument("--show", type=int, nargs="+", metavar="SEED", help="fly just these, and print their events")
    parser.add_argument("--referee", type=Path, default=SHARED, metavar="FOLDER", help="where flight_referee.py is")
    args = parser.parse_args()
    referee = args.referee if (args.referee / "flight_referee.py").is_file() else None
    if args.show:
        return max(int(bool(show(seed, referee).failures)) for seed in args.show)
    first = args.first + args.real_sites * FIRST_SEED + args.fly_through * THROUGH_SEED
    seeds, began = range(first, first + args.missions), time.monotonic()
    with ProcessPoolExecutor(args.jobs) as pool:
        each = map if args.jobs == 1 else pool.map
        flights = {"replanning": list(each(partial(judged, referee=referee), seeds))}
        if args.blind:
            flights["`--no-replan`"] = list(each(partial(judged, referee=referee, replan=False), seeds))
        ratios = [cost for cost in each(margin_cost, seeds) if cost] if args.margin else []
    print_table(flights, referee is not None)
    if ratios:
        print(f"\nThe margin adds {fmean(ratios) - 1:.1%} to the planned AoI, on average over {len(ratios)} fields.")
    print(f"\nIt took {time.monotonic() - began:.0f} s.")
    return int(any(verdict.failures for verdict in flights["replanning"]))


if __name__ == "__main__":
    raise SystemExit(main())
