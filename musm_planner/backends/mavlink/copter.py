"""A multicopter's way to one goal: the autopilot takes off and lands, and follows our setpoints in between."""

import math

from musm_planner.backends.mavlink.autopilots import ARM, DISARM, set_home
from musm_planner.backends.mavlink.follower import ARRIVED, Follower
from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.protocol.setpoints import GlobalSetpoint
from musm_planner.backends.mavlink.situation import Situation
from musm_planner.formats.geodesy import to_local
from musm_planner.mission.vehicle import Action
from musm_planner.mission.vehicle import Command as Goal
from musm_planner.model.flight.travel import HOP_HEIGHT, TravelModel
from musm_planner.model.geometry import Point

_ON_THE_SPOT = 2.5
"""Metres within which a landing is not worth breaking off, nor a landed UAV worth moving."""
_CLEAR_OF_GROUND = 3.0
_LONGEST_LIFT_OFF = 10.0
_SAME_HOME = 2.0


class MavlinkCopter:
    """Works out the next command from what telemetry shows, so a lost message or a restart needs no special case."""

    def __init__(self, travel: TravelModel, pad: Point) -> None:
        self._travel, self._pad = travel, pad
        self._ground = -math.inf
        """The height, as goals measure it, at which it last stood."""
        self._grounded_at = -math.inf
        self.begin(Goal(0, Action.STAY))

    def begin(self, goal: Goal) -> None:
        """Turn to a new goal."""
        self._goal = goal
        self._follower = Follower(self._travel, goal)
        self._height: float | None = None
        self._descending = False
        self.done = False
        self.problem = ""
        self.setpoint: GlobalSetpoint | None = None
        """What to stream, as of the latest `next_command`."""

    def landing_wanted(self, position: Point | None) -> bool | None:
        """Whether the goal is to come down at `position`; None if it says nothing about flying."""
        if self._goal.action not in (Action.FLY, Action.LAND) or position is None:
            return None
        on_the_spot = not self._goal.path or math.dist(position, self._goal.path[-1]) <= _ON_THE_SPOT
        return self._goal.action is Action.LAND and on_the_spot

    def next_command(self, at: Situation) -> MavCommand | None:
        """What the autopilot should be told now, if anything."""
        status = at.link.status
        self.problem, self.setpoint = "", None
        if status.mode != at.autopilot.following or status.on_ground:
            self._follower.interrupt()
        if status.armed and not status.on_ground:
            return self._in_the_air(at)
        # Once it is armed, it may have lifted off before the autopilot says so.
        if not status.armed or self._ground == -math.inf:
            self._ground = self._height_of(at)
        self._grounded_at = at.now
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
        if status.armed and status.mode in autopilot.landings:
            return DISARM  # It is about to disarm by itself, so a take-off now would be cut short.
        if status.mode not in (autopilot.guided, autopilot.taking_off):
            return autopilot.take_control()
        if not status.armed:
            return ARM
        return autopilot.take_off(at.datum + self._travel.surface.z(at.position, self._flight_height(at)), status)

    def _in_the_air(self, at: Situation) -> MavCommand | None:
        status, autopilot, wanted = at.link.status, at.autopilot, self.landing_wanted(at.position)
        if status.mode in autopilot.landings:
            self._descending = self._descending or bool(wanted)
            if wanted is False and not self._descending:
                return autopilot.take_control()
            return self._home_below(at)
        if status.mode not in autopilot.our_modes:  # It has been handed back.
            return None if wanted is None else autopilot.take_control()
        if self._height is None:
            self._height = self._flight_height(at) if wanted is False else self._height_of(at)
        # A setpoint ends the autopilot's take-off, which is better at leaving the ground than its position hold is.
        lifting = self._height_of(at) < min(self._ground + _CLEAR_OF_GROUND, self._height - ARRIVED)
        lifting = lifting and at.now - self._grounded_at < _LONGEST_LIFT_OFF
        if lifting and status.mode == autopilot.following:
            return None
        self.setpoint = self._follower.setpoint(at, self._height)
        if status.mode != autopilot.following:  # PX4 must hear setpoints before it will follow them.
            return None if lifting else autopilot.follow()
        return self._while_following(at)

    def _while_following(self, at: Situation) -> MavCommand | None:
        arrived = self._follower.has_arrived(at)
        if self._follower.is_astray:
            self.problem = "it does not keep up with its setpoints: check the autopilot's fence, and its limits"
        self.done = self.done or (arrived and self._goal.action is Action.FLY)
        if arrived and self._goal.action is Action.LAND:
            return at.autopilot.land(at.link.parameters.values, on_deck=bool(self._goal.deck))
        return self._home_on_pad(at)

    def _home_on_pad(self, at: Situation) -> MavCommand | None:
        """Arming moves home to the last swap, where a failsafe's return would end on the road, among the others."""
        home, pad = at.link.status.home, at.on_earth(self._pad, self._travel.surface.z(self._pad))
        if home is None:
            return None
        off = math.dist(to_local(at.origin, home.lat, home.lon), self._pad), abs(home.altitude - pad.altitude)
        return set_home(pad) if max(off) > _SAME_HOME else None

    def _home_below(self, at: Situation) -> MavCommand | None:
        """With no rangefinder, an autopilot slows its descent near home's height, so it would hit a hill hard."""
        home, spot = at.link.status.home, self._goal.path[-1] if self._goal.path else None
        if home is None or spot is None or not self._descending:
            return None
        ground = at.on_earth(spot, self._travel.surface.z(spot))
        return set_home(ground) if abs(home.altitude - ground.altitude) > _SAME_HOME else None

    def _height_of(self, at: Situation) -> float:
        return self._travel.surface.height(at.position, at.z)

    def _flight_height(self, at: Situation) -> float:
        """The goal's height. A hop's counts from the ground that it leaves, since the road may be on a hill."""
        if self._goal.action is Action.LAND and self._goal.height == HOP_HEIGHT:
            return round(self._ground, 1) + HOP_HEIGHT if self._ground > -math.inf else self._height_of(at)
        return self._goal.height
