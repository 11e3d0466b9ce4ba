"""The walk bound: a Lagrangian relaxation of the routes through a small sample of sensors.

Give each sensor a prize, and let a UAV take any walk that never turns straight back, collecting a prize at each visit.
The best walk is a shortest path. Whatever the prizes, their sum plus the best walks' net cost is a lower bound, and
moving the prizes towards sensors that the walks miss raises it. All samples are worked on at once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from musm_planner.model.flight.course import Motion
from musm_planner.model.segments import Floats, Indices, Points

Singles = NDArray[np.float32]

WORK = 280_000_000
"""Turns to be priced in all, which sets the number of rounds."""

MOST_ROUNDS = 100
FIRST_STEP = 0.15
FORBIDDEN = 1e25
ROUNDING = 1e-4
"""The share of the prizes given up, to cover sums in single precision."""


@dataclass(frozen=True)
class Metric:
    """The least seconds of level flight between discs: those of radio range, and one round the base with every pad."""

    radius: float
    home_radius: float
    motion: Motion

    def between(self, distances: Floats) -> Floats:
        """Between hover points of sensors that are `distances` apart."""
        return self._seconds(distances - 2 * self.radius)

    def to_home(self, points: Points) -> Floats:
        """From a hover point of each of `points`, which are relative to the base, to a pad."""
        return self._seconds(np.abs(points) - self.radius - self.home_radius)

    def lost_to_ramps(self, distances: Floats) -> Floats:
        """The seconds that starting and stopping add to a leg of each length."""
        speed, acceleration = self.motion.speed, self.motion.acceleration
        ramped = distances.clip(0.0, speed**2 / acceleration)
        return np.asarray(2 * np.sqrt(ramped / acceleration) - ramped / speed)

    def _seconds(self, distances: Floats) -> Floats:
        return np.asarray(distances.clip(0.0) / self.motion.speed + self.lost_to_ramps(distances))


def walk_bounds(samples: Sequence[Points], metric: Metric, uavs: int) -> Floats:
    """For each sample, a lower bound on the total seconds of level flight from its sensors to home."""
    graph = _graph_of(samples, metric)
    sizes = graph.real.sum(axis=1)
    floors = graph.first_legs * graph.real
    # The scale and the steps decide only how good the prizes get. The bound holds for any.
    scale = (floors.sum(axis=1) / sizes)[:, None] * max(1.0, sizes.max() / uavs / 10)
    prizes, drift = floors + scale / 2 * graph.real, np.zeros(floors.shape)
    best = np.zeros(len(samples))
    rounds = min(MOST_ROUNDS, 5 * sizes.max(), WORK // (graph.turns.size * sizes.max()))
    for done in range(rounds):
        net_cost, visits = _best_walks(graph, prizes)
        best = np.maximum(best, prizes.sum(axis=1) - ROUNDING * np.abs(prizes).sum(axis=1) + uavs * net_cost)
        drift += (graph.real - uavs * visits - drift) / 2
        prizes += FIRST_STEP * (1 - done / rounds) * scale / math.sqrt(uavs) * drift
    return best


@dataclass(frozen=True)
class _Graph:
    """Seconds, by sample and sensor. Samples are padded to one size; `real` is false for the padding.

    A walk is priced on the sensors themselves. Take a path through c₁ … cₖ, with hover points hᵢ = cᵢ + δᵢ within r of
    them, and a pad within ρ of the base c₀. Its i-th leg is part of wᵢ = k − i + 1 flights. Let dᵢ be the distance from
    cᵢ₋₁ to cᵢ, and uᵢ the unit vector that way. A leg is no shorter than its projection on uᵢ, so

        Σ wᵢ·|hᵢ − hᵢ₋₁| ≥ Σ wᵢ·dᵢ − k·ρ + Σ δᵢ·(wᵢuᵢ − wᵢ₊₁uᵢ₊₁) ≥ Σ wᵢ·dᵢ − k·ρ − r·Σ (1 + wᵢ₊₁·|uᵢ − uᵢ₊₁|).

    So radio range saves distance only where the path turns. Each leg adds what starting and stopping must cost it.
    """

    real: NDArray[np.bool_]
    first_legs: Floats
    """[sample, sensor]: from home."""
    legs: Singles
    """[to, sample, from]."""
    first_turns: Singles
    """[next, sample, sensor]: less what is saved at a sensor that is entered from home."""
    turns: Singles
    """[next, before, sample, sensor]: the same, for a sensor that is entered from another."""
    offset: float
    """What a sensor's own hover point can save it."""


def _graph_of(samples: Sequence[Points], metric: Metric) -> _Graph:
    size, speed, radius = max(map(len, samples)), metric.motion.speed, metric.radius
    real = np.arange(size) < np.array([len(sample) for sample in samples])[:, None]
    points = np.array([np.resize(sample, size) for sample in samples])
    steps = points.T[:, :, None] - points
    headings, outward = _directions(steps).astype(np.complex64), _directions(points)
    legs = np.abs(steps) / speed + metric.lost_to_ramps(np.abs(steps) - 2 * radius)
    legs[~real.T] = FORBIDDEN
    turns = np.abs(headings[:, None] + headings) * np.float32(-radius / speed)
    each = np.arange(size)
    legs[each, :, each] = turns[each, each] = FORBIDDEN
    from_pad = np.abs(points) - metric.home_radius
    return _Graph(
        real=real,
        first_legs=np.where(real, from_pad / speed + metric.lost_to_ramps(from_pad - radius), FORBIDDEN),
        legs=legs.astype(np.float32),
        first_turns=(np.abs(headings - outward) * (-radius / speed)).astype(np.float32),
        turns=turns,
        offset=radius / speed,
    )


def _directions(steps: Points) -> Points:
    """Unit vectors, and zero for a step of no length, so that a step back always has the opposite direction."""
    return np.asarray(np.exp(1j * np.angle(steps)) * (steps != 0))


def _best_walks(graph: _Graph, prizes: Floats) -> tuple[Floats, Indices]:
    """For each sample, the net cost of the best walk, which may be to stay at home, and its visits to each sensor.

    A leg counts once for each visit still to come, so walks are built from their far end. `tails[n - 1]` holds, by
    [to, sample, from], the best net cost of a leg and all that follows it, when n visits follow; divided by n.
    """
    count, size = prizes.shape
    gains = (prizes + graph.offset).astype(np.float32)
    tails, scratch = [graph.legs - gains.T[:, :, None]], np.empty_like(graph.turns)
    for after in range(1, size - 1):
        onward = np.add(graph.turns, tails[-1][:, None], out=scratch).min(axis=0)
        tails.append(graph.legs + ((after * onward - gains) / (after + 1)).transpose(2, 1, 0))
    lengths = np.arange(1, size + 1)[:, None, None]
    onward = np.concatenate([np.zeros((1, count, size)), (np.array(tails) + graph.first_turns).min(axis=1)])[:size]
    walks = (lengths * graph.first_legs + (lengths - 1) * onward - gains).transpose(1, 0, 2).reshape(count, -1)
    net_cost = walks.min(axis=1).clip(None, 0.0)
    return net_cost, _visits(graph, tails, *np.divmod(walks.argmin(axis=1), size)) * (net_cost < 0)[:, None]


def _visits(graph: _Graph, tails: Sequence[Singles], to_come: Indices, here: Indices) -> Indices:
    """Follow each sample's best walk from its first sensor, `here`, for the visits that are `to_come`."""
    samples, stacked = np.arange(len(here)), np.array(tails)
    visits = np.zeros(graph.real.shape, np.intp)
    visits[samples, here] = 1
    turns = graph.first_turns[:, samples, here].T
    for left in to_come - np.arange(to_come.max())[:, None]:
        before, here = here, (stacked[(left - 1).clip(0), :, samples, here] + turns).argmin(axis=1)
        visits[samples, here] += left > 0
        turns = graph.turns[:, before, samples, here].T
    return visits
