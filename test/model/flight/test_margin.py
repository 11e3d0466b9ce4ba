import math
import random
from dataclasses import replace

import numpy as np
import pytest

from musm_planner.model.fleet import initial_state
from musm_planner.model.flight.aircraft import aircraft_of
from musm_planner.model.flight.margin import PRECISION, margin_of
from musm_planner.model.geometry import Point, between
from musm_planner.model.scenario import Safety, Scenario, Uav
from musm_planner.model.site.airspace import INSET
from support.airspace import HORSESHOE, point_inside, random_scenario

TABLE = ((0, 100), (10, 100), (20, 200))
"""At 10 m/s a metre costs 10 J, and 15 J into a 5 m/s wind."""
WINDY = Safety(headwind=5, extra_drain=0.2, reaction_time=1)


def aircraft(safety=None, geofence=None, road=((0, 0), (400, 0)), **settings):
    scenario = Scenario(
        [], road=road, uav=Uav(speed=10, power_table=TABLE, **settings), safety=safety, geofence=geofence
    )
    state = initial_state(scenario)
    return aircraft_of(scenario, state, state.uavs[0])


def test_the_margin_is_the_way_to_a_haven_in_the_stated_wind_and_drain():
    margin = aircraft(WINDY, reserve=500, descent_speed=5).margin
    assert margin.floor(100) == pytest.approx(500 + 10 * 120 + 180 + 100 * 18)
    assert margin.planned(100) == pytest.approx(margin.floor(100) + 180)


def test_a_tailwind_counts_when_slow_air_costs_more():
    scenario = Scenario([], uav=Uav(speed=5, power_table=((0, 300), (10, 100))), safety=Safety(5, 0))
    state = initial_state(scenario)
    assert aircraft_of(scenario, state, state.uavs[0]).margin.rate == 300 / 5


@pytest.mark.parametrize(("measured", "rate"), [({"drain": 1.1}, 18), ({"drain": 2.5}, 25), ({"worst_rate": 30}, 30)])
def test_what_a_uav_measured_counts_only_if_it_is_worse(measured, rate):
    plane = aircraft()
    assert margin_of(plane.scenario, WINDY, replace(plane.state, **measured), plane.havens).rate == pytest.approx(rate)


def test_turning_back_and_each_corner_of_the_fence_cost_stops():
    free, fenced = (aircraft(WINDY, fence, [(400, 400)], acceleration=2) for fence in (None, HORSESHOE))
    assert free.margin.fixed == pytest.approx(2.5 * 5 * 180)
    assert fenced.margin.fixed == pytest.approx(4.5 * 5 * 180)


def test_the_worst_moment_can_be_in_mid_leg():
    plane = aircraft(WINDY, road=[(0, 0), (0, -900), (1000, -900), (1000, 0)])
    # Half way it is 500 m from either end, with 5000 J still to be spent on the leg.
    assert plane.need_on_arrival(Point(0, 0), Point(1000, 0)) == pytest.approx(360 + 500 * 18 - 5000)


@pytest.mark.parametrize("seed", range(24))
def test_on_leg_agrees_with_dense_sampling(seed):
    rng = random.Random(seed)
    scenario = replace(random_scenario(rng, fenced=seed % 2), safety=Safety(headwind=rng.choice([5, 15])))
    state = initial_state(scenario)
    plane = aircraft_of(scenario, state, state.uavs[0])
    margin, rate = plane.margin, plane.travel.least_rate
    # A way grows by a step when a corner comes into it, which the bound does not see.
    step = 2 * INSET * margin.rate if plane.havens.most_turns else 0.0
    for _ in range(4):
        start, end = point_inside(rng, scenario.airspace), point_inside(rng, scenario.airspace)
        end = plane.travel.path(start, end)[0]
        points = [between(start, end, share) for share in np.linspace(0, 1, 300)]
        sampled = max(margin.planned(plane.havens.distance(p)) - rate * math.dist(p, end) for p in points)
        between_samples = (margin.rate + rate) * math.dist(start, end) / 299
        found = margin.on_leg(start, end, plane.travel)
        assert sampled - PRECISION - step <= found <= sampled + between_samples + step


def test_under_the_bare_rules_a_leg_needs_the_reserve_and_a_collection_the_threshold():
    plane = aircraft(reserve=300)
    assert plane.need_on_arrival(Point(0, 300), Point(100, 0), to_ground=True) == 300
    assert plane.need_after_collecting(Point(0, 300)) == 1000
    assert plane.travel.detour.energy == 0


def test_an_approach_to_a_swap_keeps_the_allowance_but_the_way_home_and_a_hop_do_not():
    plane = aircraft(reserve=300, separation=4, climb_speed=3, descent_speed=1)
    # Its spot is at most 13 m away: 1.3 s aside, 1 s up, 1.3 s back and 3 s down, all at 100 W.
    assert plane.travel.detour.energy == pytest.approx(660)
    assert plane.need_on_arrival(Point(0, 300), Point(100, 0), to_ground=True) == pytest.approx(960)
    assert plane.need_on_arrival(Point(0, 300), plane.pad, to_ground=True) == 300
    assert plane.need_on_arrival(Point(100, 6), Point(100, 0), from_ground=True, to_ground=True) == 300


def test_the_margin_holds_the_allowance_at_the_worst_power():
    apart, together = (aircraft(WINDY, separation=separation) for separation in (4, 0))
    assert apart.margin.fixed - together.margin.fixed == pytest.approx(2.6 * 180)


def test_a_leg_round_the_fence_stops_at_each_corner():
    plane = aircraft(geofence=HORSESHOE, acceleration=2, climb_speed=5)
    start, end = Point(0, 400), Point(400, 400)
    seconds = 10 + plane.scenario.airspace.distance(start, end) / 10 + 3 * 5
    assert plane.travel.leg(start, end, from_ground=True) == pytest.approx((seconds, 100 * seconds))
    assert plane.need_on_arrival(start, Point(200, 400)) == math.inf


def test_the_margin_follows_the_way_inside_the_fence():
    plane = aircraft(WINDY, HORSESHOE, [(400, 400)])
    way = plane.scenario.airspace.distance(Point(0, 400), Point(400, 400))
    assert plane.need_after_collecting(Point(0, 400)) == pytest.approx(360 + 18 * way)
    assert plane.need_on_arrival(Point(0, 400), Point(400, 400)) == pytest.approx(360 + (18 - 10) * way)


def test_a_corner_adds_no_more_than_the_piece_after_it_takes():
    # The tip of this slit is 2 m wide, and its corners lie INSET off it. Such a piece takes far less than a stop's 5 s.
    slit = [(-50, -50), (99, -50), (99, 300), (101, 300), (101, -50), (250, -50), (250, 400), (-50, 400)]
    plane = aircraft(WINDY, slit, [(0, 0)], acceleration=2)
    first, second, _ = max(plane.havens.corner_ways, key=len)
    across = 2 * math.sqrt(math.dist(first, second) / 2)
    assert across < 3 and plane.margin.fixed == pytest.approx((2.5 * 5 + 5 + across) * 180)
