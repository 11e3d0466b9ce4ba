"""Where a multicopter should be along a course of the travel model, and how it should be moving."""

from typing import NamedTuple

import numpy as np

from musm_planner.model.flight.course import Course, Stretch, Vector
from musm_planner.model.segments import Floats

LEASH = 10.0
"""Metres that the setpoint may get away before the course starts again from the UAV."""
EASING = 0.5
"""Seconds. The model starts and ends a climb at once; here each takes from this long before until this long after."""


class Setpoint(NamedTuple):
    """East, north and up, in the scenario's frame."""

    position: Floats
    velocity: Floats
    acceleration: Floats


class TimedReference(NamedTuple):
    """A course that begins at `start_time`. Until then, the UAV moved as `approach` does."""

    course: Course
    start_time: float
    approach: Stretch

    @staticmethod
    def along(trajectory: Course, start_time: float) -> "TimedReference":
        """A trajectory that the UAV was already moving into as it began."""
        return TimedReference(trajectory, start_time, Stretch(0.0, *trajectory.at(0.0)))

    @property
    def end_time(self) -> float:
        return self.start_time + self.course.duration

    def place(self, time: float) -> Vector:
        """Where the course is at `time`."""
        return self._at(time)[0]

    def setpoint(self, time: float, preview: float) -> Setpoint:
        """The state at `time`, with changes of climb rate eased, and the mean acceleration of the next `preview`."""
        position, velocity = map(np.array, self._at(time))
        acceleration = (self._at(time + preview)[1] - velocity) / preview
        (before, rate_before), (after, rate_after) = (np.array(self._at(time + t))[:, 2] for t in (-EASING, EASING))
        position[2] = (before + 2 * position[2] + after) / 4
        velocity[2], acceleration[2] = (after - before) / (2 * EASING), (rate_after - rate_before) / (2 * EASING)
        return Setpoint(position, velocity, acceleration)

    def _at(self, time: float) -> tuple[Vector, Vector]:
        return (self.course if time >= self.start_time else self.approach).at(time - self.start_time)
