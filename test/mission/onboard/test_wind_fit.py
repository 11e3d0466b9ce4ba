"""Learning the wind from the power that each heading takes."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from musm_planner import Faults, Scenario, Uav, Wind
from musm_planner.mission.onboard.wind_fit import Slice, better_wind
from musm_planner.model.flight.power import power
from musm_planner.model.flight.travel import travel_of
from support.missions import assert_all_delivered, field, finished, mission, state_of
from support.sites import QUAD, random_site

TRAVEL = travel_of(Scenario([], uav=Uav(**QUAD)), "uav1")
SPEEDS, WATTS = np.transpose(QUAD["power_table"])


def flown(bearings, wind, drain=1.0, noise=0.0):
    """Ten seconds at 12 m/s along each of these angles from east."""
    chance, slices = np.random.default_rng(0), []
    for velocity in (cmath.rect(12, math.radians(angle)) for angle in bearings):
        used = 10 * drain * np.interp(abs(velocity - wind), SPEEDS, WATTS) * (1 + noise * chance.normal())
        slices.append(Slice(used, np.array([[velocity.real, velocity.imag, 0, 10]])))
    return slices


@pytest.mark.parametrize("wind", [-2 + 3j, 6j, 4 - 1j])
@pytest.mark.parametrize("drain", [1, 1.3])
def test_the_vector_is_found_whatever_the_drain(wind, drain):
    assert better_wind(TRAVEL, flown(range(0, 720, 25), wind, drain, noise=0.01)) == pytest.approx(
        (wind.real, wind.imag), abs=0.6
    )


@pytest.mark.parametrize("bearings", [[0] * 30, [0, 180] * 15])
def test_too_few_headings_tell_nothing(bearings):
    assert better_wind(TRAVEL, flown(bearings, -5, drain=1.2)) is None


def test_a_noisy_gauge_and_a_tired_battery_are_no_wind():
    assert better_wind(TRAVEL, flown(range(0, 720, 25), 0, drain=1.6, noise=0.05)) is None


@pytest.mark.parametrize("scenario", [field(), random_site(7, 25)], ids=["flat", "hills"])
def test_a_fleet_learns_the_wind_and_is_left_with_its_true_drain(scenario):
    simulation = mission(replace(scenario, wind=Wind(2, 180)), Faults(wind=(-4, -1), drain=1.1))
    record = finished(simulation)
    assert_all_delivered(record, scenario)
    for name in scenario.uav_names:
        uav = state_of(simulation, name)
        assert uav.wind == pytest.approx((-4, -1), abs=0.6)
        assert (uav.drain, uav.worst_drain) == pytest.approx((1.1, 1.1), abs=0.04)


def test_the_forecast_blows_unless_the_air_is_said_to_be_still():
    scenario = replace(field(10), wind=Wind(5, 270))
    as_forecast, still = mission(scenario), mission(scenario, Faults(still_air=True))
    assert (finished(as_forecast).replans, state_of(as_forecast, "uav1").wind) == ((), ())
    finished(still)
    assert state_of(still, "uav1").wind == pytest.approx((0, 0), abs=0.6)


@pytest.mark.parametrize("bearings", [(78, 282), (90, 270), (0, 50, 90), (10, 35)])
@pytest.mark.parametrize("gust", [0, 0.04, 0.08])
def test_a_few_headings_and_a_gust_never_make_a_gale_of_a_breeze(bearings, gust):
    travel = travel_of(Scenario([]), "uav1")
    for wind in (cmath.rect(2.3, angle) for angle in range(6)):
        slices = []
        for number, velocity in enumerate(cmath.rect(20, math.radians(angle)) for angle in bearings):
            watts = power(Scenario([]), abs(velocity - wind)) * (1 + gust * number / len(bearings))
            slices += [Slice(watts, np.array([[velocity.real, velocity.imag, 0, 1]]))] * 10
        assert abs(complex(*better_wind(travel, slices) or (0, 0)) - wind) < 4
