"""The simulated world. It owns the true positions and batteries, and is where the faults take effect."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from musm_planner.backends.sim.vehicles import SimulatedMuv, SimulatedUav, Weather
from musm_planner.mission.clock import INSTANT
from musm_planner.mission.faults import Faults
from musm_planner.mission.vehicle import Action, Command, Telemetry, Vehicle
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.driving import ON_ROAD


class World:
    """Time passes only in `advance`, and `next_event` says how far it can go before a vehicle has news."""

    def __init__(self, scenario: Scenario, faults: Faults | None = None, now: float = 0.0) -> None:
        faults = faults or Faults()
        faults.check_names(scenario)
        self.time = now
        self.names = scenario.vehicle_names
        self.uavs = {
            name: SimulatedUav(scenario, name, now, Weather(faults.wind, faults.drain_of(name)))
            for name in scenario.uav_names
        }
        self.muvs = {name: SimulatedMuv(scenario, name, now, faults.muv_speed) for name in scenario.muv_names}
        self.gone: set[str] = set()
        """The vehicles that have been lost."""
        self._scenario = scenario
        self._bodies: dict[str, SimulatedUav | SimulatedMuv] = {**self.uavs, **self.muvs}
        self._losses = sorted((time, name) for name, time in faults.lose)
        self._started = math.inf
        for uav in self.uavs.values():
            uav.fresh_battery = self._battery_for(uav)

    def vehicle(self, name: str) -> Vehicle:
        """`name` as its executor sees it."""
        return _WorldVehicle(self, name)

    def command(self, name: str, command: Command) -> None:
        """Give `name` a goal. The first one of a mission under way starts the clock of the losses."""
        if command.datum is not None or command.action in (Action.FLY, Action.LAND, Action.DRIVE):
            self._started = min(self._started, self.time)
        if name in self._bodies:
            self._bodies[name].command(self.time, command)

    def telemetry(self, name: str) -> Telemetry | None:
        """The true state of `name`; None once it is lost."""
        return self._bodies[name].telemetry(self.time) if name in self._bodies else None

    def next_event(self) -> float:
        """When a command is next completed, or a vehicle lost."""
        loss = self._started + self._losses[0][0] if self._losses else math.inf
        return max(self.time, min([loss, *(body.next_event() for body in self._bodies.values())]))

    def advance(self, to: float) -> None:
        """Move everything on to the time `to`."""
        self.time = max(self.time, to)
        while self._losses and self._started + self._losses[0][0] <= self.time + INSTANT:
            name = self._losses.pop(0)[1]
            self._bodies.pop(name, None)
            self.gone.add(name)
        for body in self._bodies.values():
            body.advance(self.time)

    def _battery_for(self, uav: SimulatedUav) -> Callable[[], float | None]:
        """A UAV gets a battery only where there really is someone to give it one."""

        def battery() -> float | None:
            stations = [self._scenario.base, *(muv.position for muv in self.muvs.values())]
            is_served = any(math.dist(uav.position, station) <= ON_ROAD for station in stations)
            return self._scenario.uav.battery if is_served else None

        return battery


@dataclass(frozen=True)
class _WorldVehicle:
    world: World
    name: str

    def telemetry(self, now: float) -> Telemetry | None:
        return self.world.telemetry(self.name)

    def command(self, now: float, command: Command) -> None:
        self.world.command(self.name, command)
