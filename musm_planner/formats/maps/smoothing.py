"""Take the jitter out of a recorded track, moving no fix further than a tolerance."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from musm_planner.model.geometry import Point

Track = NDArray[np.complex128]

_AVERAGING_SHARE = 0.8  # of the tolerance; the rest goes to dropping points
_NEIGHBOURS = 20
_LONGEST_RUN = 2_000  # points simplified together, which bounds the worst case of Douglas-Peucker


def smooth(points: Sequence[Point], tolerance: float) -> list[Point]:
    """A calmer line with the same ends that passes within `tolerance` of every point."""
    track = _averaged(np.array([complex(*point) for point in points]), tolerance)
    return [Point(float(z.real), float(z.imag)) for z in _simplified(track, (1 - _AVERAGING_SHARE) * tolerance)]


def _averaged(track: Track, tolerance: float) -> Track:
    """Pull each fix towards the mean of those just before and after it. Far-apart fixes, as at speed, stay put."""
    pull, count = np.zeros_like(track), np.ones(len(track))
    for step in range(1, min(_NEIGHBOURS, (len(track) - 1) // 2) + 1):
        middle = slice(step, -step)
        before, after = track[: -2 * step] - track[middle], track[2 * step :] - track[middle]
        near = np.maximum(np.abs(before), np.abs(after)) <= 3 * tolerance
        pull[middle] += np.where(near, before + after, 0)
        count[middle] += 2 * near
    pull /= count
    reach = _AVERAGING_SHARE * tolerance
    averaged: Track = track + pull * reach / np.maximum(np.abs(pull), reach)
    return averaged


def _simplified(track: Track, tolerance: float) -> Track:
    """Douglas-Peucker, measured to the stretch and not its line, so that the tip of a dead end survives."""
    last = len(track) - 1
    spans = [(start, min(start + _LONGEST_RUN, last)) for start in range(0, last, _LONGEST_RUN)]
    keep = {0, *(end for _, end in spans)}
    while spans:
        start, end = spans.pop()
        if end - start < 2:
            continue
        chord = track[end] - track[start]
        local = (track[start + 1 : end] - track[start]) * np.exp(-1j * np.angle(chord))
        gaps = np.abs(local - np.clip(local.real, 0, abs(chord)))
        if gaps.max() > tolerance:
            corner = start + 1 + int(gaps.argmax())
            keep.add(corner)
            spans += [(start, corner), (corner, end)]
    return track[sorted(keep)]
