"""What users can count on in the hybrid planner's plans."""

import math
import subprocess
import sys
import threading
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise, permutations

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from musm_planner import InfeasibleError, Muv, PlanOptions, Radio, Uav, check, plan
from support.baselines import field, greedy, scattered
from support.hybrid import paper_field, random_mission
from support.project import ROOT


def hybrid(scenario, state=None, iterations=20, **options):
    return plan(scenario, PlanOptions(iterations=iterations, **options), state)


def hover_points(result):
    return [stop for uav in result.uavs for stop in uav.stops if stop.kind == "collect"]


def brute_force(places, uavs, weight):
    """The least cost at 20 m/s, from every order of the sensors and every way of cutting it into routes."""
    best = math.inf
    for order in permutations(places):
        for cuts in combinations_with_replacement(range(len(places) + 1), uavs - 1):
            ages = longest = 0.0
            for start, end in pairwise((0, *cuts, len(places))):
                legs = [math.dist(a, b) / 20 for a, b in pairwise([(0, 0), *order[start:end], (0, 0)])]
                ages += sum(aboard * leg for aboard, leg in enumerate(legs))
                longest = max(longest, sum(legs))
            best = min(best, ages / len(places) + weight * longest)
    return best


@pytest.mark.parametrize(
    ("sensors", "uavs", "weight"),
    [(1, 1, 0.1), (2, 3, 0.1), (4, 3, 0), (5, 2, 1), (6, 3, 0.1), (6, 2, 5), (7, 1, 0), (7, 1, 0.1), (7, 2, 0.1)],
)
def test_tiny_fields_get_the_brute_force_optimum(sensors, uavs, weight):
    places = scattered(sensors, seed=sensors * uavs)
    scenario = field(*places, uav=Uav(count=uavs, battery=1e9), radio=Radio(coverage_radius=0))
    result = hybrid(scenario, makespan_weight=weight)
    assert result.metrics.cost(weight) == pytest.approx(brute_force(places, uavs, weight))
    assert result.swap_count == 0


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([0, 0, 5]))
def test_plans_are_legal_and_never_worse_than_greedys(seed, separation):
    scenario, state = random_mission(seed, separation)
    try:
        baseline = greedy(scenario, state, allow_partial=True)
    except InfeasibleError:
        assume(False)
    result = hybrid(scenario, state, iterations=seed % 4, allow_partial=True)
    assert check(scenario, result, state).violations == ()
    assert result.metrics.cost() <= baseline.metrics.cost() + 1e-9


def test_iterations_and_a_seed_give_one_plan_on_any_number_of_threads():
    scenario = paper_field(40, battery=6000)
    first, *others = (hybrid(scenario, iterations=60, seed=7, workers=workers) for workers in (1, 2, 5))
    assert others == [first, first]
    assert hybrid(scenario, iterations=60, seed=8) != first


def test_the_data_is_under_half_as_old_as_greedys():
    scenario = paper_field(150)
    assert hybrid(scenario).metrics.average_aoi < 0.5 * greedy(scenario).metrics.average_aoi


def test_a_large_field_gains_on_greedy_with_two_moves_a_sensor():
    scenario = paper_field(2500, count=6, battery=5000)
    assert hybrid(scenario, iterations=10).metrics.cost() < 0.7 * greedy(scenario).metrics.cost()


def test_a_lone_sensor_is_collected_from_the_near_edge_of_its_range():
    (stop,) = hover_points(hybrid(field((300, 400))))
    assert stop.position == pytest.approx((288, 384), abs=0.05)


def test_hover_points_can_be_kept_above_sensors():
    scenario = paper_field(80)
    result = hybrid(scenario, hover_above_sensors=True)
    assert {stop.position for stop in hover_points(result)} <= {sensor.position for sensor in scenario.sensors}
    assert result.metrics.cost() > hybrid(scenario).metrics.cost()


def test_sensors_at_one_spot_share_one_stop():
    assert len(hover_points(hybrid(field(*[(200, 100)] * 8, kb=150, uav=Uav(count=1))))) == 1


def test_when_a_stop_costs_seconds_sensors_share_a_hover_point_above_none_of_them():
    ring = [(400 + 18 * math.cos(turn), 18 * math.sin(turn)) for turn in (0, 1.3, 2.6, 3.9, 5.2)]
    assert len(hover_points(hybrid(field(*ring, uav=Uav(count=1, acceleration=2))))) == 1


def test_a_uav_starts_late_rather_than_wait_with_data_aboard():
    places = [(900, 50), (1000, 0)]
    scenario = field(*places, road=[(0, 0), (1000, 0)], uav=Uav(count=1, battery=5000), muv=Muv(speed=5))
    (uav,) = hybrid(scenario).uavs
    assert uav.stops[0].leave > 0
    assert uav.swaps[0].leave - uav.swaps[0].arrive == pytest.approx(5)


def test_more_muvs_help_where_one_is_the_bottleneck():
    one, three = (
        hybrid(replace(scenario, muv=replace(scenario.muv, swap_time=30)), iterations=60)
        for scenario in (paper_field(60, muvs=muvs, count=4, battery=6000, seed=3) for muvs in (1, 3))
    )
    assert three.metrics.cost() < one.metrics.cost()
    assert sum(bool(muv.swaps) for muv in three.muvs) > 1


@pytest.mark.parametrize("seed", range(4))
def test_a_battery_that_lasts_is_never_swapped(seed):
    assert hybrid(paper_field(60, seed=seed, count=10, battery=20_000), iterations=40).swap_count == 0


def test_a_short_stock_of_batteries_is_kept_to():
    scenario = paper_field(60, battery=7000)
    needed = hybrid(scenario).swap_count
    short = replace(scenario, muv=Muv(spare_batteries=2))
    assert hybrid(short, iterations=60).swap_count <= 2 <= needed


def test_a_search_from_the_previous_plan_is_at_least_as_good():
    scenario = paper_field(100)
    first = hybrid(scenario, iterations=60)
    again = plan(scenario, PlanOptions(iterations=1, seed=1), previous=first)
    assert again.metrics.cost() <= first.metrics.cost() + 1e-6


def test_cancelling_returns_the_best_plan_so_far():
    scenario, cancelled, seen = paper_field(200), threading.Event(), []

    def watch(progress):
        seen.append(progress.share)
        cancelled.set()

    result = plan(scenario, PlanOptions(time_limit=1e6), on_progress=watch, cancelled=cancelled.is_set)
    assert seen[0] < 0.5
    assert result.metrics.cost() <= greedy(scenario).metrics.cost()


def test_an_easy_field_does_not_wait_for_its_time_limit():
    assert len(hover_points(plan(field(*scattered(5)), PlanOptions(time_limit=1e6)))) == 5


@pytest.mark.parametrize("seed", range(8))
def test_a_search_with_no_time_at_all_is_no_worse_than_greedy_on_a_dense_field(seed):
    places = [(x / 8 + 300, y / 8) for x, y in scattered(25, seed=seed)]
    scenario = field(*places, kb=150, uav=Uav(count=1 + seed % 3, acceleration=2))
    assert plan(scenario, PlanOptions(time_limit=1e-6)).metrics.cost() <= greedy(scenario).metrics.cost() + 1e-9


def test_a_clear_lead_over_greedy_spares_the_import_of_scikit_learn():
    script = """
import sys
from musm_planner import PlanOptions, load_scenario, plan
plan(load_scenario(sys.argv[1]), PlanOptions(time_limit=0.5))
assert "sklearn" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script, ROOT / "config" / "demo.yaml"]).returncode == 0
