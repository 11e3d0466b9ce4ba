"""A flight that rounds its corners: straight where it can be, and a parabola at each corner.

A turn changes the velocity from the corner's entry speed along one leg to its exit speed along the next, at the full
acceleration. So it begins on the one leg, ends on the other, and cuts inside the corner. Between two turns the UAV is
as fast as its limits and the slopes allow. With no speed at a corner, it stops there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from musm_planner.model.flight.course import NO_LENGTH, Course, StretchTable, fastest_over
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.geometry import Point
from musm_planner.model.segments import Floats, Indices, Points
from musm_planner.model.site.airspace import Airspace

SWEEP_POINTS = 17
"""Points of a turn that are tested against the airspace."""


class Corner(NamedTuple):
    """A point at which a flight turns, and the speeds in m/s at which that turn begins and ends."""

    x: float
    y: float
    entry: float = 0.0
    exit: float = 0.0
    dwell: float = 0.0
    """Seconds of hovering there, if it has no speed."""

    @property
    def point(self) -> Point:
        return Point(self.x, self.y)


@dataclass(frozen=True, eq=False)
class Turns:
    """The geometry of each corner's turn, over the ground. The first corner and the last have none."""

    points: Points
    entries: Floats
    exits: Floats
    acceleration: float

    @cached_property
    def lengths(self) -> Floats:
        """Of each leg, from corner to corner."""
        return np.abs(np.diff(self.points))

    @cached_property
    def velocities(self) -> tuple[Points, Points]:
        """As each turn begins, and as it ends."""
        headings = np.diff(self.points) / np.where(self.lengths > NO_LENGTH, self.lengths, np.inf)
        before, after = np.append(0.0, headings) * self.entries, np.append(headings, 0.0) * self.exits
        before[0], after[-1] = after[0], before[-1]
        return before, after

    @cached_property
    def durations(self) -> Floats:
        before, after = self.velocities
        return np.asarray(np.abs(after - before) / self.acceleration)

    @property
    def middles(self) -> Points:
        """Where it is halfway through each turn, which counts as passing the corner."""
        before, after = self.velocities
        return np.asarray(self.points + (after - before) * self.durations / 8)

    def at(self, corners: Indices, shares: Floats) -> tuple[Points, Points]:
        """Position and velocity, these shares of the way through the turns of `corners`."""
        before, after = (velocities[corners] for velocities in self.velocities)
        offsets = (after * shares**2 - before * (1 - shares) ** 2) * self.durations[corners] / 2
        return self.points[corners] + offsets, before + (after - before) * shares

    def trespasses(self, airspace: Airspace) -> NDArray[np.bool_]:
        """Which turns leave `airspace`, or pass a point from which braking in a straight line would."""
        speeds, crossing = np.maximum(self.entries, self.exits), np.zeros(len(self.points), np.bool_)
        reach = 1.5 * speeds**2 / self.acceleration
        near = shapely.dwithin(airspace.boundary, shapely.points(self.points.real, self.points.imag), reach)
        if (corners := np.flatnonzero(near & (reach > 0))).size:
            places, velocities = self.at(corners[:, None], np.linspace(0.0, 1.0, SWEEP_POINTS))
            halts = places + velocities * np.abs(velocities) / (2 * self.acceleration)
            # One line runs along the turn, out to each halt and back, and then home through the halts.
            line = np.hstack([np.stack([places, halts, places], axis=2).reshape(len(corners), -1), halts[:, ::-1]])
            crossing[corners] = ~shapely.contains_properly(airspace.walled, shapely.linestrings(line.real, line.imag))
        return crossing


@dataclass(frozen=True, eq=False)
class Curve:
    """The flight through `corners` at one UAV's layer. It begins at the first with its exit speed, and ends at rest.

    Whether the speeds can be flown is not its concern: `passes` chooses speeds that can, and `check` judges them.
    """

    corners: tuple[Corner, ...]
    turns: Turns
    table: StretchTable
    parts: Indices
    """For each corner, the rows at which it has reached its straight's end, passes, leaves, and ends its turn."""
    straight_speeds: Floats
    """The speeds at which each leg's straight part can begin and end, given its length and its slopes."""

    @cached_property
    def moments(self) -> Floats:
        """When each stretch begins, and when the last ends."""
        return np.append(0.0, self.table.durations.cumsum())

    @property
    def duration(self) -> float:
        return float(self.moments[-1])

    @property
    def arrivals(self) -> Floats:
        """When it passes each corner, or comes to rest there."""
        return self.moments[self.parts[:, 1]]

    @property
    def departures(self) -> Floats:
        return self.moments[self.parts[:, 2]]

    @property
    def turn_starts(self) -> Floats:
        return self.moments[self.parts[:, 0]]

    @property
    def turn_ends(self) -> Floats:
        return self.moments[self.parts[:, 3]]

    @cached_property
    def course(self) -> Course:
        return Course(tuple(self.table.stretches()), tuple(self.table.starts[-1].tolist()))

    def leg(self, index: int) -> Course:
        """From leaving the corner `index` to passing the next."""
        first, past = self.parts[index, 2], self.parts[index + 1, 1]
        return Course(self.course.stretches[first:past], self.course.stretches[past].start)

    def corners_of(self, rows: Indices) -> Indices:
        """The corner whose turn each of `rows` lies in, or follows."""
        return np.searchsorted(self.parts[:, 0], rows, side="right") - 1

    def locate(self, times: Floats) -> tuple[StretchTable, Indices, Floats]:
        """The stretch that each of `times` falls in, its row, and the seconds since it began."""
        rows = np.maximum(np.searchsorted(self.moments[:-1], times, side="right") - 1, 0)
        table = self.table.rows(rows)
        return table, rows, np.minimum(np.maximum(times - self.moments[rows], 0.0), table.durations)

    def positions(self, times: Floats) -> Floats:
        """A row of x, y and z for each of `times`."""
        table, _, elapsed = self.locate(times)
        return table.at(elapsed)[0]

    def joules(self, travel: TravelModel, times: Floats) -> Floats:
        """What the flight has taken by each of `times`."""
        table, rows, elapsed = self.locate(times)
        before: Floats = np.append(0.0, travel.joules(self.table).cumsum())[rows]
        return before + travel.joules(table._replace(durations=elapsed))


def pack_corners(corners: Sequence[Corner]) -> tuple[float, ...]:
    """`corners` as a flat list of numbers, for a message."""
    return tuple(number for corner in corners for number in corner)


def unpack_corners(numbers: Sequence[float]) -> tuple[Corner, ...]:
    """The inverse of `pack_corners`. Numbers that make no whole corner are dropped."""
    return tuple(map(Corner._make, zip(*[iter(numbers)] * len(Corner._fields), strict=False)))


def curve_through(travel: TravelModel, corners: Sequence[Corner]) -> Curve:
    """The flight through two or more `corners`."""
    return _curve(travel.calm, tuple(corners))


@lru_cache(maxsize=256)
def _curve(travel: TravelModel, corners: tuple[Corner, ...]) -> Curve:
    x, y, entries, exits, dwells = np.array(corners, np.float64).T
    entries[-1] = 0.0
    turns, count = Turns(x + 1j * y, entries, exits, travel.limits.acceleration), len(corners)
    straights, legs, straight_speeds = _straights(travel, turns)
    bends, bent, is_second_half = _bends(travel, turns)
    # The last corner always has a row, of no duration if need be, that holds the end of the flight.
    resting = np.flatnonzero(np.append(dwells[:-1] > 0, True))
    still = np.zeros((len(resting), 3))
    hovers = StretchTable(dwells[resting], _aloft(travel, turns.points[resting]), still, still)

    # Each corner has four parts: the first half of its turn, its dwell, the second half, and the straight that follows.
    keys = np.concatenate([4 * bent + 2 * is_second_half, 4 * resting + 1, 4 * legs + 3])
    order = np.argsort(keys, kind="stable")
    table = StretchTable(*(np.concatenate(columns)[order] for columns in zip(bends, hovers, straights, strict=True)))
    parts = np.searchsorted(keys[order], np.arange(4 * count)).reshape(count, 4)
    return Curve(corners, turns, table, parts, straight_speeds)


def _aloft(travel: TravelModel, points: Points) -> Floats:
    return np.column_stack([points.real, points.imag, travel.surface.along(points.real, points.imag, travel.altitude)])


def split(counts: Indices) -> tuple[Indices, Floats, Floats]:
    """For things cut into `counts` equal pieces: each piece's owner, and the shares where it begins and ends."""
    owners = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
    return owners, ranks / counts[owners], (ranks + 1) / counts[owners]


def _straights(travel: TravelModel, turns: Turns) -> tuple[StretchTable, Indices, Floats]:
    """The stretches between the turns, the leg of each, and the speeds at which each straight begins and ends."""
    before, after = turns.velocities
    starts, ends = (turns.points + after * turns.durations / 2)[:-1], (turns.points - before * turns.durations / 2)[1:]
    counts = np.maximum(np.ceil(np.abs(ends - starts) / travel.surface.step), 1).astype(np.intp)
    legs, first, last = split(counts)
    end_speeds = np.column_stack(
        [np.where(first == 0, turns.exits[legs], np.inf), np.where(last == 1, turns.entries[legs + 1], np.inf)]
    )
    steps = (_aloft(travel, starts[legs] + (ends - starts)[legs] * shares) for shares in (first, last))
    table, step, speeds = fastest_over(next(steps), next(steps), end_speeds, travel.limits)
    return table, legs[step], np.column_stack([speeds[first == 0, 0], speeds[last == 1, 1]])


def _bends(travel: TravelModel, turns: Turns) -> tuple[StretchTable, Indices, NDArray[np.bool_]]:
    """The stretches of the turns, the corner of each, and whether it lies in the second half. Each climbs evenly."""
    half = np.maximum(turns.entries, turns.exits) * turns.durations / 2
    counts = 2 * np.maximum(np.ceil(half / travel.surface.step), 1).astype(np.intp) * (turns.durations > 1e-9)
    corners, first, last = split(counts)
    (places, velocities), (ends, end_velocities) = turns.at(corners, first), turns.at(corners, last)
    durations, starts = turns.durations[corners] * (last - first), _aloft(travel, places)
    climbs, gains = (_aloft(travel, ends) - starts)[:, 2] / durations, (end_velocities - velocities) / durations
    table = StretchTable(
        durations,
        starts,
        np.column_stack([velocities.real, velocities.imag, climbs]),
        np.column_stack([gains.real, gains.imag, 0 * climbs]),
    )
    return table, corners, first >= 0.5
