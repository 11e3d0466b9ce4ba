"""One trajectory through sensors, as an executor follows it: what to command, and which upload is due."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from musm_planner.mission.vehicle import Telemetry
from musm_planner.model.flight.curve import pack_corners
from musm_planner.model.flight.passes import Flight, Pass, braking, fly_through
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.scenario import Sensor

OFF_COURSE = 10.0
"""Metres from its trajectory at which a UAV gives that up, and begins a new one from where it is."""
SEAMLESS = 0.02
"""The metres, and the m/s, within which a new trajectory must agree with the old one to take over in mid-flight."""
FORESIGHT = 7.0
"""Seconds of a trajectory that a report holds, beyond twice the time to brake."""


@dataclass(frozen=True)
class FlyBy:
    """The flight by `passes`, begun at `start` on the vehicle's clock."""

    travel: TravelModel
    passes: tuple[Pass, ...]
    start: float

    @staticmethod
    def from_here(travel: TravelModel, telemetry: Telemetry, passes: Sequence[Pass]) -> "FlyBy":
        """A UAV that is moving first comes to rest, which is sure to keep it inside the airspace."""
        return FlyBy(travel, (*braking(travel, telemetry.position, telemetry.velocity), *passes), telemetry.time)

    @cached_property
    def flight(self) -> Flight:
        return fly_through(self.travel, self.passes)

    @cached_property
    def corners(self) -> tuple[float, ...]:
        """The whole of it, for a command."""
        return pack_corners(self.flight.curve.corners)

    def ahead(self, time: float) -> tuple[float, ...]:
        """Its next seconds, for a report."""
        speed, acceleration, *_ = self.travel.limits
        return pack_corners(self.flight.ahead(max(0.0, time - self.start), FORESIGHT + 2 * speed / acceleration))

    def is_kept_to(self, telemetry: Telemetry) -> bool:
        position, _ = self.flight.curve.course.at(max(0.0, telemetry.time - self.start))
        return math.dist(position[:2], telemetry.position) <= OFF_COURSE

    def spliced(
        self, travel: TravelModel, time: float, passes: Sequence[Pass], settled: Container[str]
    ) -> "FlyBy | None":
        """The same flight, but going on by `passes` after the sensors that are `settled`; None if it is too late to."""
        kept = next(
            (count for count, each in enumerate(self.passes) if any(s.id not in settled for s in each.sensors)), -1
        )
        new = FlyBy(travel, (*self.passes[:kept], *passes), self.start)
        states = (each.flight.curve.course.at(max(0.0, time - self.start)) for each in (self, new))
        return new if all(math.dist(*pair) <= SEAMLESS for pair in zip(*states, strict=True)) else None

    def uploads(self, settled: Container[str]) -> Iterator[tuple[Sensor, float]]:
        """Each sensor that is not `settled`, in order, with the time at which its upload is to start."""
        for each, uploads in zip(self.flight.passes, self.flight.uploads, strict=True):
            for sensor, (start, _) in zip(each.sensors, uploads, strict=True):
                if sensor.id not in settled:
                    yield sensor, self.start + start
