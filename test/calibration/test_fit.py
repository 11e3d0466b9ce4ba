"""The fit finds a made-up drone's figures again, and predicts a real one's flights."""

from pathlib import Path

import numpy as np
import pytest
from calibration_accuracy import M100_ROUTE, m100_logs

from musm_planner.calibration.accuracy import accuracy_of, all_flights, error_of
from musm_planner.calibration.fit import fit_power
from musm_planner.calibration.flight_log import FlightLog, Series
from musm_planner.calibration.flights import flights_in
from musm_planner.formats.logs.series import joules_from_watts
from musm_planner.formats.logs.source import LogSource
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Wind
from support import flight_logs as drone


def flights_of(rows):
    joules = joules_from_watts({1: rows[:, [0, 4]]}, LogSource(Path("log")))
    return flights_in(FlightLog(Series(rows[:, 0], rows[:, 1:4]), joules))


def changed(rows, start, end, column, value):
    rows = rows.copy()
    rows[(rows[:, 0] > start) & (rows[:, 0] < end), column] = value
    return rows


def without(rows, start, end):
    return rows[(rows[:, 0] < start) | (rows[:, 0] > end)]


ROWS = drone.flight()


@pytest.mark.parametrize("wind", [0.0, 2.0])
def test_the_drones_figures_are_found(wind):
    uav = fit_power(flights_of(drone.flight((2, 4, 6, 8, 10, 12), wind)), Wind(wind, 225)).uav
    speeds, watts = np.transpose(uav.power_table)
    assert (uav.speed, speeds[0], speeds[-1]) == (12, 0, 12 + wind)
    assert watts == pytest.approx(drone.level_watts(speeds), rel=0.015)
    assert (uav.climb_speed, uav.descent_speed) == (drone.CLIMB_SPEED, drone.DESCENT_SPEED)
    assert (uav.climb_power, uav.descent_power) == pytest.approx((drone.CLIMB_POWER, drone.DESCENT_POWER), rel=0.025)
    assert uav.acceleration == pytest.approx(drone.ACCELERATION, rel=0.15)


def test_noise_and_a_stray_fix_hardly_move_the_fit():
    noisy = ROWS + np.random.default_rng(0).normal(0, (0.01, 0.2, 0.2, 0.1, 20), ROWS.shape)
    noisy[500, 1] += 3000
    fit = fit_power(flights_of(noisy), Wind())
    assert abs(error_of(fit, flights_of(drone.flight((6, 10))))) < 0.02


def test_speeds_that_were_only_passed_through_are_not_covered():
    fit = fit_power(flights_of(drone.flight((4, 12, 12, 12))), Wind())
    assert fit.uncovered == ((1, 3), (5, 11))


def test_a_log_that_is_left_out_shows_its_whole_error():
    logs = {"a": flights_of(ROWS), "heavy": flights_of(ROWS * (1, 1, 1, 1, 1.25))}
    light, heavy = accuracy_of(fit_power(all_flights(logs), Wind()), logs)
    assert (light.error, light.unseen_error) == pytest.approx((0.125, 0.25), abs=0.003)
    assert (heavy.error, heavy.unseen_error) == pytest.approx((-0.1, -0.2), abs=0.003)


def test_a_pause_on_the_ground_parts_two_flights_and_a_dip_in_the_air_does_not():
    rows = np.concatenate([changed(ROWS, 60, 62, 4, 20.0), without(ROWS, 70, 74) + np.array([900, 0, 0, 0, 0])])
    assert [flight.duration for flight in flights_of(rows)] == pytest.approx([198, 198], abs=0.5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS * (1, 0, 0, 0, 1), "no flight"),
        (ROWS[:45], "no flight"),
        (ROWS * (1, 1, 1, 1, 0), "no current"),
        (changed(ROWS, 0, 999, 4, 12.0), "as much on the ground as in the air"),
        (without(ROWS, 60, 90), r"gap in flight: no position for 30\.2 s, from 60 s"),
        (without(ROWS, 150, 212), "gap in flight"),
        (without(ROWS, 5, 40), "gap in flight"),
    ],
    ids=["bench test", "never started", "no sensor", "stuck sensor", "gap", "gap at landing", "gap at take-off"],
)
def test_a_log_that_cannot_be_trusted_is_refused(rows, message):
    with pytest.raises(InputError, match=message):
        flights_of(rows)


@pytest.mark.shared
def test_each_real_flight_is_predicted_from_the_others_within_five_percent(shared):
    logs = m100_logs(shared / "outside/logs/m100")
    route = {name: logs.pop(name) for name in M100_ROUTE}
    fit = fit_power(all_flights(route), Wind())
    accuracies = accuracy_of(fit, route)
    # These totals are of the whole logs, with the time on the ground.
    assert [row.energy / 3600 for row in accuracies] == pytest.approx([22.9, 19.0, 17.0, 15.0, 16.5], rel=0.02)
    assert max(abs(row.unseen_error) for row in accuracies) < 0.05
    assert sorted(logs) == ["222", "279"]
    assert max(abs(error_of(fit, flights)) for flights in logs.values()) < 0.05
