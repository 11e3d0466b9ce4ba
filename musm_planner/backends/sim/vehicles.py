"""Vehicles that move exactly as the model says, and use energy as the faults say."""

import math
from bisect import bisect_right
from collections.abc import Callable

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.faults import Faults
from musm_planner.mission.vehicle import Action, Command, Telemetry
from musm_planner.model.flight.course import AT_REST, Course, Stretch, Vector
from musm_planner.model.flight.drive import drive_of, drive_through
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.driving import point_along
from musm_planner.model.site.placement import home_of, pad_of

RAMP_STEP = 0.1
"""Seconds over which the power is taken as constant while the speed changes."""


class SimulatedUav:
    """It holds its ground speed in any wind, and falls where its battery runs flat."""

    def __init__(self, scenario: Scenario, name: str, now: float = 0.0, faults: Faults | None = None) -> None:
        faults = faults or Faults()
        self.time = now
        self.energy = self.lowest_energy = scenario.uav.battery
        self.fresh_battery: Callable[[], float | None] = lambda: scenario.uav.battery
        """What the battery put in at a swap holds; None if nobody is there to put one in."""
        self._travel, self._drain = faults.true_travel(scenario, name), faults.drain_of(name)
        pad = pad_of(scenario, name)
        self._position: Vector = (*pad, scenario.surface.z(pad))
        self._velocity = AT_REST
        self._course, self._set_off = Course((), self._position), now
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
            follows_trajectories=True,
        )

    def command(self, now: float, command: Command) -> None:
        """Pursue `command` from the time of the latest `advance`."""
        if command.id == self._command.id or self.energy <= 0:
            return
        self._command = command
        self._set_off, action, now_at = self.time, command.action, (self._position, self._velocity)
        if trajectory := command.trajectory(self._travel):
            self._course, self._set_off = trajectory, min(self.time, command.start_time)
        elif action in (Action.FLY, Action.LAND):
            self._landed = False
            self._course = self._travel.course(*now_at, command.path, command.height, lands=action is Action.LAND)
        else:
            self._course = self._travel.halt(*now_at)
        if action is Action.REFILL and self._landed:
            self.energy = self.fresh_battery() or self.energy

    def next_event(self) -> float:
        """When its command will be done."""
        is_busy = self._completed != self._command.id and self.energy > 0
        return self._set_off + self._course.duration if is_busy else math.inf

    def advance(self, to: float) -> None:
        """Move on to the time `to`."""
        course, elapsed = self._course, self.time - self._set_off
        for index in range(bisect_right(course.moments, elapsed) - 1, len(course.stretches)):
            begin, end = (self._set_off + moment for moment in course.moments[index : index + 2])
            if begin < to and self.energy > 0:
                self._fly(course.stretches[index], begin, min(to, end))
        if to >= self._set_off + course.duration - INSTANT and self.energy > 0:
            self._position, self._velocity, self._completed = course.end, AT_REST, self._command.id
            self._landed |= self._command.action is Action.LAND
            if not self._landed:
                self._fly(Stretch(math.inf, self._position), self.time, to)
        elif self.energy > 0:
            self._position, self._velocity = course.at(to - self._set_off)
        self.time = to

    def _fly(self, stretch: Stretch, begin: float, until: float) -> None:
        """Pay for `stretch`, which started at the time `begin`, up to the time `until`."""
        while (step := min(until - self.time, RAMP_STEP if any(stretch.acceleration) else math.inf)) > 0:
            middle = self.time + step / 2
            watts = float(self._travel.power(*stretch.at(middle - begin)[1])) * self._drain(middle)
            if watts * step >= self.energy:
                place = Point(*stretch.at(self.time + self.energy / watts - begin)[0][:2])
                self._position, self._velocity = (*place, self._travel.surface.z(place)), AT_REST
                self.energy, self.lowest_energy, self._landed = 0.0, 0.0, True
                return
            self.time, self.energy = min(until, self.time + step), self.energy - watts * step
            self.lowest_energy = min(self.lowest_energy, self.energy)


class SimulatedMuv:
    """It drives as the model does. `pace` multiplies its top speed."""

    def __init__(self, scenario: Scenario, name: str, now: float = 0.0, pace: float = 1.0) -> None:
        self.time = now
        self.position = home_of(scenario, name)
        self._motion = drive_of(scenario, pace)
        self._command = Command(0, Action.STAY)
        self._completed = 0
        self._velocity, self._surface = AT_REST, scenario.surface
        self._course, self._set_off = drive_through(self._motion, [self.position]), now

    def telemetry(self, now: float) -> Telemetry:
        """Its true state as of the latest `advance`."""
        height = self._surface.z(self.position)
        return Telemetry(self.time, self.position, height, self._velocity, armed=True, completed=self._completed)

    def command(self, now: float, command: Command) -> None:
        """Pursue `command` from the time of the latest `advance`. It keeps its speed if the way leads on ahead."""
        if command.id == self._command.id:
            return
        ahead = point_along(self.position, command.path, 1.0)
        onward = (ahead.x - self.position.x) * self._velocity[0] + (ahead.y - self.position.y) * self._velocity[1]
        self._course = drive_through(self._motion, (self.position, *command.path), max(0.0, onward))
        self._command, self._set_off = command, self.time

    def next_event(self) -> float:
        """When its command will be done."""
        return self._set_off + self._course.duration if self._completed != self._command.id else math.inf

    def advance(self, to: float) -> None:
        """Move on to the time `to`."""
        if to >= self.next_event() - INSTANT:
            self._completed = self._command.id
        (x, y, _), self._velocity = self._course.at(
            math.inf if self._completed == self._command.id else to - self._set_off
        )
        self.time, self.position = to, Point(x, y)
