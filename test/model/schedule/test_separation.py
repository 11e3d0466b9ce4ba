"""The check's least distances, against geometry done on paper and against a replay that shares no code with it."""

import math
import random
import re
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest

from musm_planner.model.check.separation import separation_violations
from musm_planner.model.fleet import FleetState, UavState, initial_state
from musm_planner.model.plan import Metrics, Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario, Uav
from musm_planner.model.schedule.timeline import timeline
from support.airspace import REAL_FLIGHT, random_itinerary, random_scenario


def violations(scenario, *routes, airborne=()):
    vehicles = tuple(VehiclePlan(f"uav{number}", tuple(stops)) for number, stops in enumerate(routes, 1))
    uavs = tuple(UavState(v.name, v.stops[0].position, 1e4, airborne=v.name in airborne) for v in vehicles)
    return list(separation_violations(scenario, FleetState(0, uavs, (), ()), Plan(vehicles, (), Metrics(0, 0, 0))))


def crossing(aside, lift_off, climb):
    """uav1 passes (0, 0) at 50 m at 20 s. uav2 climbs to 55 m, `aside` metres from there, and flies north."""
    first = [Stop("depart", -400, 0, 0, 0), Stop("return", 400, 0, 40, 40)]
    arrive = lift_off + (55 / climb if climb else 0) + 20
    return first, [Stop("depart", 0, aside, 0, lift_off), Stop("return", 0, aside + 400, arrive, arrive)]


@pytest.mark.parametrize(
    ("aside", "lift_off", "climb", "found"),
    [
        (3, 10, 5, "3.00 m apart at 20.00 s"),
        (4, 10, 5, None),
        (0, 10.5, 5, "2.43 m apart at 20.03 s"),  # 2.5 m × 20 / √(20² + 5²)
        (0, 11, 5, None),
        (3, 20, None, "3.00 m apart at 20.00 s"),
        (0, 20.1, None, "2.00 m apart at 20.10 s"),
        (0, 20.25, None, None),
    ],
)
def test_a_climb_through_another_layer(aside, lift_off, climb, found):
    scenario = Scenario([], uav=Uav(count=2, separation=4, climb_speed=climb))
    expected = [f"uav1 and uav2 are {found}, within uav.separation"] if found else []
    assert violations(scenario, *crossing(aside, lift_off, climb), airborne=["uav1"]) == expected


def test_two_sorties_already_in_the_air_are_left_to_the_executors():
    scenario = Scenario([], uav=Uav(count=2, separation=4, descent_speed=5))
    routes = [[Stop("depart", 0, 0, 0, 0), Stop("return", 0, 0, 10, 10)]]
    routes.append([Stop("depart", 0, 0, 0, 0), Stop("return", 0, 0, 10, 10)])
    assert violations(scenario, *routes, airborne=["uav1", "uav2"]) == []


def waiting(x, y, arrive, leave, pad):
    return [
        Stop("depart", pad, 50, 0, arrive - 5),
        Stop("wait", x, y, arrive, leave),
        Stop("return", pad, 50, leave + 5, leave + 5),
    ]


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        ((0, 10, 30, 40), None),
        ((0, 6, 70, 80), None),
        ((0, 9, 30, 40), "uav2 waits 3.00 m from uav1 at 30.00 s"),
        ((0, -3, 30, 40), "uav2 waits 3.00 m from the road"),
        ((-100, 51, 70, 80), "uav2 waits 1.00 m from uav1"),
    ],
)
def test_a_waiting_uav_is_clear_of_the_road_and_of_the_others(second, fault):
    found = violations(Scenario([], uav=Uav(count=2, separation=4)), waiting(0, 6, 10, 50, -100), waiting(*second, 100))
    assert any(fault in violation for violation in found) if fault else not found


def replayed(scenario, rank, route, clock):
    """Positions at the times `clock`, NaN on the ground, from the documented rules alone."""
    uav, layer = scenario.uav, scenario.uav.altitude + 1.25 * rank * scenario.uav.separation
    reach = 1.5 * (rank + 1) * max(5, 1.5 * uav.separation) + 4
    track = np.full((len(clock), 3), np.nan)
    for a, b in pairwise(route.stops):
        distance, climbs, lands = math.dist(a.position, b.position), *(s.kind not in ("collect", "via") for s in (a, b))
        if not climbs:
            track[(clock >= a.arrive) & (clock <= a.leave)] = (a.x, a.y, layer)
        if climbs and lands and distance < 0.01:
            continue
        height = 3 if climbs and lands and distance <= reach else layer
        during = (clock >= a.leave) & (clock <= b.arrive)
        t = clock[during]
        begin, end = a.leave + climbs * height / uav.climb_speed, b.arrive - lands * height / uav.descent_speed
        fine = np.linspace(begin, end, 2001)
        speeds = np.minimum(uav.speed, uav.acceleration * np.minimum(fine - begin, end - fine))
        share = np.interp(t, fine, np.cumsum(speeds) - speeds / 2) * (fine[1] - fine[0]) / max(distance, 1e-9)
        z = height - uav.climb_speed * np.maximum(0, begin - t) - uav.descent_speed * np.maximum(0, t - end)
        track[during] = np.column_stack([a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share, z])
    return track


def sampled_gaps(scenario, plan):
    clock = np.arange(0, plan.metrics.makespan + 60, 0.02)
    tracks = {route.name: replayed(scenario, rank, route, clock) for rank, route in enumerate(plan.uavs)}
    return {
        (first, second): np.nan_to_num(np.linalg.norm(tracks[first] - tracks[second], axis=1), nan=math.inf).min()
        for first, second in combinations(tracks, 2)
    }


def random_plan(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, sensors=8, separation=10)
    scenario = replace(scenario, uav=replace(scenario.uav, **REAL_FLIGHT), muv=replace(scenario.muv, swap_time=5))
    state = initial_state(scenario)
    return rng, scenario, timeline(scenario, state, random_itinerary(rng, scenario, state))


@pytest.mark.parametrize("seed", range(20))
def test_the_timeline_keeps_uavs_apart_when_sampled(seed):
    _, scenario, plan = random_plan(seed)
    assert min(sampled_gaps(scenario, plan).values()) >= 10


def test_in_plans_put_out_of_step_the_check_finds_what_sampling_finds():
    conflicts = 0
    for seed in range(45):
        rng, scenario, plan = random_plan(seed)
        delays = [rng.uniform(0, 50) for _ in plan.uavs]
        routes = [[stop.later(delay) for stop in uav.stops] for uav, delay in zip(plan.uavs, delays, strict=True)]
        plan = replace(
            plan, uavs=tuple(VehiclePlan(uav.name, tuple(r)) for uav, r in zip(plan.uavs, routes, strict=True))
        )
        reported = re.findall(r"(uav\d) and (uav\d) are ([\d.]+) m", " ".join(violations(scenario, *routes)))
        found = {(first, second): float(gap) for first, second, gap in reported}
        for pair, gap in sampled_gaps(scenario, plan).items():
            assert -0.03 <= min(gap, 10) - found.get(pair, 10) <= 0.25
        conflicts += len(found)
    assert conflicts >= 10
