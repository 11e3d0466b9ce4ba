"""The compiled search against the model that it mirrors."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import initial_state
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning import PlanOptions
from musm_planner.planning.hybrid.genome import EMPTY, decode, encode, genome_of
from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.problem import problem_of
from musm_planner.planning.job import Job
from musm_planner.planning.reach import within_reach
from support.hybrid import paper_field, random_mission

SEEDS = st.integers(0, 2**32)


def annealed(job, seed, moves, genome=EMPTY):
    problem = problem_of(job)
    search = problem.new_search(seed)
    anneal(search, genome, moves, problem.leg_cost / 5)
    return problem, search


def job_of(seed, **settings):
    scenario, state = random_mission(seed, **settings)
    try:
        state, _ = within_reach(scenario, state, allow_partial=True)
    except InfeasibleError:
        assume(False)
    rng = random.Random(seed)
    options = PlanOptions(makespan_weight=rng.choice([0, 0.1, 3]), hover_above_sensors=rng.random() < 0.2)
    return Job(scenario, state, options)


@settings(max_examples=300)
@given(SEEDS, st.sampled_from([0, 30, 1500]))
def test_the_kernels_cost_is_the_timelines(seed, moves):
    job = job_of(seed)
    problem, search = annealed(job, seed, moves)
    plan = timeline(job.scenario, job.state, decode(job, genome_of(search, search.stops)))
    assert search.state["cost"] / problem.carried == pytest.approx(
        plan.metrics.cost(job.options.makespan_weight), rel=1e-7, abs=1e-3
    )


@settings(max_examples=120)
@given(SEEDS, st.sampled_from([0, 5]))
def test_what_the_kernel_calls_legal_passes_the_check(seed, separation):
    job = job_of(seed, separation=separation)
    _, search = annealed(job, seed, 2000)
    assume(search.state["best_cost"] < math.inf)
    plan = timeline(job.scenario, job.state, decode(job, genome_of(search, search.best)))
    assert check(job.scenario, plan, job.state).violations == ()


def paper_job(sensors):
    scenario = paper_field(sensors, battery=6000)
    return Job(scenario, initial_state(scenario), PlanOptions())


def test_an_itinerary_survives_encoding():
    job = paper_job(60)
    _, search = annealed(job, 1, 5000)
    itinerary = decode(job, genome_of(search, search.best))
    assert itinerary.services
    assert decode(job, encode(job, itinerary)) == itinerary


def test_encoding_drops_what_the_job_no_longer_has():
    job = paper_job(30)
    _, search = annealed(job, 1, 3000)
    itinerary = decode(job, genome_of(search, search.best))
    smaller = replace(job, state=replace(job.state, uavs=job.state.uavs[:1], sensors=job.state.sensors[:10]))
    genome = encode(smaller, itinerary)
    assert set(genome["route"]) <= {0}
    assert genome["sensor"].max(initial=0) < 10


def test_a_focused_search_works_near_its_focus():
    scenario = paper_field(400, count=1, battery=1e9)
    problem, start = annealed(Job(scenario, initial_state(scenario), PlanOptions()), 1, 0)
    away = np.array([math.dist(sensor.position, scenario.sensors[0].position) for sensor in scenario.sensors])

    def moved(focus):
        search = problem.new_search(2, focus)
        anneal(search, genome_of(start, start.stops), 1000, 0.0)
        return np.hypot(search.stops["x"] - start.stops["x"], search.stops["y"] - start.stops["y"])[:400] > 1

    focused = moved(np.array([0]))
    assert focused[away < 100].mean() > 0.5
    assert focused[away > 400].mean() < moved(None)[away > 400].mean() / 2
