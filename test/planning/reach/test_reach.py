import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from random_missions.real_sites import FIRST_SEED
from random_missions.sites import site_of

from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import initial_state
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect
from musm_planner.model.scenario import Muv, Radio, Safety, Uav
from musm_planner.planning.reach import battery_for_all, sure_hover_points, unreachable_sensors, within_reach
from musm_planner.planning.reach.approach import best_approach
from musm_planner.planning.reach.energy_budget import budgets_of
from musm_planner.planning.reach.screening import screen
from support.airspace import HORSESHOE, REAL_FLIGHT
from support.baselines import HOVER_WATTS, JOULES_PER_METRE, field, greedy, scattered, tight_mission, with_uavs

ROAD = [(0, 0), (1000, 0)]
HALF_RANGE = 10_000 / JOULES_PER_METRE / 2


def refusal(scenario, state=None):
    with pytest.raises(InfeasibleError) as raised:
        within_reach(scenario, state or initial_state(scenario))
    return raised.value


def with_battery(scenario, battery):
    return replace(scenario, uav=replace(scenario.uav, battery=battery))


def test_a_far_sensor_is_named_with_its_distance_and_the_battery_that_would_do():
    scenario = field((500, 100), (500, 2020), road=ROAD)
    (missed,) = unreachable_sensors(scenario)
    assert missed.battery == pytest.approx(2 * 2000 * JOULES_PER_METRE, abs=2)
    error = refusal(scenario)
    assert error.sensors == ("s2",)
    assert f"s2: it is 2020 m from the road; a battery of {missed.battery:.0f} J would do" in str(error)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"safety": Safety()},
        {"muv": Muv(count=0)},
        {"muv": Muv(spare_batteries=0)},
        {"base": (-400, 900)},
        {"uav": Uav(threshold=6000, reserve=300, separation=5, **REAL_FLIGHT)},
        {"kb": 400_000, "radio": Radio(coverage_radius=300)},
    ],
    ids=str,
)
def test_the_battery_named_does_and_a_slightly_smaller_one_does_not(settings):
    scenario = field((900, 2600), road=ROAD, **settings)
    (missed,) = unreachable_sensors(scenario)
    assert greedy(with_battery(scenario, missed.battery)).metrics.average_aoi > 0
    assert refusal(with_battery(scenario, missed.battery - 2)).sensors == ("s1",)


def test_a_long_list_is_cut_short_and_one_battery_reaches_them_all():
    scenario = field(*((x, 2000 + y) for x, y in scattered(40)), road=ROAD)
    error, battery = refusal(scenario), battery_for_all(unreachable_sensors(scenario))
    assert len(error.sensors) == 40
    assert "and 30 more" in str(error) and len(str(error).splitlines()) == 13
    assert f"{battery:.0f} J would reach them all" in str(error)
    assert not unreachable_sensors(with_battery(scenario, battery))
    assert len(unreachable_sensors(with_battery(scenario, battery - 2))) == 1


def test_a_sensor_that_only_the_edge_of_its_range_reaches_is_served_from_there():
    scenario = field((500, HALF_RANGE + 19), (500, 50), road=ROAD)
    hovers = sure_hover_points(scenario, initial_state(scenario))
    assert hovers == {"s1": pytest.approx((500, HALF_RANGE - 1)), "s2": (500, 50)}
    assert not greedy(scenario).skipped


def test_a_long_upload_is_the_reason_when_it_is_the_trouble():
    (missed,) = unreachable_sensors(field((0, 0), kb=2e6))
    joules = 2e6 * 8000 / 59.83e6 * HOVER_WATTS
    assert "2000000 kB take" in missed.reason
    assert missed.battery == pytest.approx(joules + 1000, rel=1e-3)


def test_the_best_hover_point_may_be_neither_overhead_nor_at_the_edge():
    scenario = field((0, 1000), kb=3e5, radio=Radio(coverage_radius=900), uav=Uav(battery=30_000))
    (budget, *_), (sensor,) = budgets_of(scenario, initial_state(scenario)), scenario.sensors
    along = [budget.round_trip_surplus(Collect(Point(0, y), ("s1",))) for y in np.linspace(100, 1000, 901)]
    assert max(along) > max(along[0], along[-1]) + 100
    assert best_approach([budget], sensor).surplus == pytest.approx(max(along), abs=0.1)


def test_the_uav_with_the_least_drain_decides():
    scenario = field((500, 1400), road=ROAD, uav=Uav(count=2))
    state = initial_state(scenario)
    assert not unreachable_sensors(scenario, with_uavs(state, {"drain": 1.3}))
    assert unreachable_sensors(scenario, with_uavs(state, {"drain": 1.3}, {"drain": 1.2}))


def test_an_airborne_uav_reaches_what_no_round_trip_can():
    scenario = field((500, 2000), road=ROAD)
    state = with_uavs(initial_state(scenario), {"position": Point(500, 1900), "airborne": True})
    assert unreachable_sensors(scenario)
    assert greedy(scenario, state).uavs[0].stops[1].sensors == ("s1",)


def test_a_uav_that_can_get_nowhere_is_named_even_for_a_partial_plan():
    scenario = field((10, 10), road=ROAD)
    state = with_uavs(initial_state(scenario), {}, {"position": Point(500, 400), "airborne": True, "energy": 1000})
    with pytest.raises(
        InfeasibleError, match="uav2 can get neither home nor to a swap: it has 1000 J, 329 J"
    ) as raised:
        within_reach(scenario, state, allow_partial=True)
    assert raised.value.uavs == ("uav2",)


def test_a_uav_that_needs_more_swaps_than_are_left_is_named():
    scenario = field(road=[(0, 0), (9000, 0)], muv=Muv(spare_batteries=1))
    error = refusal(scenario, with_uavs(initial_state(scenario), {"position": Point(8000, 0)}))
    assert str(error).startswith("uav1 needs 2 swaps to get home")


def test_a_partial_state_keeps_the_order_of_the_rest():
    scenario = field((9, 9), (0, 5000), (1, 1), (0, -5000))
    state, skipped = within_reach(scenario, initial_state(scenario), allow_partial=True)
    assert (state.sensors, skipped) == (("s1", "s3"), ("s2", "s4"))


def test_with_no_uav_left_nothing_is_within_reach():
    scenario = field((1, 1), (2, 2))
    assert "no UAV is left" in str(refusal(scenario, replace(initial_state(scenario), uavs=())))


def test_a_sensor_outside_the_fence_is_served_from_inside_or_named():
    scenario = field((200, 115), (200, 300), geofence=HORSESHOE)
    (missed,) = unreachable_sensors(scenario)
    assert str(missed) == "s2: it is 100.00 m outside the geofence, and radio.coverage_radius does not reach it"
    assert math.isinf(missed.battery)
    assert greedy(scenario, allow_partial=True).skipped == ("s2",)


def test_distance_is_measured_round_the_fence():
    settings = {"base": (0, 400), "uav": Uav(battery=4000, threshold=0)}
    assert not unreachable_sensors(field((400, 400), **settings))
    (missed,) = unreachable_sensors(field((400, 400), geofence=HORSESHOE, **settings))
    way = 2 * math.hypot(100, 300) + 200
    assert missed.battery == pytest.approx(2 * (way - 20) * JOULES_PER_METRE, rel=0.01)


def test_the_quick_screen_never_contradicts_the_search():
    verdicts = []
    for seed in range(12):
        scenario, state = tight_mission(seed)
        budgets = budgets_of(scenario, state)[:1]
        for sensor, easy, hopeless in zip(scenario.sensors, *screen(budgets, scenario.sensors), strict=True):
            if easy or hopeless:
                verdicts.append(bool(easy))
                assert (best_approach(budgets, sensor, enough=0.0).surplus >= 0) == easy != hopeless, (seed, sensor)
    assert min(verdicts.count(True), verdicts.count(False)) > 8


def test_the_screen_settles_an_ordinary_field_by_itself():
    fence = [(-50, -50), (1050, -50), (1050, 1050), (500, 1010), (-50, 1050)]
    for settings in ({}, {"safety": Safety()}, {"geofence": fence}):
        scenario = field(*scattered(100), kb=150, road=[(0, 0), (1000, 1000)], **settings)
        assert screen(budgets_of(scenario, initial_state(scenario)), scenario.sensors)[0].all()


def test_reach_swaps_and_a_sparse_greedy_plan_do_not_import_scikit_learn():
    script = (
        "import sys; from musm_planner.model.scenario import *; from musm_planner.planning import *;"
        "plan(Scenario([Sensor('a', 9, 9), Sensor('b', 19, 9), Sensor('c', 900, 0)]), PlanOptions('greedy'));"
        "sys.exit('sklearn' in sys.modules or 'numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 4))
def test_over_hills_the_short_cuts_give_up_no_sensor_that_a_full_search_reaches(seed):
    site = site_of(seed)
    scenario = replace(site, uav=replace(site.uav, count=1, battery=0.45 * site.uav.battery), safety=Safety())
    budgets = budgets_of(scenario, initial_state(scenario))
    beyond = [item.sensor for item in unreachable_sensors(scenario)]
    assert beyond and all(best_approach(budgets, sensor).surplus < 0 for sensor in beyond)
