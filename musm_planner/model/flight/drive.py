"""How a MUV drives. Slopes do not slow it, and corners do only if `muv.sideways_acceleration` is set."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from musm_planner.model.flight.course import Course, Limits, Motion, fastest_over
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.road import Road

CORNER_CUT = 0.7
"""Metres by which a MUV may pass inside a corner."""
SHORTEST_BEND = 4.0
"""Metres over which it may spread a turn, however close the road's points are."""
CRAWL = 1.0
"""The speed in m/s at which it takes even the sharpest corner."""


@dataclass(frozen=True)
class Drive(Motion):
    """A MUV's limits."""

    sideways_acceleration: float = math.inf

    def corner_speed(self, before: Point, corner: Point, after: Point) -> float:
        """The speed round the widest arc that keeps within `CORNER_CUT`, and leaves room for the next corners."""
        into, out = complex(*corner) - complex(*before), complex(*after) - complex(*corner)
        turn = max(abs(cmath.phase(out * into.conjugate())), 1e-6)
        room = max((abs(into) + abs(out)) / 2, SHORTEST_BEND)
        radius = min(CORNER_CUT / (1 / math.cos(turn / 2) - 1), room / turn)
        return max(CRAWL, math.sqrt(self.sideways_acceleration * radius))


def drive_of(scenario: Scenario, pace: float = 1.0) -> Drive:
    """The limits of a MUV that makes `pace` times `muv.speed`."""
    muv = scenario.muv
    return Drive(muv.speed * pace, muv.acceleration or math.inf, muv.sideways_acceleration or math.inf)


def drive_through(drive: Drive, points: Sequence[Point], speed: float = 0.0) -> Course:
    """The drive through `points`, begun at `speed`. Its z is 0: a MUV is always on the ground."""
    distinct, end = [point for point, _ in groupby(points)], (*points[-1], 0.0)
    if len(distinct) < 2:
        return Course((), end)
    end_speeds = np.full((len(distinct) - 1, 2), math.inf)
    end_speeds[0, 0], end_speeds[-1, 1] = speed, 0.0
    if math.isfinite(drive.sideways_acceleration):
        end_speeds[1:, 0] = list(map(drive.corner_speed, distinct, distinct[1:], distinct[2:]))
    corners = np.array([(*point, 0.0) for point in distinct], np.float64)
    table, _, _ = fastest_over(corners[:-1], corners[1:], end_speeds, Limits(drive.speed, drive.acceleration))
    return Course(tuple(table.stretches()), end)


def drive_between(drive: Drive, road: Road, start: float, end: float) -> Course:
    """The drive from rest at one arc to rest at another."""
    return drive_through(drive, (road.point_at(start), *road.way(start, end), road.point_at(end)))


def driving_time(drive: Drive, road: Road, start: float, end: float) -> float:
    """The seconds that `drive_between` takes."""
    if math.isinf(drive.sideways_acceleration):
        return drive.time(road.distance(start, end))
    return _time_round_corners(drive, road, start, end)


@lru_cache(maxsize=4096)
def _time_round_corners(drive: Drive, road: Road, start: float, end: float) -> float:
    return max(drive_between(drive, road, start, end).duration, drive.time(road.distance(start, end)))
