"""Which solutions a search keeps."""

import numpy as np

from musm_planner.planning.hybrid.kernel.tables import GENE
from musm_planner.planning.hybrid.population import DiversePopulation, Individual


def individual(cost, shape, overdraft=0.0):
    """Each `shape` collects twenty sensors in another order."""
    genome = np.zeros(20, GENE)
    genome["sensor"], genome["to_go"] = np.random.default_rng(shape).permutation(20), np.arange(20, 0, -1)
    return Individual(overdraft, cost, genome)


def costs_kept(newcomers, spent=0.0, size=8):
    population = DiversePopulation(size)
    for newcomer in newcomers:
        population.admit(newcomer, spent)
    return [member.cost for member in population.members]


def test_legal_solutions_come_first_however_cheap_the_others_are():
    assert costs_kept([individual(5, 0, overdraft=1), individual(20, 1), individual(10, 2)]) == [10, 20, 5]


def test_one_shape_holds_one_place_until_the_budget_runs_out():
    newcomers = [individual(11, 0), individual(10, 0), individual(12, 0), individual(13, 1)]
    assert costs_kept(newcomers) == [10, 13]
    assert costs_kept(newcomers, spent=1.0) == [10, 11]


def test_a_solution_that_is_found_twice_is_kept_once():
    assert costs_kept([individual(10.001, 0), individual(10, 1), individual(10.002, 2)]) == [10]


def test_the_population_shrinks_to_its_best():
    newcomers = [individual(30 - shape, shape) for shape in range(12)]
    assert [len(costs_kept(newcomers, spent)) for spent in (0.0, 0.5, 1.0)] == [8, 5, 2]
    assert costs_kept(newcomers, 1.0) == [19, 20]


def test_parents_differ_unless_there_is_only_one():
    population, rng = DiversePopulation(8), np.random.default_rng(0)
    population.admit(individual(10, 0), 0.0)
    assert np.array_equal(*population.parents(rng))
    population.admit(individual(11, 1), 0.0)
    assert not any(np.array_equal(*population.parents(rng)) for _ in range(20))
