"""A seeded slice of the missions of `benchmarks/faults.py`."""

import pytest
from random_missions.trials import flown, trial_of
from random_missions.verdicts import verdict_of


@pytest.mark.parametrize("seed", range(8))
def test_nobody_stalls_or_is_stranded_and_no_reachable_sensor_is_missed(seed):
    trial = trial_of(seed)
    assert verdict_of(trial, flown(trial)).failures == []
