"""The children that two solutions have, and the seams in them."""

import numpy as np
import pytest

from musm_planner import PlanOptions
from musm_planner.model.fleet import initial_state
from musm_planner.planning.hybrid.crossover import CROSSOVERS, exchange_endings, seams, splice
from musm_planner.planning.hybrid.genome import EMPTY, genome_of
from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.kernel.tables import GENE, NONE
from musm_planner.planning.hybrid.problem import problem_of
from musm_planner.planning.job import Job
from support.hybrid import paper_field


def genome(*routes):
    """Sensor n lies at (n, 0), and each leg takes a second."""
    visits = [(route, sensor, len(own) - rank) for route, own in enumerate(routes) for rank, sensor in enumerate(own)]
    genes = np.zeros(len(visits), GENE)
    genes["route"], genes["sensor"], genes["to_go"] = np.transpose(visits)
    genes["x"] = genes["sensor"]
    return genes


def annealed(problem, start, moves, seed=0):
    search = problem.new_search(seed)
    anneal(search, start, moves, problem.leg_cost / 5)
    return genome_of(search, search.stops)


@pytest.mark.parametrize("crossover", CROSSOVERS)
@pytest.mark.parametrize(("sensors", "uavs"), [(1, 1), (2, 5), (60, 1), (60, 3)])
def test_a_child_has_no_sensor_twice_and_is_completed_by_the_kernel(crossover, sensors, uavs):
    scenario, rng = paper_field(sensors, count=uavs, battery=6000), np.random.default_rng(0)
    problem = problem_of(Job(scenario, initial_state(scenario), PlanOptions()))
    parents = [annealed(problem, EMPTY, 500, seed) for seed in (1, 2)]
    before = [parent.copy() for parent in parents]
    children = [crossover(*parents, rng) for _ in range(20)]
    assert all(map(np.array_equal, parents, before))
    assert sensors < 60 or any(len(seams(child, *parents, problem.neighbours)) for child in children)
    for child in children:
        collected = child["sensor"][child["sensor"] != NONE]
        assert len(set(collected)) == len(collected)
        assert list(child["route"]) == sorted(child["route"])
        whole = annealed(problem, child, 0)["sensor"]
        assert sorted(whole[whole != NONE]) == list(range(sensors))


@pytest.mark.parametrize("seed", range(5))
def test_endings_go_to_the_routes_that_pass_nearest_whichever_uav_flew_them(seed):
    west, east = list(range(20)), list(range(100, 120))
    child = exchange_endings(genome(west, east), genome(east, west), np.random.default_rng(seed))
    assert np.array_equal(child, genome(west, east))


@pytest.mark.parametrize("seed", range(5))
def test_a_stretch_that_is_flown_the_other_way_is_turned_round(seed):
    child = splice(genome(range(30)), genome(range(29, -1, -1)), np.random.default_rng(seed))
    assert list(child["sensor"]) == list(range(30))


def test_seams_are_where_neither_parent_goes_and_round_what_is_left_out():
    first, second = genome([0, 1, 2, 3, 4, 5, 6, 7]), genome([1, 0, 2, 3, 4, 5, 7, 6])
    alone = np.arange(8, dtype=np.int32)[:, None]
    assert list(seams(genome([0, 1, 2, 3, 4, 5, 7, 6]), first, second, alone)) == []
    assert list(seams(genome([1, 0, 2, 4, 5, 6, 7]), first, second, alone)) == [2, 3, 4]
