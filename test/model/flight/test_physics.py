"""Power, radio and legs, against values worked out on paper or by numerical integration."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from musm_planner import PlanOptions, check, plan
from musm_planner.model.flight.course import Motion
from musm_planner.model.flight.drive import Drive, drive_of, drive_through
from musm_planner.model.flight.power import power
from musm_planner.model.flight.radio import upload_rate, upload_time
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Radio, Scenario, Sensor, Uav

IDEAL = Scenario([])
HERE = Point(0, 0)


def flight(drain=1.0, name="uav1", **settings):
    return travel_of(Scenario([], uav=Uav(**settings)), name, drain)


def test_the_rotor_formula_gives_the_published_powers():
    assert power(IDEAL, 0) == pytest.approx(56.29, abs=0.005)
    assert power(IDEAL, 20) == pytest.approx(66.45, abs=0.005)


@pytest.mark.parametrize(("speed", "watts"), [(0, 300), (2, 300), (4, 250), (6, 200), (8, 300), (10, 400), (12, 500)])
def test_a_power_table_is_flat_below_linear_within_and_continued_above(speed, watts):
    assert power(Scenario([], uav=Uav(power_table=((2, 300), (6, 200), (10, 400)))), speed) == watts


def test_a_falling_table_is_not_continued_downward():
    assert power(Scenario([], uav=Uav(power_table=((2, 227), (8, 213)))), 50) == 213


def test_an_upload_runs_at_the_shannon_rate_over_the_slant_distance():
    # At 50 m the signal is 1e-6 × 0.1 W / 2500 against 1e-14 W of noise.
    assert upload_rate(Radio(), 0, 50) == pytest.approx(5e6 * math.log2(4001))
    assert upload_time(Radio(), 150, 30, 40) == pytest.approx(1.2e6 / 59.83e6, rel=1e-3)


def test_an_ideal_leg_is_flown_at_full_speed_with_no_climb():
    assert flight().leg(HERE, Point(1000, 0), from_ground=True, to_ground=True) == pytest.approx(
        (50, 50 * 66.45), rel=1e-4
    )


@pytest.mark.parametrize(("distance", "seconds"), [(0, 0), (50, 10), (200, 20), (1000, 60)])
def test_a_leg_accelerates_cruises_if_there_is_room_and_brakes(distance, seconds):
    assert Motion(20, 2).time(distance) == pytest.approx(seconds)


@pytest.mark.parametrize("distance", [0.3, 10, 120, 200, 900])
def test_a_leg_costs_the_integral_of_its_power(distance):
    leg = flight(acceleration=2).level(distance)
    joules, _ = quad(lambda t: power(IDEAL, min(2 * t, 20, 2 * (leg.time - t))), 0, leg.time, limit=200)
    assert leg.energy == pytest.approx(joules, rel=1e-3)


def test_climb_and_descent_are_paid_at_their_own_powers_and_scale_with_drain():
    real = flight(drain=2, climb_speed=2.5, descent_speed=1, climb_power=100, power_table=((0, 60),))
    assert real.leg(HERE, Point(200, 0), from_ground=True) == pytest.approx((20 + 10, 2 * (2000 + 600)))
    assert real.leg(HERE, Point(200, 0), to_ground=True) == pytest.approx((10 + 50, 2 * (600 + 3000)))
    assert real.leg(HERE, Point(0, 0), from_ground=True, to_ground=True) == (0, 0)


def test_a_higher_layer_takes_longer_to_reach():
    assert flight(name="uav3", separation=4, climb_speed=2).take_off.time == (50 + 2 * 5) / 2


def test_with_a_separation_a_short_leg_between_landings_is_a_low_hop():
    settings = {"climb_speed": 1, "descent_speed": 1}
    assert flight(separation=4, **settings).leg(
        HERE, Point(10, 0), from_ground=True, to_ground=True
    ).time == pytest.approx(6.5)
    assert flight(separation=4, **settings).leg(
        HERE, Point(20, 0), from_ground=True, to_ground=True
    ).time == pytest.approx(101)
    assert flight(**settings).leg(HERE, Point(10, 0), from_ground=True, to_ground=True).time == pytest.approx(100.5)


def test_an_muv_accelerates_and_keeps_its_measured_pace():
    assert drive_of(Scenario([], muv=Muv(acceleration=1)), pace=0.5).time(100) == 25


@given(st.floats(1, 30), st.floats(0.1, 10) | st.just(math.inf), st.floats(0.01, 2000), st.floats(0, 1))
def test_a_course_says_when_it_has_run_so_far(speed, acceleration, distance, share):
    course = drive_through(Drive(speed, acceleration), [HERE, Point(distance / 3, 0), Point(distance, 0)])
    assert course.duration == pytest.approx(Motion(speed, acceleration).time(distance))
    assert course.at(course.time_at(share * distance))[0][0] == pytest.approx(share * distance, abs=1e-6)


@given(st.floats(0.1, 10), st.floats(0, 1000), st.floats(0, 1000))
def test_a_longer_leg_never_costs_less_and_no_metre_is_below_the_least_rate(acceleration, short, extra):
    real = flight(acceleration=acceleration)
    assert real.level(short + extra).energy >= real.level(short).energy - 1e-9
    assert real.level(short).energy >= real.least_rate * short - 1e-9


def test_a_plan_slows_its_muv_for_corners_only_if_it_has_a_sideways_limit():
    def drives(**muv):
        sensors = [Sensor("a", 300, 300), Sensor("b", 300, 900)]
        road, uav = [(0, 0), (300, 0), (300, 900)], Uav(count=1, battery=4000, threshold=0)
        scenario = Scenario(sensors, road=road, uav=uav, muv=Muv(acceleration=2, **muv))
        result = plan(scenario, PlanOptions("greedy"))
        *_, last, home = result.muvs[0].stops
        assert last.y > 50 and not check(scenario, result).violations
        return home.arrive - last.leave - last.arc / 10

    # The arc that passes 0.7 m inside a right angle has a radius of 1.69 m, so 4 m/s² allows 2.6 m/s.
    assert drives() == pytest.approx(5)
    assert drives(sideways_acceleration=4) == pytest.approx(5 + (10 - 2.6) ** 2 / (2 * 10), abs=0.001)


def test_a_smooth_bend_is_taken_at_the_speed_that_its_radius_allows():
    circle = [Point(20 * math.cos(step / 4), 20 * math.sin(step / 4)) for step in range(25)]
    course = drive_through(Drive(15, 3, sideways_acceleration=1.8), circle)
    assert math.hypot(*course.at(course.time_at(60))[1]) == pytest.approx(6, rel=0.02)
