"""Flies a quadcopter along the course that the travel model gives for its goal, and sets it down softly."""

import math

import numpy as np

from musm_planner.backends.gazebo.chassis import DRAG, Tuning
from musm_planner.backends.gazebo.control.descent import Descent
from musm_planner.backends.gazebo.control.motion import Pose, VelocityCommand, clamp
from musm_planner.backends.reference import LEASH, Setpoint, TimedReference
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.flight.course import AT_REST, Course, Stretch, Vector, path_ahead
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.geometry import Point

TOLERANCE = 0.7
"""Metres from its goal within which a UAV has arrived."""
TRIM_GAIN = 0.3
"""The rate at which an error that lasts, as in a wind, is added to the velocity that is asked for."""
MOST_TRIM = 3.0
HEADING_GAIN = 1.0
HOLD = 0.04
"""Seconds from a pose to the middle of the time for which its answer holds."""


class CopterController:
    """Turns one UAV's goal and poses into velocity commands."""

    def __init__(self, travel: TravelModel, tuning: Tuning, start: Pose) -> None:
        self._travel, self._position_gain = travel, tuning.position
        self._responses = np.array([tuning.horizontal, tuning.horizontal, tuning.vertical])
        # It must tilt before it accelerates, so it looks ahead by twice the time that this takes.
        self._preview = 4.4 / tuning.attitude
        self._pose, self._velocity = start, AT_REST
        self._command = Command(0, Action.STAY)
        self._reference = self._reference_along(())
        self._descent: Descent | None = None
        self._trim = np.zeros(3)
        self.flying = False
        self.completed = 0

    def pursue(self, command: Command) -> None:
        """Take `command` as the goal from now on."""
        self._command, self._descent = command, None
        self._reference = self._reference_along(command.path)

    def halt(self) -> VelocityCommand:
        """Hover, or stay on the ground."""
        return VelocityCommand(motors=self.flying)

    def restart_from(self, pose: Pose, velocity: Vector) -> None:
        """Carry on from where the UAV is, and not from where it should have been.

        A trajectory keeps its times. It is the executor that starts a new one for a UAV that is far off it.
        """
        self._pose, self._velocity, self._descent = pose, velocity, None
        origin = Point(*self._reference.approach.start[:2])
        self._reference = self._reference_along(path_ahead(origin, self._command.path, pose.position))

    def steer(self, pose: Pose, velocity: Vector, floor: float, deck: Point | None) -> VelocityCommand:
        """The command that answers `pose`.

        `floor` is the z of what lies below, and `deck` is where the MUV to land on stands, if it is at rest.
        """
        step, self._pose, self._velocity = pose.time - self._pose.time, pose, velocity
        self.flying = self.flying or self._must_take_off()
        setpoint = self._setpoint(floor, deck) if self.flying else None
        if setpoint is None:
            self.flying, self.completed = False, self._command.id
            return VelocityCommand()
        error = setpoint.position - pose.place
        if np.linalg.norm(error) > LEASH:
            self.restart_from(pose, velocity)
            return self.halt()
        self._trim[:2] = (self._trim[:2] + TRIM_GAIN * step * error[:2]).clip(-MOST_TRIM, MOST_TRIM)
        # Gazebo's controller takes only a velocity, and accelerates in proportion to what it lacks of that.
        velocity_soon = setpoint.velocity + setpoint.acceleration * HOLD
        surplus = (setpoint.acceleration + DRAG * velocity_soon) / self._responses
        wanted = velocity_soon + surplus + self._position_gain * error + self._trim
        return VelocityCommand(pose.to_body(wanted.tolist()), clamp(-HEADING_GAIN * pose.heading, 0.5), motors=True)

    def _must_take_off(self) -> bool:
        if self._command.action is Action.LAND and self.completed != self._command.id:
            return any(math.dist(corner, self._pose.position) > TOLERANCE for corner in self._command.path)
        return self._command.action is Action.FLY

    def _reference_along(self, path: tuple[Point, ...]) -> TimedReference:
        """From the latest pose, which is the one that the executor decided on. A landing's course ends overhead."""
        command, travel, now = self._command, self._travel, self._pose.time
        if trajectory := command.trajectory(travel):
            return TimedReference.along(trajectory, min(now, command.start_time))
        state = (self._pose.place, self._velocity)
        moves = command.action in (Action.FLY, Action.LAND)
        course = travel.course(*state, path, command.height) if moves else travel.halt(*state)
        return TimedReference(course, now, Stretch(0.0, *state))

    def _setpoint(self, floor: float, deck: Point | None) -> Setpoint | None:
        """None once it has touched down."""
        if self._pose.time >= self._reference.end_time:
            if self._command.action is Action.LAND:
                return self._landing(floor, deck)
            if math.dist(self._pose.place, self._reference.course.end) <= TOLERANCE:
                self.completed = self._command.id
        return self._reference.setpoint(self._pose.time, self._preview)

    def _landing(self, floor: float, deck: Point | None) -> Setpoint | None:
        """It descends only while it is over its spot, and while the MUV that it is to land on stands there."""
        pose, (x, y, z) = self._pose, self._reference.course.end
        spot = deck or Point(x, y)
        if math.dist(pose.position, spot) > TOLERANCE or (self._command.deck and deck is None):
            self._descent = None
            return Setpoint(np.array([*spot, z]), np.zeros(3), np.zeros(3))
        # If it has to wait after all, it does so as low as it has come.
        self._reference = self._reference._replace(course=Course((), (*spot, pose.height)))
        self._descent = self._descent or Descent(pose.height - floor, self._travel.limits.descent_speed)
        height, climb_rate = pose.height - floor, self._velocity[2]
        if self._descent.has_ended(pose.time, height, climb_rate):
            return None
        return self._descent.setpoint(self._reference.course.end, height, climb_rate)
