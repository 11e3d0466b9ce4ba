"""How a quadcopter comes down to the ground."""

import math

import numpy as np

from musm_planner.backends.reference import Setpoint
from musm_planner.model.flight.course import Vector

TOUCHDOWN = 0.03
"""Metres above a surface at which a UAV has landed."""
TOUCHDOWN_SPEED = 0.5
FLARE_HEIGHT = 0.3
FLARE_DECELERATION = 3.0
"""A descent brakes to `TOUCHDOWN_SPEED` by `FLARE_HEIGHT` above the surface."""
FLARE_TIME = 1.6
"""Seconds that gathering speed and the flare add to a descent. It makes up for them by up to `MOST_HASTE`."""
MOST_HASTE = 1.25
STALL_SPEED, STALL_TIME = 0.15, 0.2
"""On a slope, one corner touches first. So a UAV that is this slow for this long after its flare has landed too."""


class Descent:
    """Straight down from `height`, in the time that `mean_speed` gives where that leaves room for a soft touchdown."""

    def __init__(self, height: float, mean_speed: float) -> None:
        self._speed = mean_speed / max(1 - FLARE_TIME * mean_speed / max(height, FLARE_HEIGHT), 1 / MOST_HASTE)
        self._stalled_at = math.inf

    def setpoint(self, place: Vector, height: float, climb_rate: float) -> Setpoint:
        """For a UAV that is `height` above the surface. Its speed follows from that alone, so it is never late."""
        flare = math.sqrt(TOUCHDOWN_SPEED**2 + 2 * FLARE_DECELERATION * max(0.0, height - FLARE_HEIGHT))
        # The flare's speed falls only as fast as the UAV comes down, so one that is slower has less to brake.
        braking = FLARE_DECELERATION * -climb_rate / flare if TOUCHDOWN_SPEED < flare < self._speed else 0.0
        return Setpoint(np.array(place), np.array([0.0, 0.0, -min(flare, self._speed)]), np.array([0.0, 0.0, braking]))

    def has_ended(self, time: float, height: float, climb_rate: float) -> bool:
        is_stalled = height <= FLARE_HEIGHT and abs(climb_rate) <= min(STALL_SPEED, self._speed / 2)
        self._stalled_at = min(self._stalled_at, time) if is_stalled else math.inf
        return height <= TOUCHDOWN or time - self._stalled_at >= STALL_TIME
