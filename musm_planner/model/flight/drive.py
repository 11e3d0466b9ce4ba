"""How a MUV drives. It takes bends at full speed, and slopes do not slow it."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from musm_planner.model.flight.course import Course, Motion, fastest_along
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario


def drive_of(scenario: Scenario, pace: float = 1.0) -> Motion:
    """The limits of a MUV that makes `pace` times `muv.speed`."""
    return Motion(scenario.muv.speed * pace, scenario.muv.acceleration or math.inf)


def drive_through(motion: Motion, points: Sequence[Point], speed: float = 0.0) -> Course:
    """The drive through `points`, begun at `speed`. Its z is 0: a MUV is always on the ground."""
    corners = np.array([(*point, 0.0) for point, _ in groupby(points)], np.float64)
    stretches = fastest_along(corners, motion, entry=speed).stretches() if len(corners) > 1 else ()
    return Course(tuple(stretches), (*points[-1], 0.0))
