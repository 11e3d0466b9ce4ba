"""Replanning when the spare batteries do not cover every sensor."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from itertools import count
from types import SimpleNamespace

import pytest

from musm_planner.mission.faults import Faults
from musm_planner.mission.ground.jobs import NewPlan
from musm_planner.mission.ground.replanner import LONGEST_LEAD, TOO_LATE
from musm_planner.planning.construct import repacking
from support.missions import QUICK, field, finished, mission, run_until


def short_of_spares(seed, method="greedy", faults=None):
    scenario = field(sensors=60, battery=6000, seed=seed, muv={"spare_batteries": 1})
    return mission(scenario, faults, replace(QUICK[method], allow_partial=True))


def left_out(simulation):
    return len(simulation.coordinator.snapshot(simulation.time).out_of_reach)


@pytest.mark.parametrize("seed", range(2))
def test_a_replan_gives_up_no_more_sensors_than_the_safe_plan_in_force(seed):
    simulation = short_of_spares(seed)
    for moment in (10, 40, 70):
        simulation.run(until=moment)
        before, ticket = left_out(simulation), simulation.coordinator.replan(moment)
        run_until(simulation, lambda ticket=ticket: simulation.coordinator.reply(ticket))
        assert before > 0 and left_out(simulation) <= before


@pytest.mark.parametrize("method", QUICK)
def test_a_repair_only_trims_the_routes(method, monkeypatch):
    simulation = short_of_spares(1, method, Faults(drain=1.2))
    run, repairs = NewPlan.run, []

    def without_slow_packing(job):
        if job.search:
            return run(job)
        with monkeypatch.context() as patch:
            patch.delattr(repacking, "_deal")
            patch.delattr(repacking, "_inserted")
            repairs.append(run(job))
        return repairs[-1]

    monkeypatch.setattr(NewPlan, "run", without_slow_packing)
    record = finished(simulation)
    assert repairs and all(repair.plan for repair in repairs)
    assert not record.stranded and len(record.swaps) <= 1 and record.delivered


def test_the_room_that_a_late_search_found_is_not_thrown_away():
    scenario = field(sensors=10, battery=7000, seed=2, muv={"spare_batteries": 2})
    simulation = mission(scenario, options=replace(QUICK["hybrid"], iterations=30))
    coordinator, waiting = simulation.coordinator, []
    take_job = coordinator.take_job

    def slow_searches(now):
        job = take_job(now)
        if job and job.search:
            waiting.append(left_out(simulation))
            return replace(job, lead=LONGEST_LEAD + TOO_LATE)
        return job

    simulation.run(until=5)
    coordinator.take_job = slow_searches
    coordinator.set_sensors(5, [replace(sensor, id=f"new {sensor.id}") for sensor in field(80, seed=3).sensors])
    record = finished(simulation)
    assert len(record.missed) < waiting[0] and not record.stranded


def missed_in_a_drain(workers):
    scenario = field(sensors=100, battery=6000, seed=4, muv={"spare_batteries": 1})
    options = replace(QUICK["hybrid"], iterations=10, seed=3, workers=workers, allow_partial=True)
    record = finished(mission(scenario, Faults(drain=1.15), options))
    assert record.missed and record.replans
    return list(record.missed)


def test_a_seed_and_iterations_miss_the_same_sensors_whatever_the_clock_the_threads_and_the_hashes(monkeypatch):
    script = f"import json, runpy; print(json.dumps(runpy.run_path({__file__!r})['missed_in_a_drain'](1)))"
    settings = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONHASHSEED": "random"}
    elsewhere = subprocess.run([sys.executable, "-c", script], env=settings, stdout=subprocess.PIPE, check=True)
    # To the planner, a minute now passes between any two looks at the clock.
    racing = SimpleNamespace(monotonic=partial(next, count(time.monotonic(), 60.0)))
    for module in ("job", "hybrid.budget", "hybrid.evolution"):
        monkeypatch.setattr(f"musm_planner.planning.{module}.time", racing)
    assert missed_in_a_drain(3) == json.loads(elsewhere.stdout)
