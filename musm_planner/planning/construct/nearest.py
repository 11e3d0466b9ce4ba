"""Points to be visited once each, nearest first."""

import numpy as np
from scipy.spatial import KDTree

from musm_planner.model.segments import Points, as_columns

SCAN_BELOW = 2000
"""With fewer points than this, measuring to every one is quicker than asking a tree."""


class Unvisited:
    """Hands out the nearest point not yet taken, in about logarithmic time."""

    def __init__(self, points: Points) -> None:
        self._points = points
        self._open = np.ones(len(points), np.bool_)
        self._left = len(points)
        self._index()

    def __len__(self) -> int:
        return self._left

    def take_nearest(self, here: complex) -> int:
        """The index of the nearest point left, which is then taken."""
        if 2 * self._left < len(self._indexed):
            self._index()
        count, nearest = 8, -1
        while nearest < 0:
            if self._tree is None or 16 * count > len(self._indexed):
                left = self._indexed[self._open[self._indexed]]
                nearest = int(left[np.abs(self._points[left] - here).argmin()])
            else:
                near = self._indexed[self._tree.query((here.real, here.imag), count)[1]]
                count, nearest = 8 * count, int(next(iter(near[self._open[near]]), -1))
        self._open[nearest] = False
        self._left -= 1
        return nearest

    def _index(self) -> None:
        self._indexed = np.flatnonzero(self._open)
        self._tree = KDTree(as_columns(self._points[self._indexed])) if self._left >= SCAN_BELOW else None
