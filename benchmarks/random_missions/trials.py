"""A site with what goes wrong on it, all inside the safety limits, and the flying of it."""

import math
import random
from dataclasses import dataclass, field, replace

from musm_planner.backends.sim.simulation import Simulation
from musm_planner.mission.faults import PLANNER, Faults
from musm_planner.mission.policy import Policy
from musm_planner.model.scenario import Safety, Scenario
from musm_planner.model.site.network import RoadNetwork, network_of
from musm_planner.model.site.road import Road
from musm_planner.planning import PlanOptions
from random_missions.sites import chance_of, site_of

LIMITS = Safety()
LONGEST_MISSION = 10_000.0
"""Seconds after which a mission that has not ended has stalled."""
LATEST_FAULT = 120.0
"""Seconds into a mission by which every fault has begun."""


@dataclass(frozen=True)
class Trial:
    """A mission and its faults."""

    scenario: Scenario
    options: PlanOptions
    faults: Faults
    mishaps: tuple[tuple[float, str | Road], ...]
    """In order of time: the name of a process that is killed, or what a block leaves of the road."""
    policy: Policy = field(default_factory=Policy)


def trial_of(seed: int) -> Trial:
    """The mission with this number."""
    scenario = site_of(seed)
    method = chance_of(seed, "method").choice(["hybrid", "hybrid", "paper", "greedy"])
    faults = Faults(seed=seed)
    for draw in (_weather, _vehicles, _radio, _batteries):
        faults = draw(chance_of(seed, draw.__name__), scenario, faults)
    # The manual asks for a reserve that covers the gauge's error.
    steps = [share for _, _, share in faults.gauge_step]
    reserve = (max(steps, default=0.0) + faults.gauge_sag + faults.gauge_resolution) * scenario.uav.battery
    uav = replace(scenario.uav, reserve=reserve, battery=scenario.uav.battery + 1.2 * reserve)
    options = PlanOptions(method, iterations=3, seed=seed, allow_partial=True, workers=1)
    policy = Policy(hover_for_muv=20.0) if chance_of(seed, "patience").random() < 0.25 else Policy()
    return Trial(replace(scenario, uav=uav), options, faults, _mishaps(chance_of(seed, "mishaps"), scenario), policy)


def flown(trial: Trial, replan: bool = True) -> Simulation:
    """The simulation of `trial`, at its end."""
    simulation = Simulation(trial.scenario, trial.options, trial.faults, replace(trial.policy, replan=replan))
    for time, mishap in trial.mishaps:
        simulation.run(until=time)
        if simulation.coordinator.stage.over:
            break
        if isinstance(mishap, str):
            simulation.restart(mishap)
        elif replan and isinstance(mishap, RoadNetwork):
            simulation.coordinator.set_road_network(simulation.time, mishap.links)
        elif replan:
            simulation.coordinator.set_road(simulation.time, mishap.points)
    simulation.run(until=LONGEST_MISSION)
    # The planner does not wait for a silent UAV that it no longer needs, so that one is followed until it is down.
    world = simulation.world
    while simulation.time < LONGEST_MISSION and any(
        not seen.landed for seen in filter(None, map(world.telemetry, world.uavs))
    ):
        simulation.step()
    return simulation


def _weather(chance: random.Random, scenario: Scenario, faults: Faults) -> Faults:
    noise, wind, bearing = chance.uniform(0, 0.08), chance.uniform(0, LIMITS.headwind), chance.uniform(0, math.tau)
    drain = chance.uniform(0.95, (1 + LIMITS.extra_drain) / (1 + noise))
    east, north = scenario.wind.velocity
    return replace(
        faults, drain=drain, noise=noise, wind=(east + wind * math.cos(bearing), north + wind * math.sin(bearing))
    )


def _vehicles(chance: random.Random, scenario: Scenario, faults: Faults) -> Faults:
    doomed = [chance.choice(scenario.uav_names)] if scenario.uav.count > 1 and chance.random() < 0.25 else []
    doomed += [chance.choice(scenario.muv_names)] if scenario.muv.count and chance.random() < 0.1 else []
    return replace(
        faults,
        lose=tuple((name, chance.uniform(0, LATEST_FAULT)) for name in doomed),
        muv_speed=chance.choice([1.0, chance.uniform(0.3, 1.0)]),
        muv_offset=chance.choice([0.0, 0.0, chance.uniform(1, 8)]),
        late_start=tuple((name, chance.uniform(2, 40)) for name in scenario.vehicle_names if chance.random() < 0.12),
    )


def _radio(chance: random.Random, scenario: Scenario, faults: Faults) -> Faults:
    starts = [chance.uniform(5, LATEST_FAULT) for _ in range(chance.choice([0, 0, 0, 1, 1, 2]))]
    names = (PLANNER, *scenario.vehicle_names)
    return replace(
        faults,
        cut=tuple((chance.choice(names), start, start + chance.uniform(5, 60)) for start in starts),
        message_loss=chance.choice([0.0, chance.uniform(0, 0.3)]),
        upload_failure=chance.choice([0.0, 0.03]),
    )


def _batteries(chance: random.Random, scenario: Scenario, faults: Faults) -> Faults:
    if chance.random() < 0.25:
        faults = replace(faults, spares=tuple(chance.choice([1.0, chance.uniform(0.15, 0.9)]) for _ in range(4)))
    if chance.random() < 0.25:
        name, time, share = chance.choice(scenario.uav_names), chance.uniform(5, LATEST_FAULT), chance.uniform(0, 0.1)
        recovery = [(name, time + chance.uniform(1, 20), -share)] * (chance.random() < 0.5)
        faults = replace(faults, gauge_step=((name, time, share), *recovery))
    if chance.random() < 0.25:
        faults = replace(faults, gauge_sag=chance.uniform(0, 0.05), gauge_resolution=chance.choice([0.0, 0.01]))
    return faults


def _mishaps(chance: random.Random, scenario: Scenario) -> tuple[tuple[float, str | Road], ...]:
    mishaps: list[tuple[float, str | Road]] = []
    if chance.random() < 0.3:
        mishaps.append((chance.uniform(5, LATEST_FAULT), chance.choice((PLANNER, *scenario.vehicle_names))))
    road, is_blocked = scenario.road, chance.random() < 0.15
    if is_blocked and isinstance(road, RoadNetwork):
        shut = chance.choice(road.links[1:] or [None])
        left = network_of([link for link in road.links if link != shut], scenario.base)
        mishaps.append((chance.uniform(5, 100), left))
    elif is_blocked:
        end = chance.uniform(0.4, 0.9) * road.length
        kept = [point for point, arc in zip(road.points, road.arcs, strict=True) if arc < end]
        mishaps.append((chance.uniform(5, 100), Road([*kept, road.point_at(end)])))
    return tuple(sorted(mishaps, key=lambda mishap: mishap[0]))
