"""The mission record: what happened, not what was planned."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from musm_planner.mission.messages import Phase, SwapRecord
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Sensor

__all__ = ["Delivery", "Event", "FlownMetrics", "MissionRecord", "Replan", "Sample", "SwapRecord", "Track"]

SAMPLE_PERIOD = 1.0
"""Seconds between the samples of a vehicle that moves evenly."""
UNEVENNESS = 0.05
"""Metres: a sample is kept if the change of velocity there, over the time between its neighbours, makes more."""


class Sample(NamedTuple):
    """A vehicle at one moment. It moves evenly to the next sample, and keeps this phase until then."""

    time: float
    x: float
    y: float
    height: float
    energy: float
    phase: str
    landed: bool | None = None
    """On the ground or on a deck. None in a file that does not say."""

    @property
    def is_landed(self) -> bool:
        """`landed`, or else what the phase tells. Files without it know only flat ground, so their height helps."""
        if self.landed is not None:
            return self.landed
        if self.phase in (Phase.HOLDING.value, Phase.MANUAL.value):
            return self.height < 0.5
        return self.phase not in (phase.value for phase in _ALOFT)


_ALOFT = (Phase.TAKING_OFF, Phase.FLYING, Phase.COLLECTING, Phase.LANDING)


def add_sample(track: list[Sample], sample: Sample) -> None:
    """Add `sample`, in place of the last one if its neighbours tell as much."""
    if track and sample == track[-1]:
        return
    if len(track) > 1 and _is_implied(track[-2], track[-1], sample):
        track.pop()
    track.append(sample)


def _is_implied(first: Sample, middle: Sample, last: Sample) -> bool:
    if (first.phase, first.landed) != (middle.phase, middle.landed):
        return False
    if first[1:5] == middle[1:5] == last[1:5] or middle[:5] in (first[:5], last[:5]):
        return True
    before, after = middle.time - first.time, last.time - middle.time
    if min(before, after) <= 0 or before + after > SAMPLE_PERIOD + 1e-6 or middle.energy < last.energy:
        return False
    axes = zip(first[1:4], middle[1:4], last[1:4], strict=True)
    change = math.hypot(*((c - b) / after - (b - a) / before for a, b, c in axes))
    return change * (before + after) <= UNEVENNESS


@dataclass(frozen=True)
class Track:
    """Where one vehicle went."""

    name: str
    samples: tuple[Sample, ...]


@dataclass(frozen=True)
class Delivery:
    """One sensor's data, the first time that it reached the base."""

    sensor: str
    uav: str
    taken: float
    delivered: float

    @property
    def age(self) -> float:
        """The age of information, in seconds."""
        return self.delivered - self.taken


@dataclass(frozen=True)
class Replan:
    """A change of plan, or an operator's request for one that changed nothing."""

    time: float
    reason: str
    changes: str = ""
    revision: int = 0
    plan: Plan | None = None
    """The new plan, in mission time, for the vehicles still in service; None when the old one was kept."""


@dataclass(frozen=True)
class Event:
    """Something else worth knowing, such as a diversion or a vehicle falling silent."""

    time: float
    message: str


@dataclass(frozen=True)
class FlownMetrics:
    """A plan's three metrics as flown, in seconds, and the fewest joules that any UAV had."""

    average_aoi: float
    makespan: float
    muv_time: float
    lowest_energy: float


@dataclass(frozen=True)
class MissionRecord:
    """A whole mission. All times are seconds since its start."""

    outcome: str
    """`completed`, `partial` or `aborted`."""
    metrics: FlownMetrics
    delivered: tuple[str, ...]
    missed: tuple[str, ...]
    stranded: tuple[str, ...]
    """UAVs that ran flat, or came down more than 25 m from the road and the base."""
    replans: tuple[Replan, ...]
    lost: tuple[str, ...] = ()
    """Vehicles that were silent, or in a pilot's hands, at the end."""
    why_missed: dict[str, str] = field(default_factory=dict)
    diversions: int = 0
    deliveries: tuple[Delivery, ...] = ()
    swaps: tuple[SwapRecord, ...] = ()
    events: tuple[Event, ...] = ()
    added_sensors: tuple[Sensor, ...] = ()
    """Sensors that the scenario does not have: a new sensor map brought them."""
    uavs: tuple[Track, ...] = ()
    muvs: tuple[Track, ...] = ()
    plan: Plan | None = None
    """The plan that the mission started with."""
