"""Collecting, in a hover or in flight: ask the radio, and ask again for what did not come, but not for ever."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.messages import Reading
from musm_planner.mission.onboard.hooks import Answer, CollectRequest
from musm_planner.mission.onboard.progress import SavedProgress
from musm_planner.mission.policy import Policy
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Sensor

LATE_ANSWER = 0.5
"""Seconds that the radio is given to report on an upload that it finished in range."""


def upload_times(scenario: Scenario, request: CollectRequest) -> list[float]:
    """The seconds that the model gives each upload of `request`."""
    travel = travel_of(scenario, request.vehicle)
    return [travel.upload_time(sensor, request.position) for sensor in request.sensors]


class Collector:
    """Keeps `progress.aboard` and `progress.failed`. `now` and `deadline` are on the local clock."""

    def __init__(self, scenario: Scenario, name: str, policy: Policy, progress: SavedProgress) -> None:
        self.request: CollectRequest | None = None
        self.deadline = math.inf
        self.problem = ""
        self.settled = {*progress.failed, *(reading.sensor for reading in (*progress.aboard, *progress.delivered))}
        """The sensors that it has collected or given up."""
        self._scenario, self._name, self._policy, self._progress = scenario, name, policy, progress
        self.attempts: Counter[str] = Counter()
        self._starts: list[float] = []

    def ask(
        self, request_id: int, now: float, position: Point, sensors: Sequence[Sensor], in_flight: bool = False
    ) -> None:
        """Request those of `sensors` that are not settled."""
        wanted = tuple(sensor for sensor in sensors if sensor.id not in self.settled)
        self.request = CollectRequest(request_id, self._name, position, wanted, in_flight)
        *self._starts, end = accumulate(upload_times(self._scenario, self.request), initial=now)
        self.deadline = now + 2 * (end - now) + self._policy.collect_timeout

    def hurry(self, now: float) -> None:
        """The UAV has left the range of the sensors that it asked for, so only an answer on its way can still count."""
        self.deadline = min(self.deadline, now + LATE_ANSWER)

    def take(self, now: float, time: float, answer: Answer | None) -> None:
        """End the request if this is its answer, or if it has timed out. `time` is the mission time at `now`."""
        request = self.request
        if request is None:
            return
        if answer is None or answer.id != request.id:
            if now < self.deadline - INSTANT:
                return
            answer = Answer(request.id, problem="the Collect service did not answer in time")
        readings, answered = [], set(answer.sensors)
        for sensor, start in zip(request.sensors, self._starts, strict=True):
            self.attempts[sensor.id] += 1
            if sensor.id in answered:
                readings.append(Reading(sensor.id, time - max(0.0, now - start)))
                self.settled.add(sensor.id)
            elif self.attempts[sensor.id] >= self._policy.upload_attempts:
                self._progress.failed += (sensor.id,)
                self.settled.add(sensor.id)
        self._progress.aboard += tuple(readings)
        self.request, self.problem = None, answer.problem
