"""New plans keep a slack, the plan in force needs none, and the slack never costs a sensor."""

from dataclasses import replace

import pytest

from musm_planner import planning
from musm_planner.mission.faults import Faults
from musm_planner.mission.ground.jobs import FirstPlan
from musm_planner.mission.policy import Policy, for_flight
from musm_planner.model.check import check
from musm_planner.model.fleet import initial_state
from musm_planner.model.itinerary import itinerary_of
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.schedule.timeline import timeline
from support.missions import GREEDY, QUICK, REAL_FLIGHT, field, finished, mission

FLOWN = for_flight(field(sensors=20, battery=14_000, **REAL_FLIGHT), Policy())


def first_plan(scenario, slack, options=GREEDY):
    return FirstPlan(scenario=for_flight(scenario, Policy()), as_given=scenario, options=options, slack=slack).run()


def absorbs(scenario, state, plan, extra):
    state = replace(state, uavs=tuple(replace(uav, drain=uav.drain * (1 + extra)) for uav in state.uavs))
    return check(scenario, timeline(scenario, state, itinerary_of(plan)), state).legal


def out_and_back(metres):
    """66.45 W at 20 m/s on the way out, and the margin's 5.9 J/m back: 10000 J reach a little over 1070 m."""
    radio = replace(Scenario([]).radio, coverage_radius=0)
    return Scenario([Sensor("far", metres, 0, kb=1)], uav=Uav(count=1), muv=Muv(count=0), radio=radio)


@pytest.mark.parametrize("method", QUICK)
def test_a_first_plan_absorbs_its_slack(method):
    assert absorbs(FLOWN, initial_state(FLOWN), first_plan(FLOWN, 0.15, QUICK[method]).plan, 0.15)


def test_with_no_slack_it_is_the_planner_s_own_plan_which_does_not():
    plan = first_plan(FLOWN, 0).plan
    assert plan == planning.plan(FLOWN, GREEDY) and not absorbs(FLOWN, initial_state(FLOWN), plan, 0.15)


def test_the_energies_in_the_plan_are_those_expected():
    stops = first_plan(out_and_back(500), 0.2).plan.uavs[0].stops
    assert stops[-1].energy == pytest.approx(10_000 - 66.45 * 1000 / 20, abs=1)


def test_a_sensor_that_only_the_slack_puts_out_of_reach_is_served():
    scenario = for_flight(out_and_back(1070), Policy())
    result = first_plan(scenario, 0.04)
    assert (result.plan.skipped, result.out_of_reach) == ((), {})
    assert not absorbs(scenario, initial_state(scenario), result.plan, 0.01)


def test_so_is_one_for_which_the_slack_would_take_a_spare_that_is_not_there():
    needed = first_plan(FLOWN, 0).plan.swap_count
    scenario = replace(FLOWN, muv=Muv(spare_batteries=needed))
    assert first_plan(FLOWN, 0.5).plan.swap_count > needed
    result = first_plan(scenario, 0.5, replace(GREEDY, allow_partial=True))
    assert result.plan.skipped == () and result.plan.swap_count <= needed


def test_a_sensor_beyond_the_margin_is_named_and_the_rest_keep_the_slack():
    scenario = replace(field(sensors=20), sensors=(*field(sensors=20).sensors, Sensor("far", 1550, 500)))
    result, flown = first_plan(scenario, 0.1), for_flight(field(sensors=20), Policy())
    assert result.plan.skipped == ("far",) and "out of reach with the safety margin" in str(result.out_of_reach["far"])
    assert absorbs(flown, initial_state(flown), result.plan, 0.01)


def test_a_repair_keeps_the_slack_but_the_plan_in_force_is_not_replaced_for_lack_of_it():
    simulation = mission(field(sensors=20), energy_slack=0)
    simulation.run(until=2)
    coordinator = simulation.coordinator
    coordinator.replan(2)
    job = replace(coordinator.take_job(2), slack=0.15, search=False)
    state = replace(job.forecast.fleet, sensors=job.sensors)
    kept = job.run()
    assert kept.kept and not absorbs(job.scenario, state, kept.plan, 0.15)
    mended = replace(job, bookings=()).run()
    assert not mended.kept and absorbs(job.scenario, state, mended.plan, 0.15)


@pytest.mark.parametrize(("slack", "replans"), [(0, True), (Policy().energy_slack, False)])
def test_three_per_cent_of_extra_drain_changes_only_a_plan_with_no_slack(slack, replans):
    # 2173 m to the second sensor take 7220 J, and the margin there is 5430 J: one battery just does.
    sensors = [Sensor("east", 900, 0, kb=1), Sensor("north", 0, 900, kb=1)]
    scenario = replace(out_and_back(900), sensors=sensors, uav=Uav(count=1, battery=12_700))
    record = finished(mission(scenario, Faults(drain=1.03), energy_slack=slack))
    assert record.outcome == "completed" and bool(record.replans) is replans
