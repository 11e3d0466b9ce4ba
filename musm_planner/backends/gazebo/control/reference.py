"""A point that moves as the plan says a UAV does. The quadcopter follows it, and so keeps the plan's time and line."""

import math
from dataclasses import dataclass

from musm_planner.backends.gazebo.control.motion import braking_speed

ARRIVED = 0.02
"""Metres."""


@dataclass
class ReferencePoint:
    """A point on a plane or a line. As complex numbers, one piece of arithmetic serves for both."""

    position: complex
    limit: float
    """The most that it accelerates, in m/s²."""
    velocity: complex = 0j
    acceleration: complex = 0j

    def is_at(self, target: complex) -> bool:
        """Whether it has come to rest there."""
        return abs(target - self.position) <= ARRIVED and abs(self.velocity) <= self.limit / 10

    def approach(self, target: complex, speed: float, step: float) -> None:
        """Move for `step` seconds, straight at `target`, so as to stop on it. Any other motion is braked first."""
        offset = target - self.position
        if not offset or self._strays_from(offset):
            self.brake(step)
        else:
            self._move(offset / abs(offset) * min(speed, braking_speed(abs(offset), self.limit, step)), step)

    def brake(self, step: float) -> None:
        self._move(0j, step)

    def _strays_from(self, offset: complex) -> bool:
        along_and_across = self.velocity * offset.conjugate() / abs(offset)
        return abs(along_and_across.imag) > self.limit / 10 or along_and_across.real < -self.limit / 10

    def _move(self, wanted: complex, step: float) -> None:
        change = wanted - self.velocity
        if abs(change) > self.limit * step:
            change *= self.limit * step / abs(change)
        self.acceleration = change / step
        self.velocity += change
        self.position += self.velocity * step


def peak_speed(distance: float, mean_speed: float, acceleration: float) -> float:
    """The cruise speed that averages `mean_speed` from rest to rest, or the nearest that a 25% higher one comes."""
    slack = 1 - 4 * mean_speed**2 / (acceleration * distance)
    return mean_speed * min(1.25, 2 / (1 + math.sqrt(max(slack, 0.0))))
