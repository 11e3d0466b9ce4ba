"""Short routes by the classic recipes: sweep into sectors, visit the nearest point next, and uncross."""

import numpy as np

from musm_planner.model.segments import Indices, Points
from musm_planner.planning.construct.nearest import Unvisited

LONGEST_REVERSAL = 500
MOST_PASSES = 8
"""Together these keep `uncrossed` linear in the number of points."""


def sweep(points: Points, centre: complex) -> Indices:
    """The points in order of their bearing from `centre`, starting after the widest empty sector."""
    bearings = np.angle(points - centre)
    order = np.argsort(bearings, kind="stable")
    gaps = np.diff(bearings[order], prepend=bearings[order[-1:]] - 2 * np.pi)
    return np.roll(order, -int(gaps.argmax())) if len(order) else order


def nearest_first(points: Points, start: complex) -> Indices:
    """The order in which always flying to the nearest point left visits them."""
    unvisited, order = Unvisited(points), np.empty(len(points), np.intp)
    for position in range(len(points)):
        order[position] = unvisited.take_nearest(start)
        start = points[order[position]]
    return order


def uncrossed(points: Points, order: Indices, start: complex, end: complex) -> Indices:
    """`order` shortened by 2-opt: stretches are reversed for as long as that shortens the way from `start` to `end`."""
    order, path = order.copy(), np.concatenate([[start], points[order], [end]])
    legs = np.abs(np.diff(path))
    for _ in range(MOST_PASSES):
        improved = False
        for first in range(1, len(order)):
            stop = min(first + LONGEST_REVERSAL, len(order)) + 1
            added = np.abs(path[first:stop] - path[first - 1]) + np.abs(path[first + 1 : stop + 1] - path[first])
            gains = legs[first - 1] + legs[first:stop] - added
            last = first + int(gains.argmax())
            if gains[last - first] > 1e-6:
                path[first : last + 1] = path[first : last + 1][::-1].copy()
                order[first - 1 : last] = order[first - 1 : last][::-1].copy()
                legs[first - 1 : last + 1] = np.abs(np.diff(path[first - 1 : last + 2]))
                improved = True
        if not improved:
            break
    return order


def short_route(points: Points, start: complex, end: complex, first: complex | None = None) -> Indices:
    """A short order in which to visit `points` from `start` to `end`, grown from `first` if that is given."""
    return uncrossed(points, nearest_first(points, start if first is None else first), start, end)
