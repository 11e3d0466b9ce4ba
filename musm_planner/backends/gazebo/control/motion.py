"""What Gazebo reports of a vehicle, and what it is told."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from musm_planner.model.flight.course import AT_REST, Vector
from musm_planner.model.geometry import Point

COMMAND_DELAY = 0.1
"""Seconds allowed for a command to take effect."""


@dataclass(frozen=True)
class Pose:
    """Where a vehicle was at a simulated time."""

    time: float
    position: Point
    height: float = 0.0
    orientation: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    """A unit quaternion: x, y, z, w."""
    wind: tuple[float, float] | None = None
    """The air's velocity at that moment, east and north. The bridge does not carry it."""

    @property
    def place(self) -> Vector:
        return (*self.position, self.height)

    @property
    def is_finite(self) -> bool:
        return all(map(math.isfinite, (self.time, *self.position, self.height, *self.orientation)))

    @property
    def heading(self) -> float:
        """Radians anticlockwise from east."""
        x, y, z, w = self.orientation
        return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))

    def velocity_since(self, earlier: "Pose") -> Vector:
        """The mean velocity. Gazebo's own twist is smoothed in the body frame, so it is wrong while a UAV tilts."""
        elapsed = self.time - earlier.time
        east, north = self.position.x - earlier.position.x, self.position.y - earlier.position.y
        return (east / elapsed, north / elapsed, (self.height - earlier.height) / elapsed)

    def rotation_since(self, earlier: "Pose") -> Vector:
        """The mean rates of roll, pitch and yaw about the vehicle's own axes, for a small turn."""
        (*now, w), (*then, then_w) = self.orientation, earlier.orientation
        half_turn = then_w * np.array(now) - w * np.array(then) - np.cross(then, now)
        scale = math.copysign(2.0, np.dot(self.orientation, earlier.orientation)) / (self.time - earlier.time)
        return tuple((scale * half_turn).tolist())

    def to_body(self, vector: Sequence[float]) -> Vector:
        """A vector of the world's frame, in the vehicle's: forward, left and up, tilt included."""
        x, y, z, w = self.orientation
        east, north, up = vector
        return (
            (1 - 2 * (y * y + z * z)) * east + 2 * (x * y + w * z) * north + 2 * (x * z - w * y) * up,
            2 * (x * y - w * z) * east + (1 - 2 * (x * x + z * z)) * north + 2 * (y * z + w * x) * up,
            2 * (x * z + w * y) * east + 2 * (y * z - w * x) * north + (1 - 2 * (x * x + y * y)) * up,
        )


@dataclass(frozen=True)
class VelocityCommand:
    """A velocity command in the body frame. Gazebo obeys it until the next one, however long that takes."""

    velocity: Vector = AT_REST
    turn_rate: float = 0.0
    motors: bool = False
    """Whether a UAV's rotors turn."""


def braking_speed(distance: float, deceleration: float, step: float) -> float:
    """The highest speed from which braking, in steps of `step` seconds, stops within `distance`."""
    half_step = deceleration * step / 2
    return min(math.sqrt(half_step**2 + 2 * deceleration * distance) - half_step, distance / step)


def clamp(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
