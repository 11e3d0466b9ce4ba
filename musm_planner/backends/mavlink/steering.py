"""Getting an autopilot to head for a point at a speed, and seeing in its telemetry that it does."""

import math
from dataclasses import dataclass

from musm_planner.backends.mavlink.autopilots import Autopilot, change_speed
from musm_planner.backends.mavlink.link import Link
from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.protocol.status import Fix, GlobalPosition
from musm_planner.formats.geodesy import to_degrees, to_local
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin

_SAME_TARGET = 0.5
_OTHER_TARGET = 5.0
_SHORT_HOP = 3.0
"""Metres within which no vehicle gets up to speed."""
_SPEED_CHECK = 5.0
"""Seconds allowed for speeding up, and for braking."""
_SPEED_ERROR = 0.1


@dataclass(frozen=True)
class Situation:
    """One moment of a vehicle whose telemetry is in order."""

    now: float
    link: Link
    autopilot: Autopilot
    fix: Fix
    position: Point
    datum: float
    """The height above sea level that the plan calls 0."""

    @property
    def height(self) -> float:
        return self.fix.position.altitude - self.datum

    def stopping_point(self, braking: float) -> Point:
        """Where it would come to rest, braking now at `braking` m/s²."""
        seconds = self.fix.ground_speed / braking / 2
        return Point(self.position.x + self.fix.east * seconds, self.position.y + self.fix.north * seconds)


class Steering:
    """Gives the next command towards a target, or None while the autopilot is on its way there."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._confirmed: GlobalPosition | None = None
        self._speed_set_at: float | None = None
        self.redirected = False
        """Whether someone else has just given the autopilot another target."""

    def forget(self) -> None:
        """The autopilot's target is about to change for a reason of ours."""
        self._confirmed = None
        self.redirected = False

    def towards(self, at: Situation, point: Point, height: float, speed: float) -> MavCommand | None:
        """The go-to until the autopilot reports it as its target, and then the speed."""
        # Above sea level, as PX4 knows no other frame here, and home moves at every swap.
        target = GlobalPosition(*to_degrees(self._origin, *point), at.datum + height)
        error = self._error(at, point, target.altitude)
        self.redirected = self._confirmed == target and _OTHER_TARGET < error < math.inf
        if self.redirected:
            return None
        if error > _SAME_TARGET:
            self._confirmed = None
            return at.autopilot.go_to(target, speed)
        if self._confirmed != target:
            self._confirmed, self._speed_set_at = target, None
        distance = math.dist(at.position, point)
        return None if distance < _SHORT_HOP else self._pace(at, speed, distance)

    def _error(self, at: Situation, point: Point, altitude: float) -> float:
        """Metres between the target that the autopilot reports and ours."""
        reported = at.link.status.target
        if reported is None or not (abs(reported.lat) <= 90 and math.isfinite(reported.altitude)):
            return math.inf
        above = reported.altitude - altitude if at.autopilot.flies else 0.0
        return math.hypot(math.dist(to_local(self._origin, reported.lat, reported.lon), point), above)

    def _pace(self, at: Situation, speed: float, distance: float) -> MavCommand | None:
        """No message reports the speed setting, so it is sent again for as long as the ground speed disagrees."""
        command = change_speed(speed)
        if at.link.accepted(command):
            self._speed_set_at = at.now
        if self._speed_set_at is None:
            return command
        cruising = min(at.now - self._speed_set_at, distance / speed) > _SPEED_CHECK
        wrong = abs(at.fix.ground_speed - speed) > _SPEED_ERROR * speed
        return command if cruising and wrong else None
