"""A pilot or a failsafe wins at once, and only the operator hands the vehicle back."""

import math

import pytest

from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.protocol.status import GlobalPosition
from musm_planner.backends.mavlink.protocol.wire import FrameCodec, mavlink
from musm_planner.formats.geodesy import to_degrees
from musm_planner.mission.vehicle import Action
from support.mavlink import KINDS, ORIGIN, Bench

pytestmark = pytest.mark.parametrize("kind", KINDS)


def assert_quiet(bench):
    bench.cable.sent.clear()
    for action, target in ((Action.FLY, (0, 300)), (Action.LAND, (300, 300)), (Action.STAY, (0, 0))):
        bench.give(action, target)
        bench.wait(3)
    assert not bench.cable.orders
    assert not bench.cable.setpoints[10:]  # They go on for the second until a heartbeat shows the change.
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
    bench = Bench(kind).cruise()
    bench.until(lambda: 0.4 < bench.firmware.uptime % 1 < 0.6)
    bench.firmware.enter(bench.firmware.PILOT_MODE)
    assert_quiet(bench)
    assert {"px4": "Position", "ardupilot": "LOITER"}[kind] in bench.telemetry.problem


def test_a_failsafe_landing_is_left_alone_and_explained(kind):
    bench = Bench(kind).cruise()
    bench.firmware.say("Battery failsafe")
    bench.firmware.enter(bench.firmware.LAND)
    assert_quiet(bench)
    assert bench.telemetry.problem.endswith({"px4": "changed to Land", "ardupilot": '"Battery failsafe"'}[kind])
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
    bench = Bench(kind).cruise()
    elsewhere = GlobalPosition(*to_degrees(ORIGIN, 0, 80), 1270)
    go_to = MavCommand("go-to", mavlink.MAV_CMD_DO_REPOSITION, (-1, 1, 0, math.nan), elsewhere)
    bench.unit.receive(FrameCodec(255, 190).encode(go_to.message(1)))
    bench.wait(1)
    assert_quiet(bench)
    bench.wait(60)
    assert math.dist(bench.body.position, (0, 80)) < 1


@pytest.mark.parametrize("restart", [False, True])
def test_a_radio_control_that_comes_on_during_a_swap_is_no_pilot(kind, restart):
    bench = Bench(kind).start()
    bench.do(Action.LAND, (30, 0))
    if restart:
        bench.unit.power_off(5)
    bench.wait(20)
    bench.firmware.has_radio = True
    bench.firmware.enter(bench.firmware.PILOT_MODE)
    bench.wait(5)
    assert not bench.do(Action.LAND, (60, 0)).overridden
    bench.wait(5)
    bench.firmware.enter(bench.firmware.PILOT_MODE)
    bench.wait(0.3)
    assert_quiet(bench)


def test_switching_back_is_not_enough_but_the_operators_word_is(kind):
    bench = Bench(kind).cruise()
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
        bench = Bench(kind).cruise()
        bench.firmware.enter(getattr(bench.firmware, mode))
        bench.restart_companion()
        assert_quiet(bench)


def test_release_is_obeyed_whatever_the_mode(kind):
    bench = Bench(kind).cruise()
    bench.restart_companion()
    bench.give(Action.RELEASE)
    bench.tick()
    assert_quiet(bench)


def test_a_failsafe_that_keeps_the_mode_silences_us_only_where_it_is_flying(kind):
    """PX4 holds in Hold before a failsafe acts. ArduPilot raises the same flag for a mere warning."""
    bench = Bench(kind).cruise()
    bench.firmware.failsafe = True
    bench.cable.sent.clear()
    bench.give(Action.LAND)
    bench.wait(10)
    assert bool(bench.cable.orders) == (kind == "ardupilot")
    bench.firmware.failsafe = False
    assert not bench.finish().overridden
