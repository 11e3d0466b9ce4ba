"""The standard faults on the benchmark fields."""

import pytest

from musm_planner.backends.sim.simulation import simulate
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.mission.faults import Faults
from support.missions import QUICK, assert_all_delivered

pytestmark = pytest.mark.shared

FIELDS = ("patches-400-3", *(f"uniform-{size}" for size in ("100-3", "300-1", "300-3", "300-10", "600-3", "600-5")))
FAULTS = {
    "drain": Faults(drain=1.25),
    "wind": Faults(wind=(-3, 3)),
    "slow-muv": Faults(muv_speed=0.4),
    "lost-uav": Faults(lose=(("uav2", 45),)),
}
CASES = [(name, fault) for name in FIELDS for fault in FAULTS if (name, fault) != ("uniform-300-1", "lost-uav")]


@pytest.mark.parametrize(("name", "fault"), CASES)
def test_every_sensor_is_delivered_and_nobody_is_stranded(shared, name, fault):
    scenario = load_scenario(shared / "fields" / f"{name}.yaml")
    record = simulate(scenario, QUICK["hybrid"], FAULTS[fault])
    assert_all_delivered(record, scenario)
    assert len(record.replans) <= 4 + 2 * len(record.swaps)


@pytest.mark.parametrize("fault", FAULTS)
def test_on_a_small_battery_nobody_is_stranded_and_what_is_missed_is_named(shared, fault):
    record = simulate(load_scenario(shared / "fields" / "small-battery-300-3.yaml"), QUICK["hybrid"], FAULTS[fault])
    assert record.stranded == () and len({*record.delivered, *record.why_missed}) == 300


def test_melbourne_is_flown_on_its_tram_loop(shared):
    scenario = load_scenario(shared / "outside" / "melbourne.yaml")
    record = simulate(scenario, QUICK["hybrid"])
    assert_all_delivered(record, scenario)
    assert record.swaps and (record.replans, record.diversions) == ((), 0)
