"""One vehicle's computer: an executor wired to its vehicle, its hooks and its saved progress."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.messages import VehicleState, WaypointSequence
from musm_planner.mission.onboard.executor import Executor
from musm_planner.mission.onboard.hooks import Answer, CollectRequest, Hooks
from musm_planner.mission.onboard.muv_executor import MuvExecutor
from musm_planner.mission.onboard.progress import SavedProgress
from musm_planner.mission.onboard.timed_hooks import TimedHooks
from musm_planner.mission.onboard.uav_executor import UavExecutor
from musm_planner.mission.policy import Policy
from musm_planner.mission.vehicle import Telemetry, Vehicle
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario


class Onboard:
    """What every driver runs for each vehicle. `now` is any clock that does not jump."""

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        vehicle: Vehicle,
        hooks: Hooks | None = None,
        policy: Policy | None = None,
        progress: SavedProgress | None = None,
        save: Callable[[SavedProgress], None] | None = None,
    ) -> None:
        if name not in (names := scenario.vehicle_names):
            raise InputError(f"the scenario has no vehicle named {name!r}; it has {', '.join(names)}")
        policy = policy or Policy()
        kind = UavExecutor if name in scenario.uav_names else MuvExecutor
        self.executor: Executor = kind(scenario, name, policy, copy(progress))
        self.vehicle, self._hooks, self._save = vehicle, hooks or TimedHooks(scenario), save
        self._period = policy.report_period
        self._report_at = self._wake_at = -math.inf
        self._saved: object = None
        self._reported: object = None

    @property
    def telemetry(self) -> Telemetry | None:
        """What the latest cycle saw."""
        return self.executor.telemetry

    def hear(self, now: float, message: WaypointSequence | VehicleState) -> None:
        """Take in a sequence, or another vehicle's report."""
        if self.executor.hear(now, message):
            self._wake_at = now

    def cycle(self, now: float) -> VehicleState | None:
        """Read the vehicle, decide, save, and command it. Returns the report, if one is due."""
        executor, telemetry = self.executor, self.vehicle.telemetry(now)
        asked = executor.request
        command = executor.step(now, telemetry, self._poll(now, telemetry))
        # Polling a new request begins it, and it may end at once.
        while executor.request is not asked and (asked := executor.request) and (answer := self._poll(now, telemetry)):
            command = executor.step(now, telemetry, answer)
        # Saved first: a landing may be followed by a power cut at any moment.
        if (milestone := self._milestone()) != self._saved:
            self._saved = milestone
            if self._save is not None:
                self._save(copy(executor.progress))
        self.vehicle.command(now, command)
        self._wake_at = min(executor.wake_at, self._hooks.next_event() if asked else math.inf)
        if self._wake_at <= now:
            self._wake_at = math.inf
        news = (milestone, executor.phase, executor.partner, telemetry and (telemetry.ready, telemetry.landed))
        if news == self._reported and now < self._report_at - INSTANT:
            return None
        self._reported = news
        self._report_at = (math.floor(now / self._period + 1e-6) + 1) * self._period
        return executor.state()

    def next_event(self, now: float) -> float:
        """When it next needs a cycle, unless a message comes or the vehicle completes a command first."""
        return max(now, min(self._wake_at, self._report_at))

    def _poll(self, now: float, telemetry: Telemetry | None) -> Answer | None:
        request = self.executor.request
        if isinstance(request, CollectRequest) and request.in_flight and telemetry:
            request = replace(request, position=telemetry.position)
        return self._hooks.poll(now, request) if request else None

    def _milestone(self) -> tuple[object, ...]:
        """Changes whenever something happens that must not be forgotten."""
        progress, sequence = self.executor.progress, self.executor.progress.sequence
        return (
            sequence and (sequence.mission, sequence.revision),
            progress.command,
            progress.waypoint,
            progress.datum,
            progress.diversions,
            progress.hand_backs,
            len(progress.aboard),
            len(progress.failed),
            len(progress.swap_log),
            [last.state.time for last in progress.silent],
        )


def listeners_of(scenario: Scenario, vehicle: str) -> tuple[str, ...]:
    """Who needs the sequences of `vehicle`. UAVs that keep a separation foresee a silent one from its waypoints."""
    return scenario.uav_names if scenario.uav.separation and vehicle in scenario.uav_names else (vehicle,)
