"""The corners of a fleet's flights as one optimisation problem, solved by a barrier method.

Each corner has six unknowns: its place, its turn's duration, and the time and the velocity of the leg that follows.
Speeds stay within the limit, turns are within the acceleration and fit into their legs, and uploads lie in range. Each
of those rules ties only neighbours, so a Newton step is one banded system. That each leg's velocity and time lead to
the next corner is the one rule that is not convex, and an augmented Lagrangian holds it.

Lengths here are in units of v²/a and times in units of v/a, so that both limits are 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, solveh_banded

from musm_planner.model.segments import Floats, Points
from musm_planner.planning.points import Mask

FIRST_BARRIER, LAST_BARRIER = 0.1, 1e-4
"""The barrier's weight at the first step and at the last, against a second with all data aboard."""
FIRST_PENALTY, LAST_PENALTY = 10.0, 1e4
"""The same, for the square of the gap between a leg's end and the next corner."""
SHORTEST_LEG = 0.01
"""Units of time. A leg with none would have no heading."""
STAGES, MOST_STEPS = 20, 100
"""Whole Newton steps from the first barrier to the last, and the most steps of any length."""
KEPT_GAP = 0.3
"""No step takes a rule nearer to breaking than this share of what it had left."""
DAMPING = 0.01

X, Y, TURN, TIME, EAST, NORTH = range(UNKNOWNS := 6)
WINDOW = 11
"""The rules of a corner reach from the velocity of the leg before it to the turn of the next corner."""
_UNIT = np.eye(WINDOW)
_BEFORE, _PLACE, _AFTER, _NEXT_PLACE = (_UNIT[first] + 1j * _UNIT[first + 1] for first in (0, 2, 6, 8))
_TURN, _TIME, _NEXT_TURN = _UNIT[[4, 5, 10]]
_ROWS, _COLUMNS = np.tril_indices(WINDOW)

Number = TypeVar("Number", np.float64, np.complex128)


class _Values(NamedTuple):
    """What the unknowns come to at each corner."""

    vectors: Points
    """A row for each that is limited: the velocity, its change, the offsets from the centre at the upload's start, at
    its end and at the corner, and the corner's shift."""
    lengths: Floats
    gaps: Floats
    """What must stay above 0: each limit less its length, each plus its length, and the two rules on a leg's time.

    The sums are never near 0, but with them the barrier is smooth where a vector has no length.
    """
    misses: Points
    """From the end of each leg to the next corner."""


@dataclass(frozen=True)
class Chain:
    """The corners of all sorties in a row. Places are relative to where each corner was given."""

    runs: Points
    """From each given corner to the next."""
    weights: Floats
    """What a second costs on each leg."""
    centres: Points
    radii: Floats
    """The corner, and the UAV all through its upload, stay so near to the centre. Infinite at a sortie's two ends."""
    rooms: Floats
    """How far each corner may move."""
    uploads: Floats

    def solved(self, checkpoint: Callable[[], None]) -> tuple[Points, Floats]:
        """How far each corner moves, and the speed of the leg that follows it. `checkpoint` may raise to give up."""
        unknowns, multipliers = self._first_guess(), np.zeros(len(self.runs), np.complex128)
        progress = 0.0
        for _ in range(MOST_STEPS):
            checkpoint()
            barrier = FIRST_BARRIER * (LAST_BARRIER / FIRST_BARRIER) ** progress
            penalty = FIRST_PENALTY * (LAST_PENALTY / FIRST_PENALTY) ** progress
            try:
                unknowns, misses, share = self._stepped(unknowns, barrier, penalty, multipliers)
            except LinAlgError:
                break  # Rounding has spoilt the system. What it has so far keeps every range, and so will do.
            multipliers = multipliers + share * penalty * misses
            # A short step shows that it is far from the best for this barrier, and a weaker one would jam it.
            progress += share / STAGES
            if progress > 1:
                break
        speeds = np.minimum(1.0, 1.001 * np.hypot(unknowns[:, EAST], unknowns[:, NORTH]))
        return unknowns[:, X] + 1j * unknowns[:, Y], speeds

    @cached_property
    def _flown(self) -> Mask:
        """Which legs are real. The one from a sortie's end to the next one's start has no velocity, and no rules."""
        return np.isfinite(self.radii) | np.isfinite(_following(self.radii))

    @cached_property
    def _holds(self) -> Mask:
        passed, moves, flown = np.isfinite(self.radii), self.rooms > 0, self._flown
        return np.array([*[flown, np.ones_like(flown), passed, passed, moves, moves] * 2, flown, flown])

    @cached_property
    def _free(self) -> Mask:
        moves, flown = self.rooms > 0, self._flown
        return np.column_stack([moves, moves, np.ones_like(flown), flown, flown, flown])

    @cached_property
    def _least_times(self) -> Floats:
        return np.maximum(SHORTEST_LEG, (self.uploads + _following(self.uploads)) / 2)

    @cached_property
    def _turn_weights(self) -> Floats:
        """Half of a sortie's first turn and of its last, its speeding up and its braking, lie outside its legs."""
        return np.asarray(np.isinf(self.radii) * (self.weights + np.roll(self.weights, 1)) / 2)

    def _first_guess(self) -> Floats:
        """Well within every rule but the one on legs: each corner is moved towards its centre, and nothing is fast."""
        away = np.abs(self.centres)
        shifts = self.centres * np.minimum(away - np.minimum(away, self.radii) / 2, self.rooms / 2) / (away + 1e-12)
        legs = (self.runs + _following(shifts) - shifts) * self._flown
        times = 2 * np.abs(legs) + 0.5 + 2 * self._least_times
        turns, slowing = np.full(len(legs), 0.5), 0.4
        while True:
            velocities = slowing * legs / times
            unknowns = np.column_stack([shifts.real, shifts.imag, turns, times, velocities.real, velocities.imag])
            if self._values(unknowns).gaps.min() > 0 or not slowing:
                return unknowns
            slowing = slowing / 2 * (slowing > 1e-3)

    def _values(self, unknowns: Floats) -> _Values:
        shifts, after = unknowns[:, X] + 1j * unknowns[:, Y], unknowns[:, EAST] + 1j * unknowns[:, NORTH]
        turns, times, before = unknowns[:, TURN], unknowns[:, TIME], np.append(after[-1], after[:-1])
        offsets, change, sweep = shifts - self.centres, after - before, (after + before) * self.uploads / 4
        middles = offsets + change * turns / 8
        vectors = np.array([after, change, middles - sweep, middles + sweep, offsets, shifts])
        lengths = np.abs(vectors)
        limits = np.array([np.ones_like(turns), turns, self.radii, self.radii, self.radii, self.rooms])
        lasting = [times - (turns + _following(turns)) / 2, times - self._least_times]
        gaps = np.vstack([limits - lengths, limits + lengths, *lasting])
        misses = (self.runs + _following(shifts) - shifts - after * times) * self._flown
        return _Values(vectors, lengths, np.where(self._holds, gaps, 1.0), misses)

    def _cost(self, unknowns: Floats, values: _Values, barrier: float, penalty: float, multipliers: Points) -> float:
        cost = self.weights @ unknowns[:, TIME] + self._turn_weights @ unknowns[:, TURN]
        cost += np.vdot(multipliers + penalty / 2 * values.misses, values.misses).real
        return float(cost - barrier * np.log(values.gaps).sum())

    def _stepped(
        self, unknowns: Floats, barrier: float, penalty: float, multipliers: Points
    ) -> tuple[Floats, Points, float]:
        """The unknowns after a Newton step, shortened until it gains; their misses; and the share of it taken."""
        values, free = self._values(unknowns), self._free.ravel()
        gradient, band = self._derivatives(unknowns, values, barrier, penalty, multipliers)
        band[0] += np.where(free, DAMPING + 1e-12 * band[0], 1e30)
        step = -(solveh_banded(band, gradient * free, lower=True, check_finite=False) * free).reshape(unknowns.shape)
        cost = self._cost(unknowns, values, barrier, penalty, multipliers)
        for share in 0.6 ** np.arange(20):
            tried = unknowns + share * step
            found = self._values(tried)
            # A rule that is all but broken would hold up every later step.
            keeps_clear = (found.gaps > KEPT_GAP * values.gaps).all()
            if keeps_clear and self._cost(tried, found, barrier, penalty, multipliers) < cost:
                return tried, found.misses, share
        return unknowns, values.misses, 0.0

    def _derivatives(
        self, unknowns: Floats, values: _Values, barrier: float, penalty: float, multipliers: Points
    ) -> tuple[Floats, Floats]:
        """The cost's gradient, and the lower band of its second derivatives without their indefinite parts."""
        turns, times, uploads = unknowns[:, TURN, None], unknowns[:, TIME, None], self.uploads[:, None]
        after, change = values.vectors[:2, :, None]
        middles = _PLACE + ((_AFTER - _BEFORE) * turns + change * _TURN) / 8
        sweep = (_AFTER + _BEFORE) * uploads / 4
        vectors = np.stack(
            np.broadcast_arrays(_AFTER, _AFTER - _BEFORE, middles - sweep, middles + sweep, _PLACE, _PLACE)
        )
        # Each vector's change is split into its parts along it and across it.
        outwards = np.exp(-1j * np.angle(values.vectors))[..., None]
        vectors *= outwards
        gaps = np.concatenate([-vectors.real, vectors.real, np.empty((2, *middles.shape))])
        gaps[[1, 7]] += _TURN
        gaps[12], gaps[13] = _TIME - (_TURN + _NEXT_TURN) / 2, _TIME
        misses = (_NEXT_PLACE - _PLACE - _AFTER * times - after * _TIME) * self._flown[:, None]

        pulls = self._holds * barrier / values.gaps
        stiffnesses = pulls / values.gaps
        local = ((multipliers + penalty * values.misses).conj()[:, None] * misses).real
        local += (
            self.weights[:, None] * _TIME + self._turn_weights[:, None] * _TURN - np.einsum("rk,rkw->kw", pulls, gaps)
        )
        rows = np.concatenate(
            [
                np.sqrt(stiffnesses)[..., None] * gaps,
                np.sqrt(2 * pulls[:6] / values.gaps[6:12])[..., None] * vectors.imag,
                # A product of two unknowns bends both ways. This is the part that bends upwards.
                np.sqrt(pulls[2:4] / 16)[..., None] * ((outwards[2:4] * (_AFTER - _BEFORE)).real + _TURN),
                np.sqrt(penalty) * np.array([misses.real, misses.imag]),
            ]
        )
        products = (rows.transpose(1, 2, 0) @ rows.transpose(1, 0, 2))[:, _ROWS, _COLUMNS]
        # The windows overhang by two unknowns before the first corner, and by three after the last.
        firsts, size = UNKNOWNS * np.arange(len(local))[:, None], UNKNOWNS * len(local) + 5
        gradient = np.bincount((firsts + np.arange(WINDOW)).ravel(), local.ravel(), size)
        band = np.bincount(((_ROWS - _COLUMNS) * size + firsts + _COLUMNS).ravel(), products.ravel(), WINDOW * size)
        return gradient[2:-3].astype(np.float64), band.reshape(WINDOW, size)[:, 2:-3].astype(np.float64)


def _following(values: NDArray[Number]) -> NDArray[Number]:
    return np.append(values[1:], values[0])
