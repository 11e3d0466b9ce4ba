"""The paper's method and its greedy baseline, with the parts that they are made of."""

import csv
import json
import subprocess
import sys
from dataclasses import replace
from itertools import islice, pairwise, permutations
from statistics import fmean

import numpy as np
import pytest

from musm_planner.formats.plan import save_plan
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.model.scenario import Uav
from musm_planner.model.settings import settings_of
from musm_planner.planning import PlanOptions, plan
from musm_planner.planning.construct import nearest
from musm_planner.planning.construct.tours import nearest_first, sweep, uncrossed
from musm_planner.planning.greedy import greedy_routes
from musm_planner.planning.paper.first_population import heuristic_start, random_start
from musm_planner.planning.paper.genetic import Routing, costs, evolve, order_crossover, population_of
from musm_planner.planning.paper_options import PaperOptions
from support.baselines import field, greedy, kinds, scattered
from support.project import ROOT

FIELD = field(*scattered(50), road=[(0, 0), (700, 700)])


def routing(count, uavs):
    return Routing(np.array(scattered(count)) @ [1, 1j], np.zeros(uavs, complex), np.zeros(uavs, complex))


def test_the_cost_is_the_papers_weighted_length_and_spread():
    square = Routing(np.array([3, 3 + 4j, 10j]), np.zeros(2, complex), np.zeros(2, complex))
    population = population_of([[np.array([0, 1]), np.array([2])]])
    options = PaperOptions(distance_weight=2, balance_weight=100)
    assert costs(square, population, options) == pytest.approx([2 * (12 + 20) + 100 * (20 - 12) / 20])


def test_order_crossover_keeps_a_stretch_and_takes_the_rest_in_the_mates_order():
    keepers, mates = np.array([[0, 1, 2, 3, 4, 5]] * 2), np.array([[5, 3, 1, 4, 2, 0]] * 2)
    children = order_crossover(keepers, mates, np.array([[2, 4], [0, 0]]))
    assert children.tolist() == [[5, 1, 2, 3, 4, 0], [5, 3, 1, 4, 2, 0]]


@pytest.mark.parametrize(("count", "uavs"), [(1, 1), (3, 3), (4, 3), (30, 1), (30, 7)])
@pytest.mark.parametrize("start", [random_start, lambda *arguments: heuristic_start(*arguments, lambda: False)])
def test_each_generation_visits_every_point_uses_every_uav_and_is_no_worse(count, uavs, start):
    rng, problem = np.random.default_rng(1), routing(count, uavs)
    lineage = list(islice(evolve(problem, start(problem, 20, rng), PaperOptions(breakpoint_rate=1), rng), 30))
    assert all(sorted(best.order) == list(range(count)) and all(map(len, best.routes)) for best in lineage)
    assert all(later.cost <= earlier.cost for earlier, later in pairwise(lineage))


def test_from_a_random_start_it_finds_the_optimum_of_a_tiny_field():
    rng, problem, options = np.random.default_rng(0), routing(7, 2), PaperOptions()
    everyone = population_of([np.split(order, [cut]) for order in permutations(range(7)) for cut in (1, 2, 3)])
    *_, best = islice(evolve(problem, random_start(problem, 200, rng), options, rng), 200)
    assert best.cost == pytest.approx(costs(problem, everyone, options).min(), rel=0.02)


def test_the_same_seed_and_iterations_give_the_same_plan():
    options = PlanOptions("paper", iterations=10, seed=4, paper=PaperOptions(start="random"))
    assert plan(FIELD, options) == plan(FIELD, options) != plan(FIELD, replace(options, seed=5))


def test_progress_is_reported_each_generation_and_cancelling_still_gives_a_plan():
    shares = []
    result = plan(
        FIELD,
        PlanOptions("paper", iterations=100),
        on_progress=lambda progress: shares.append(progress.share),
        cancelled=lambda: len(shares) == 3,
    )
    assert [share for share in shares if share < 1] == [0.01, 0.02, 0.03]
    assert result.metrics.average_aoi > 0


def test_a_time_limit_ends_an_endless_run():
    assert plan(FIELD, PlanOptions("paper", iterations=10**9, time_limit=0.05)).metrics.average_aoi > 0


@pytest.mark.parametrize("method", ["paper", "greedy"])
@pytest.mark.parametrize(("places", "flying"), [([], 0), ([(50, 50)] * 8, 1), ([(50, 50), (300, 0)], 2)])
def test_with_fewer_hover_points_than_uavs_some_stay_home(method, places, flying):
    result = plan(field(*places), PlanOptions(method))
    assert [kinds(uav) for uav in result.uavs] == ["dcr"] * flying + ["dr"] * (3 - flying)


def test_a_route_is_flown_the_way_that_keeps_data_fresher():
    (uav,) = plan(field((100, 0), (200, 0), (500, 300), uav=Uav(count=1)), PlanOptions("paper")).uavs
    assert [stop.sensors for stop in uav.stops[1:-1]] == [("s3",), ("s2",), ("s1",)]


def test_in_greedy_the_uav_that_has_flown_least_takes_the_nearest_point():
    points = np.array([10, -50, 20, 30, -55, 100], complex)
    assert greedy_routes(points, np.zeros(2, complex)) == [[0, 3, 5], [2, 1, 4]]


def test_the_tree_and_the_scan_agree_on_the_nearest_point(monkeypatch):
    points = routing(500, 1).points
    scanned = nearest_first(points, 0j)
    monkeypatch.setattr(nearest, "SCAN_BELOW", 10)
    assert nearest_first(points, 0j).tolist() == scanned.tolist()


def test_uncrossing_points_on_a_circle_goes_round_it():
    circle = np.exp(2j * np.pi * np.arange(1, 12) / 12)
    order = uncrossed(circle, np.random.default_rng(0).permutation(11), 1, 1).tolist()
    assert order in (list(range(11)), list(range(10, -1, -1)))


def test_a_sweep_starts_after_the_widest_gap():
    assert sweep(np.array([-1 - 1j, -1 + 1j, -1 + 0j]), 0j).tolist() == [1, 2, 0]


def test_the_docs_list_every_parameter_with_its_default():
    page = (ROOT / "docs" / "paper-method.md").read_text(encoding="utf-8")
    for key, described in settings_of(PaperOptions).items():
        default = described.default if isinstance(described.default, str) else f"{described.default:g}"
        assert f"| `--paper-{key.replace('_', '-')}` | {default} |" in page


@pytest.mark.shared
def test_the_referee_passes_every_field_and_paper_is_fresher_than_greedy(shared, tmp_path):
    with (shared / "fields" / "reference.csv").open() as file:
        reference = {row["field"]: float(row["greedy_aoi"]) for row in csv.DictReader(file)}
    ages = {"paper": [], "greedy": []}
    for path in sorted((shared / "fields").glob("*.yaml")):
        scenario = load_scenario(path)
        for method, found in (("paper", plan(scenario, PlanOptions("paper"))), ("greedy", greedy(scenario))):
            save_plan(found, scenario, tmp_path / "plan.json")
            command = [sys.executable, shared / "referee.py", path, tmp_path / "plan.json"]
            verdict = subprocess.run(command, capture_output=True, text=True)
            assert verdict.returncode == 0, (path.name, method, verdict.stdout, verdict.stderr)
            ages[method].append(json.loads(verdict.stdout)["average_aoi"])
    assert fmean(ages["paper"]) < fmean(ages["greedy"])
    assert fmean(ages["greedy"]) == pytest.approx(fmean(reference.values()), rel=0.15)
    assert ages["greedy"][2] == pytest.approx(reference["uniform-100-3"], abs=0.01)
