"""Points on the ground, in metres east and north."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

SAME_PLACE = 1e-2
"""Metres within which two points count as one. It absorbs the rounding in a plan file."""


class Point(NamedTuple):
    """Metres east (x) and north (y) of the scenario's origin."""

    x: float
    y: float


def between(start: Point, end: Point, share: float) -> Point:
    """The point that lies `share` of the way from `start` to `end`."""
    return Point(start.x + (end.x - start.x) * share, start.y + (end.y - start.y) * share)


def towards(start: Point, goal: Point, distance: float) -> Point:
    """The point `distance` from `start` on the way to `goal`, or `goal` if that is nearer."""
    length = math.dist(start, goal)
    return goal if length <= distance else between(start, goal, distance / length)


def path_length(points: Iterable[Point]) -> float:
    """The length of the line through `points`."""
    return sum(math.dist(a, b) for a, b in pairwise(points))
