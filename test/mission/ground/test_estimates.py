"""What the coordinator makes of the vehicles' figures, and that one battery says nothing of another."""

from dataclasses import replace

import pytest

from musm_planner.mission.faults import Faults
from musm_planner.mission.ground.estimates import planning_drain, with_real_batteries
from musm_planner.mission.messages import Phase, SwapRecord, VehicleState
from musm_planner.model.geometry import Point
from support.missions import assert_all_delivered, field, finished, mission, run_until

HERE = Point(0, 0)


def report(name="uav1", spares=(9000,), first_at=0, **figures):
    log = tuple(SwapRecord(name, "muv1", HERE, 0, first_at + 10 * n, held) for n, held in enumerate(spares))
    return VehicleState(name, "mission", 1, 0.0, Phase.FLYING, HERE, swap_log=log, **figures)


@pytest.mark.parametrize(
    ("figures", "drain"),
    [
        ({"drain": 1.2, "worst_drain": 1.4}, 1.3),
        ({"drain": 1.2, "worst_drain": 1.4, "diversions": 2}, 1.4),
        ({"drain": 0.7, "worst_drain": 0.8}, 0.75),
        ({"drain": 0.7, "worst_drain": 0.8, "spares": ()}, 1),
        ({"drain": 1.001, "worst_drain": 1.002}, 1),
        ({}, 1),
    ],
    ids=["halfway", "diverted twice", "thrifty", "perhaps only downwind", "as modelled", "nothing known"],
)
def test_the_drain_to_plan_with(figures, drain):
    uav = report(**figures)
    assert planning_drain(uav, [uav], wary=False) == pytest.approx(drain)


def test_the_others_count_only_for_a_uav_with_no_figure_or_a_wary_plan():
    fleet = [report(drain=1.1, worst_drain=1.1), report("uav2", drain=1.3, worst_drain=1.6), report("uav3")]
    assert [planning_drain(uav, fleet, wary=False) for uav in fleet] == pytest.approx([1.1, 1.45, 1.4])
    assert [planning_drain(uav, fleet, wary=True) for uav in fleet] == pytest.approx([1.6] * 3)


@pytest.mark.parametrize(
    ("first", "then", "expected"),
    [
        ([1500, 1500], [], 9000),
        ([1500, 1500], [1500, 1500], 9000),
        ([9000, 5000, 5500], [5000, 1500, 5000], 5500),
        ([5000] * 5, [9000], 9000),
        ([9500] * 5, [], 9000),
    ],
)
def test_spares_are_taken_to_be_full_until_five_in_a_row_were_not(first, then, expected):
    fleet = [report("uav1", then, first_at=100), report("uav2", first)]
    assert with_real_batteries(field(battery=9000), fleet).uav.battery == expected


@pytest.mark.parametrize(("seed", "weak"), [(1, 2), (2, 2), (3, 4)])
def test_a_few_weak_spares_cost_no_sensor(seed, weak):
    scenario = field(sensors=25, battery=9000, seed=seed)
    simulation = mission(scenario, Faults(spares=(1 / 6,) * weak))
    assert_all_delivered(finished(simulation), scenario)
    assert simulation.coordinator.snapshot(simulation.time).turned_from == {}


def test_a_uav_is_planned_with_what_it_holds_when_the_spares_are_weak():
    simulation = mission(field(battery=9000))
    simulation.run(until=20)
    coordinator = simulation.coordinator
    holds = coordinator.states["uav1"].energy
    coordinator.hear(20, replace(coordinator.states["uav2"], swap_log=report("uav2", [2700] * 5).swap_log))
    coordinator.replan(20)
    job = coordinator.take_job(20)
    assert job.forecast.scenario.uav.battery == 2700 < holds - 200 < job.forecast.uavs["uav1"].state.energy
    assert job.run().plan.uavs[0].stops[0].energy > holds - 200


def test_spares_that_are_all_too_weak_for_a_sensor_end_the_mission_and_name_it():
    record = finished(mission(field(sensors=12, uavs=1), Faults(spares=(0.3,) * 200)))
    assert (record.outcome, record.stranded) == ("partial", ()) and len(record.swaps) < 20
    assert all("out of reach" in reason for reason in record.why_missed.values())


def test_a_full_spare_after_many_weak_ones_brings_back_what_was_left_out():
    scenario = field(sensors=25, uavs=1)
    simulation = mission(scenario, Faults(spares=(0.3,) * 5))
    run_until(simulation, lambda: simulation.coordinator.status(simulation.time).missed, step=2)
    assert_all_delivered(finished(simulation), scenario)


@pytest.mark.parametrize(
    "faults",
    [Faults(gauge_step=(("uav1", 16, 0.1),)), Faults(gauge_step=(("uav1", 30, -0.1),)), Faults(gauge_sag=0.08)],
    ids=["step down", "step up", "sag"],
)
def test_a_gauge_that_jumps_leaves_the_drain_as_modelled(faults):
    simulation, worst = mission(field(sensors=25, battery=9000), faults), []
    while not simulation.coordinator.stage.over:
        simulation.run(until=simulation.time + 10)
        worst += [state.worst_drain for state in simulation.coordinator.states.values()]
    assert_all_delivered(simulation.record(), field(sensors=25))
    assert max(worst) == pytest.approx(1, abs=0.01)


def test_a_muv_that_arms_late_is_waited_for_without_a_replan():
    record = finished(mission(field(sensors=15), Faults(late_start=(("muv1", 60),))))
    assert (record.outcome, record.replans) == ("completed", ()) and record.swaps
