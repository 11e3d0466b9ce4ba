"""What is true of a stand-in vehicle whatever its autopilot believes: where it is, and what its battery holds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from musm_planner.backends.mavlink.standin.rehearsal import EMPTY_VOLTS, FULL_VOLTS
from musm_planner.model.geometry import Point

_SAG = 0.4
"""Volts lost under load."""
_POSITION_GAIN = 1.0
_HEADROOM = 1.5
"""How much harder than its usual limits it manoeuvres to keep to a setpoint."""


@dataclass(frozen=True)
class Airframe:
    """What a vehicle can do. A rover's vertical speeds are 0."""

    acceleration: float
    climb_speed: float = 0.0
    descent_speed: float = 0.0
    top_speed: float = math.inf
    capacity: float = math.inf
    watts: Callable[[complex, float], float] = lambda _velocity, _climb: 0.0
    """The power that it draws in the air, from its velocity (east + north·j) and its rate of climb."""


class MovingTarget(NamedTuple):
    """A setpoint. Horizontal vectors are complex numbers, east + north·j."""

    place: complex
    velocity: complex
    acceleration: complex
    altitude: float
    climb: float

    def after(self, seconds: float) -> "MovingTarget":
        velocity = self.velocity + self.acceleration * seconds
        place = self.place + (self.velocity + velocity) / 2 * seconds
        return self._replace(place=place, velocity=velocity, altitude=self.altitude + self.climb * seconds)


class StandInBody:
    """A point mass over the ground."""

    def __init__(self, airframe: Airframe, start: Point, ground: Callable[[Point], float]) -> None:
        self.airframe = airframe
        self._ground = ground
        self._place = complex(*start)
        self.velocity = 0j
        self.altitude = ground(start)
        self.climb = 0.0
        self.landed = True
        self.joules = airframe.capacity
        self.watts = 0.0

    @property
    def position(self) -> Point:
        return Point(self._place.real, self._place.imag)

    @property
    def stopping_point(self) -> Point:
        stop = self._place + self.velocity * abs(self.velocity) / (2 * self.airframe.acceleration)
        return Point(stop.real, stop.imag)

    @property
    def charge(self) -> float:
        """The share of a full battery that is left."""
        return self.joules / self.airframe.capacity

    @property
    def volts(self) -> float:
        return EMPTY_VOLTS + (FULL_VOLTS - EMPTY_VOLTS) * self.charge - (_SAG if self.watts else 0.0)

    def drive(self, target: Point, speed: float, seconds: float) -> None:
        """Move over the ground towards `target`."""
        self._steer(target, speed, seconds)
        self.altitude = self._ground(self.position)

    def fly(self, target: Point, altitude: float, speed: float, seconds: float) -> None:
        """Fly towards `target`. An altitude of minus infinity lands."""
        wanted = (altitude - self.altitude) / seconds
        self.climb = min(self.airframe.climb_speed, max(-self.airframe.descent_speed, wanted))
        self.altitude += self.climb * seconds
        if not self.landed:
            self._steer(target, speed, seconds)
        self._spend(seconds)

    def track(self, target: MovingTarget, seconds: float) -> None:
        """Keep to a setpoint, which is as it stands at the start of these `seconds`."""
        frame, ahead = self.airframe, target.after(seconds)
        change = ahead.velocity + _POSITION_GAIN * (target.place - self._place) - self.velocity
        change *= min(1.0, _HEADROOM * frame.acceleration * seconds / (abs(change) or 1.0))
        self._place += (self.velocity + change / 2) * seconds
        self.velocity += change
        climb = target.climb + _POSITION_GAIN * (target.altitude - self.altitude)
        self.climb = min(_HEADROOM * frame.climb_speed, max(-_HEADROOM * frame.descent_speed, climb))
        self.altitude += self.climb * seconds
        self._spend(seconds)

    def _spend(self, seconds: float) -> None:
        self.watts = self.airframe.watts(self.velocity, self.climb)
        self.joules = max(0.0, self.joules - self.watts * seconds)
        self.landed = self.altitude <= self._ground(self.position)
        if self.landed:
            self.rest()

    def rest(self) -> None:
        """Stand on the ground, or fall to it."""
        self.velocity, self.climb, self.watts, self.landed = 0j, 0.0, 0.0, True
        self.altitude = self._ground(self.position)

    def _steer(self, target: Point, speed: float, seconds: float) -> None:
        way = complex(*target) - self._place
        distance, step = abs(way), self.airframe.acceleration * seconds
        # The fastest speed from which whole steps of braking still stop at the target.
        braking = math.sqrt(step**2 / 4 + 2 * self.airframe.acceleration * distance) - step / 2
        pace = min(speed, self.airframe.top_speed, braking, distance / seconds)
        change = (way / distance * pace if distance else 0j) - self.velocity
        self.velocity += change if abs(change) <= step else change / abs(change) * step
        self._place += self.velocity * seconds
