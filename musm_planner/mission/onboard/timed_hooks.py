"""The hooks of a simulation: uploads and swaps take the time that the model gives them."""

import math
import random
from dataclasses import replace
from itertools import accumulate

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.onboard.collector import upload_times
from musm_planner.mission.onboard.hooks import Answer, CollectRequest, Request
from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.scenario import Scenario


class TimedHooks:
    """`upload_failure` is the chance that a sensor does not answer."""

    def __init__(self, scenario: Scenario, upload_failure: float = 0.0, seed: int = 0) -> None:
        self._scenario, self._upload_failure, self._random = scenario, upload_failure, random.Random(seed)
        self._answer: Answer | None = None
        self._due = self._polled = math.inf
        self._starts: list[float] = []

    def poll(self, now: float, request: Request) -> Answer | None:
        """Begin the request if it is new, and answer once its time is up."""
        if self._answer is None or self._answer.id != request.id:
            if isinstance(request, CollectRequest):
                heard = tuple(sensor.id for sensor in request.sensors if self._random.random() >= self._upload_failure)
                *self._starts, self._due = accumulate(upload_times(self._scenario, request), initial=now)
                self._answer, self._polled = Answer(request.id, heard), now
            else:
                self._answer, self._due = Answer(request.id), now + self._scenario.muv.swap_time
        if isinstance(request, CollectRequest) and request.in_flight:
            self._answer = self._without_those_cut_short(self._answer, now, request)
        return self._answer if now >= self._due - INSTANT else None

    def next_event(self) -> float:
        """When the latest request ends."""
        return self._due

    def _without_those_cut_short(self, answer: Answer, now: float, request: CollectRequest) -> Answer:
        """A sensor is not heard if it is out of range at any poll during its upload, or at the next one."""
        radius, ends = self._scenario.radio.coverage_radius + SAME_PLACE, [*self._starts[1:], self._due]
        cut_short = {
            sensor.id
            for sensor, start, end in zip(request.sensors, self._starts, ends, strict=True)
            if start <= now and self._polled < end - INSTANT and math.dist(sensor.position, request.position) > radius
        }
        self._polled = now
        return replace(answer, sensors=tuple(name for name in answer.sensors if name not in cut_short))
