"""The hooks of a simulation: uploads and swaps take the time that the model gives them."""

import math
import random

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.onboard.collector import upload_times
from musm_planner.mission.onboard.hooks import Answer, CollectRequest, Request
from musm_planner.model.scenario import Scenario


class TimedHooks:
    """`upload_failure` is the chance that a sensor does not answer."""

    def __init__(self, scenario: Scenario, upload_failure: float = 0.0, seed: int = 0) -> None:
        self._scenario, self._upload_failure, self._random = scenario, upload_failure, random.Random(seed)
        self._answer: Answer | None = None
        self._due = math.inf

    def poll(self, now: float, request: Request) -> Answer | None:
        """Begin the request if it is new, and answer once its time is up."""
        if self._answer is None or self._answer.id != request.id:
            if isinstance(request, CollectRequest):
                heard = tuple(sensor.id for sensor in request.sensors if self._random.random() >= self._upload_failure)
                self._answer, self._due = Answer(request.id, heard), now + sum(upload_times(self._scenario, request))
            else:
                self._answer, self._due = Answer(request.id), now + self._scenario.muv.swap_time
        return self._answer if now >= self._due - INSTANT else None

    def next_event(self) -> float:
        """When the latest request ends."""
        return self._due
