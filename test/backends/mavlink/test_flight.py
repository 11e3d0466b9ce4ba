"""Take-off, setpoints, landing and re-arming, judged by where the stand-in's body really goes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from musm_planner.backends.mavlink.failsafes import envelope_of
from musm_planner.mission.fly_by import FlyBy
from musm_planner.mission.vehicle import Action
from musm_planner.model.flight.passes import Pass
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import with_settings
from musm_planner.model.site.terrain import Terrain
from support.mavlink import ELEVATION, FIELD, KINDS, SETTINGS, STEP, Bench

pytestmark = pytest.mark.parametrize("kind", KINDS)


@pytest.mark.parametrize(("loss", "seed"), [(0, 0), (0.2, 1), (0.2, 2), (0.5, 3)])
def test_a_sortie_climbs_first_holds_its_speed_and_lands_on_the_spot(kind, loss, seed):
    bench = Bench(kind, packet_loss=loss, seed=seed).start()
    bench.do(Action.FLY, (300, 0), (300, 100))
    assert math.dist(bench.body.position, (300, 100)) < 1
    assert min(math.dist(place, (300, 0)) for place, _, _ in bench.track) < 1
    assert all(abs(height - 20) < 1.1 for place, height, _ in bench.track if math.hypot(*place) > 0.5)
    assert max(speed for _, _, speed in bench.track) == pytest.approx(12, abs=0.1)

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
def test_heights_stay_above_the_base_after_a_landing_uphill(kind, restart):
    bench = Bench(kind, slope=0.04).start()
    bench.do(Action.LAND, (200, 0))
    assert bench.height == pytest.approx(8, abs=0.1)
    if restart:
        bench.unit.power_off(20)
        bench.restart_companion()
    bench.track.clear()
    telemetry = bench.do(Action.FLY, (200, 200))
    assert max(height for _, height, _ in bench.track) == pytest.approx(20, abs=0.1)
    assert max(speed for _, _, speed in bench.track) == pytest.approx(12, abs=0.1)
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


def test_a_leg_takes_the_models_time_and_no_command(kind):
    bench = Bench(kind).start()
    bench.do(Action.FLY, (50, 0))
    bench.cable.sent.clear()
    set_off = bench.now
    bench.do(Action.FLY, (290, 0))
    assert bench.now - set_off == pytest.approx(240 / 12 + 12 / 2.5, abs=0.4)
    assert not bench.cable.orders


@pytest.mark.parametrize("loss", [0, 0.2])
def test_it_keeps_within_a_metre_of_a_trajectory(kind, loss):
    bench = Bench(kind, scenario=with_settings(FIELD, {"uav.fly_through": True}), packet_loss=loss).start()
    telemetry = bench.do(Action.FLY, (0, 10))
    passes = [Pass(Point(150, 0), (8, 8)), Pass(Point(220, 120), (8, 8)), Pass(Point(400, 130))]
    fly_by = FlyBy.from_here(travel_of(bench.scenario, "uav1"), telemetry, passes)
    bench.give(Action.FLY, (400, 130))
    bench.goal = replace(bench.goal, corners=fly_by.corners, start_time=fly_by.start)
    bench.track.clear()
    assert bench.finish().follows_trajectories
    course = fly_by.flight.curve.course
    assert len(bench.track) * STEP == pytest.approx(course.duration, abs=0.5)
    for step, (place, height, _) in enumerate(bench.track, 1):
        assert math.dist((*place, height), course.at(step * STEP)[0]) < 1
    assert min(speed for place, _, speed in bench.track if 50 < place.x < 350) > 6


def hillside():
    """The ground rises 1 in 5 eastwards, in an elevation model whose sea level is 47 m off the autopilot's."""
    heights = np.tile(ELEVATION - 47 + 0.2 * np.arange(-200, 601, 20), (41, 1))
    return replace(FIELD, terrain=Terrain(heights, Point(-200, -400), 20))


def test_it_follows_the_ground_from_wherever_it_starts(kind):
    bench = Bench(kind, scenario=hillside(), spacing=50).start()
    assert bench.body.altitude == pytest.approx(ELEVATION - 10)
    assert bench.goal.datum == pytest.approx(ELEVATION, abs=0.05)
    bench.do(Action.FLY, (300, 0))
    above = [height - 0.2 * place.x for place, height, _ in bench.track if place.x > -49]
    assert min(above) > 19 and max(above) < 21
    assert bench.telemetry.height == pytest.approx(80, abs=0.5)


@pytest.mark.parametrize("restart", [False, True])
def test_home_is_under_a_landing_on_a_hill_and_back_on_the_pad_in_flight(kind, restart):
    bench = Bench(kind, scenario=hillside()).start()
    bench.give(Action.LAND, (200, 0))
    bench.until(lambda: bench.body.position.x > 199 and bench.height < 40 + 12)
    assert bench.firmware.home.altitude == pytest.approx(ELEVATION + 40, abs=0.1)
    bench.finish()
    if restart:
        bench.unit.power_off(10)
    bench.do(Action.FLY, (200, 100))
    home = bench.firmware.home
    assert (*home.point, home.altitude) == pytest.approx((0, 0, ELEVATION), abs=0.05)
    assert bench.height == pytest.approx(60, abs=0.5)


def test_when_the_companion_dies_it_stops_and_then_lands_by_its_own_failsafe(kind):
    bench = Bench(kind, scenario=with_settings(FIELD, {"uav.reserve": 4000})).cruise()
    died_at = bench.body.position.x
    for _ in range(100):
        bench.unit.step(STEP)
    assert abs(bench.body.velocity) < 0.1 and bench.height == pytest.approx(20, abs=0.1)
    assert bench.body.position.x - died_at < 12 * 1.4 + 12**2 / (2 * 2.5)
    while not bench.body.landed:
        bench.unit.step(STEP)
    assert bench.body.joules > 0


def test_a_companion_that_stalls_for_a_while_picks_the_flight_up(kind):
    bench = Bench(kind).cruise()
    for _ in range(25):
        bench.now += STEP
        bench.unit.step(STEP)
    assert not bench.finish().overridden
    assert math.dist(bench.body.position, (600, 0)) < 1
    assert max(speed for _, _, speed in bench.track) < 12.5


def test_a_simulator_that_runs_slow_is_followed_on_its_own_clock(kind):
    bench = Bench(kind, settings=replace(SETTINGS, sitl=True))
    bench.firmware.parameters.update(SIM_BATT_VOLTAGE=12.6, SIM_BAT_DRAIN=envelope_of(FIELD, "uav1").endurance)
    bench.start().give(Action.FLY, (300, 0))
    while bench.telemetry.completed != bench.goal.id:
        bench.now += STEP / 2
        bench.tick()
        assert not bench.telemetry.problem and abs(bench.body.velocity) < 13
    assert math.dist(bench.body.position, (300, 0)) < 1
