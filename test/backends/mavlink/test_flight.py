"""Take-off, go-to, speed, landing and re-arming, judged by where the stand-in's body really goes."""

import math

import pytest

from musm_planner.backends.mavlink.protocol.wire import FrameCodec, mavlink
from musm_planner.formats.geodesy import to_degrees
from musm_planner.mission.vehicle import Action
from support.mavlink import KINDS, ORIGIN, Bench

pytestmark = pytest.mark.parametrize("kind", KINDS)


@pytest.mark.parametrize(("loss", "seed"), [(0, 0), (0.2, 1), (0.2, 2), (0.5, 3)])
def test_a_sortie_climbs_first_holds_its_speed_and_lands_on_the_spot(kind, loss, seed):
    bench = Bench(kind, packet_loss=loss, seed=seed).start()
    bench.do(Action.FLY, (300, 0), (300, 100))
    assert math.dist(bench.body.position, (300, 100)) < 1
    assert min(math.dist(place, (300, 0)) for place, _, _ in bench.track) < 1
    assert all(abs(height - 20) < 1.1 for place, height, _ in bench.track if math.hypot(*place) > 0.5)
    assert max(speed for _, _, speed in bench.track) == pytest.approx(12)

    telemetry = bench.do(Action.LAND, (200, 50))
    assert math.dist(bench.body.position, (200, 50)) < 1
    assert bench.body.landed and not bench.firmware.armed
    assert telemetry.landed and not telemetry.armed and not telemetry.overridden
    assert math.dist(telemetry.position, bench.body.position) < 0.05


def test_reported_energy_follows_the_true_battery_within_one_percent(kind):
    bench = Bench(kind, packet_loss=0.2).start()
    bench.give(Action.LAND, (900, 0))
    errors = []
    bench.until(lambda: errors.append(bench.telemetry.energy - bench.body.joules) or bench.telemetry.completed == 2)
    assert bench.body.charge < 0.75
    assert max(map(abs, errors)) < 200


@pytest.mark.parametrize("restart", [False, True])
def test_heights_stay_above_the_base_when_home_moves_uphill(kind, restart):
    bench = Bench(kind, slope=0.04).start()
    bench.do(Action.LAND, (200, 0))
    assert bench.height == pytest.approx(8, abs=0.1)
    if restart:
        bench.unit.power_off(20)
        bench.restart_companion()
    bench.track.clear()
    telemetry = bench.do(Action.FLY, (200, 200))
    assert bench.firmware.home.altitude == pytest.approx(1248, abs=0.1)
    assert max(height for _, height, _ in bench.track) == pytest.approx(20, abs=0.1)
    assert max(speed for _, _, speed in bench.track) == pytest.approx(12)
    assert telemetry.height == pytest.approx(20, abs=0.1)


def test_it_does_not_take_off_from_ground_that_is_as_high_as_its_flight(kind):
    bench = Bench(kind, slope=0.09).start()
    bench.do(Action.LAND, (200, 0))
    bench.give(Action.FLY, (300, 0))
    assert "18 m above the base" in bench.wait(10).problem
    assert not bench.firmware.armed


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("charge", [1.0, 0.7])
def test_the_battery_after_a_swap_is_measured_not_assumed(kind, restart, charge):
    bench = Bench(kind).start()
    bench.do(Action.LAND, (2000, 0))
    assert bench.body.charge < 0.56
    bench.body.joules = charge * 20_000
    if restart:
        bench.unit.power_off(30)
    assert bench.do(Action.REFILL).energy == pytest.approx(charge * 20_000, abs=200)
    assert bench.do(Action.FLY, (1000, 0)).energy == pytest.approx(bench.body.joules, abs=300)


def test_a_restart_too_quick_to_be_a_silence_is_seen_in_the_uptime(kind):
    bench = Bench(kind).start()
    bench.do(Action.LAND, (50, 0))
    bench.unit.power_off(0.2)
    assert not bench.wait(3.5).ready
    assert not bench.do(Action.FLY, (100, 0)).overridden


def test_a_hover_brakes_to_a_stop_without_turning_back(kind):
    bench = Bench(kind).start()
    bench.give(Action.FLY, (500, 0))
    bench.until(lambda: bench.body.position.x > 100)
    bench.do(Action.FLY)
    stop = bench.body.position.x
    bench.wait(10)
    assert 120 < stop < 140  # 12 m/s takes 29 m to lose at 2.5 m/s²
    assert max(place.x for place, _, _ in bench.track) - bench.body.position.x < 5
    assert abs(bench.body.velocity) < 0.01


def test_a_landing_is_broken_off_when_the_deck_has_moved(kind):
    bench = Bench(kind).start()
    bench.give(Action.LAND, (60, 0))
    bench.until(lambda: bench.body.position.x > 59 and bench.height < 10)
    assert not bench.do(Action.LAND, (90, 0)).overridden
    assert math.dist(bench.body.position, (90, 0)) < 1


def test_a_landed_uav_stays_down_for_a_gps_wobble_but_hops_to_a_deck(kind):
    bench = Bench(kind).start()
    bench.do(Action.LAND, (1.5, 0))
    assert not bench.cable.orders
    bench.do(Action.LAND, (8, 0), height=3)
    assert math.dist(bench.body.position, (8, 0)) < 1
    assert max(height for _, height, _ in bench.track) == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("slope", [0.04, -0.04])
def test_a_hop_is_as_low_on_a_hill_as_at_the_base(kind, slope):
    bench = Bench(kind, slope=slope).start()
    bench.do(Action.LAND, (200, 10))
    bench.track.clear()
    bench.do(Action.LAND, (200, 0), height=3)
    assert max(height for _, height, _ in bench.track) == pytest.approx(200 * slope + 3, abs=0.1)
    assert math.dist(bench.body.position, (200, 0)) < 1


@pytest.mark.parametrize("height", [19, 8])
def test_a_companion_that_restarts_in_the_air_carries_on(kind, height):
    bench = Bench(kind).start()
    bench.give(Action.LAND, (150, 0))
    bench.until(lambda: bench.body.position.x > 100 and bench.height < height + 1.5)
    bench.restart_companion()
    assert not bench.finish().overridden
    assert math.dist(bench.body.position, (150, 0)) < 1


def test_a_lost_command_goes_again_with_a_higher_confirmation(kind):
    bench = Bench(kind).start()
    obey, bench.unit.receive = bench.unit.receive, lambda frame: None
    bench.give(Action.FLY, (50, 0))
    assert bench.wait(10).problem.startswith("no answer to ")
    assert [each.confirmation for each in bench.cable.orders[:4]] == [0, 1, 2, 3]
    bench.unit.receive = obey
    assert bench.finish().problem == ""


def test_a_refusal_to_arm_reaches_the_operator_in_the_autopilots_words(kind):
    bench = Bench(kind).start()
    bench.firmware.arming_fault = "Compass 1 not healthy, and a reason too long for one message"
    bench.give(Action.FLY, (50, 0))
    problem = bench.wait(5).problem
    assert problem.startswith("arming refused (" + {"px4": "TEMPORARILY_REJECTED", "ardupilot": "FAILED"}[kind])
    assert problem.endswith(f': {bench.firmware.arming_fault}"')
    bench.firmware.arming_fault = ""
    assert bench.finish().problem == ""


def test_a_go_to_that_the_geofence_drops_is_not_believed(kind):
    bench = Bench(kind).start()
    bench.firmware.fence_radius = 100
    bench.give(Action.FLY, (150, 0))
    telemetry = bench.wait(25)
    assert telemetry.completed != bench.goal.id
    assert (
        telemetry.problem
        == {
            "px4": 'go-to accepted but not carried out: "Reposition is outside geofence"',
            "ardupilot": "go-to refused (FAILED)",
        }[kind]
    )


def test_a_target_with_no_height_confirms_nothing(kind):
    bench = Bench(kind).start()
    bench.do(Action.FLY, (50, 0))
    lat, lon = (round(each * 1e7) for each in to_degrees(ORIGIN, 100, 0))
    heightless = mavlink.MAVLink_position_target_global_int_message(0, 0, 0, lat, lon, math.nan, *[0] * 8)
    bench.firmware.set_interval(heightless.get_msgId(), 0)
    bench.cable.extra = FrameCodec(1, 1).encode(heightless)
    bench.cable.sent.clear()
    bench.give(Action.FLY, (100, 0))
    bench.wait(0.4)
    assert bench.cable.orders[0].command == mavlink.MAV_CMD_DO_REPOSITION


def test_a_link_that_drops_in_flight_is_reported_and_then_picked_up(kind):
    bench = Bench(kind).start()
    bench.give(Action.LAND, (200, 0))
    bench.until(lambda: bench.body.position.x > 50)
    bench.unit.packet_loss = 1
    telemetry = bench.wait(30)
    assert (telemetry.ready, telemetry.landed, telemetry.problem) == (
        False,
        False,
        "no heartbeat from MAVLink system 1",
    )
    bench.unit.packet_loss = 0
    assert bench.finish().energy == pytest.approx(bench.body.joules, abs=200)
    assert not bench.telemetry.overridden


def test_a_speed_that_did_not_take_is_sent_again(kind):
    bench = Bench(kind).start()
    bench.give(Action.FLY, (900, 0))
    bench.until(lambda: bench.body.position.x > 100)
    bench.firmware.speed = 4
    bench.wait(15)
    assert abs(bench.body.velocity) == pytest.approx(12)


def test_a_calm_leg_takes_one_go_to_and_one_speed_change(kind):
    bench = Bench(kind).start()
    bench.do(Action.FLY, (50, 0))
    bench.cable.sent.clear()
    bench.do(Action.FLY, (100, 0))
    codes = [each.command for each in bench.cable.orders]
    assert codes == [mavlink.MAV_CMD_DO_REPOSITION, mavlink.MAV_CMD_DO_CHANGE_SPEED]
