"""The travel model over terrain and in wind, against figures worked out by hand and by sampling."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from scipy.interpolate import RegularGridInterpolator

from musm_planner import (
    InfeasibleError,
    InputError,
    PlanOptions,
    Radio,
    Scenario,
    Sensor,
    Uav,
    Wind,
    check,
    lower_bound,
    plan,
    trajectory_of,
)
from musm_planner.model.flight.course import AT_REST
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.plan import IN_THE_AIR
from musm_planner.model.site.placement import waiting_spot
from support.sites import QUAD, disc, random_site, terrain_of

PLAIN = {"speed": 10, "climb_speed": 2, "descent_speed": 1, "climb_power": 160, "descent_power": 90}
PLAIN |= {"count": 1, "power_table": ((0, 100), (10, 100), (20, 200))}
WEST, EAST = Point(100, 400), Point(700, 400)
GREEDY = PlanOptions("greedy", allow_partial=True)


def travel(slope=None, wind=None, **uav):
    terrain = None if slope is None else terrain_of(lambda x, y: slope * x)
    return travel_of(Scenario([], uav=Uav(**PLAIN | uav), terrain=terrain, wind=wind), "uav1")


def test_a_gentle_slope_costs_only_the_climb():
    # 60 s of cruise, and 60 m of climb at 30 J a metre.
    assert travel(0.1).leg(WEST, EAST) == pytest.approx((60, 6000 + 1800), rel=1e-3)


def test_a_steep_slope_is_flown_at_the_speed_of_the_climb_or_the_descent():
    assert travel(0.5).leg(WEST, EAST) == pytest.approx((150, 150 * 160), rel=1e-3)
    assert travel(0.5).leg(EAST, WEST) == pytest.approx((300, 300 * 90), rel=1e-3)
    assert travel(0.5).leg(WEST, Point(100, 700)) == pytest.approx((30, 3000))


def test_the_way_out_and_the_way_back_cost_differently_in_wind():
    windy = travel(wind=Wind(5, 90))
    assert (windy.leg(WEST, EAST), windy.leg(EAST, WEST)) == (pytest.approx((60, 9000)), pytest.approx((60, 6000)))
    assert windy.leg(WEST, Point(100, 700)).energy == pytest.approx(30 * 10 * math.hypot(10, 5))


@pytest.mark.parametrize("metres", [0.5, 20, 600])
def test_level_terrain_costs_what_flat_ground_does(metres):
    flat, level = (travel(slope, acceleration=2, power_table=None) for slope in (None, 0))
    end = Point(100 + metres, 400)
    assert level.leg(WEST, end, True, True) == pytest.approx(flat.leg(WEST, end, True, True), rel=1e-3)


def test_a_course_costs_what_its_leg_was_priced_at():
    model = travel_of(random_site(3), "uav1")
    course = model.course((*WEST, model.surface.z(WEST)), AT_REST, [EAST], model.altitude, lands=True)
    assert model.effort(course) == pytest.approx(model.straight(WEST, EAST, True, True))


def test_an_upload_takes_its_contact_and_runs_over_the_true_slant():
    scenario = Scenario([], terrain=terrain_of(lambda x, y: 0.5 * x), radio=Radio(coverage_radius=40, contact_time=1))
    # The sensor is 40 m uphill, so the UAV is only 30 m above it, and 50 m away.
    assert travel_of(scenario, "uav1").upload_time(Sensor("s", 440, 400), Point(400, 400)) == pytest.approx(
        1 + 1.2e6 / 59.83e6, abs=1e-5
    )


def test_layers_that_do_not_fit_under_the_ceiling_are_refused():
    with pytest.raises(InputError, match=r"highest UAV would fly at 130 m, above uav.ceiling \(120 m\)"):
        Scenario([], uav=Uav(count=9, separation=8, ceiling=120))


def test_a_sensor_behind_a_cliff_or_in_a_zone_is_named():
    scenario = Scenario(
        [Sensor("near", 200, 0), Sensor("zoned", 100, 500), Sensor("plateau", 900, 0)],
        uav=Uav(**QUAD, count=4, separation=8, battery=5e5),
        terrain=terrain_of(lambda x, y: 400.0 * (x > 500)),
        no_fly=[disc(100, 500, 80)],
    )
    with pytest.raises(InfeasibleError, match=r"zoned: it is in no-fly zone 1.*\n.*plateau: it is cut off .* a cliff"):
        plan(scenario, PlanOptions("greedy"))
    assert plan(scenario, GREEDY).skipped == ("zoned", "plateau")


def test_swaps_are_made_only_in_the_clearings():
    open_road = Scenario([Sensor(f"s{x}", x, 150) for x in range(200, 2001, 200)], road=[(0, 0), (2000, 0)])
    scenario = replace(open_road, uav=Uav(count=1, battery=6000), landing=[[(700, 20)], disc(1500, 0, 30)])
    for method in ("greedy", "hybrid"):
        swaps = plan(scenario, PlanOptions(method, iterations=5)).uavs[0].swaps
        assert swaps
        assert all(swap.x == pytest.approx(700) or abs(swap.x - 1500) < 30 for swap in swaps)
    anywhere = plan(replace(scenario, landing=None), GREEDY)
    assert "outside the clearings" in check(scenario, anywhere).violations[0]


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_over_a_random_site_keeps_every_rule_when_sampled(seed):
    scenario = random_site(seed, count=3, separation=8)
    flown, terrain, uav = plan(scenario, GREEDY), scenario.terrain, scenario.uav
    axis = terrain.corner.x + terrain.cell * np.arange(len(terrain.heights))
    ground = RegularGridInterpolator((axis, axis), terrain.heights.T)
    times, zones = (
        np.arange(0, flown.metrics.makespan, 0.1),
        shapely.union_all([shapely.Polygon(zone) for zone in scenario.no_fly]),
    )
    tracks = []
    for route in flown.uavs:
        track = trajectory_of(scenario, route).sample(times)
        height, velocity = track[:, 2] + ground((0, 0)) - ground(track[:, :2]), np.diff(track, axis=0) / 0.1
        landings = shapely.multipoints([stop.position for stop in route.stops if stop.kind not in IN_THE_AIR])
        assert height[shapely.distance(shapely.points(track[:, :2]), landings) > 40].min(initial=99) >= uav.clearance
        assert height.min() > -0.5 and height.max() <= uav.ceiling
        assert np.hypot(*velocity[:, :2].T).max() <= 1.001 * uav.speed
        assert np.hypot(*np.diff(velocity[:, :2], axis=0).T).max() / 0.1 <= 1.001 * uav.acceleration
        assert -1.001 * uav.descent_speed <= velocity[:, 2].min() and velocity[:, 2].max() <= 1.001 * uav.climb_speed
        assert not shapely.contains_xy(zones, *track[:, :2].T).any()
        tracks.append(np.where(height[:, None] > 0.01, track, np.nan))
    for first, second in combinations(tracks, 2):
        assert not (np.linalg.norm(first - second, axis=1) < uav.separation).any()
    served = replace(scenario, sensors=[sensor for sensor in scenario.sensors if sensor.id not in flown.skipped])
    assert lower_bound(served) < flown.metrics.average_aoi


def test_a_uav_waits_inside_its_clearing_however_far_out_its_lane_is():
    scenario = Scenario(
        [], road=[(0, 0), (900, 0)], uav=Uav(count=4, separation=8), landing=[[(300, 5)], disc(700, 9, 12)]
    )
    assert 4 <= math.dist(waiting_spot(scenario, "uav4", Point(300, 0)), (300, 0)) <= 15
    assert math.dist(waiting_spot(scenario, "uav4", Point(700, 0)), (700, 9)) <= 12
    assert waiting_spot(replace(scenario, landing=None), "uav4", Point(300, 0)) == pytest.approx((300, 48))
