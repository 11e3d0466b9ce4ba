"""The simulated world. It owns the true positions and batteries, and is where the faults take effect."""

import math
from dataclasses import dataclass, replace
from functools import partial

from musm_planner.backends.sim.gauge import Gauge
from musm_planner.backends.sim.vehicles import SimulatedMuv, SimulatedUav
from musm_planner.mission.clock import INSTANT
from musm_planner.mission.faults import Faults
from musm_planner.mission.vehicle import Action, Command, Telemetry, Vehicle
from musm_planner.model.geometry import Point, towards
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.driving import ON_ROAD

MOVES = (Action.FLY, Action.LAND, Action.DRIVE)


class World:
    """Time passes only in `advance`, and `next_event` says how far it can go before a vehicle has news."""

    def __init__(self, scenario: Scenario, faults: Faults | None = None, now: float = 0.0) -> None:
        faults = faults or Faults()
        faults.check_names(scenario)
        self.time = now
        self.names = scenario.vehicle_names
        self.uavs = {name: SimulatedUav(scenario, name, now, faults) for name in scenario.uav_names}
        self.muvs = {name: SimulatedMuv(scenario, name, now, faults.muv_speed) for name in scenario.muv_names}
        self.gone: set[str] = set()
        """The vehicles that have been lost."""
        self._scenario = scenario
        self._bodies: dict[str, SimulatedUav | SimulatedMuv] = {**self.uavs, **self.muvs}
        self._losses = sorted((time, name) for name, time in faults.lose)
        self._started = math.inf
        self._gauges = {name: Gauge(faults, name, scenario.uav.battery) for name in self.uavs}
        self._spares = iter(faults.spares)
        self._muv_offset = faults.muv_offset
        self._arms_at = dict(faults.late_start)
        self._unarmed: dict[str, Command] = {}
        """The goals of the vehicles that are waiting to arm."""
        for name, uav in self.uavs.items():
            uav.fresh_battery = partial(self._battery_for, name)

    def vehicle(self, name: str) -> Vehicle:
        """`name` as its executor sees it."""
        return _WorldVehicle(self, name)

    def command(self, name: str, command: Command) -> None:
        """Give `name` a goal. The first one of a mission under way starts the clock of the faults."""
        if command.datum is not None or command.action in MOVES:
            self._started = min(self._started, self.time)
        self._unarmed.pop(name, None)
        if command.action in MOVES and self._cannot_arm(name):
            self._unarmed[name] = command
        elif body := self._bodies.get(name):
            if command.action is Action.DRIVE and self._muv_offset:
                command = replace(command, path=_cut_short(body.position, command.path, self._muv_offset))
            body.command(self.time, command)

    def telemetry(self, name: str) -> Telemetry | None:
        """What `name` measures of itself, which is the truth but for its gauge; None once it is lost."""
        if name not in self._bodies:
            return None
        telemetry = self._bodies[name].telemetry(self.time)
        if self._cannot_arm(name):
            telemetry = replace(telemetry, armed=False, problem="it cannot arm yet" if name in self._unarmed else "")
        gauge = self._gauges.get(name)
        return gauge.read(telemetry, self.time - self._started) if gauge else telemetry

    def next_event(self) -> float:
        """When a command is next completed, or a vehicle arms or is lost."""
        faults = [time for time, _ in self._losses[:1]] + [self._arms_at[name] for name in self._unarmed]
        fault = self._started + min(faults, default=math.inf)
        return max(self.time, min([fault, *(body.next_event() for body in self._bodies.values())]))

    def advance(self, to: float) -> None:
        """Move everything on to the time `to`."""
        self.time = max(self.time, to)
        while self._losses and self._has_come(self._losses[0][0]):
            name = self._losses.pop(0)[1]
            self._bodies.pop(name, None)
            self.gone.add(name)
        for body in self._bodies.values():
            body.advance(self.time)
        for name, command in list(self._unarmed.items()):
            self.command(name, command)

    def _has_come(self, mission_time: float) -> bool:
        return self._started + mission_time <= self.time + INSTANT

    def _cannot_arm(self, name: str) -> bool:
        return name in self._arms_at and not self._has_come(self._arms_at[name])

    def _battery_for(self, uav: str) -> float | None:
        """A UAV gets a battery only where there really is someone to give it one."""
        stations = [self._scenario.base, *(muv.position for muv in self.muvs.values())]
        if all(math.dist(self.uavs[uav].position, station) > ON_ROAD for station in stations):
            return None
        self._gauges[uav].reset(self.time - self._started)
        return next(self._spares, 1.0) * self._scenario.uav.battery


def _cut_short(start: Point, path: tuple[Point, ...], metres: float) -> tuple[Point, ...]:
    """`path` without its last `metres`. A MUV that is as near as that already does not move."""
    corners = [start, *path]
    while len(corners) > 1:
        end = corners.pop()
        if metres < (length := math.dist(end, corners[-1])):
            return (*corners[1:], towards(end, corners[-1], metres))
        metres -= length
    return ()


@dataclass(frozen=True)
class _WorldVehicle:
    world: World
    name: str

    def telemetry(self, now: float) -> Telemetry | None:
        return self.world.telemetry(self.name)

    def command(self, now: float, command: Command) -> None:
        self.world.command(self.name, command)
