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
from musm_planner.model.segments import Floats

Vector = tuple[float, float, float]
"""East, north and up."""

AT_REST: Vector = (0.0, 0.0, 0.0)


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
    """Motion along one heading. Unless that is vertical, its level part has length 1 and its third is the slope."""

    duration: float
    start: Vector
    heading: Vector = AT_REST
    speed: float = 0.0
    acceleration: float = 0.0

    def run(self, elapsed: float) -> float:
        return (self.speed + self.acceleration * elapsed / 2) * elapsed

    def position(self, elapsed: float) -> Vector:
        run, (x, y, z), (east, north, up) = self.run(elapsed), self.start, self.heading
        return x + east * run, y + north * run, z + up * run

    def velocity(self, elapsed: float) -> Vector:
        speed, (east, north, up) = self.speed + self.acceleration * elapsed, self.heading
        return east * speed, north * speed, up * speed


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
        stretch, elapsed = self.stretches[index], elapsed - self.moments[index]
        return stretch.position(elapsed), stretch.velocity(elapsed)

    def time_at(self, metres: float) -> float:
        """When it has run so far."""
        for begin, stretch in zip(self.moments, self.stretches, strict=False):
            if metres < (length := stretch.run(stretch.duration)):
                reached = math.sqrt(max(0.0, stretch.speed**2 + 2 * stretch.acceleration * metres))
                return begin + 2 * metres / (stretch.speed + reached) if metres > 0 else begin
            metres -= length
        return self.duration

    def until(self, elapsed: float) -> "Course":
        """Its first `elapsed` seconds."""
        begun = zip(self.moments, self.stretches, strict=False)
        part = (s._replace(duration=min(s.duration, elapsed - begin)) for begin, s in begun if begin < elapsed)
        return Course(tuple(part), self.at(elapsed)[0])


class SpeedProfile(NamedTuple):
    """Stretches as arrays, with a row for each."""

    durations: Floats
    starts: Floats
    headings: Floats
    speeds: Floats
    accelerations: Floats

    def stretches(self, lift: float = 0.0) -> list[Stretch]:
        """The stretches one by one, raised by `lift` metres."""
        rows = zip(*(column.tolist() for column in self), strict=True)
        return [Stretch(time, (x, y, z + lift), tuple(heading), *rest) for time, (x, y, z), heading, *rest in rows]


def fastest_along(
    points: Floats, motion: Motion, climb_speed: float = math.inf, descent_speed: float = math.inf, entry: float = 0.0
) -> SpeedProfile:
    """From the speed `entry` to rest through `points`, which are rows of x, y and z, no two in a row above each other.

    A slope limits the ground speed. The speed at each point is the least that any other point's limit allows, given
    the distance in which to gather speed or to brake.
    """
    steps = points[1:] - points[:-1]
    lengths = np.hypot(steps[:, 0], steps[:, 1])
    headings, acceleration = steps / lengths[:, None], motion.acceleration
    caps = 1 / np.maximum(1 / motion.speed, np.maximum(headings[:, 2] / climb_speed, -headings[:, 2] / descent_speed))
    if math.isinf(acceleration):
        return SpeedProfile(lengths / caps, points[:-1], headings, caps, np.zeros(len(caps)))

    limits = np.minimum(np.append(entry, caps), np.append(caps, 0.0)) ** 2
    gained = 2 * acceleration * np.append(0.0, lengths.cumsum())
    gathering = np.minimum.accumulate(limits - gained) + gained
    braking = np.minimum.accumulate((limits + gained)[::-1])[::-1] - gained
    squares = np.minimum(gathering, braking).clip(0.0)
    first, last = np.sqrt(squares[:-1]), np.sqrt(squares[1:])

    # Between two points it gathers speed, holds its peak, and brakes. Most of those phases take no time.
    peaks = np.minimum(caps, np.sqrt(acceleration * lengths + (squares[:-1] + squares[1:]) / 2))
    rising, falling = (peaks**2 - squares[:-1]) / (2 * acceleration), (peaks**2 - squares[1:]) / (2 * acceleration)
    durations = np.array(
        [(peaks - first) / acceleration, (lengths - rising - falling) / peaks, (peaks - last) / acceleration]
    )
    step, phase = np.nonzero(durations.T > 1e-9)
    offsets = np.array([0 * lengths, rising, lengths - falling])[phase, step]
    return SpeedProfile(
        durations[phase, step],
        points[step] + headings[step] * offsets[:, None],
        headings[step],
        np.where(phase, peaks[step], first[step]),
        np.array([acceleration, 0.0, -acceleration])[phase],
    )


def path_ahead(origin: Point, path: Sequence[Point], position: Point) -> tuple[Point, ...]:
    """The corners still to come for a vehicle at `position` that set out from `origin` along `path`."""
    if len(path) < 2:
        return tuple(path)

    def detour(index: int) -> float:
        start, end = path[index - 1] if index else origin, path[index]
        return round(math.dist(start, position) + math.dist(position, end) - math.dist(start, end), 6)

    return tuple(path[min(reversed(range(len(path))), key=detour) :])
