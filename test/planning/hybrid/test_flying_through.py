"""Planning for UAVs that collect on the move."""

from dataclasses import replace

import pytest

from musm_planner.model.check import check
from musm_planner.model.fleet import initial_state
from musm_planner.model.itinerary import Collect, Itinerary, itinerary_of
from musm_planner.model.scenario import Muv, Radio, Scenario, Sensor, Uav, with_settings
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning import PlanOptions, plan
from musm_planner.planning.construct.repair import repaired
from musm_planner.planning.hybrid.evolution import Evolution
from musm_planner.planning.hybrid.genome import decode
from musm_planner.planning.hybrid.problem import problem_of
from musm_planner.planning.hybrid.smoothing import smoothed
from musm_planner.planning.job import Job
from musm_planner.planning.lower_bound import lower_bound
from musm_planner.planning.stopping import stopping_plan
from support.missions import QUICK, REAL_FLIGHT, field
from support.sites import random_site

FIELD = field(sensors=60, battery=9000, fly_through=True, **REAL_FLIGHT)


def with_curves(scenario, itinerary):
    state = initial_state(scenario)
    return timeline(scenario, state, smoothed(scenario, state, itinerary, 1.0, lambda: None))


def test_a_slalom_that_a_straight_line_can_serve_is_flown_straight():
    sensors = [Sensor(f"s{n}", 600 - 50 * n, 15 * (-1) ** n * (n > 0)) for n in range(10)]
    scenario = Scenario(sensors, uav=Uav(count=1, speed=10, acceleration=2, fly_through=True, battery=1e6))
    route = tuple(Collect(sensor.position, (sensor.id,)) for sensor in sensors)
    # Out to the edge of the first range and back is 1160 m, and each way loses 5 s to speeding up and braking.
    assert with_curves(scenario, Itinerary({"uav1": route})).metrics.makespan == pytest.approx(126, abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_estimates_the_curves_within_a_twentieth(seed):
    scenario = field(sensors=150, battery=1e6, seed=seed, fly_through=True, **REAL_FLIGHT)
    job = Job(scenario, initial_state(scenario), PlanOptions(iterations=10, workers=1))
    best = Evolution(problem_of(job)).run(None, lambda: None)[0]
    assert best.cost == pytest.approx(with_curves(scenario, decode(job, best.genome)).metrics.cost(), rel=0.05)


@pytest.mark.parametrize("method", QUICK)
def test_every_method_is_fresher_than_when_it_stops_and_above_the_lower_bound(method):
    stopping, through = (
        plan(each, QUICK[method]) for each in (with_settings(FIELD, {"uav.fly_through": False}), FIELD)
    )
    assert lower_bound(FIELD) < through.metrics.average_aoi < 0.92 * stopping.metrics.average_aoi
    assert 0 < through.swap_count <= stopping.swap_count


@pytest.mark.parametrize(
    "changes",
    [
        {"radio.coverage_radius": 0},
        {"radio.coverage_radius": 0.5},
        {"radio.coverage_radius": 2000},
        {"radio.contact_time": 6},
        {"uav.acceleration": None, "radio.contact_time": 1},
        {"uav.separation": 6, "uav.count": 3},
    ],
    ids=str,
)
def test_odd_settings_are_planned_and_no_worse_than_stopping(changes):
    scenario = with_settings(replace(FIELD, sensors=FIELD.sensors[:20]), changes | {"uav.battery": 20_000})
    through = plan(scenario, options := PlanOptions(iterations=10, makespan_weight=0, workers=1))
    stopping = plan(with_settings(scenario, {"uav.fly_through": False}), options)
    assert through.flies_through and through.metrics.average_aoi <= 1.02 * stopping.metrics.average_aoi + 0.5


@pytest.mark.parametrize("seed", range(3))
def test_over_hills_and_round_zones(seed):
    scenario = random_site(seed, fly_through=True)
    found = plan(scenario, replace(QUICK["hybrid"], allow_partial=True))
    assert found.flies_through and check(scenario, found).legal


def test_far_from_the_origin():
    def moved(x, y):
        return x + 5e5, y + 5e6

    sensors = [Sensor(sensor.id, *moved(sensor.x, sensor.y)) for sensor in FIELD.sensors]
    far = replace(FIELD, sensors=sensors, base=moved(0, 0), road=[moved(*point) for point in FIELD.road.points])
    routes = itinerary_of(near := plan(FIELD, QUICK["hybrid"]))
    shifted = {
        name: tuple(replace(v, point=type(v.point)(*moved(*v.point))) if isinstance(v, Collect) else v for v in route)
        for name, route in routes.routes.items()
    }
    found = with_curves(far, replace(routes, routes=shifted))
    assert found.metrics.makespan == pytest.approx(near.metrics.makespan, rel=0.03)
    assert not [violation for violation in check(far, found).violations if "turn" in violation or "upload" in violation]


def test_a_repair_keeps_the_curves_and_needs_no_more_spares_than_the_plan():
    first = plan(replace(FIELD, uav=replace(FIELD.uav, battery=8500)), QUICK["hybrid"])
    scenario = replace(FIELD, muv=Muv(spare_batteries=first.swap_count))
    state = initial_state(scenario)
    again = timeline(scenario, state, repaired(scenario, state, state, itinerary_of(first).routes, lambda: None))
    corners = [{stop.position for uav in p.uavs for stop in uav.stops if stop.speeds} for p in (first, again)]
    assert check(scenario, again).legal and corners[0] == corners[1] and len(corners[0]) == 60


def test_the_nearest_stopping_plan_keeps_the_order_and_shares_hover_points():
    scenario = replace(FIELD, radio=Radio(coverage_radius=60))
    through = plan(scenario, QUICK["hybrid"])
    stopping = stopping_plan(scenario, through)
    orders = [[[name for stop in uav.stops for name in stop.sensors] for uav in p.uavs] for p in (through, stopping)]
    assert orders[0] == orders[1] and not stopping.flies_through
    assert sum(stop.kind == "collect" for uav in stopping.uavs for stop in uav.stops) < 50
