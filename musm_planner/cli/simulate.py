"""`musm simulate`: fly a mission without ROS, as fast as possible."""

import argparse
import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from musm_planner.backends.sim.simulation import Simulation
from musm_planner.cli.fault_options import add_fault_arguments, faults_from
from musm_planner.cli.planning_options import add_planning_options, planning_options
from musm_planner.cli.record_summary import summarise
from musm_planner.formats.atomic import check_output
from musm_planner.formats.record import save_record
from musm_planner.formats.scenario.reader import load_with_files
from musm_planner.mission.policy import Policy
from musm_planner.mission.record import MissionRecord
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario

log = logging.getLogger(__name__)

MAX_RUNS = 100_000
COLUMNS = (
    "seed",
    "outcome",
    "delivered",
    "missed",
    "stranded",
    "replans",
    "diversions",
    "aoi_s",
    "makespan_s",
    "lowest_j",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, help="the scenario file")
    parser.add_argument("-o", "--output", type=Path, metavar="RECORD", help="the record to write; of the worst run")
    parser.add_argument("--runs", type=int, metavar="N", help="fly N times, from --seed on, and print a table")
    add_fault_arguments(parser)
    add_planning_options(parser)


def run(args: argparse.Namespace) -> int:
    options = planning_options(args)
    scenario, inputs = load_with_files(args.scenario)
    faults, policy = faults_from(args), Policy(replan=not args.no_replan)
    if args.runs is not None and not 1 <= args.runs <= MAX_RUNS:
        raise InputError(f"--runs must be from 1 to {MAX_RUNS}, not {args.runs}")
    if args.output:
        check_output(args.output, inputs)
    records: list[MissionRecord] = []
    for seed in range(args.seed, args.seed + (args.runs or 1)):
        simulation = Simulation(scenario, replace(options, seed=seed), replace(faults, seed=seed), policy)
        try:
            simulation.run()
        finally:
            if simulation.coordinator.stage.started:
                _keep(simulation.record(), records, scenario, args.output)
        if args.runs:
            _print_run(seed, records)
    log.info("%s", _totals(records) if args.runs else summarise(records[0]))
    return 0 if all(record.outcome == "completed" for record in records) else 1


def _keep(record: MissionRecord, records: list[MissionRecord], scenario: Scenario, output: Path | None) -> None:
    """Write the record if it is the worst so far, and keep what the table needs of it."""
    if output and all(_badness(record) > _badness(other) for other in records):
        save_record(record, scenario, output)
    records.append(replace(record, uavs=(), muvs=(), deliveries=()))


def _badness(record: MissionRecord) -> tuple[int, int, float]:
    return len(record.stranded), len(record.missed), record.metrics.average_aoi


def _print_run(seed: int, records: Sequence[MissionRecord]) -> None:
    record, metrics = records[-1], records[-1].metrics
    counts = map(len, (record.delivered, record.missed, record.stranded, record.replans))
    figures = (f"{metrics.average_aoi:.1f}", f"{metrics.makespan:.1f}", f"{metrics.lowest_energy:.0f}")
    for row in [COLUMNS] * (len(records) == 1) + [(seed, record.outcome, *counts, record.diversions, *figures)]:
        print(" ".join(f"{cell:>10}" for cell in row), flush=True)


def _totals(records: Sequence[MissionRecord]) -> str:
    outcomes = ", ".join(f"{count} {name}" for name, count in Counter(record.outcome for record in records).items())
    return (
        f"{outcomes}; {sum(len(record.stranded) for record in records)} UAVs stranded, "
        f"{sum(len(record.missed) for record in records)} sensors missed, "
        f"mean AoI {fmean(record.metrics.average_aoi for record in records):.1f} s"
    )
