"""A seeded slice of the thousand missions of `benchmarks/faults.py`."""

import runpy
from dataclasses import replace

import pytest

from support.project import ROOT

BENCHMARK = runpy.run_path(str(ROOT / "benchmarks" / "faults.py"), run_name="__benchmark__")


@pytest.mark.parametrize("seed", range(24))
def test_nobody_is_stranded_and_no_reachable_sensor_is_missed(seed):
    outcome = BENCHMARK["outcome_of"](BENCHMARK["trial_of"](seed))
    assert outcome.outcome in ("completed", "partial")
    assert (outcome.stranded, outcome.missed_reachable) == (0, 0)


@pytest.mark.parametrize(("seed", "spares"), [(20, 1), (33, 1), (76, 2), (116, 1)])
def test_there_is_a_plan_even_if_the_spares_cannot_bring_everyone_home(seed, spares):
    trial = BENCHMARK["trial_of"](seed)
    scenario = replace(trial.scenario, muv=replace(trial.scenario.muv, spare_batteries=spares))
    record = BENCHMARK["flown"](replace(trial, scenario=scenario)).record()
    assert not [event for event in record.events if "no new plan" in event.message]
    assert record.delivered and not record.stranded
