"""A multicopter's way to one goal: take off, level out, follow the path, land and disarm."""

import math

from musm_planner.backends.mavlink.autopilots import ARM, DISARM, LAND
from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.steering import Situation, Steering
from musm_planner.mission.vehicle import Action
from musm_planner.mission.vehicle import Command as Goal
from musm_planner.model.flight.travel import HOP_HEIGHT
from musm_planner.model.geometry import Point

ARRIVED = 1.0
"""Metres from a point, and m/s, within which a UAV hovers there."""
_ON_THE_SPOT = 2.5
"""Metres within which a landing is not worth breaking off, nor a landed UAV worth moving."""
_CLEAR_OF_GROUND = 3.0
_LONGEST_LIFT_OFF = 10.0


class MavlinkCopter:
    """Works out the next command from what telemetry shows, so a lost message or a restart needs no special case."""

    def __init__(self, steering: Steering, braking: float) -> None:
        self._steering = steering
        self._braking = braking
        self._ground = -math.inf
        self._grounded_at = -math.inf
        self.begin(Goal(0, Action.STAY))

    def begin(self, goal: Goal) -> None:
        """Turn to a new goal."""
        self._goal = goal
        self._corners = list(goal.path)
        self._here: Point | None = None
        self._height = goal.height
        self._level = False
        self._descending = False
        self.done = False
        self.problem = ""

    def landing_wanted(self, position: Point | None) -> bool | None:
        """Whether the goal is to come down at `position`; None if it says nothing about flying."""
        if self._goal.action not in (Action.FLY, Action.LAND) or position is None:
            return None
        on_the_spot = not self._goal.path or math.dist(position, self._goal.path[-1]) <= _ON_THE_SPOT
        return self._goal.action is Action.LAND and on_the_spot

    def next_command(self, at: Situation) -> MavCommand | None:
        """What the autopilot should be told now, if anything."""
        self.problem = ""
        if at.link.status.armed and not at.link.status.on_ground:
            return self._in_the_air(at)
        # Once it is armed, it may have lifted off before the autopilot says so.
        if not at.link.status.armed or self._ground == -math.inf:
            self._ground = at.height
        self._grounded_at = at.now
        self._steering.forget()
        return self._on_the_ground(at)

    def _on_the_ground(self, at: Situation) -> MavCommand | None:
        status, autopilot = at.link.status, at.autopilot
        # A landing that was begun on the spot counts wherever the wind put it down.
        if self.landing_wanted(at.position) is not False or self._descending:
            self.done = self.done or (status.on_ground and not status.armed)
            return DISARM if status.armed else None
        if self._flight_height(at) < self._ground + min(_CLEAR_OF_GROUND, self._goal.height / 2):
            self.problem = (
                f"the ground here is {self._ground:.0f} m above the base, too high to fly at {self._goal.height:g} m"
            )
            return DISARM if status.armed else None
        if status.armed and status.mode == autopilot.landing:
            return DISARM  # It is about to disarm by itself, so a take-off now would be cut short.
        if status.mode not in (autopilot.guided, autopilot.taking_off):
            return autopilot.take_control()
        if not status.armed:
            return ARM
        return autopilot.take_off(at.datum + self._flight_height(at), at.fix)

    def _in_the_air(self, at: Situation) -> MavCommand | None:
        wanted = self.landing_wanted(at.position)
        if at.link.status.mode == at.autopilot.landing:
            self._steering.forget()
            self._descending = self._descending or bool(wanted)
            return at.autopilot.take_control() if wanted is False and not self._descending else None
        if at.link.status.mode not in (at.autopilot.guided, at.autopilot.taking_off):  # It has been handed back.
            return None if wanted is None else at.autopilot.take_control()
        if self._here is None:
            self._here = at.stopping_point(self._braking)
            self._height = self._flight_height(at) if wanted is False else at.height
        if wanted and self._hovers_at(at, self._corners[-1] if self._corners else self._here):
            self._steering.forget()
            return LAND
        # A go-to ends the autopilot's take-off, which is better at leaving the ground than its position hold is.
        lifting = at.height < min(self._ground + _CLEAR_OF_GROUND, self._height - ARRIVED)
        if lifting and at.now - self._grounded_at < _LONGEST_LIFT_OFF:
            return None
        return self._follow(at, self._here)

    def _flight_height(self, at: Situation) -> float:
        """The goal's height. A hop's counts from the ground that it leaves, since the road may be on a hill."""
        if self._goal.action is Action.LAND and self._goal.height == HOP_HEIGHT:
            return round(self._ground, 1) + HOP_HEIGHT if self._ground > -math.inf else at.height
        return self._goal.height

    def _follow(self, at: Situation, here: Point) -> MavCommand | None:
        """Reach the goal's height first: the way along the path is only clear at that height."""
        self._level = self._level or abs(at.height - self._height) <= ARRIVED
        while self._level and len(self._corners) > 1 and self._hovers_at(at, self._corners[0]):
            del self._corners[0]
        point = self._corners[0] if self._level and self._corners else here
        if self._goal.action is Action.FLY and self._level and self._hovers_at(at, point):
            self.done = True
        return self._steering.towards(at, point, self._height, self._goal.speed)

    @staticmethod
    def _hovers_at(at: Situation, point: Point) -> bool:
        return math.dist(at.position, point) <= ARRIVED and at.fix.ground_speed <= ARRIVED
