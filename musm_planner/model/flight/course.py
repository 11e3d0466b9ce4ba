"""How a UAV moves under a command. The simulator flies this, and executors use it to foresee each other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from musm_planner.model.flight.legs import Motion
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Uav

Vector = tuple[float, float, float]
AT_REST: Vector = (0.0, 0.0, 0.0)


class Stretch(NamedTuple):
    """A part of a course along one heading, with constant acceleration."""

    duration: float
    start: Vector
    heading: Vector
    speed: float
    acceleration: float = 0.0

    def position(self, elapsed: float) -> Vector:
        run = (self.speed + self.acceleration * elapsed / 2) * elapsed
        (x, y, z), (east, north, up) = self.start, self.heading
        return x + east * run, y + north * run, z + up * run

    def velocity(self, elapsed: float) -> Vector:
        speed, (east, north, up) = self.speed + self.acceleration * elapsed, self.heading
        return east * speed, north * speed, up * speed


@dataclass(frozen=True)
class Course:
    """Stretches, one after another, and then rest at `end`."""

    stretches: tuple[Stretch, ...]
    end: Vector

    @property
    def duration(self) -> float:
        return sum(stretch.duration for stretch in self.stretches)

    def at(self, elapsed: float) -> tuple[Vector, Vector]:
        """Position and velocity, `elapsed` seconds in."""
        for stretch in self.stretches:
            if elapsed < stretch.duration:
                return stretch.position(elapsed), stretch.velocity(elapsed)
            elapsed -= stretch.duration
        return self.end, AT_REST

    def after(self, elapsed: float) -> "Course":
        """What is left of it, `elapsed` seconds in."""
        for index, stretch in enumerate(self.stretches):
            if elapsed < stretch.duration:
                speed = stretch.speed + stretch.acceleration * elapsed
                rest = stretch._replace(
                    duration=stretch.duration - elapsed, start=stretch.position(elapsed), speed=speed
                )
                return Course((rest, *self.stretches[index + 1 :]), self.end)
            elapsed -= stretch.duration
        return Course((), self.end)


def course_of(uav: Uav, start: Vector, velocity: Vector, path: Sequence[Point], height: float, lands: bool) -> Course:
    """Brake, change height, fly `path` with a stop at each corner, and descend if it `lands`."""
    motion = Motion(uav.speed, uav.acceleration or math.inf)
    stretches = list(_braking(motion, start, velocity))
    here = stretches[0].position(stretches[0].duration) if stretches else start
    stretches += _vertical(uav, here, height)
    here = (here[0], here[1], height)
    for corner in path:
        stretches += _level(motion, here, corner)
        here = (corner.x, corner.y, height)
    if lands:
        stretches += _vertical(uav, here, 0.0)
        here = (here[0], here[1], 0.0)
    return Course(tuple(stretches), here)


def _braking(motion: Motion, start: Vector, velocity: Vector) -> Iterator[Stretch]:
    speed = math.hypot(velocity[0], velocity[1])
    if duration := speed / motion.acceleration:
        yield Stretch(duration, start, (velocity[0] / speed, velocity[1] / speed, 0.0), speed, -motion.acceleration)


def _vertical(uav: Uav, start: Vector, height: float) -> Iterator[Stretch]:
    rise = height - start[2]
    if rise and (speed := uav.climb_speed if rise > 0 else uav.descent_speed):
        yield Stretch(abs(rise) / speed, start, (0.0, 0.0, math.copysign(1.0, rise)), speed)


def _level(motion: Motion, start: Vector, end: Point) -> Iterator[Stretch]:
    distance = math.dist(start[:2], end)
    if not distance:
        return
    heading = ((end.x - start[0]) / distance, (end.y - start[1]) / distance, 0.0)
    peak = motion.peak_speed(distance)
    ramp = peak / motion.acceleration
    parts = ((ramp, 0.0, motion.acceleration), (distance / peak - ramp, peak, 0.0), (ramp, peak, -motion.acceleration))
    for duration, speed, acceleration in parts:
        if duration > 0:
            stretch = Stretch(duration, start, heading, speed, acceleration)
            yield stretch
            start = stretch.position(duration)


def path_ahead(origin: Point, path: Sequence[Point], position: Point) -> tuple[Point, ...]:
    """The corners still to come for a vehicle at `position` that set out from `origin` along `path`."""
    if len(path) < 2:
        return tuple(path)

    def detour(index: int) -> float:
        start, end = path[index - 1] if index else origin, path[index]
        return round(math.dist(start, position) + math.dist(position, end) - math.dist(start, end), 6)

    return tuple(path[min(reversed(range(len(path))), key=detour) :])
