"""Where the simulated vehicles really went, whatever the planner heard of it."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace

from musm_planner.backends.sim.vehicles import SimulatedMuv, SimulatedUav
from musm_planner.backends.sim.world import World
from musm_planner.mission.messages import Phase
from musm_planner.mission.record import SAMPLE_PERIOD, MissionRecord, Sample, Track, add_sample
from musm_planner.mission.vehicle import Telemetry

DRIFT = 0.4
"""Metres by which a step may end up from where either end's velocity points, before it is sampled in between."""
FINEST_STEP = 1e-3
"""Seconds within which a jump is placed, such as the ideal model's climb."""

Body = SimulatedUav | SimulatedMuv


class TrueTracks:
    """Advances a world, and samples its vehicles on the way. `phase_of` names what each is doing."""

    def __init__(self, world: World, phase_of: Callable[[str], Phase]) -> None:
        self._world, self._phase_of = world, phase_of
        self._bodies: dict[str, Body] = {**world.uavs, **world.muvs}
        self._samples: dict[str, list[Sample]] = {name: [] for name in self._bodies}

    def advance(self, to: float) -> None:
        """Move the world on to the time `to`. A lost vehicle's track ends at the moment of its loss."""
        starts = {name: copy(body) for name, body in self._bodies.items() if name not in self._world.gone}
        self._world.advance(to)
        for name, start in starts.items():
            end = _advanced(start, to) if name in self._world.gone else self._bodies[name]
            first, last, phase = _truth(start), _truth(end), self._phase_of(name).value
            for truth in (first, *_between(start, first, last), last):
                sample = Sample(truth.time, *truth.position, truth.height, truth.energy, phase, truth.landed)
                add_sample(self._samples[name], sample)

    def put_into(self, record: MissionRecord, start: float) -> MissionRecord:
        """`record` with these tracks, for a mission that began at the world's time `start`."""
        self.advance(self._world.time)

        def track(name: str) -> Track:
            samples: list[Sample] = []
            for sample in self._samples[name]:
                add_sample(samples, sample._replace(time=max(0.0, sample.time - start)))
            return Track(name, tuple(samples))

        return replace(record, uavs=tuple(map(track, self._world.uavs)), muvs=tuple(map(track, self._world.muvs)))


def _truth(body: Body) -> Telemetry:
    return body.telemetry(body.time)


def _advanced(body: Body, to: float) -> Body:
    """A copy is moved, so that looking between two events changes nothing in the world."""
    moved = copy(body)
    moved.advance(to)
    return moved


def _between(start: Body, first: Telemetry, last: Telemetry) -> Iterator[Telemetry]:
    """Enough states between `first`, which is `start`'s, and `last` that the motion from each to the next is even."""
    step = last.time - first.time
    if step <= FINEST_STEP or (step <= SAMPLE_PERIOD and _is_even(first, last, step)):
        return
    halfway = _advanced(start, first.time + step / 2)
    middle = _truth(halfway)
    yield from _between(start, first, middle)
    yield middle
    yield from _between(halfway, middle, last)


def _is_even(first: Telemetry, last: Telemetry, step: float) -> bool:
    moved = (last.position.x - first.position.x, last.position.y - first.position.y, last.height - first.height)
    return all(math.dist(moved, [speed * step for speed in end.velocity]) <= DRIFT for end in (first, last))
