"""Small fields with figures that can be worked out on paper, and short cuts for the baseline planners' tests."""

import random
from dataclasses import replace

from musm_planner.model.check import check
from musm_planner.model.fleet import initial_state
from musm_planner.model.flight.aircraft import aircraft_of
from musm_planner.model.itinerary import Collect
from musm_planner.model.scenario import Radio, Scenario, Sensor
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning import PlanOptions, plan
from musm_planner.planning.construct.swaps import with_swaps
from support.airspace import point_inside, random_scenario, random_state

JOULES_PER_METRE = 66.45 / 20
HOVER_WATTS = 56.29


def field(*places, kb=0.0, **settings):
    """A scenario with sensors s1, s2, ... at `places`."""
    return Scenario([Sensor(f"s{number}", x, y, kb) for number, (x, y) in enumerate(places, 1)], **settings)


def scattered(count, side=1000, seed=0):
    rng = random.Random(seed)
    return [(rng.uniform(0, side), rng.uniform(0, side)) for _ in range(count)]


def greedy(scenario, state=None, **options):
    """A plan that has passed its check."""
    return plan(scenario, PlanOptions("greedy", **options), state)


def swapped(scenario, routes, state=None):
    """The checked plan that `with_swaps` makes of `routes`: for each UAV, the sensors to hover above in turn."""
    state = state or initial_state(scenario)
    stops = {uav: [Collect(scenario.sensor_by_id[s].position, (s,)) for s in route] for uav, route in routes.items()}
    result = timeline(scenario, state, with_swaps(scenario, state, stops))
    assert check(scenario, result, state).violations == ()
    return result


def kinds(vehicle):
    """A letter for each stop: depart, collect, swap, return, via or wait."""
    return "".join(stop.kind[0] for stop in vehicle.stops)


def with_uavs(state, *changes):
    """`state` with its first UAVs changed, each by its own dict."""
    changed = [replace(uav, **change) for uav, change in zip(state.uavs, changes, strict=False)]
    return replace(state, uavs=(*changed, *state.uavs[len(changed) :]))


def tight_mission(seed):
    """A random scenario and fleet state in which energy is short, and two sensors may be outside the fence."""
    rng = random.Random(seed)
    scenario = random_scenario(rng, sensors=rng.choice([1, 4, 9]), battery=rng.choice([2500, 4000, 6000, 9000]))
    strays = [Sensor(f"stray{n}", *point_inside(rng, None), kb=rng.choice([0, 100_000])) for n in range(2)]
    scenario = replace(
        scenario,
        sensors=[*scenario.sensors, *strays],
        radio=Radio(rng.choice([0, 20, 120])),
        uav=replace(scenario.uav, threshold=rng.choice([0, 1000]), reserve=rng.choice([0, 200])),
    )
    state = initial_state(scenario)
    if rng.random() < 0.5 and aircraft_of(scenario, state, state.uavs[0]).havens.spans:
        state = random_state(rng, scenario)
        wear = [
            {"drain": rng.choice([1, 1, 1.4]), "energy": scenario.uav.battery * rng.uniform(0.8, 1)} for _ in state.uavs
        ]
        state = with_uavs(state, *wear)
    return scenario, state
