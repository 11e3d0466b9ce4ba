"""Seeded fields and mid-mission states for the hybrid planner's tests."""

import random
from dataclasses import replace

from musm_planner import Muv, Radio, Scenario, Uav
from musm_planner.model.fleet import initial_state
from musm_planner.model.flight.aircraft import aircraft_of
from support.airspace import random_scenario, random_state
from support.baselines import field, scattered

PAPER_ROAD = [(0, 0), (250, 250), (750, 250), (750, 750), (250, 750)]


def paper_field(sensors, *, muvs=1, seed=0, **uav) -> Scenario:
    return field(*scattered(sensors, seed=seed), kb=150, road=PAPER_ROAD, uav=Uav(**uav), muv=Muv(count=muvs))


def random_mission(seed, separation=0):
    """Looped roads, fences, tiny batteries, 0 to 3 MUVs and, half the time, a fleet in mid-mission."""
    rng = random.Random(seed)
    battery = rng.choice([2500, 4000, 8000, 20_000])
    scenario = random_scenario(rng, sensors=rng.choice([1, 2, 8, 20]), battery=battery, separation=separation)
    scenario = replace(
        scenario,
        radio=Radio(rng.choice([0, 20, 120])),
        uav=replace(scenario.uav, threshold=rng.choice([0, 1000]), reserve=rng.choice([0, 200])),
        muv=replace(scenario.muv, count=rng.randint(0, 3), spare_batteries=rng.choice([None, None, 30])),
    )
    state = initial_state(scenario)
    if rng.random() < 0.5 and aircraft_of(scenario, state, state.uavs[0]).havens.spans:
        state = _worn(rng, random_state(rng, scenario), battery)
    return scenario, state


def _worn(rng, state, battery):
    """`state` with used batteries, slow MUVs, and some sensors already aboard."""
    left = list(state.sensors)
    uavs = []
    for uav in state.uavs:
        aboard = {left.pop(): rng.uniform(0, 100) for _ in range(min(len(left), rng.randint(0, 2)))}
        uavs.append(replace(uav, aboard=aboard, drain=rng.choice([1, 1.3]), energy=battery * rng.uniform(0.7, 1)))
    muvs = tuple(replace(muv, pace=rng.choice([1, 0.4])) for muv in state.muvs)
    return replace(state, uavs=tuple(uavs), muvs=muvs, sensors=tuple(left))
