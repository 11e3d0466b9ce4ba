"""A seeded slice of the thousand missions of `benchmarks/faults.py`."""

import runpy

import pytest

from support.project import ROOT

BENCHMARK = runpy.run_path(str(ROOT / "benchmarks" / "faults.py"), run_name="__benchmark__")


@pytest.mark.parametrize("seed", range(24))
def test_nobody_is_stranded_and_no_reachable_sensor_is_missed(seed):
    outcome = BENCHMARK["outcome_of"](BENCHMARK["trial_of"](seed))
    assert outcome.outcome in ("completed", "partial")
    assert (outcome.stranded, outcome.missed_reachable) == (0, 0)
