"""On a calm day a mission is flown exactly as planned."""

import math
from dataclasses import replace

import pytest

from musm_planner.backends.sim.simulation import simulate
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.scenario import Safety, Scenario, Sensor, Uav
from support.missions import GREEDY, QUICK, REAL_FLIGHT, ROAD, assert_all_delivered, field, finished, mission


@pytest.mark.parametrize("muvs", [0, 1, 2])
@pytest.mark.parametrize("method", QUICK)
def test_it_is_flown_as_planned_with_no_replan_and_no_diversion(method, muvs):
    scenario = field(uavs=3, muvs=muvs, battery=7000, sensors=25 if muvs else 90)
    if not muvs:
        scenario = replace(scenario, sensors=[s for s in scenario.sensors if math.hypot(s.x, s.y) < 700])
        scenario = replace(scenario, uav=replace(scenario.uav, count=2))
    record = simulate(scenario, QUICK[method])
    assert_all_delivered(record, scenario)
    assert (record.replans, record.diversions) == ((), 0)
    assert len(record.swaps) == record.plan.swap_count > 0
    for metric in ("average_aoi", "makespan", "muv_time"):
        assert getattr(record.metrics, metric) == pytest.approx(getattr(record.plan.metrics, metric), abs=0.01)


def test_so_it_is_with_acceleration_and_climbs():
    scenario = field(sensors=15, battery=14_000, muv={"acceleration": 1.0}, **REAL_FLIGHT)
    record = simulate(scenario, GREEDY)
    assert (record.outcome, record.replans, record.diversions) == ("completed", (), 0)
    assert record.metrics.makespan == pytest.approx(record.plan.metrics.makespan, abs=0.01)
    planned = min(stop.energy for uav in record.plan.uavs for stop in uav.stops)
    assert record.metrics.lowest_energy == pytest.approx(planned, abs=2)


def test_one_sensor_by_hand():
    record = simulate(Scenario([Sensor("a", 0, 400, kb=0)], uav=Uav(count=2)), GREEDY)
    # 400 m each way at 20 m/s and 66.45 W.
    assert (record.metrics.average_aoi, record.metrics.makespan) == pytest.approx((20, 40))
    assert record.metrics.lowest_energy == pytest.approx(10_000 - 40 * 66.45, abs=0.5)
    assert [(item.sensor, item.taken, item.delivered) for item in record.deliveries] == [("a", 20, 40)]


def test_a_muv_really_stands_at_every_swap():
    record = finished(mission())
    for swap in record.swaps:
        during = [sample for sample in record.muvs[0].samples if swap.start - 1e-6 <= sample.time <= swap.end]
        assert during and all(math.dist((sample.x, sample.y), swap.position) < 0.1 for sample in during)
        assert swap.end - swap.start == pytest.approx(5)


def test_a_sensor_that_only_the_margin_rules_out_is_named_and_the_rest_are_flown():
    # There and back costs 2 x 1200 m x 3.32 J/m; with the way back at 5.9 J/m it is over 10 kJ.
    scenario = Scenario([Sensor("near", 100, 100), Sensor("far", 250, 1950)], road=ROAD)
    record = simulate(scenario, GREEDY)
    assert (record.outcome, record.delivered, record.missed) == ("partial", ("near",), ("far",))
    assert "margin" in record.why_missed["far"]
    with pytest.raises(InfeasibleError, match="far"):
        simulate(replace(scenario, safety=Safety()), GREEDY)
