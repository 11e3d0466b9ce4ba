import math
import random
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import BASE, initial_state
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap
from musm_planner.model.scenario import Muv, Radio, Uav
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning import PlanOptions, plan
from musm_planner.planning.lower_bound import lower_bound
from support.airspace import REAL_FLIGHT, random_scenario
from support.baselines import field, scattered

NO_RANGE = Radio(coverage_radius=0)
PLACE = st.tuples(st.integers(-4, 8), st.integers(-4, 8)).map(lambda cell: (40.0 * cell[0], 40.0 * cell[1]))


def floor(scenario):
    gaps = [math.dist(sensor.position, scenario.base) - scenario.radio.coverage_radius for sensor in scenario.sensors]
    return np.clip(gaps, 0, None).mean() / scenario.uav.speed


def best_split(count, uavs, route_cost):
    """The least sum of `route_cost` over every way to share and order `count` sensors."""
    subsets = [subset for size in range(1, count + 1) for subset in combinations(range(count), size)]
    best = {(): 0.0} | {subset: min(map(route_cost, permutations(subset))) for subset in subsets}
    return min(
        sum(best[tuple(sensor for sensor in range(count) if owners[sensor] == uav)] for uav in range(uavs))
        for owners in product(range(uavs), repeat=count)
    )


def metres_carried(hovers):
    """Each leg of a route that ends at the base, times the number of sensors aboard."""
    return float(np.abs(np.diff(np.append(hovers, 0))) @ np.arange(1, len(hovers) + 1))


@settings(max_examples=60)
@given(st.lists(PLACE, min_size=1, max_size=6), st.integers(1, 3))
def test_it_lies_between_the_floor_and_the_exact_optimum(places, uavs):
    scenario, points = field(*places, radio=NO_RANGE, uav=Uav(count=uavs)), np.array(places) @ [1, 1j]
    optimum = best_split(len(places), uavs, lambda order: metres_carried(points[list(order)])) / 20 / len(places)
    assert floor(scenario) - 1e-9 <= lower_bound(scenario) <= optimum + 1e-9


@settings(max_examples=10)
@given(st.lists(PLACE, min_size=2, max_size=3), st.integers(1, 2), st.sampled_from([20, 70]))
def test_it_is_under_the_optimum_with_free_hover_points(places, uavs, radius):
    points = np.array(places) @ [1, 1j]

    def route_cost(order):
        centres = points[list(order)]

        def carried(polar):
            return metres_carried(centres + radius * np.sin(polar[::2]) * np.exp(1j * polar[1::2]))

        return minimize(carried, np.column_stack([np.ones(len(order)), np.angle(-centres)]).ravel(), tol=1e-2).fun

    scenario = field(*places, radio=Radio(coverage_radius=radius), uav=Uav(count=uavs))
    assert lower_bound(scenario) <= best_split(len(places), uavs, route_cost) / 20 / len(places) + 1e-9


@settings(max_examples=25)
@given(st.lists(PLACE, min_size=1, max_size=3), st.sampled_from([0, 150, 100_000]), st.booleans())
def test_it_is_under_the_optimum_with_swaps_uploads_and_real_flight(places, kb, real):
    uav = Uav(count=1, battery=8000 if real else 4000, threshold=0, **(REAL_FLIGHT if real else {}))
    scenario = field(*places, kb=kb, radio=NO_RANGE, uav=uav, muv=Muv(count=0, swap_time=60))
    state, ages = initial_state(scenario), []
    for order, swaps in product(permutations(scenario.sensors), product([0, 1], repeat=len(places))):
        visits = [v for s, n in zip(order, swaps, strict=True) for v in [Swap(0)] * n + [Collect(s.position, (s.id,))]]
        found = timeline(scenario, state, Itinerary({"uav1": tuple(visits)}, (Service("uav1", BASE),) * sum(swaps)))
        ages += [found.metrics.average_aoi] * check(scenario, found).legal
    assert lower_bound(scenario) <= min(ages) + 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_it_is_under_the_plans_of_any_scenario(seed):
    scenario = random_scenario(random.Random(seed), sensors=1 + seed % 7, battery=12_000)
    try:
        found = plan(scenario, PlanOptions("paper", iterations=5))
    except InfeasibleError:
        found = plan(scenario := replace(scenario, uav=replace(scenario.uav, battery=1e6)), PlanOptions("greedy"))
    assert 0 < lower_bound(scenario) <= found.metrics.average_aoi + 1e-9


def test_it_is_exact_for_one_sensor_in_real_flight():
    scenario = field((600, 0), kb=5000, radio=NO_RANGE, uav=Uav(**REAL_FLIGHT))
    assert lower_bound(scenario) == pytest.approx(5000 * 8000 / 59.83e6 + (600 / 20 + 20 / 2.5) + 50 / 2.0, abs=1e-3)


def test_it_is_exact_for_uploads_that_queue_at_one_spot():
    # Each upload takes a second, so on each of the three UAVs the data is 1, 2, 3 and 4 s old on leaving.
    assert lower_bound(field(*[(0, 0)] * 12, kb=59.83e6 / 8000)) == pytest.approx(2.5, abs=1e-3)


def test_it_counts_the_swaps_on_a_long_way_home():
    scenario = field((10_020, 0), road=[(0, 0), (10_000, 0)], muv=Muv(swap_time=60))
    assert 500 + 60 <= lower_bound(scenario) <= 500 + 3 * 60


def test_it_is_close_to_the_optimum_of_a_ring():
    # One UAV can do no better than to fly round: 30 legs of 52.3 m, and then 500 m home.
    ring = [(500 * math.cos(step * math.tau / 60), 500 * math.sin(step * math.tau / 60)) for step in range(30)]
    optimum = (500 + 14.5 * 1000 * math.sin(math.pi / 60)) / 20
    assert 0.95 * optimum < lower_bound(field(*ring, radio=NO_RANGE, uav=Uav(count=1))) <= optimum


def test_on_a_large_grid_it_is_far_above_the_floor_and_under_a_mowing_route():
    rows = [[complex(100 * x, 100 * y) for x in range(1, 51)][:: (-1) ** y] for y in range(50)]
    mown = np.concatenate(rows)[::-1]
    scenario = field(*zip(mown.real, mown.imag, strict=True), radio=NO_RANGE, uav=Uav(count=1, battery=1e9))
    route = metres_carried(mown) / 20 / len(mown)
    assert 20 * floor(scenario) < 0.99 * route < lower_bound(scenario) <= route


@pytest.mark.parametrize(("uavs", "gain"), [(1, 2.2), (3, 1.15)])
def test_on_the_papers_field_it_is_well_above_the_floor(uavs, gain):
    scenario = field(*scattered(300), uav=Uav(count=uavs))
    assert lower_bound(scenario) > gain * floor(scenario)


def test_an_empty_field_has_no_age():
    assert lower_bound(field()) == 0
