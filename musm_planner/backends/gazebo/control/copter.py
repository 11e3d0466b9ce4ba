"""Flies a quadcopter to its goal: straight up, along the path, and straight down."""

import math

from musm_planner.backends.gazebo.chassis import HORIZONTAL_RESPONSE, VERTICAL_RESPONSE
from musm_planner.backends.gazebo.control.motion import COMMAND_DELAY, STILL, Pose, Vector, VelocityCommand, clamp
from musm_planner.backends.gazebo.control.reference import ReferencePoint, peak_speed
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Uav

TOLERANCE = 0.7
"""Metres from its goal within which a UAV has arrived."""
TOUCHDOWN = 0.03
"""Metres above a surface at which it has landed."""
PRESS = 0.15
"""Metres below the surface that a descent aims at, so that it arrives instead of creeping closer."""
LEASH = 10.0
"""Metres that the guide may get away before it starts again from the UAV."""
POSITION_GAIN = 1.0
HEADING_GAIN = 1.0
VERTICAL_ACCELERATION = 3.5


class CopterController:
    """Turns one UAV's goal and odometry into velocity commands."""

    def __init__(self, settings: Uav, start: Pose) -> None:
        if not (settings.acceleration and settings.climb_speed and settings.descent_speed):
            raise ValueError("a quadcopter needs an acceleration, a climb speed and a descent speed")
        self._cruise_speed = settings.speed
        self._climb_speed, self._descent_speed = settings.climb_speed, settings.descent_speed
        self._level = ReferencePoint(complex(*start.position), settings.acceleration)
        self._vertical = ReferencePoint(start.height, VERTICAL_ACCELERATION)
        self._command = Command(0, Action.STAY)
        self._corners: list[complex] = []
        self.flying = False
        self.completed = 0

    def pursue(self, command: Command) -> None:
        """Take `command` as the goal from now on."""
        self._command = command
        self._corners = [complex(*corner) for corner in command.path]

    def halt(self) -> VelocityCommand:
        """Hover, or stay on the ground."""
        return VelocityCommand(motors=self.flying)

    def restart_from(self, pose: Pose, velocity: Vector = STILL) -> None:
        """Carry on from where the UAV is, and not from where it should have been."""
        self._level = ReferencePoint(complex(*pose.position), self._level.limit, complex(*velocity[:2]))
        self._vertical = ReferencePoint(pose.height, VERTICAL_ACCELERATION, velocity[2])

    def steer(self, pose: Pose, step: float, surface: float, deck: Point | None) -> VelocityCommand:
        """The command for the next `step` seconds.

        `surface` is the height of what lies below, and `deck` is where the MUV to land on stands, if it is at rest.
        """
        if not self.flying:
            if not self._must_take_off(pose):
                self.completed = self._command.id
                return VelocityCommand()
            self.flying = True
            self.restart_from(pose)
        errors = self._errors(pose)
        if math.hypot(*map(abs, errors)) > LEASH:
            self.restart_from(pose)
            errors = self._errors(pose)
        if self._command.action is Action.LAND:
            self._land(pose, step, surface, deck)
        else:
            self._fly(pose, step)
        return self._follow_guide(pose, errors) if self.flying else VelocityCommand()

    def _must_take_off(self, pose: Pose) -> bool:
        if self._command.action is Action.LAND and self.completed != self._command.id:
            return any(abs(corner - complex(*pose.position)) > TOLERANCE for corner in self._corners)
        return self._command.action is Action.FLY

    def _fly(self, pose: Pose, step: float) -> None:
        height = self._command.height if self._command.action is Action.FLY else self._vertical.position.real
        self._travel(height, step)
        arrived = self._is_over_goal(pose) and self._vertical.is_at(height) and abs(pose.height - height) <= TOLERANCE
        if arrived:
            self.completed = self._command.id

    def _land(self, pose: Pose, step: float, surface: float, deck: Point | None) -> None:
        if deck is not None and self._corners and abs(complex(*deck) - self._corners[-1]) > TOLERANCE / 2:
            self._corners[-1] = complex(*deck)
        if len(self._corners) > 1 or (self._corners and abs(self._corners[0] - self._level.position) > TOLERANCE):
            self._travel(self._command.height, step)
            return
        self._follow_path(step)
        if self._is_over_goal(pose) and (deck is not None or not self._command.deck):
            self._change_height(surface - PRESS, step)
        else:
            self._vertical.brake(step)
        if pose.height <= surface + TOUCHDOWN and self._vertical.position.real <= surface + TOUCHDOWN:
            self.flying = False
            self.completed = self._command.id

    def _travel(self, height: float, step: float) -> None:
        """Other UAVs count on level flight being in this one's own layer, so reach that first."""
        self._change_height(height, step)
        if abs(self._vertical.position - height) <= TOLERANCE / 2:
            self._follow_path(step)
        else:
            self._level.brake(step)

    def _follow_path(self, step: float) -> None:
        if len(self._corners) > 1 and self._level.is_at(self._corners[0]):
            del self._corners[0]
        if self._corners:
            self._level.approach(self._corners[0], self._command.speed or self._cruise_speed, step)
        else:
            self._level.brake(step)

    def _change_height(self, height: float, step: float) -> None:
        # The plan climbs at one speed from start to end. A quadcopter makes up for its ramps in between.
        mean_speed = self._climb_speed if height > self._vertical.position.real else self._descent_speed
        whole_way = max(self._command.height, 1.0)
        self._vertical.approach(height, peak_speed(whole_way, mean_speed, VERTICAL_ACCELERATION), step)

    def _is_over_goal(self, pose: Pose) -> bool:
        goal = self._corners[-1] if self._corners else self._level.position
        return len(self._corners) <= 1 and self._level.is_at(goal) and abs(goal - complex(*pose.position)) <= TOLERANCE

    def _errors(self, pose: Pose) -> tuple[complex, complex]:
        return self._level.position - complex(*pose.position), self._vertical.position - pose.height

    def _follow_guide(self, pose: Pose, errors: tuple[complex, complex]) -> VelocityCommand:
        """Ask for the guide's velocity, plus the error that makes Gazebo's controller match its acceleration."""
        level, vertical = (
            guide.velocity + guide.acceleration * (1 / response + COMMAND_DELAY) + POSITION_GAIN * error
            for guide, response, error in zip(
                (self._level, self._vertical), (HORIZONTAL_RESPONSE, VERTICAL_RESPONSE), errors, strict=True
            )
        )
        turn_rate = clamp(-HEADING_GAIN * pose.heading, 0.5)
        return VelocityCommand(pose.to_body((level.real, level.imag, vertical.real)), turn_rate, motors=True)
