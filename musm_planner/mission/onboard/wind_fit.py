"""The wind that explains why some headings cost a UAV more than others."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.segments import Floats, Points

STRONGEST = 14.0
"""The most in m/s by which the wind is looked for away from the one that is assumed."""
COARSE, FINE = 2.0, 0.25
"""The steps of the search, in m/s."""
FEWEST_SLICES = 12
EXPLAINED = 0.008
"""The mean share by which the slices may miss the model, and still be said to agree with it."""
OUTLIER = 0.25
"""The most that one slice's miss counts for."""
CLEARLY = 0.5
"""The share of the miss that another wind must take away."""
SURE_WITHIN = 2.0
"""No wind further than this, in m/s, from the best may explain the slices nearly as well."""
LEAST_SPREAD = 0.15
"""The share of full speed by which the velocities flown must vary in every direction."""
FURTHEST_LEAP = 2.5
"""The most by which one fit moves the wind, in multiples of that spread."""


class Slice(NamedTuple):
    """A short part of a flight: the joules that it took, and rows of east, north, up and seconds."""

    used: float
    motion: Floats


def modelled(travel: TravelModel, slices: Sequence[Slice], shifts: Points | complex = 0j) -> Floats:
    """The joules of each slice by `travel`; with `shifts`, a row for each of these changes to its wind."""
    (east, north, up, seconds), shift = (
        np.concatenate([each.motion for each in slices]).T,
        np.asarray(shifts)[..., None],
    )
    firsts = np.cumsum([0, *(len(each.motion) for each in slices[:-1])])
    return np.add.reduceat(travel.power(east - shift.real, north - shift.imag, up) * seconds, firsts, axis=-1)


def better_wind(travel: TravelModel, slices: Sequence[Slice]) -> tuple[float, float] | None:
    """A wind that explains `slices` clearly better than that of `travel`, whatever the drain; None if there is none.

    Along one heading a headwind looks just like a tired battery, and to mistake the two would make the way back seem
    cheap. So a wind counts only once the UAV has flown enough headings to rule out the others. Two are not enough:
    a whole curve of winds explains them, each with its own drain, and a gust is all it takes to favour a gale.
    """
    used = np.array([each.used for each in slices])

    def misses(shifts: Points) -> Floats:
        ratios = used / modelled(travel, slices, shifts)
        return np.asarray(
            np.abs(ratios / np.median(ratios, axis=1, keepdims=True) - 1).clip(None, OUTLIER).mean(axis=1)
        )

    if len(slices) < FEWEST_SLICES or (present := misses(np.zeros(1, np.complex128))[0]) <= EXPLAINED:
        return None
    if (spread := _spread(slices)) < LEAST_SPREAD * travel.uav.speed:
        return None
    coarse = _disc(STRONGEST, COARSE)
    rough = misses(coarse)
    fine = coarse[rough.argmin()] + _disc(COARSE, FINE)
    close = misses(fine)
    best, least = fine[close.argmin()], close.min()
    rivals = rough[np.abs(coarse - best) > SURE_WITHIN]
    if least > (1 - CLEARLY) * present or rivals.min() < least + min(EXPLAINED, (present - least) / 2):
        return None
    if abs(best) > FURTHEST_LEAP * spread:
        return None
    return round((travel.wind[0] + best.real) / FINE) * FINE, round((travel.wind[1] + best.imag) / FINE) * FINE


def _spread(slices: Sequence[Slice]) -> float:
    """The standard deviation of the velocities over the ground, in the direction in which it is least."""
    motion = np.concatenate([each.motion for each in slices])
    return math.sqrt(max(0.0, np.linalg.eigvalsh(np.cov(motion[:, :2].T, aweights=motion[:, 3], bias=True))[0]))


def _disc(radius: float, step: float) -> Points:
    axis = step * np.arange(-math.floor(radius / step), math.floor(radius / step) + 1)
    grid = (axis[:, None] + 1j * axis).ravel()
    return np.asarray(grid[np.abs(grid) <= radius])
