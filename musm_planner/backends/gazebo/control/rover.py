"""Drives a MUV along its path by pure pursuit, forwards or backwards, whichever needs less turning."""

import cmath
import math
from bisect import bisect_right

from musm_planner.backends.gazebo.control.motion import (
    COMMAND_DELAY,
    Pose,
    VelocityCommand,
    braking_speed,
    clamp,
)
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.flight.course import Vector
from musm_planner.model.flight.drive import Drive
from musm_planner.model.geometry import Point
from musm_planner.model.site.road import Road

TOLERANCE = 0.3
"""Metres short of its goal at which a MUV has arrived."""
STANDSTILL = 0.1
"""m/s."""
GRIP = 6.0
"""The sideways acceleration in m/s² that it never exceeds, however far off its route it is."""
LOOK_AHEAD_TIME = 0.5
LEAST_LOOK_AHEAD = 2.0
MAX_TURN_RATE = 1.5
PIVOT_ANGLE = math.radians(50)
"""With its aim further off than this, a MUV stops and turns on the spot."""


class RoverController:
    """Turns one MUV's goal and odometry into velocity commands."""

    def __init__(self, limits: Drive, start: Pose) -> None:
        self._limits, self._acceleration = limits, limits.acceleration
        self._command = Command(0, Action.STAY)
        self._route = Road([start.position])
        self._arc = self._called_off_at = 0.0
        self._speed = 0.0  # as last commanded; negative in reverse
        self._stopping = True  # on the old route, before the present command's is begun
        self.completed = 0

    def pursue(self, command: Command) -> None:
        """Take `command` as the goal from now on."""
        self._command = command
        self._stopping = True
        self._called_off_at = self._arc

    def halt(self) -> VelocityCommand:
        return VelocityCommand()

    def restart_from(self, pose: Pose, velocity: Vector) -> None:
        """Carry on from where the MUV is, after a gap in its odometry."""
        self._speed = pose.to_body(velocity)[0]
        self._arc = self._route.project(pose.position)

    def steer(self, pose: Pose, step: float, speed: float) -> VelocityCommand:
        """The command for the next `step` seconds, for a MUV that is making `speed`."""
        if self._stopping and self._command.action is Action.DRIVE:
            self._begin_route(pose)
        self._advance(pose.position)
        left = self._route.length - self._arc
        if self._stopping or left <= TOLERANCE:
            drive = self._drive(pose, step, 0.0)
            is_yet_to_begin = self._stopping and self._command.action is Action.DRIVE
            if not self._speed and speed <= STANDSTILL and not is_yet_to_begin:
                self.completed = self._command.id
            return drive
        return self._drive(pose, step, self._allowed_speed(left, step))

    def _begin_route(self, pose: Pose) -> None:
        """Take up the new route if it carries straight on. One that turns back must wait until the MUV has stopped."""
        arcs = self._route.arcs
        overrun = self._route.points[bisect_right(arcs, self._called_off_at) : bisect_right(arcs, self._arc)]
        route = Road([pose.position, *reversed(overrun), *self._command.path])
        if self._speed * _seen_from(pose, route.point_at(LEAST_LOOK_AHEAD))[0] >= 0:
            self._route, self._arc, self._stopping = route, 0.0, False

    def _advance(self, position: Point) -> None:
        """Look for the MUV only a little further along, as the route may cross or retrace itself."""
        arcs, reach = self._route.arcs, self._arc + self._look_ahead
        corners = self._route.points[bisect_right(arcs, self._arc) : bisect_right(arcs, reach)]
        nearby = Road([self._point_at(self._arc), *corners, self._point_at(reach)])
        self._arc += nearby.project(position)

    @property
    def _look_ahead(self) -> float:
        return max(LEAST_LOOK_AHEAD, LOOK_AHEAD_TIME * abs(self._speed))

    def _point_at(self, arc: float) -> Point:
        """A route ends where it ends, even if that is where it began."""
        return self._route.point_at(arc) if arc < self._route.length else self._route.points[-1]

    def _allowed_speed(self, left: float, step: float) -> float:
        """Slow enough for the goal and for every corner within braking distance."""
        lag = COMMAND_DELAY * abs(self._speed)
        allowed = min(
            self._limits.speed,
            braking_speed(max(left - lag, 0.0), self._acceleration, step),
        )
        arcs, points = self._route.arcs, self._route.points
        horizon = self._arc + lag + allowed**2 / (2 * self._acceleration)
        for index in range(bisect_right(arcs, self._arc), min(bisect_right(arcs, horizon), len(arcs) - 1)):
            room = max(arcs[index] - self._arc - lag, 0.0)
            corner = self._limits.corner_speed(*points[index - 1 : index + 2])
            allowed = min(allowed, math.sqrt(corner**2 + 2 * self._acceleration * room))
        return allowed

    def _drive(self, pose: Pose, step: float, wanted: float) -> VelocityCommand:
        ahead, left = _seen_from(pose, self._point_at(self._arc + self._look_ahead))
        gear = math.copysign(1.0, ahead)
        bearing = math.atan2(gear * left, gear * ahead)
        curvature = 2 * left / max(ahead**2 + left**2, 1.0)
        pivot = wanted > 0 and abs(bearing) > PIVOT_ANGLE
        if pivot:
            wanted = 0.0
        elif curvature:
            wanted = min(wanted, math.sqrt(GRIP / abs(curvature)), MAX_TURN_RATE / abs(curvature))
        self._speed += clamp(gear * wanted - self._speed, self._acceleration * step)
        turn_rate = 2 * bearing if pivot else curvature * self._speed
        # The speed is over the map, as in the plan, so on a slope the wheels turn faster.
        level = math.hypot(*pose.to_body((0.0, 0.0, 1.0))[1:])
        return VelocityCommand((self._speed / max(level, 0.5), 0.0, 0.0), clamp(turn_rate, MAX_TURN_RATE))


def _seen_from(pose: Pose, point: Point) -> tuple[float, float]:
    """Metres ahead of the vehicle, and to its left."""
    offset = (complex(*point) - complex(*pose.position)) * cmath.rect(1.0, -pose.heading)
    return offset.real, offset.imag
