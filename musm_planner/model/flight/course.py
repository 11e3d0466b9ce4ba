"""Motion as stretches of constant acceleration, and the fastest such motion along a line within given limits."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from musm_planner.model.geometry import Point
from musm_planner.model.segments import Floats, Indices

Vector = tuple[float, float, float]
"""East, north and up."""

AT_REST: Vector = (0.0, 0.0, 0.0)
NO_LENGTH = 1e-6
"""Metres. A shorter step is only rounding, and has no heading."""


@dataclass(frozen=True)
class Motion:
    """Rest to rest along a level line: accelerate, cruise at `speed` if there is room, and brake."""

    speed: float
    acceleration: float = math.inf

    def peak_speed(self, distance: float) -> float:
        return min(self.speed, math.sqrt(distance * self.acceleration)) if distance > 0 else 0.0

    def time(self, distance: float) -> float:
        """Seconds to cover `distance`."""
        peak = self.peak_speed(distance)
        return distance / peak + peak / self.acceleration if peak else 0.0


class Stretch(NamedTuple):
    """Motion at constant acceleration, from the position `start` and with the velocity `velocity`."""

    duration: float
    start: Vector
    velocity: Vector = AT_REST
    acceleration: Vector = AT_REST

    def at(self, elapsed: float) -> tuple[Vector, Vector]:
        """Position and velocity, `elapsed` seconds in."""
        (x, y, z), (east, north, up), (ax, ay, az) = self[1:]
        half = elapsed / 2
        return (
            (x + (east + ax * half) * elapsed, y + (north + ay * half) * elapsed, z + (up + az * half) * elapsed),
            (east + ax * elapsed, north + ay * elapsed, up + az * elapsed),
        )


@dataclass(frozen=True)
class Course:
    """Stretches, one after another, and then rest at `end`."""

    stretches: tuple[Stretch, ...]
    end: Vector

    @cached_property
    def moments(self) -> tuple[float, ...]:
        """When each stretch begins, and when the last ends."""
        return tuple(accumulate((stretch.duration for stretch in self.stretches), initial=0.0))

    @property
    def duration(self) -> float:
        return self.moments[-1]

    def at(self, elapsed: float) -> tuple[Vector, Vector]:
        """Position and velocity, `elapsed` seconds in."""
        index = bisect_right(self.moments, elapsed) - 1
        if index >= len(self.stretches):
            return self.end, AT_REST
        return self.stretches[index].at(elapsed - self.moments[index])

    def time_at(self, metres: float) -> float:
        """When it has run so far along a straight course: over the ground, or else up or down."""
        for begin, stretch in zip(self.moments, self.stretches, strict=False):
            velocities = stretch.velocity, stretch.at(stretch.duration)[1]
            first, last = (math.hypot(east, north) or abs(up) for east, north, up in velocities)
            if metres < (length := (first + last) / 2 * stretch.duration):
                reached = math.sqrt(max(0.0, first**2 + (last**2 - first**2) * metres / length))
                return begin + 2 * metres / (first + reached) if metres > 0 else begin
            metres -= length
        return self.duration

    def until(self, elapsed: float) -> "Course":
        """Its first `elapsed` seconds."""
        begun = zip(self.moments, self.stretches, strict=False)
        part = (s._replace(duration=min(s.duration, elapsed - begin)) for begin, s in begun if begin < elapsed)
        return Course(tuple(part), self.at(elapsed)[0])


class StretchTable(NamedTuple):
    """Stretches as arrays, with a row for each."""

    durations: Floats
    starts: Floats
    velocities: Floats
    accelerations: Floats

    @staticmethod
    def of(stretches: Sequence[Stretch]) -> "StretchTable":
        return StretchTable(*(np.array(column, np.float64) for column in zip(*stretches, strict=True)))

    def rows(self, index: Indices | slice) -> "StretchTable":
        return StretchTable(*(column[index] for column in self))

    def stretches(self, lift: float = 0.0) -> list[Stretch]:
        """The stretches one by one, raised by `lift` metres."""
        rows = zip(*(column.tolist() for column in self), strict=True)
        return [Stretch(time, (x, y, z + lift), tuple(speed), tuple(gain)) for time, (x, y, z), speed, gain in rows]

    def at(self, elapsed: Floats) -> tuple[Floats, Floats]:
        """The position and the velocity of each row, so many seconds in."""
        gained = self.accelerations * elapsed[:, None]
        return self.starts + (self.velocities + gained / 2) * elapsed[:, None], self.velocities + gained


class Limits(NamedTuple):
    """What bounds a vehicle's motion, in m/s and m/s²."""

    speed: float
    acceleration: float = math.inf
    climb_speed: float = math.inf
    descent_speed: float = math.inf


def fastest_over(
    starts: Floats, ends: Floats, end_speeds: Floats, limits: Limits
) -> tuple[StretchTable, Indices, Floats]:
    """The fastest motion over straight steps, the step that each stretch lies in, and the speeds at the steps' ends.

    `end_speeds` has the most at which each step may begin and end. Where the second is infinite, the step runs on into
    the next. A slope limits the ground speed. The speed at each point is the least that any other point's limit
    allows, given the distance in which to gather speed or to brake.
    """
    steps, acceleration = ends - starts, limits.acceleration
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    headings = steps / np.where(lengths > NO_LENGTH, lengths, math.inf)[:, None]
    slopes = headings[:, 2]
    caps = 1 / np.maximum(1 / limits.speed, np.maximum(slopes / limits.climb_speed, -slopes / limits.descent_speed))
    if math.isinf(acceleration):
        table = StretchTable(lengths / caps, starts, headings * caps[:, None], np.zeros_like(starts))
        return table, np.arange(len(caps)), end_speeds

    bounds = np.minimum(end_speeds, caps[:, None]).ravel() ** 2
    # Between two runs lies room for any change of speed, so that neither limits the other.
    gaps = np.append(0.0, np.isfinite(end_speeds[:-1, 1]) * limits.speed**2)
    gained = np.column_stack([gaps, 2 * acceleration * lengths]).ravel().cumsum()
    gathering = np.minimum.accumulate(bounds - gained) + gained
    braking = np.minimum.accumulate((bounds + gained)[::-1])[::-1] - gained
    squares = np.minimum(gathering, braking).clip(0.0).reshape(-1, 2)
    first, last = np.sqrt(squares.T)

    # In each step it gathers speed, holds its peak, and brakes. Most of those phases take no time.
    peaks = np.minimum(caps, np.sqrt(acceleration * lengths + (squares[:, 0] + squares[:, 1]) / 2))
    rising, falling = (peaks**2 - squares.T) / (2 * acceleration)
    steady = (lengths - rising - falling) / np.maximum(peaks, NO_LENGTH)
    durations = np.array([(peaks - first) / acceleration, steady, (peaks - last) / acceleration])
    step, phase = np.nonzero((durations > 1e-9).T & (lengths > NO_LENGTH)[:, None])
    offsets = np.array([0 * lengths, rising, lengths - falling])[phase, step]
    table = StretchTable(
        durations[phase, step],
        starts[step] + headings[step] * offsets[:, None],
        headings[step] * np.where(phase, peaks[step], first[step])[:, None],
        headings[step] * np.array([acceleration, 0.0, -acceleration])[phase, None],
    )
    return table, step, np.column_stack([first, last])


def path_ahead(origin: Point, path: Sequence[Point], position: Point) -> tuple[Point, ...]:
    """The corners still to come for a vehicle at `position` that set out from `origin` along `path`."""
    if len(path) < 2:
        return tuple(path)

    def detour(index: int) -> float:
        start, end = path[index - 1] if index else origin, path[index]
        return round(math.dist(start, position) + math.dist(position, end) - math.dist(start, end), 6)

    return tuple(path[min(reversed(range(len(path))), key=detour) :])
