"""Getting a rover to head for a point at a speed, and seeing in its telemetry that it does."""

import math

from musm_planner.backends.mavlink.autopilots import change_speed, go_to
from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.situation import Situation
from musm_planner.formats.geodesy import to_local
from musm_planner.model.geometry import Point

_SAME_TARGET = 0.5
_SHORT_DRIVE = 3.0
"""Metres within which no vehicle gets up to speed."""
_SPEED_CHECK = 5.0
"""Seconds allowed for speeding up, and for braking."""
_SPEED_ERROR = 0.1


class Steering:
    """Gives the next command towards a target, or None while the autopilot is on its way there."""

    def __init__(self) -> None:
        self._confirmed: Point | None = None
        self._speed_set_at: float | None = None

    def towards(self, at: Situation, point: Point, speed: float) -> MavCommand | None:
        """The go-to until the autopilot reports it as its target, and then the speed."""
        target = at.link.status.target
        if target is None or not math.dist(to_local(at.origin, target.lat, target.lon), point) <= _SAME_TARGET:
            self._confirmed = None
            return go_to(at.on_earth(point, 0.0))
        if self._confirmed != point:
            self._confirmed, self._speed_set_at = point, None
        distance = math.dist(at.position, point)
        return None if distance < _SHORT_DRIVE else self._pace(at, speed, distance)

    def _pace(self, at: Situation, speed: float, distance: float) -> MavCommand | None:
        """No message reports the speed setting, so it is sent again for as long as the ground speed disagrees."""
        command = change_speed(speed)
        if at.link.accepted(command):
            self._speed_set_at = at.now
        if self._speed_set_at is None:
            return command
        cruising = min(at.now - self._speed_set_at, distance / speed) > _SPEED_CHECK
        wrong = abs(at.ground_speed - speed) > _SPEED_ERROR * speed
        return command if cruising and wrong else None
