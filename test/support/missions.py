"""Small missions, and a world that watches them from outside."""

import math
import random
from dataclasses import replace
from itertools import combinations

from musm_planner.backends.sim.simulation import Simulation
from musm_planner.backends.sim.world import World
from musm_planner.mission.policy import Policy
from musm_planner.mission.vehicle import Action
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.planning.options import PlanOptions

ROAD = [(0, 0), (250, 250), (750, 250), (750, 750), (250, 750)]
GREEDY = PlanOptions("greedy")
QUICK = {method: PlanOptions(method, iterations=5, workers=1) for method in ("hybrid", "paper", "greedy")}
REAL_FLIGHT = {"acceleration": 2.5, "climb_speed": 2.5, "descent_speed": 2.0, "altitude": 20, "speed": 12}


def field(sensors=40, uavs=2, muvs=1, battery=7000, seed=1, muv=None, **uav):
    """A square kilometre that takes each UAV a few batteries."""
    chance = random.Random(seed)
    return Scenario(
        [Sensor(f"s{n}", chance.uniform(0, 1000), chance.uniform(0, 1000)) for n in range(sensors)],
        road=ROAD,
        uav=Uav(count=uavs, battery=battery, **uav),
        muv=Muv(count=muvs, **(muv or {})),
    )


def mission(scenario=None, faults=None, options=GREEDY, world=None, **policy):
    return Simulation(scenario or field(), options, faults, Policy(**policy), world)


def run_until(simulation, condition, step=0.25, limit=3000):
    """Run until `condition()` holds, which it must before the mission ends."""
    while not condition():
        assert not simulation.coordinator.stage.over and simulation.time < limit, "it never happened"
        simulation.run(until=simulation.time + step)


def finished(simulation):
    """The record of a mission run to its end."""
    simulation.run(until=20_000)
    assert simulation.coordinator.stage.over
    return simulation.record()


def state_of(simulation, name):
    """What a vehicle would report now, whether or not anyone hears it."""
    return simulation.onboard[name].executor.state()


def assert_all_delivered(record, scenario):
    assert (record.outcome, record.missed, record.stranded) == ("completed", (), ())
    assert sorted(record.delivered) == sorted(sensor.id for sensor in scenario.sensors)


class Autopilot:
    """A simulated vehicle that can fail its pre-flight checks, and be taken by a pilot."""

    def __init__(self, vehicle):
        self.vehicle, self.extra, self.actions = vehicle, {}, []

    def telemetry(self, now):
        return replace(self.vehicle.telemetry(now), **self.extra)

    def command(self, now, command):
        self.actions.append(command.action)
        if command.action is Action.RECLAIM:
            self.extra = {}
        if command.action is not Action.RELEASE:
            self.vehicle.command(now, command)


def with_autopilot(simulation, name):
    autopilot = Autopilot(simulation.world.vehicle(name))
    simulation.restart(name, autopilot)
    return autopilot


class WatchedWorld(World):
    """Looks at the true positions ten times a second."""

    def __init__(self, scenario, faults=None):
        super().__init__(scenario, faults)
        self.closest = (math.inf,)
        self.outside_fence = 0.0
        self.run_over = []
        self.airspace = scenario.airspace

    def advance(self, to):
        while self.time + 0.1 < to:
            super().advance(self.time + 0.1)
            self._look()
        super().advance(to)
        self._look()

    def _look(self):
        uavs = {name: self.telemetry(name) for name in self.uavs if name not in self.gone}
        aloft = {name: (*seen.position, seen.height) for name, seen in uavs.items() if not seen.landed}
        for first, second in combinations(aloft, 2):
            self.closest = min(self.closest, (math.dist(aloft[first], aloft[second]), self.time, first, second))
        for name in aloft if self.airspace else ():
            if not self.airspace.contains(place := uavs[name].position):
                self.outside_fence = max(self.outside_fence, math.dist(place, self.airspace.nearest_inside(place)))
        for muv in self.muvs.keys() - self.gone:
            if any((seen := self.telemetry(muv)).velocity):
                near = (name for name, uav in uavs.items() if uav.landed and math.dist(uav.position, seen.position) < 2)
                self.run_over += [(self.time, muv, name) for name in near]
