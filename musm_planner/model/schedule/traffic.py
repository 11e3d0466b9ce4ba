"""The flights already booked, and the earliest time at which one more fits among them.

A sortie is rigid, so only its start can move. Each pair of moves that come near each other rules out one interval of
starts, and a start after all of them is always free.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from musm_planner.model.flight.trajectory import Move
from musm_planner.model.segments import Floats, Segments, as_complex

BERTH = 1.2
"""Separations that bookings keep sideways. It is less than lies between lanes or pads."""
HEADROOM = 0.96
"""The share of the space between two layers that bookings keep in height."""
GUARD = 1.0
"""Seconds between one UAV leaving a place and another coming near it."""

CURVE_STEP = 0.2
"""Seconds between the points at which a curved leg is compared with another move."""

Interval = tuple[float, float]


@dataclass
class Traffic:
    """Each UAV's booked moves by sortie, with their start and their boxes."""

    separation: float
    _booked: dict[tuple[str, int], tuple[Sequence[Move], float, Floats]] = field(default_factory=dict)

    def book(self, uav: str, sortie: int, moves: Sequence[Move], start: float) -> None:
        """Book `moves`, which are timed from `start`, in place of whatever that sortie had booked."""
        self._booked[uav, sortie] = moves, start, _boxes(moves)

    def earliest(self, uav: str, moves: Sequence[Move], not_before: float) -> float:
        """The first start from `not_before` at which `moves` keep clear of every other UAV's."""
        start = not_before
        for first, last in sorted(self._barred(uav, moves, not_before)):
            if first >= start:
                break
            start = max(start, last)
        return start

    def _barred(self, uav: str, moves: Sequence[Move], not_before: float) -> Iterator[Interval]:
        if not moves:
            return
        berth, surface = BERTH * self.separation, moves[0].travel.surface
        headroom = HEADROOM * surface.layer_spacing * self.separation
        boxes, room = _boxes(moves)[:, None], np.array([berth, berth, headroom])
        for (name, _), (booked, start, others) in self._booked.items():
            if name == uav or not booked or start + booked[-1].end + GUARD <= not_before:
                continue
            # Most pairs are far apart or on different layers, which their boxes show.
            near = (boxes[..., :3] < others[:, 3:] + room) & (others[:, :3] < boxes[..., 3:] + room)
            for move, other in ((moves[a], booked[b]) for a, b in np.argwhere(near.all(axis=2)).tolist()):
                own = _while_near(move, other, berth, headroom)
                if own and (theirs := _while_near(other, move, berth, headroom)):
                    yield start + theirs[0] - own[1] - GUARD, start + theirs[1] - own[0] + GUARD


def _boxes(moves: Sequence[Move]) -> Floats:
    """For each move, its least x, y and height, and then its greatest."""
    ends = np.array([(*move.start, move.start_height, *move.goal, move.goal_height) for move in moves]).reshape(
        -1, 2, 3
    )
    if moves and not (surface := moves[0].travel.surface).is_flat:
        ends[:, 0, 2] *= ends[:, 0, 2] >= surface.altitude  # see `_while_near`
    bulges = np.array([move.bulge for move in moves])[:, None] * [1.0, 1.0, 0.0]
    return np.hstack([ends.min(axis=1) - bulges, ends.max(axis=1) + bulges])


def _while_near(move: Move, other: Move, berth: float, headroom: float) -> Interval | None:
    """A time span that holds every moment at which `move` is within `berth` of the line that `other` sweeps."""
    surface, berth = move.travel.surface, berth + other.bulge
    if not surface.is_flat and max(move.heights[0], other.heights[0]) < surface.altitude:
        headroom = surface.altitude  # Below the layers, heights follow the rough ground and say little of the gap.
    floor, ceiling = other.heights[0] - headroom, other.heights[1] + headroom
    if move.heights[1] <= floor or move.heights[0] >= ceiling:
        return None
    if move.start_height != move.goal_height:
        if not (other.length or math.dist(move.start, other.start) < berth):
            return None
        start, low, high = (surface.z(move.start, each) for each in (move.start_height, max(0.0, floor), ceiling))
        enters, leaves = (low - start, high - start) if move.goal_height else (start - high, start - low)
        return move.time_at(enters), move.time_at(leaves)
    if move.along:
        return _while_curving(move, other, berth)
    if not move.length:
        return (move.begin, move.end) if other.length or math.dist(move.start, other.start) < berth else None
    return _while_passing(move, other, berth)


def _while_passing(move: Move, other: Move, berth: float) -> Interval | None:
    """`_while_near` for a level leg, from the box that holds `other` when seen along that leg."""
    origin = complex(*move.start)
    heading = (complex(*move.goal) - origin) / move.length
    first, last = (complex(*other.start) - origin) / heading, (complex(*other.goal) - origin) / heading
    aside = 0.0 if first.imag * last.imag <= 0 else min(abs(first.imag), abs(last.imag))
    if aside >= berth:
        return None
    chord = math.sqrt(berth**2 - aside**2)
    enters, leaves = min(first.real, last.real) - chord, max(first.real, last.real) + chord
    if leaves <= 0 or enters >= move.length:
        return None
    return move.time_at(enters), move.time_at(leaves)


def _while_curving(move: Move, other: Move, berth: float) -> Interval | None:
    """`_while_near` for a leg of a curve, from points along it."""
    assert move.along is not None
    (curve, leg), seconds = move.along, move.end - move.begin
    elapsed = np.linspace(0.0, seconds, 2 + int(seconds / CURVE_STEP))
    x, y, _ = curve.positions(curve.departures[leg] + elapsed).T
    gaps = Segments(as_complex([other.start]), as_complex([other.goal])).project(x + 1j * y)[1][:, 0]
    near = elapsed[gaps < berth + move.travel.limits.speed * CURVE_STEP / 2]
    return (move.begin + near[0] - CURVE_STEP, move.begin + near[-1] + CURVE_STEP) if near.size else None
