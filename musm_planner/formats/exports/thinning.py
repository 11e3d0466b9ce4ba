"""A leg that follows the ground, as few straight lines."""

import math

import numpy as np

from musm_planner.model.flight.trajectory import Position
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Floats

MARGIN = 2.0
"""Metres that the lines keep inside the clearance and the ceiling, wherever the planned path does."""
STEP = 1.0
"""Metres between the places at which a line is held against the ground."""
_ROUNDING = 0.01
"""Metres by which a line may always leave the path, so that a straight path is one line."""


def thinned(scenario: Scenario, leg: Floats, stray: float = math.inf) -> list[Position]:
    """The points of `leg` to fly through after its first.

    The lines between them keep the clearance and the ceiling, and stay within `stray` metres of the leg's height.
    """
    along = np.hypot(*(leg[:, :2] - leg[0, :2]).T)
    if scenario.surface.is_flat or along[-1] < STEP:
        return [Position(*leg[-1].tolist())]
    places = np.union1d(along, np.arange(0.0, along[-1], STEP))
    x, y, z = (np.interp(places, along, axis) for axis in leg.T)
    ground = scenario.surface.along(x, y, 0.0)
    lows = np.clip(ground + scenario.clearance + MARGIN, z - stray, z - _ROUNDING)
    highs = np.clip(ground + (scenario.uav.ceiling or math.inf) - MARGIN, z + _ROUNDING, z + stray)
    kept, here = [], 0
    while here < len(places) - 1:
        # The farthest point is next whose line has a slope that suits every place before it.
        runs = places[here + 1 :] - places[here]
        least, slopes, most = ((values[here + 1 :] - z[here]) / runs for values in (lows, z, highs))
        suits = (np.maximum.accumulate(least) <= slopes) & (slopes <= np.minimum.accumulate(most))
        here += 1 + int(np.flatnonzero(suits)[-1])
        kept.append(Position(float(x[here]), float(y[here]), float(z[here])))
    return kept
