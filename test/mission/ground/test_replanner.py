"""Which job is handed out when, and what becomes of its result. The test plays the driver."""

from dataclasses import replace

import pytest

from musm_planner.mission.ground.jobs import Result
from musm_planner.mission.ground.reasons import Cause
from musm_planner.mission.messages import Phase
from support.missions import ROAD, field, mission


@pytest.fixture
def coordinator():
    """Two seconds into a calm mission."""
    simulation = mission(field(sensors=10))
    simulation.run(until=2)
    return simulation.coordinator


def run_next(coordinator, now):
    job = coordinator.take_job(now)
    coordinator.finish(now, job.run())
    return job


def hear_everyone(coordinator, now):
    for state in list(coordinator.states.values()):
        coordinator.hear(now, replace(state, time=now))


def wait(coordinator, start, end):
    for second in range(start + 1, end + 1):
        hear_everyone(coordinator, second)


def test_a_need_gets_a_repair_then_one_search_and_then_peace(coordinator):
    assert coordinator.take_job(2) is None
    coordinator.set_road(2, ROAD[:4])
    assert [run_next(coordinator, 2).search for _ in range(2)] == [False, True]
    assert coordinator.take_job(2) is None and coordinator.snapshot(2).owed == []
    assert coordinator.record(2).replans[0].reason == "a new road, 1354 m long"


def test_a_repair_for_a_field_that_has_changed_again_settles_nothing(coordinator):
    coordinator.set_road(2, ROAD[:4])
    job = coordinator.take_job(2)
    coordinator.set_road(2, ROAD[:3])
    coordinator.finish(2, job.run())
    assert [reason.cause for reason in coordinator.snapshot(2).owed] == [Cause.NEW_ROAD] * 2
    assert run_next(coordinator, 2).scenario.road.points == tuple(ROAD[:3]) and not coordinator.snapshot(2).owed


def test_a_request_that_gave_way_to_a_repair_is_tried_again_briefly(coordinator):
    ticket = coordinator.replan(2, time_limit=60)
    search = coordinator.take_job(2)
    coordinator.set_road(2, ROAD[:4])
    assert search.options.time_limit == 60 and search.cancel.is_set()
    coordinator.finish(2, search.run())
    assert not run_next(coordinator, 2).search and coordinator.reply(ticket) is None
    assert run_next(coordinator, 2).options.time_limit == 1 and coordinator.reply(ticket).ok


@pytest.mark.parametrize("asked", [True, False])
def test_a_late_search_is_never_flown_as_it_is_but_repaired(coordinator, asked):
    if asked:
        ticket = coordinator.replan(2)
    else:
        coordinator.set_road(2, ROAD[:4])
        run_next(coordinator, 2)
    search, in_force = coordinator.take_job(2), coordinator.plan
    found = replace(search, insist=True).run()
    wait(coordinator, 2, 8)
    coordinator.finish(8, found)
    assert search.search and coordinator.plan is in_force
    repair = run_next(coordinator, 8)
    assert not repair.search and repair.late_plan is found.plan and repair.forecast.fleet.time > 8
    assert coordinator.take_job(8) is None and (not asked or coordinator.reply(ticket).ok)


def test_a_late_search_that_found_nothing_better_is_the_end_of_it(coordinator):
    ticket = coordinator.replan(2)
    coordinator.take_job(2)
    wait(coordinator, 2, 8)
    coordinator.finish(8, Result(coordinator.plan, kept=True))
    assert coordinator.reply(ticket).message.startswith("nothing changed") and coordinator.take_job(8) is None


def test_a_failed_repair_is_tried_again_after_five_seconds(coordinator):
    coordinator.set_road(2, ROAD[:4])
    coordinator.take_job(2)
    coordinator.finish(2, Result(None, error="no luck"))
    wait(coordinator, 2, 6)
    assert coordinator.take_job(6) is None and "no luck" in coordinator.status(6).message
    assert not coordinator.take_job(7).search


def test_a_failed_search_holds_up_no_repair(coordinator):
    ticket = coordinator.replan(2)
    coordinator.take_job(2)
    coordinator.finish(2, Result(None, error="no luck"))
    coordinator.set_road(2, ROAD[:4])
    assert not coordinator.reply(ticket).ok and not coordinator.take_job(2).search


def test_in_a_pause_a_need_waits_unless_the_operator_asks(coordinator):
    coordinator.pause(2)
    coordinator.set_road(2, ROAD[:4])
    assert coordinator.take_job(2) is None
    ticket = coordinator.replan(2)
    assert not run_next(coordinator, 2).search and coordinator.reply(ticket).ok and not coordinator.snapshot(2).owed


def test_a_swap_that_comes_out_of_turn_calls_for_a_repair():
    """A UAV may begin to land on the MUV just as a plan goes out that serves another first."""
    simulation = mission(field())
    simulation.run(until=5)
    coordinator = simulation.coordinator
    first, *later = coordinator.snapshot(5).bookings
    name = next(booking.uav for booking in later if booking.uav != first.uav)
    coordinator.hear(5, replace(coordinator.states[name], phase=Phase.SWAPPING, partner="muv1", landed=True))
    coordinator.step(6.1)
    assert [str(reason) for reason in coordinator.snapshot(6.1).owed] == [f"{name} swapped out of turn"]
