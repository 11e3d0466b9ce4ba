"""A pilot or a failsafe wins at once, and only the operator hands the vehicle back."""

import math

import pytest

from musm_planner.backends.mavlink.standin.firmware import Target
from musm_planner.mission.vehicle import Action
from musm_planner.model.geometry import Point
from support.mavlink import KINDS, Bench

pytestmark = pytest.mark.parametrize("kind", KINDS)


def cruising(kind, **rehearsal):
    bench = Bench(kind, **rehearsal).start()
    bench.give(Action.FLY, (600, 0))
    bench.until(lambda: bench.body.position.x > 100)
    return bench


def assert_quiet(bench):
    bench.cable.sent.clear()
    mode = bench.firmware.mode
    for action, target in ((Action.FLY, (0, 300)), (Action.LAND, (300, 300)), (Action.STAY, (0, 0))):
        bench.give(action, target)
        bench.wait(3)
    assert not bench.cable.orders
    assert bench.firmware.mode == mode
    assert bench.telemetry.overridden


def test_a_pilot_wins_at_every_stage_of_a_sortie(kind):
    for moment in range(3, 56, 3):
        bench = Bench(kind, packet_loss=0.2, seed=moment).start()
        bench.give(Action.LAND, (100, 0))
        bench.wait(moment)
        # For a quarter of a second the last heartbeat is still acted on, and a command could undo the switch.
        for _ in range(4):
            bench.firmware.enter(bench.firmware.PILOT_MODE)
            bench.tick()
        assert bench.firmware.mode == bench.firmware.PILOT_MODE
        assert_quiet(bench)


def test_a_new_goal_does_not_undo_a_switch_that_no_heartbeat_has_shown_yet(kind):
    bench = cruising(kind)
    bench.until(lambda: 0.4 < bench.firmware.uptime % 1 < 0.6)
    bench.firmware.enter(bench.firmware.PILOT_MODE)
    assert_quiet(bench)
    assert {"px4": "Position", "ardupilot": "LOITER"}[kind] in bench.telemetry.problem


def test_a_failsafe_landing_is_left_alone_and_explained(kind):
    bench = cruising(kind)
    bench.firmware.say("Battery failsafe")
    bench.firmware.enter(bench.firmware.LAND)
    assert_quiet(bench)
    assert bench.telemetry.problem.endswith('"Battery failsafe"')
    bench.give(Action.FLY, (0, 0))
    bench.wait(60)
    assert bench.body.landed and not bench.cable.orders


def test_a_pilot_may_stop_our_landing(kind):
    bench = Bench(kind).start()
    bench.give(Action.LAND, (30, 0))
    bench.until(lambda: bench.body.climb < 0 and bench.height < 12)
    bench.firmware.enter(bench.firmware.HOLD if kind == "px4" else bench.firmware.GUIDED)
    bench.wait(1.5)
    assert_quiet(bench)


def test_a_switch_on_the_ground_keeps_it_on_the_ground(kind):
    bench = Bench(kind).start()
    bench.do(Action.LAND, (30, 0))
    bench.wait(5)
    bench.firmware.enter(bench.firmware.PILOT_MODE)
    bench.wait(0.3)
    assert_quiet(bench)


def test_a_ground_stations_go_to_is_not_fought(kind):
    bench = cruising(kind)
    bench.firmware.target = Target(Point(0, 80), 1270)
    bench.wait(1)
    assert_quiet(bench)


def test_switching_back_is_not_enough_but_the_operators_word_is(kind):
    bench = cruising(kind)
    ours = bench.firmware.mode
    bench.firmware.enter(bench.firmware.PILOT_MODE)
    bench.wait(2)
    bench.firmware.enter(ours)
    assert_quiet(bench)
    bench.firmware.enter(bench.firmware.PILOT_MODE)
    bench.wait(2)
    assert not bench.do(Action.RECLAIM).overridden
    bench.do(Action.LAND, (200, 0))
    assert math.dist(bench.body.position, (200, 0)) < 1


def test_a_restarted_companion_does_not_take_it_back(kind):
    for mode in ("PILOT_MODE", "LAND"):
        bench = cruising(kind)
        bench.firmware.enter(getattr(bench.firmware, mode))
        bench.restart_companion()
        assert_quiet(bench)


def test_release_is_obeyed_whatever_the_mode(kind):
    bench = cruising(kind)
    bench.restart_companion()
    bench.give(Action.RELEASE)
    bench.tick()
    assert_quiet(bench)


def test_a_failsafe_that_keeps_the_mode_silences_us_only_where_it_is_flying(kind):
    """PX4 holds in Hold before a failsafe acts. ArduPilot raises the same flag for a mere warning."""
    bench = cruising(kind)
    bench.firmware.failsafe = True
    bench.cable.sent.clear()
    bench.give(Action.FLY, (100, 100))
    bench.wait(4)
    assert bool(bench.cable.orders) == (kind == "ardupilot")
    bench.firmware.failsafe = False
    assert not bench.finish().overridden
