"""Flights through sensors, against figures worked out by hand and against samples of their own motion."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
import shapely

from musm_planner.model.flight.curve import Corner, curve_through
from musm_planner.model.flight.passes import Pass, fly_through
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Radio, Scenario, Sensor, Uav
from support.sites import random_site

FULL = (10.0, 10.0)
UAV = Uav(count=1, speed=10, acceleration=2, altitude=20, fly_through=True)
STEP = 0.01


def flight_by(sensors, end, radio=None, uav=UAV, **site):
    travel = travel_of(Scenario(sensors, uav=uav, radio=radio, **site), "uav1")
    passes = [Pass(sensor.position, FULL, (sensor,)) for sensor in sensors]
    return fly_through(travel, [Pass(Point(0, 0)), *passes, Pass(Point(*end))])


def test_a_right_angle_at_full_speed_takes_as_long_as_its_corner_would():
    curve = flight_by([Sensor("a", 200, 0)], (200, 300)).curve
    # 500 m at 10 m/s, and 5 s for the start and the end. The turn lasts √200 / 2 s, and cuts a·T²/8 inside the corner.
    assert curve.duration == pytest.approx(55)
    assert curve.positions(curve.arrivals[1:2])[0] == pytest.approx((200 - 12.5 / 2**0.5, 12.5 / 2**0.5, 20))


def test_a_short_range_slows_the_turn_until_it_is_touched():
    corner = flight_by([Sensor("a", 200, 0, kb=0)], (200, 300), Radio(coverage_radius=2)).curve.corners[1]
    assert corner.entry == corner.exit == pytest.approx(4, abs=0.01)  # v² / 8 = 2 m


def test_a_hairpin_is_a_stop_short_of_its_corner():
    curve = flight_by([Sensor("a", 200, 0, kb=0)], (0, 0), Radio(coverage_radius=30)).curve
    assert (curve.duration, curve.positions(curve.arrivals[1:2])[0, 0]) == pytest.approx((45, 175))


@pytest.mark.parametrize("acceleration", [2, None])
def test_an_upload_ends_as_the_uav_leaves_the_range(acceleration):
    uav = replace(UAV, acceleration=acceleration)
    flight = flight_by([Sensor("a", 200, 0, kb=0)], (400, 0), Radio(contact_time=1), uav)
    assert flight.uploads[1][0] == pytest.approx(np.array([21, 22]) + 2.5 * bool(acceleration), abs=1e-3)


@pytest.mark.parametrize(("seconds", "slowest"), [(3.9, (10, 10)), (5, (3, 8)), (12, (0, 0)), (600, (0, 0))])
def test_much_data_gets_a_slow_pass_or_a_hover_and_never_costs_more_than_a_stop(seconds, slowest):
    curve = flight_by([Sensor("a", 200, 0, kb=0)], (400, 0), Radio(contact_time=seconds)).curve
    assert slowest[0] <= curve.corners[1].entry <= slowest[1]
    # From rest, 20 m take √20 s, so a stop has twice that in range for free.
    assert curve.duration <= 50 + max(0, seconds - 2 * 20**0.5) * 1.002 + 1e-6


def test_a_very_long_upload_is_made_from_overhead():
    sensor = Sensor("a", 200, 0, kb=5e6)
    overhead = 8000 * 5e6 / (5e6 * math.log2(1 + 1e7 / 20**2))
    assert flight_by([sensor], (400, 0)).curve.duration == pytest.approx(50 + overhead)


def test_a_turn_by_a_fence_is_slowed_so_that_braking_stays_inside():
    # This bend begins 5 m before its corner, and braking from there would end 20 m past it.
    sensors, fence = [Sensor("a", 200, 0)], [(-50, -50), (200, -2), (400, 38), (400, 400), (-50, 400)]
    free, fenced = (flight_by(sensors, (396, 40), geofence=ring).curve.corners[1] for ring in (None, fence))
    assert free.entry == 10 and 0 < fenced.entry < 8


def random_flight(seed):
    chance = random.Random(seed)
    scenario = random_site(seed, sensors=25, fly_through=True, count=1)
    if seed % 2:
        scenario = replace(scenario, terrain=None)
    radio = Radio(coverage_radius=chance.choice([0, 3, 30, 90]), contact_time=chance.choice([0, 1, 4]))
    sensors = [each for each in scenario.sensors if scenario.airspace.contains(each.position)]
    sensors += [replace(each, id=f"{each.id}b", x=each.x + chance.choice([0, 1e-3, 0.5])) for each in sensors[:4]]
    sensors.sort(key=lambda sensor: (sensor.y // 150, sensor.x))
    travel = travel_of(replace(scenario, sensors=sensors, radio=radio), "uav1")
    passes = [Pass(each.position, (chance.uniform(6, 20), chance.uniform(6, 20)), (each,)) for each in sensors]
    return travel, fly_through(travel, [Pass(Point(0, 0)), *passes, Pass(Point(0, 0))])


@pytest.mark.parametrize("seed", range(8))
def test_any_wishes_give_a_flight_within_every_limit(seed):
    travel, flight = random_flight(seed)
    uav, times = travel.uav, np.arange(0, flight.curve.duration + 1, STEP)
    x, y, z = flight.curve.positions(times).T
    velocity = np.diff(x + 1j * y) / STEP
    assert np.abs(velocity).max() <= uav.speed + 1e-3
    assert np.abs(np.diff(velocity)).max() / STEP <= uav.acceleration * 1.05
    assert -uav.descent_speed - 0.01 <= np.diff(z).min() / STEP and np.diff(z).max() / STEP <= uav.climb_speed + 0.01
    halts = (x + 1j * y)[1:] + velocity * np.abs(velocity) / (2 * uav.acceleration)
    inside = travel.airspace.permitted.buffer(0.3)
    assert shapely.intersects_xy(inside, np.append(x, halts.real), np.append(y, halts.imag)).all()
    previous = 0.0
    for each, uploads in zip(flight.passes, flight.uploads, strict=True):
        for sensor, (start, end) in zip(each.sensors, uploads, strict=True):
            x, y, _ = flight.curve.positions(np.linspace(start, end, 50)).T
            assert np.hypot(x - sensor.x, y - sensor.y).max() <= travel.radio.coverage_radius + 0.002
            assert start >= previous - 1e-5 and end - start > travel.radio.contact_time
            previous = end


@pytest.mark.parametrize("seed", range(4))
def test_what_is_ahead_is_the_same_flight(seed):
    travel, flight = random_flight(seed)
    for elapsed in np.linspace(0, flight.curve.duration, 25):
        ahead, later = curve_through(travel, flight.ahead(elapsed, 15)), np.linspace(0, 6, 7)
        # A straight that begins elsewhere meets the slopes at other points.
        error = 1e-3 if travel.surface.is_flat else 1.0
        assert ahead.positions(later)[:, :2] == pytest.approx(flight.curve.positions(elapsed + later)[:, :2], abs=error)


def test_with_no_speeds_a_curve_is_the_legs_of_the_travel_model():
    travel = travel_of(random_site(2), "uav1")
    points = [Point(0, 0), Point(90, 40), Point(95, 42)]
    curve, legs = curve_through(travel, [Corner(*point) for point in points]), map(travel.straight, points, points[1:])
    assert (curve.duration, curve.joules(travel, curve.arrivals)[-1]) == pytest.approx(np.sum(list(legs), axis=0))
