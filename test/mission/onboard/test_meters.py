"""What a UAV learns of its own consumption, and a MUV of its own speed."""

import math
import random

import pytest

from musm_planner.mission.onboard.meters import DrainMeter, PaceMeter
from musm_planner.mission.vehicle import Telemetry
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario

BATTERY, WATTS = 10_000, 66.45
"""The default UAV at its 20 m/s: a battery lasts 150 s, so 15 s are a tenth of it."""


def cruise(seconds, drain=lambda _: 1.0, gauge=lambda _, joules: joules, meter=None, period=0.5):
    """The meter's average and worst after each sample. The battery has no bottom, so that a flight can be long."""
    meter, joules, figures = meter or DrainMeter(Scenario([])), BATTERY, []
    meter.add(Telemetry(-1, Point(0, 0), energy=BATTERY))
    for time in (step * period for step in range(round(seconds / period) + 1)):
        meter.add(Telemetry(time, Point(20 * time, 0), 50, (20, 0, 0), gauge(time, joules), landed=False))
        figures.append((meter.average, meter.worst))
        joules -= drain(time) * WATTS * period
    return figures


def assert_always_near(figures, drain, error):
    learnt = [figure for pair in figures for figure in pair if figure]
    assert learnt and drain - error <= min(learnt) and max(learnt) <= drain + error


@pytest.mark.parametrize("drain", [0.7, 1.0, 1.03, 1.6, 1.8, 3.0])
def test_a_steady_drain_is_known_after_sixteen_seconds(drain):
    assert cruise(16.5, lambda _: drain)[-1] == pytest.approx((drain, drain), rel=1e-3)


@pytest.mark.parametrize("drain", [1.6, 1.8])
def test_a_dangerous_drain_is_known_before_a_seventh_of_the_battery_is_gone(drain):
    assert cruise(BATTERY / 7 / WATTS / drain, lambda _: drain, period=0.1)[-1][1] == pytest.approx(drain, rel=1e-3)


@pytest.mark.parametrize("share", [0.02, 0.1, 0.4, -0.1])
@pytest.mark.parametrize("drain", [1.0, 1.7])
def test_a_step_in_the_gauge_is_not_consumption_whenever_it_comes(share, drain):
    for at in range(1, 34):
        figures = cruise(50, lambda _: drain, lambda time, joules, at=at: joules - share * BATTERY * (time >= at))
        assert_always_near(figures, drain, 0.002)


@pytest.mark.parametrize("at", [0, 7, 13, 16])
def test_nor_is_a_sag_that_comes_over_seconds_and_goes_again(at):
    def sagging(time, joules):
        return joules - 800 * (min(1, max(0, time - at) / 2.5) - min(1, max(0, time - at - 30) / 2.5))

    assert_always_near(cruise(80, gauge=sagging), 1.0, 0.05)


@pytest.mark.parametrize("tick", [100, 500])
@pytest.mark.parametrize("drain", [1.0, 1.1, 1.7])
def test_a_gauge_that_moves_only_in_ticks_is_still_read(tick, drain):
    figures = cruise(100, lambda _: drain, lambda _, joules: tick * math.ceil(joules / tick))
    assert_always_near(figures, drain, 0.06 * drain)


def test_a_noisy_gauge_gives_the_true_average():
    chance = random.Random(1)
    average, worst = cruise(200, lambda _: 1.2, lambda _, joules: joules + chance.gauss(0, 20))[-1]
    assert average == pytest.approx(1.2, abs=0.03) and worst < 1.35


def test_a_headwind_sets_the_worst_and_a_tailwind_does_not_clear_it():
    figures = cruise(120, lambda time: 1.55 if 40 <= time < 80 else 0.7)
    assert figures[2 * 66][1] == pytest.approx(1.55, rel=1e-3) == figures[-1][1]
    assert figures[-1][0] == pytest.approx((1.55 + 2 * 0.7) / 3, abs=0.12)


def test_a_bad_spell_is_forgotten_after_a_sortie_and_a_half():
    figures = cruise(255, lambda time: 2.0 if time < 30 else 1.0)
    assert figures[2 * 150][1] == pytest.approx(2, rel=1e-3) and figures[-1] == pytest.approx((1, 1), rel=1e-3)


def test_the_saved_worst_outlasts_a_restart_but_not_a_sortie_that_belies_it():
    figures = cruise(110, meter=DrainMeter(Scenario([]), 1.0, 31.0))
    assert figures[0] == (1, 31) and figures[2 * 60][1] == 31 and figures[-1] == pytest.approx((1, 1), rel=1e-3)


def drive(seconds, speed, armed=lambda _: True):
    """The pace after each quarter of a second, where the model says 10 m/s."""
    meter, paces = PaceMeter(Scenario([])), []
    for time in (quarter / 4 for quarter in range(4 * seconds)):
        meter.add(Telemetry(time, Point(0, 0), velocity=(speed(time), 0, 0), armed=armed(time)), driving=True)
        paces.append(meter.pace)
    return paces


@pytest.mark.parametrize("acceleration", [0.5, 1, 3])
def test_a_drive_too_short_for_full_speed_says_nothing(acceleration):
    for seconds in range(2, 12):
        assert drive(seconds, lambda t, end=seconds: min(10, acceleration * t, acceleration * (end - t)))[-1] == 1


def test_a_slow_cruise_is_measured():
    assert drive(8, lambda time: min(4, 3 * time))[-1] == pytest.approx(0.4)


@pytest.mark.parametrize("wait", [12, 600])
def test_waiting_to_arm_is_not_slowness_however_long_it_takes(wait):
    assert set(drive(wait + 20, lambda time: 10 * (time > wait + 3), armed=lambda time: time > wait)) == {1}


@pytest.mark.parametrize(("speed", "seconds"), [(0, 8), (3, 5), (40, 1)])
def test_a_short_stop_a_slow_patch_or_a_wild_reading_changes_nothing(speed, seconds):
    assert set(drive(50, lambda time: speed if 20 <= time < 20 + seconds else 10)) == {1}


def test_a_muv_that_is_stuck_is_slow_until_it_is_free():
    paces = drive(70, lambda time: 0 if 20 <= time < 60 else 10)
    assert (paces[4 * 40], paces[-1]) == (0.02, 1)
