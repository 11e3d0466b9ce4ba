"""The coarse copies of a field on which founders settle the shape of their routes."""

import math
from dataclasses import replace

import numpy as np
import pytest

from musm_planner import PlanOptions, Radio, Uav, plan
from musm_planner.model.fleet import initial_state
from musm_planner.planning.hybrid.genome import EMPTY, genome_of
from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.kernel.tables import NONE
from musm_planner.planning.hybrid.problem import problem_of
from musm_planner.planning.hybrid.sketch import sketch_of
from musm_planner.planning.job import Job
from support.baselines import field, scattered
from support.hybrid import paper_field


def problem_for(scenario):
    return problem_of(Job(scenario, initial_state(scenario), PlanOptions()))


def annealed(problem, genome, moves):
    search = problem.new_search(0)
    anneal(search, genome, moves, problem.leg_cost / 5)
    return search


def test_sketches_get_ever_smaller_and_still_stand_for_every_sensor():
    problem, rng, sizes = problem_for(paper_field(700)), np.random.default_rng(0), []
    while sketch := sketch_of(problem, rng):
        problem = sketch.problem
        sizes.append(problem.sensors)
        assert problem.stops["weight"].sum() == 700
    assert sizes == pytest.approx([280, 112, 45], rel=0.25)


def test_where_sensors_share_their_spots_a_sketch_costs_what_the_field_does():
    places = [place for number, place in enumerate(scattered(30)) for _ in range(1 + number % 7)]
    problem = problem_for(field(*places, uav=Uav(count=2, battery=1e9), radio=Radio(coverage_radius=0)))
    sketch = sketch_of(problem, np.random.default_rng(0))
    coarse = annealed(sketch.problem, EMPTY, 3000)
    anneal(coarse, EMPTY, 0, 0.0)  # This drops the idle swaps.
    genome, ages, finishes = genome_of(coarse, coarse.stops), 0.0, []
    for route in range(2):
        spots = [places[sensor] for sensor in sketch.refined(genome[genome["route"] == route])["sensor"]]
        legs = [math.dist(a, b) / 20 for a, b in zip([(0, 0), *spots], [*spots, (0, 0)], strict=True)]
        ages += sum(places.count(spot) * sum(legs[turn + 1 :]) for turn, spot in enumerate(spots))
        finishes.append(sum(legs))
    assert sketch.problem.sensors == 30
    assert coarse.state["cost"] == pytest.approx(ages + 0.1 * len(places) * max(finishes))


def test_a_sketchs_solution_keeps_its_swaps_and_gains_every_sensor():
    problem = problem_for(paper_field(150, battery=6000))
    sketch = sketch_of(problem, np.random.default_rng(0))
    coarse = annealed(sketch.problem, EMPTY, 3000)
    fine = annealed(problem, sketch.refined(genome_of(coarse, coarse.stops)), 0)
    assert coarse.state["swaps"] > 0
    assert sorted(genome_of(fine, fine.stops)["sensor"]) == [NONE] * coarse.state["swaps"] + list(range(150))


@pytest.mark.parametrize("places", [[(300, 400)] * 120, [(300 + 1e-7 * step, 400) for step in range(120)]])
def test_a_field_that_is_one_spot_is_planned(places):
    result = plan(field(*places, uav=Uav(count=1)), PlanOptions(iterations=4))
    assert result.metrics.average_aoi == pytest.approx(480 / 20, abs=0.1)


def test_a_field_that_a_fence_cuts_into_still_gains_on_greedy():
    fence = [(-50, -50), (1050, -50), (1050, 1050), (550, 1050), (550, 500), (450, 500), (450, 1050), (-50, 1050)]
    places = [(x, y) for x, y in scattered(150) if not (445 < x < 555 and y > 495)]
    scenario = replace(field(*places, uav=Uav(battery=1e6)), geofence=fence)
    searched, greedy = (plan(scenario, PlanOptions(method, iterations=10)) for method in ("hybrid", "greedy"))
    assert searched.metrics.cost() < 0.7 * greedy.metrics.cost()
