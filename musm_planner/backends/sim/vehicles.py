"""Vehicles that move exactly as the model says, and use energy as the weather says."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.vehicle import Action, Command, Telemetry
from musm_planner.model.flight.course import AT_REST, Course, Stretch, Vector, course_of
from musm_planner.model.flight.legs import drive_of
from musm_planner.model.flight.power import power
from musm_planner.model.geometry import Point, path_length
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.driving import point_along
from musm_planner.model.site.placement import home_of, pad_of

RAMP_STEP = 0.1
"""Seconds over which the power is taken as constant while the speed changes."""


@dataclass(frozen=True)
class Weather:
    """The wind, east and north in m/s, and by what the true power exceeds the model's at each time."""

    wind: tuple[float, float] = (0.0, 0.0)
    drain: Callable[[float], float] = lambda _: 1.0


class SimulatedUav:
    """It holds its ground speed in any wind, and falls where its battery runs flat."""

    def __init__(self, scenario: Scenario, name: str, now: float = 0.0, weather: Weather | None = None) -> None:
        self.time = now
        self.energy = self.lowest_energy = scenario.uav.battery
        self.fresh_battery: Callable[[], float | None] = lambda: scenario.uav.battery
        """What the battery put in at a swap holds; None if nobody is there to put one in."""
        self._scenario, self._weather = scenario, weather or Weather()
        self._position: Vector = (*pad_of(scenario, name), 0.0)
        self._velocity = AT_REST
        self._course = Course((), self._position)
        self._command = Command(0, Action.STAY)
        self._completed = 0
        self._landed = True

    @property
    def position(self) -> Point:
        return Point(self._position[0], self._position[1])

    def telemetry(self, now: float) -> Telemetry:
        """Its true state as of the latest `advance`."""
        return Telemetry(
            time=self.time,
            position=self.position,
            height=self._position[2],
            velocity=self._velocity,
            energy=self.energy,
            landed=self._landed,
            armed=not self._landed,
            completed=self._completed,
            problem="" if self.energy > 0 else "the battery is flat",
        )

    def command(self, now: float, command: Command) -> None:
        """Pursue `command` from the time of the latest `advance`."""
        if command.id == self._command.id or self.energy <= 0:
            return
        self._command = command
        uav, action = self._scenario.uav, command.action
        if action in (Action.FLY, Action.LAND):
            self._landed = False
            lands = action is Action.LAND
            self._course = course_of(uav, self._position, self._velocity, command.path, command.height, lands)
        else:
            self._course = course_of(uav, self._position, self._velocity, (), self._position[2], lands=False)
        if action is Action.REFILL and self._landed:
            self.energy = self.fresh_battery() or self.energy

    def next_event(self) -> float:
        """When its command will be done."""
        is_busy = self._completed != self._command.id and self.energy > 0
        return self.time + self._course.duration if is_busy else math.inf

    def advance(self, to: float) -> None:
        """Move on to the time `to`."""
        while not self._landed and self._course.stretches:
            stretch = self._course.stretches[0]
            step = min(stretch.duration, RAMP_STEP if stretch.acceleration else math.inf)
            if step > to - self.time + INSTANT:
                step = to - self.time
                if step <= 0:
                    break
            self._fly(stretch, step)
        if not self._course.stretches and self.energy > 0:
            self._position, self._velocity = self._course.end, AT_REST
            self._completed = self._command.id
            self._landed |= self._command.action is Action.LAND
            if not self._landed and to > self.time:
                self._fly(Stretch(math.inf, self._position, AT_REST, 0.0), to - self.time)
        self.time = to

    def _fly(self, stretch: Stretch, step: float) -> None:
        watts = self._power(stretch.velocity(step / 2)) * self._weather.drain(self.time + step / 2)
        runs_flat = watts * step >= self.energy
        if runs_flat:
            x, y, _ = stretch.position(self.energy / watts)
            self._course, self._landed = Course((), (x, y, 0.0)), True
        else:
            self._course = self._course.after(step)
        self._position, self._velocity = self._course.at(0.0)
        self.energy = 0.0 if runs_flat else self.energy - watts * step
        self.lowest_energy = min(self.lowest_energy, self.energy)
        self.time += step

    def _power(self, velocity: Vector) -> float:
        uav, (east, north) = self._scenario.uav, self._weather.wind
        if velocity[2]:
            return (uav.climb_power if velocity[2] > 0 else uav.descent_power) or power(self._scenario, 0.0)
        return power(self._scenario, math.hypot(velocity[0] - east, velocity[1] - north))


class SimulatedMuv:
    """It takes corners at full speed, as the model does. `pace` multiplies that speed."""

    def __init__(self, scenario: Scenario, name: str, now: float = 0.0, pace: float = 1.0) -> None:
        self.time = now
        self.position = home_of(scenario, name)
        self._motion = drive_of(scenario, pace)
        self._command = Command(0, Action.STAY)
        self._completed = 0
        self._velocity = AT_REST
        self._origin, self._set_off, self._run_up, self._length = self.position, now, 0.0, 0.0

    def telemetry(self, now: float) -> Telemetry:
        """Its true state as of the latest `advance`."""
        return Telemetry(self.time, self.position, velocity=self._velocity, armed=True, completed=self._completed)

    def command(self, now: float, command: Command) -> None:
        """Pursue `command` from the time of the latest `advance`. It keeps its speed if the way leads on ahead."""
        if command.id == self._command.id:
            return
        self._command, self._origin = command, self.position
        length, acceleration = path_length((self.position, *command.path)), self._motion.acceleration
        ahead = point_along(self.position, command.path, 1.0)
        onward = (ahead.x - self.position.x) * self._velocity[0] + (ahead.y - self.position.y) * self._velocity[1]
        speed = min(max(0.0, onward), math.sqrt(2 * length * acceleration)) if length else 0.0
        # The model's legs start from rest, so this one is given a run-up that lies in the past.
        self._set_off, self._run_up = self.time - speed / acceleration, speed**2 / (2 * acceleration)
        self._length = self._run_up + length

    def next_event(self) -> float:
        """When its command will be done."""
        return self._set_off + self._motion.time(self._length) if self._completed != self._command.id else math.inf

    def advance(self, to: float) -> None:
        """Move on to the time `to`."""
        self.time, path = to, self._command.path
        if to >= self.next_event() - INSTANT:
            self.position, self._velocity, self._completed = (self.position, *path)[-1], AT_REST, self._command.id
        elif self._completed != self._command.id:
            moment = 1e-3
            self.position, ahead = (self._place(to + later) for later in (0.0, moment))
            self._velocity = ((ahead.x - self.position.x) / moment, (ahead.y - self.position.y) / moment, 0.0)

    def _place(self, time: float) -> Point:
        covered = self._motion.covered(self._length, time - self._set_off) - self._run_up
        return point_along(self._origin, self._command.path, max(0.0, covered))
