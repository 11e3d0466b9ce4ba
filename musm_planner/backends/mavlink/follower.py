"""The setpoints that lead a multicopter along the course that the travel model gives for its goal."""

import math

from musm_planner.backends.mavlink.failsafes import LONGEST_COAST
from musm_planner.backends.mavlink.protocol.setpoints import GlobalSetpoint
from musm_planner.backends.mavlink.situation import Situation
from musm_planner.backends.reference import LEASH, TimedReference
from musm_planner.mission.vehicle import Command as Goal
from musm_planner.model.flight.course import Stretch, path_ahead
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.geometry import Point

ARRIVED = 1.0
"""Metres from a point, and m/s, within which a UAV hovers there."""
_LEAD = 0.05
"""Seconds from the sending of a setpoint to the middle of the time for which it holds."""
_PREVIEW = 0.4
"""Seconds over which the acceleration ahead is averaged, since a multicopter must tilt before it accelerates."""
_LEVEL = 0.3
"""Metres from its height within which a UAV that hovers sets off at once."""


class Follower:
    """Times one goal's course. It is laid out afresh, from where the UAV is, after any break in following it."""

    def __init__(self, travel: TravelModel, goal: Goal) -> None:
        self._travel, self._goal = travel, goal
        self._trajectory = goal.trajectory(travel)
        self._path = goal.path
        self._reference: TimedReference | None = None
        self._set_off_from: Point | None = None
        self._asked_at = -math.inf
        self.is_astray = False
        """Whether the UAV fell a leash behind, and has not yet arrived since."""

    def interrupt(self) -> None:
        """The autopilot is not following just now, so the course must not run on without it."""
        if self._reference:
            self._set_off_from = Point(*self._reference.approach.start[:2])
        self._reference = None

    def setpoint(self, at: Situation, height: float) -> GlobalSetpoint:
        """Where it should be now, on its way to the goal at `height`."""
        gap, self._asked_at = at.time - self._asked_at, at.time
        if gap > LONGEST_COAST:  # The autopilot has given up waiting, and braked.
            self.interrupt()
        elif self._reference and math.dist(self._reference.place(at.time), (*at.position, at.z)) > LEASH:
            self.is_astray = True
            self.interrupt()
        self._reference = self._reference or self._lay_out(at, height)
        setpoint = self._reference.setpoint(at.time + _LEAD, _PREVIEW)
        (x, y, z), velocity, acceleration = (each.tolist() for each in setpoint)
        return GlobalSetpoint(at.on_earth(Point(x, y), z), tuple(velocity), tuple(acceleration))

    def has_arrived(self, at: Situation) -> bool:
        """Whether the course is over, and the UAV hovers at its end."""
        if self._reference is None or at.time < self._reference.end_time:
            return False
        *spot, z = self._reference.course.end
        arrived = max(math.dist(at.position, spot), abs(at.z - z), at.ground_speed) <= ARRIVED
        self.is_astray &= not arrived
        return arrived

    def _lay_out(self, at: Situation, height: float) -> TimedReference:
        travel, state = self._travel, ((*at.position, at.z), at.velocity)
        if self._trajectory:
            if math.dist(self._trajectory.at(max(0.0, at.time - self._goal.start_time))[0], state[0]) <= LEASH:
                return TimedReference.along(self._trajectory, min(at.time, self._goal.start_time))
            # A trajectory keeps its times, so it cannot be rejoined. The UAV stops, and the executor gives a new one.
            return TimedReference(travel.halt(*state), at.time, Stretch(0.0, *state))
        if self._set_off_from:
            self._path = path_ahead(self._set_off_from, self._path, at.position)
        if abs(at.z - (z := travel.surface.z(at.position, height))) <= _LEVEL:
            state = (*at.position, z), at.velocity
        return TimedReference(travel.course(*state, self._path, height), at.time, Stretch(0.0, *state))
