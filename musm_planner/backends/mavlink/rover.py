"""A rover's way to one goal: arm, follow the road's corners, and stop."""

import math

from musm_planner.backends.mavlink.autopilots import ARM
from musm_planner.backends.mavlink.failsafes import ROVER_RADIUS
from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.situation import Situation
from musm_planner.backends.mavlink.steering import Steering
from musm_planner.mission.vehicle import Action
from musm_planner.mission.vehicle import Command as Goal
from musm_planner.model.geometry import Point, between
from musm_planner.model.scenario import Muv

ARRIVED = ROVER_RADIUS + 0.5
"""Metres. ArduRover counts a target as reached within WP_RADIUS, and may stop that far short."""
_CORNER_CUT = 1.0
_STANDING = 0.3


class MavlinkRover:
    """ArduRover stops at every target, so it is sent to the farthest corner that a straight line can safely reach."""

    problem = ""
    setpoint = None

    def __init__(self, muv: Muv) -> None:
        self._steering = Steering()
        self._top_speed, self._braking = muv.speed, muv.acceleration or math.inf
        self.begin(Goal(0, Action.STAY))

    def begin(self, goal: Goal) -> None:
        """Turn to a new goal."""
        self._speed = goal.speed or self._top_speed
        self._corners = list(goal.path) if goal.action is Action.DRIVE else []
        self._aim = 0
        self._stop: Point | None = None
        self.done = False

    def landing_wanted(self, position: Point | None) -> bool | None:
        """Never."""
        del position
        return False

    def next_command(self, at: Situation) -> MavCommand | None:
        """What the autopilot should be told now, if anything."""
        status = at.link.status
        standing = at.ground_speed <= _STANDING
        driving = status.armed and status.mode == at.autopilot.guided
        if self._corners:
            point = self._look_ahead(at.position, standing=standing)
            self.done = self._aim == len(self._corners) - 1 and standing and math.dist(at.position, point) <= ARRIVED
            if self.done:
                self._corners = []
            elif status.mode != at.autopilot.guided:
                return at.autopilot.take_control()
            else:
                return self._steering.towards(at, point, self._speed) if status.armed else ARM
        self.done = self.done or standing
        return self._halt(at) if driving else None

    def _halt(self, at: Situation) -> MavCommand | None:
        """Standing is not enough: a target that it has just been given would still set it off."""
        if at.link.status.target is None and at.ground_speed <= _STANDING:
            return None
        if self._stop is None:
            seconds = at.ground_speed / self._braking / 2
            self._stop = Point(at.position.x + at.velocity[0] * seconds, at.position.y + at.velocity[1] * seconds)
        return self._steering.towards(at, self._stop, self._speed)

    def _look_ahead(self, position: Point, *, standing: bool) -> Point:
        """The corner to head for. Those before `_aim` are being cut, and are dropped once they are behind."""
        corners = self._corners
        while self._aim + 1 < len(corners):
            while self._aim and _share_along(position, corners[self._aim], corners[0]) <= 0:
                del corners[0]
                self._aim -= 1
            if math.dist(position, corners[self._aim]) <= (ARRIVED if standing else _CORNER_CUT):
                del corners[: self._aim + 1]
                self._aim = 0
            elif all(_gap(position, corners[self._aim + 1], cut) <= _CORNER_CUT for cut in corners[: self._aim + 1]):
                self._aim += 1
            else:
                break
        return corners[self._aim]


def _share_along(start: Point, end: Point, point: Point) -> float:
    """How far along the line from `start` to `end` the foot of `point` lies, as a share of it."""
    east, north = end.x - start.x, end.y - start.y
    return ((point.x - start.x) * east + (point.y - start.y) * north) / (east**2 + north**2 or 1.0)


def _gap(start: Point, end: Point, point: Point) -> float:
    return math.dist(point, between(start, end, min(1.0, max(0.0, _share_along(start, end, point)))))
