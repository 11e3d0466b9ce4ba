"""Where along a route to put its number and its arrows, so that it can be followed without its colour."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from musm_planner.mission.record import Track

STRETCHES = 8
OUTLINE_POINTS = 200

Path = NDArray[np.complex128]
"""Points as x + iy."""


class Signpost(NamedTuple):
    """A point of a route, and the direction of travel there in radians from east."""

    x: float
    y: float
    heading: float


def length_of(track: Track) -> float:
    """Metres over the ground."""
    return float(np.abs(np.diff(_path(track))).sum())


def speeds_of(track: Track) -> NDArray[np.float64]:
    """The ground speed from each sample to the next, in m/s. It is 0 between samples of one moment."""
    seconds = np.diff([sample.time for sample in track.samples])
    return np.asarray(np.abs(np.diff(_path(track))) / np.where(seconds > 0, seconds, np.inf))


def signposts(tracks: Sequence[Track]) -> dict[str, list[Signpost]]:
    """For each vehicle that moves, the place of its number and then those of its arrows.

    The number goes where the route is farthest from the others, so that it is plain which one it names.
    """
    paths = {track.name: _corners(_path(track)) for track in tracks if length_of(track)}
    outlines = {name: _outline(path) for name, path in paths.items()}
    posts = {}
    for name, path in paths.items():
        others = np.concatenate([path[:1], *(outline for other, outline in outlines.items() if other != name)])
        clearance = {post: np.abs(others - complex(post.x, post.y)).min() for post in _on_long_legs(path)}
        posts[name] = sorted(clearance, key=clearance.__getitem__, reverse=True)
    return posts


def _path(track: Track) -> Path:
    return np.array([complex(sample.x, sample.y) for sample in track.samples], np.complex128)


def _corners(path: Path) -> Path:
    """The path without the samples along its straight legs."""
    line = shapely.LineString(np.column_stack([path.real, path.imag]))
    corners = shapely.get_coordinates(line.simplify(min(1.0, line.length / 100), preserve_topology=False))
    return np.asarray(corners @ np.array([1, 1j]))


def _outline(path: Path) -> Path:
    """Evenly spaced points along the path."""
    covered = np.cumsum(np.abs(np.diff(path, prepend=path[0])))
    return np.asarray(np.interp(np.linspace(0, covered[-1], OUTLINE_POINTS), covered, path))


def _on_long_legs(path: Path) -> list[Signpost]:
    """A place on the longest leg of each stretch, where it is least likely to hide a sensor."""
    steps = np.diff(path)
    lengths = np.abs(steps)
    stretches = ((np.cumsum(lengths) - lengths / 2) / lengths.sum() * STRETCHES).astype(int)
    longest = {stretches[leg]: leg for leg in np.argsort(lengths) if lengths[leg]}
    legs = sorted(longest.values())
    places = path[legs] + 0.6 * steps[legs]  # past the middle, so that the ways out and back do not share one
    return [Signpost(*row) for row in np.column_stack([places.real, places.imag, np.angle(steps[legs])]).tolist()]
