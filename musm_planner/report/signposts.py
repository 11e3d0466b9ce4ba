"""Where along a route to put its number and its arrows, so that it can be followed without its colour."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from musm_planner.mission.record import Track

STRETCHES = 8


class Signpost(NamedTuple):
    """A point of a route, and the direction of travel there in radians from east."""

    x: float
    y: float
    heading: float


def length_of(track: Track) -> float:
    """Metres over the ground."""
    return sum(math.dist((a.x, a.y), (b.x, b.y)) for a, b in pairwise(track.samples))


def signposts(track: Track) -> list[Signpost]:
    """The place of the route's number, then of each arrow. A vehicle that stays home has none.

    Each stretch of the route has its arrow on its longest leg, where it is least likely to hide a sensor.
    """
    points = np.array([complex(sample.x, sample.y) for sample in track.samples])
    steps = np.diff(points)
    lengths = np.abs(steps)
    if not lengths.any():
        return []

    def on_leg(leg: int, share: float) -> Signpost:
        place = complex(points[leg] + share * steps[leg])
        return Signpost(place.real, place.imag, float(np.angle(steps[leg])))

    stretches = ((np.cumsum(lengths) - lengths / 2) / lengths.sum() * STRETCHES).astype(int)
    longest = {stretches[leg]: int(leg) for leg in np.argsort(lengths) if lengths[leg]}
    return [on_leg(int(lengths.argmax()), 0.7), *(on_leg(leg, 0.5) for leg in sorted(longest.values()))]
