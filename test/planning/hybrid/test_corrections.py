"""The search's stand-in for hills, wind, zones and road networks, against the travel model."""

from dataclasses import replace
from itertools import pairwise

import pytest

from musm_planner import Muv, PlanOptions, Radio, Scenario, Sensor, Uav, Wind, check, plan
from musm_planner.model.fleet import initial_state
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning.hybrid.genome import EMPTY, decode, genome_of
from musm_planner.planning.hybrid.kernel.anneal import anneal
from musm_planner.planning.hybrid.problem import problem_of
from musm_planner.planning.job import Job
from musm_planner.planning.reach import within_reach
from support.sites import QUAD, random_site, terrain_of

QUICK = PlanOptions(iterations=10, workers=1, allow_partial=True)


@pytest.mark.parametrize(("radius", "error"), [(0, 0.015), (30, 0.08)])
@pytest.mark.parametrize("seed", range(6))
def test_the_kernels_cost_and_energy_are_near_the_timelines(seed, radius, error):
    scenario = replace(random_site(seed, separation=0), radio=Radio(radius, contact_time=1))
    job = Job(scenario, within_reach(scenario, initial_state(scenario), allow_partial=True)[0], QUICK)
    problem = problem_of(job)
    search = problem.new_search(seed)
    anneal(search, EMPTY, 3000, problem.leg_cost / 5)
    exact = timeline(scenario, job.state, decode(job, genome_of(search, search.stops)))
    assert search.state["cost"] / problem.carried == pytest.approx(exact.metrics.cost(), rel=error)
    kernel_joules = search.stops["leg_energy"][search.stops["route"] >= 0].sum()
    batteries = check(scenario, exact, job.state).batteries.values()
    used = sum(max(0, a - b) for battery in batteries for (_, a), (_, b) in pairwise(battery))
    uploads = search.stops["upload"][: len(job.state.sensors)].sum() * search.uavs["hover_power"][0]
    assert kernel_joules + uploads == pytest.approx(used, rel=error)


def test_the_search_keeps_to_a_contour_where_a_flat_one_would_cross_the_ridge():
    sensors = [Sensor(f"s{x}-{y}", x, y) for x in (280, 520) for y in (100, 400, 700)]
    flat = Scenario(sensors, base=(400, -250), uav=Uav(**QUAD, count=1, battery=1e6), muv=Muv(count=0), radio=Radio(0))
    hilly = replace(flat, terrain=terrain_of(lambda x, y: (200 - 2 * abs(x - 400)).clip(0) * (y > -50) * (y < 850)))

    def crossings(scenario):
        sides = [stop.x > 400 for stop in plan(scenario, QUICK).uavs[0].stops if stop.kind == "collect"]
        return [(a, b) for a, b in pairwise(sides) if a != b]

    assert len(crossings(flat)) > len(crossings(hilly)) == 1


def test_the_search_makes_use_of_the_wind():
    calm = Scenario([Sensor("upwind", 900, 0), Sensor("downwind", -900, 0)], uav=Uav(**QUAD, count=2, battery=1e5))
    windy = replace(calm, wind=Wind(7, 90), road=[(0, 0), (900, 0), (-900, 0)])
    calm = replace(windy, wind=Wind())
    assert not check(windy, plan(calm, QUICK)).legal
    assert plan(windy, QUICK).skipped == ()


@pytest.mark.parametrize("seed", range(3))
def test_the_same_seed_gives_the_same_plan_on_any_number_of_threads(seed):
    scenario = random_site(seed)
    assert plan(scenario, QUICK) == plan(scenario, replace(QUICK, workers=2))
