"""What an operator can ask of a mission."""

from dataclasses import replace

import pytest

from musm_planner.mission.faults import Faults
from musm_planner.mission.messages import Phase, Stage
from musm_planner.mission.vehicle import Action
from support.missions import (
    QUICK,
    ROAD,
    assert_all_delivered,
    field,
    finished,
    mission,
    run_until,
    state_of,
    with_autopilot,
)


def flying(until=30, **settings):
    simulation = mission(**settings)
    simulation.run(until=until)
    return simulation, simulation.coordinator


def answer(simulation, ticket):
    run_until(simulation, lambda: simulation.coordinator.reply(ticket))
    return simulation.coordinator.reply(ticket)


def test_nothing_moves_before_the_start_which_a_failed_check_holds_up():
    simulation = mission(autostart=False)
    autopilot, coordinator = with_autopilot(simulation, "uav2"), simulation.coordinator
    assert coordinator.start(0).message == "there is no plan yet"
    autopilot.extra = {"ready": False, "problem": "PreArm: no GPS fix"}
    simulation.run(until=30)
    refusal = coordinator.start(30)
    assert (refusal.ok, refusal.message) == (False, "uav2 is not ready: PreArm: no GPS fix")
    assert coordinator.status(30).problems == (refusal.message,) and set(autopilot.actions) == {Action.STAY}
    assert not coordinator.pause(30).ok and not coordinator.resume(30).ok
    autopilot.extra = {}
    simulation.run(until=31)
    assert coordinator.start(31).ok and not coordinator.start(31).ok
    record = finished(simulation)
    assert record.metrics.makespan == pytest.approx(record.plan.metrics.makespan, abs=0.01)


def test_an_empty_request_twice_in_a_row_is_answered_and_listed():
    simulation, coordinator = flying()
    tickets = [coordinator.replan(30), coordinator.replan(30)]
    assert all(answer(simulation, ticket).ok for ticket in tickets)
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert [replan.reason for replan in record.replans] == ["the operator asked"] * 2
    assert coordinator.reply(tickets[1]).message.startswith("nothing changed")
    assert not coordinator.reply(coordinator.replan(simulation.time)).ok


@pytest.mark.parametrize("time_limit", [0, 8])
def test_a_named_method_is_used_and_the_answer_says_what_changed(time_limit):
    simulation, coordinator = flying(options=replace(QUICK["greedy"], iterations=20))
    reply = answer(simulation, coordinator.replan(30, "hybrid", time_limit))
    assert reply.ok and "reassigned" in reply.message
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert record.metrics.average_aoi < 0.9 * record.plan.metrics.average_aoi
    assert record.metrics.average_aoi == pytest.approx(record.replans[-1].plan.metrics.average_aoi, rel=0.02)


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"method": "magic"}, "must be one of hybrid"),
        ({"time_limit": -1}, "must be above 0"),
        ({"time_limit": float("nan")}, "finite"),
        ({"retire": ["uav9"]}, "no vehicle named 'uav9'"),
        ({"retire": ["uav1", "uav2"]}, "every UAV"),
    ],
)
def test_a_bad_request_is_refused_at_once(request_, words):
    _, coordinator = flying(until=1)
    reply = coordinator.reply(coordinator.replan(1, **request_))
    assert not reply.ok and words in reply.message
    assert coordinator.snapshot(1).retired == []


@pytest.mark.parametrize("time", [0, 30, 70])
def test_a_retired_uav_brings_home_what_it_has_and_takes_no_more(time):
    simulation, coordinator = flying(until=time, autostart=bool(time))
    ticket = coordinator.replan(time, retire=["uav2"])
    assert answer(simulation, ticket).ok
    coordinator.start(simulation.time)
    record = finished(simulation)
    assert_all_delivered(record, field())
    own = [item for item in record.deliveries if item.uav == "uav2"]
    assert bool(own) == bool(time) and all(item.taken < time + 1 for item in own)
    assert not time or "reassigned" in coordinator.reply(ticket).message
    assert [replan.reason for replan in record.replans] == ["the operator retired uav2"]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_retired_uav_takes_no_more_even_if_the_others_have_no_room(seed):
    scenario = field(sensors=16, uavs=3, seed=seed, muv={"spare_batteries": 0})
    simulation, coordinator = flying(15, scenario=scenario, options=replace(QUICK["greedy"], allow_partial=True))
    assert answer(simulation, coordinator.replan(15, retire=["uav2"])).ok
    record = finished(simulation)
    assert not [item for item in record.deliveries if item.uav == "uav2" and item.taken > 16]
    assert (record.outcome, record.stranded) == ("partial", ()) and len({*record.delivered, *record.why_missed}) == 16


@pytest.mark.parametrize("paused", [False, True])
def test_a_retirement_is_one_entry_even_if_a_search_betters_the_repair(paused):
    simulation, coordinator = flying(scenario=field(uavs=3), options=replace(QUICK["greedy"], iterations=20))
    if paused:
        coordinator.pause(30)
    reply = answer(simulation, coordinator.replan(30, "hybrid", retire=["uav2"]))
    assert [(entry.reason, entry.changes, entry.plan) for entry in simulation.record().replans] == [
        ("the operator retired uav2", reply.message, coordinator.plan)
    ]
    assert paused or "; then " in reply.message
    coordinator.resume(simulation.time)
    assert_all_delivered(finished(simulation), field())


def test_a_uav_that_fails_its_checks_can_be_retired_and_the_rest_fly_as_planned():
    simulation = mission(autostart=False)
    with_autopilot(simulation, "uav2").extra = {"ready": False, "problem": "PreArm: no GPS fix"}
    simulation.run(until=5)
    assert answer(simulation, simulation.coordinator.replan(5, retire=["uav2"])).ok
    assert simulation.coordinator.start(simulation.time).ok
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert len(record.replans) == 1
    assert record.metrics.makespan == pytest.approx(record.plan.metrics.makespan, abs=0.01)


def test_a_retired_muv_goes_home_and_the_other_serves():
    scenario = field(muvs=2, uavs=3)
    simulation, coordinator = flying(scenario=scenario)
    coordinator.replan(30, retire=["muv1"])
    record = finished(simulation)
    assert_all_delivered(record, scenario)
    assert {swap.muv for swap in record.swaps} == {"muv2"} and simulation.world.muvs["muv1"].position == (0, 0)


def test_a_pause_holds_everyone_and_still_guards_energy():
    simulation, coordinator = flying()
    assert coordinator.pause(30).ok
    simulation.run(until=31)
    held = {name: state_of(simulation, name).position for name in simulation.onboard}
    simulation.run(until=45)
    assert held == {name: state_of(simulation, name).position for name in simulation.onboard}
    simulation.run(until=400)
    assert all(uav.telemetry(400).landed and uav.energy > 0 for uav in simulation.world.uavs.values())
    assert coordinator.stage is Stage.PAUSED and coordinator.resume(400).ok
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert record.replans[0].reason == "uav1 and uav2 diverted"


@pytest.mark.parametrize("time", [20, 75])
def test_an_abort_brings_home_the_data_aboard(time):
    simulation, coordinator = flying(until=time)
    aboard = {reading.sensor for name in ("uav1", "uav2") for reading in state_of(simulation, name).aboard}
    assert coordinator.abort(time).ok and not coordinator.resume(time).ok
    record = finished(simulation)
    assert (record.outcome, record.stranded) == ("aborted", ())
    assert aboard <= set(record.delivered) and len(record.delivered) <= len(aboard) + 2
    assert set(record.why_missed.values()) == {"the mission was aborted"}
    assert all(body.position == (0, 0) for body in (*simulation.world.uavs.values(), *simulation.world.muvs.values()))


def test_an_abort_before_the_start_moves_nothing():
    simulation, coordinator = flying(until=5, autostart=False)
    assert coordinator.abort(5).ok
    simulation.run()
    assert simulation.record().outcome == "aborted"
    assert all(state_of(simulation, name).phase is Phase.IDLE for name in simulation.onboard)


def test_a_pilot_wins_at_once_even_across_a_restart_until_the_operator_hands_back():
    simulation = mission()
    autopilot, coordinator = with_autopilot(simulation, "uav2"), simulation.coordinator
    simulation.run(until=20)
    assert not coordinator.hand_back(20, "uav2").ok and not coordinator.hand_back(20, "nobody").ok
    autopilot.extra, autopilot.actions = {"overridden": True}, []
    simulation.run(until=25)
    assert "pilot" in simulation.record().replans[0].reason
    autopilot.extra = {}
    simulation.restart("uav2", autopilot)
    simulation.run(until=35)
    assert set(autopilot.actions) == {Action.RELEASE}
    assert coordinator.hand_back(35, "uav2").ok
    record = finished(simulation)
    assert_all_delivered(record, field())
    assert any(item.uav == "uav2" and item.taken > 35 for item in record.deliveries)


def test_a_search_gives_way_to_a_repair_and_its_request_is_answered_afterwards():
    simulation, coordinator = flying()
    ticket = coordinator.replan(30, "hybrid", time_limit=60)
    simulation.run(until=30.5)
    assert coordinator.set_road(30.5, ROAD[:4]).ok
    simulation.run(until=31)
    assert coordinator.reply(ticket) is None and "a new road" in simulation.record().replans[0].reason
    assert answer(simulation, ticket).ok
    assert_all_delivered(finished(simulation), field())


def test_a_request_made_during_a_fault_is_still_answered():
    simulation, coordinator = flying(until=54, faults=Faults(lose=(("uav2", 45),)))
    assert answer(simulation, coordinator.replan(54, time_limit=3)).ok
    assert_all_delivered(finished(simulation), field())
