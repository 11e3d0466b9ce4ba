"""The flights already booked, and the earliest time at which one more fits among them.

A sortie is rigid, so only its start can move. Each pair of moves that come near each other rules out one interval of
starts, and a start after all of them is always free.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from musm_planner.model.flight.trajectory import Move

BERTH = 1.2
"""Separations that bookings keep sideways. It is less than lies between lanes or pads."""
HEADROOM = 0.96
"""The share of the space between two layers that bookings keep in height."""
GUARD = 1.0
"""Seconds between one UAV leaving a place and another coming near it."""

Interval = tuple[float, float]


@dataclass
class Traffic:
    """Each UAV's booked moves, by sortie."""

    separation: float
    _booked: dict[tuple[str, int], list[Move]] = field(default_factory=dict)

    def book(self, uav: str, sortie: int, moves: Sequence[Move], start: float) -> None:
        """Book `moves`, which are timed from `start`, in place of whatever that sortie had booked."""
        self._booked[uav, sortie] = [replace(move, begin=start + move.begin, end=start + move.end) for move in moves]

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
        layer = max((move.heights[1] for move in moves), default=0.0)
        below_layer = [move for move in moves if move.heights[0] < layer]
        for (name, _), booked in self._booked.items():
            if name == uav or not booked or booked[-1].end + GUARD <= not_before:
                continue
            for other in booked:
                # Most moves are level, on another layer, and can meet only a climb, a descent or a hop.
                crosses_layer = other.heights[0] - headroom < layer < other.heights[1] + headroom
                for move in moves if crosses_layer else below_layer:
                    if (own := _while_near(move, other, berth, headroom)) and (
                        theirs := _while_near(other, move, berth, headroom)
                    ):
                        yield theirs[0] - own[1] - GUARD, theirs[1] - own[0] + GUARD


def _while_near(move: Move, other: Move, berth: float, headroom: float) -> Interval | None:
    """A time span that holds every moment at which `move` is within `berth` of the line that `other` sweeps."""
    surface = move.travel.surface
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
