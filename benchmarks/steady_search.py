"""How far the hybrid planner's results spread over seeds. The referee passes every plan, so this needs ../shared.

python benchmarks/steady_search.py [tours] [fields] [bottleneck] [spares] [repeat] [first] [--tours FOLDER]

A folder of tours holds Mennell's close-enough instances as NAME.txt, and values.csv with `instance,best_known`.
"""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean, geometric_mean

from harness import SHARED, musm_plan, print_row, random_field, referee, reference_costs, write_field

from musm_planner import PlanOptions, load_scenario, plan, save_plan, warm_up

SPEED = 20
LENGTH_WEIGHT = 1000
"""The makespan's weight at which only a tour's length counts."""


class Spread:
    """Each part prints a table, and returns whether it has met its target."""

    def __init__(self, folder: Path, tours: Path, seeds: int, options: PlanOptions) -> None:
        self._folder, self._tours = folder, tours
        self._options = [replace(options, seed=seed) for seed in range(seeds)]

    def tours(self) -> bool:
        """On average no longer than the published tours, and no run over 1% longer."""
        _print_header("tour ÷ published")
        ratios = []
        with (self._tours / "values.csv").open() as table:
            for row in csv.DictReader(table):
                runs = self._runs(self._tour_field(row["instance"]), makespan_weight=LENGTH_WEIGHT)
                own = [SPEED * run["makespan"] / float(row["best_known"]) for run in runs]
                _print_spread(row["instance"], own, ".4f")
                ratios += own
        _print_spread("all", ratios, ".4f")
        return fmean(ratios) <= 1 and max(ratios) <= 1.01

    def fields(self) -> bool:
        """A geometric mean of 0.96 of the reference cost or less, and no run above it."""
        _print_header("cost ÷ reference")
        ratios = []
        for path, reference in reference_costs().items():
            own = [run["cost"] / reference for run in self._runs(path)]
            _print_spread(path.stem, own, ".4f")
            ratios += own
        _print_spread("all", ratios, ".4f")
        return geometric_mean(ratios) <= 0.96 and max(ratios) <= 1

    def bottleneck(self) -> bool:
        """Five UAVs with small batteries, which queue for one slow MUV."""
        fleet = {"uav": {"count": 5, "battery": 5000}, "muv": {"speed": 5, "swap_time": 20}}
        field = random_field(self._folder / "slow-muv-300-5.yaml", 301, 300, **fleet)
        _print_header("cost")
        _print_spread(field.stem, [run["cost"] for run in self._runs(field)], ".1f")
        return True

    def spares(self) -> bool:
        """The sensors that a partial plan leaves out, and its cost. The referee would refuse it, so `check` must do."""
        scenario = load_scenario(self._short_of_spares())
        plans = [plan(scenario, replace(options, allow_partial=True)) for options in self._options]
        _print_header("two spares")
        _print_spread("sensors planned", [len(scenario.sensors) - len(each.skipped) for each in plans], ".1f")
        _print_spread("cost", [each.metrics.cost() for each in plans], ".1f")
        return True

    def repeat(self) -> bool:
        """With a budget of iterations, a mission that is short of spares misses the same sensors on every run."""
        field, record, is_steady = self._short_of_spares(), self._folder / "record.json", True
        for options in self._options:
            missed = []
            for workers in (1, 2):
                flags = ["--iterations", 50, "--seed", options.seed, "--workers", workers, "--drain", 1.1]
                command = [sys.executable, "-m", "musm_planner", "simulate", field, "-o", record, "--allow-partial"]
                subprocess.run(list(map(str, command + flags)), stderr=subprocess.DEVNULL, check=False)
                missed.append(json.loads(record.read_text())["missed"])
                record.unlink()
            is_same = missed[0] == missed[1]
            print(f"seed {options.seed}: {len(missed[0])} missed, and {'the same' if is_same else 'others'} next time")
            is_steady &= is_same
        return is_steady

    def first(self) -> bool:
        """The first plan after an install, with a time limit of 1 s, takes 19 s at most."""
        before = os.environ.copy()
        os.environ["NUMBA_CACHE_DIR"] = str(self._folder / "empty")
        run = musm_plan(SHARED / "fields" / "uniform-300-3.yaml", self._folder / "plan.json", "--time-limit", 1)
        os.environ.clear()
        os.environ.update(before)
        print(f"the first plan takes {run.seconds:.1f} s")
        return run.seconds <= 19

    def _runs(self, path: Path, **changes: float) -> list[dict[str, float]]:
        scenario, output, runs = load_scenario(path), self._folder / "plan.json", []
        for options in self._options:
            save_plan(plan(scenario, replace(options, **changes)), scenario, output)
            runs.append(referee(path, output))
        return runs

    def _tour_field(self, name: str) -> Path:
        """With one UAV, no battery limit and no data, a close-enough tour is a plan."""
        text = (self._tours / f"{name}.txt").read_text()
        rows = [[float(cell) for cell in line.split()] for line in text.splitlines() if re.match(r"\s*[-\d]", line)]
        base = [float(each) for each in re.findall(r"Depot(?::| is) (\S+), (\S+),", text)[0]]
        (radius,) = {row[3] for row in rows}
        settings = {"uav": {"count": 1, "speed": SPEED, "battery": 10**12}, "radio": {"coverage_radius": radius}}
        return write_field(
            self._folder / "tour.yaml", [row[:2] for row in rows], [0] * len(rows), base=base, **settings
        )

    def _short_of_spares(self) -> Path:
        fleet = {"uav": {"battery": 7000}, "muv": {"spare_batteries": 2}}
        return random_field(self._folder / "few-spares.yaml", 302, 200, **fleet)


def _print_header(measure: str) -> None:
    print_row(measure, "least", "geometric mean", "most")
    print_row(*["---"] * 4)


def _print_spread(name: str, values: Sequence[float], form: str) -> None:
    print_row(name, *(format(value, form) for value in (min(values), geometric_mean(values), max(values))))


def main() -> int:
    parts = ("tours", "fields", "bottleneck", "spares", "repeat", "first")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all if none is named")
    parser.add_argument("--tours", type=Path, default=SHARED / "outside" / "cetsp", metavar="FOLDER")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--iterations", type=int, help="in place of the time limit, for a busy machine")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part named {min(unknown)}")
    options = PlanOptions(iterations=args.iterations) if args.iterations else PlanOptions(time_limit=args.time_limit)
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        spread = Spread(Path(scratch), args.tours, args.seeds, options)
        missed = [name for name in args.parts or parts if not getattr(spread, name)()]
    print(f"targets missed: {', '.join(missed) or 'none'}")
    return int(bool(missed))


if __name__ == "__main__":
    raise SystemExit(main())
