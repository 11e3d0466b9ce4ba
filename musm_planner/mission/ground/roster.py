"""Which vehicles can be counted on, and what each has left to do."""

import math
from dataclasses import replace

from musm_planner.mission.ground.estimates import WEAK, spare_energy
from musm_planner.mission.ground.reasons import Cause
from musm_planner.mission.ground.snapshot import Absence, Snapshot
from musm_planner.mission.messages import Phase, Task, VehicleState, Waypoint
from musm_planner.mission.policy import Policy
from musm_planner.model.scenario import Scenario


class Roster:
    """Keeps `snapshot.states` and `snapshot.absent`. Silence is timed on the coordinator's own clock."""

    def __init__(self, scenario: Scenario, policy: Policy, snapshot: Snapshot) -> None:
        self.uavs, self.muvs = scenario.uav_names, scenario.muv_names
        self.names, self._battery = scenario.vehicle_names, scenario.uav.battery
        self._policy, self._snapshot = policy, snapshot
        self._heard: dict[str, float] = {}
        self._counted_from: dict[str, float] = {}
        self._any_message = self._in_touch_since = -math.inf

    def hear(self, now: float, state: VehicleState) -> VehicleState | None:
        """Take in a report. Returns it as it is believed, or None if it is a stranger's or out of date."""
        snapshot, name = self._snapshot, state.vehicle
        last = snapshot.states.get(name)
        if name not in self.names:
            return None
        if state.mission != snapshot.mission:
            if snapshot.stage.started:
                return None
            known = {key: getattr(state, key) for key in ("position", "height", "energy", "landed", "ready", "problem")}
            state = VehicleState(name, "", 0, 0.0, Phase.IDLE, **known)
        elif last is not None and state.time < last.time:
            return None
        if last is not None and not state.ready and snapshot.stage.started:
            state = replace(state, position=last.position, height=last.height, energy=last.energy)
        if self.hears_nobody(now):
            self._in_touch_since = now
            self.excuse(now)
        snapshot.states[name], self._any_message = state, now
        if state.ready:
            self._heard[name] = self._counted_from[name] = now
        return state

    def is_fresh(self, now: float, name: str) -> bool:
        """Whether `name` has just reported, with telemetry."""
        return now - self._heard.get(name, -math.inf) <= self._policy.stale_after

    def hears_nobody(self, now: float) -> bool:
        """Whether it is the coordinator that is cut off. It then takes nobody's work away."""
        return now - self._any_message > min(self._policy.stale_after, self._policy.silence / 2)

    def in_touch_for(self, now: float) -> float:
        """Seconds since it last heard nobody."""
        return now - self._in_touch_since

    def not_ready(self, now: float) -> list[str]:
        """What each vehicle lacks for the mission to start."""
        obstacles = []
        for name in self.names:
            state = self._snapshot.states.get(name)
            if name in self._snapshot.retired:
                continue
            if state is not None and (not state.ready or state.phase is Phase.MANUAL):
                obstacles.append(f"{name} is not ready: {state.problem or 'a pilot has it'}")
            elif not self.is_fresh(now, name):
                obstacles.append(f"{name} has not reported")
        return obstacles

    def excuse(self, now: float) -> None:
        """Count everyone's silence from now."""
        self._counted_from = dict.fromkeys(self.names, now)

    def call(self, now: float) -> dict[str, Cause]:
        """Bring `snapshot.absent` up to date, and say of each vehicle what has changed."""
        snapshot, changes = self._snapshot, {}
        if self.hears_nobody(now):
            self.excuse(now)
        for name in self.names:
            before = snapshot.absent.get(name)
            cause = self._absence(now, name)
            if cause and (before is None or before.cause is not cause):
                snapshot.absent[name] = Absence(cause, snapshot.time)
                changes[name] = cause
            elif before and not cause and self.is_fresh(now, name):
                del snapshot.absent[name]
                changes[name] = Cause.BACK
        return changes

    def present(self, names: tuple[str, ...]) -> list[VehicleState]:
        """The reports of those of `names` that can be counted on."""
        snapshot = self._snapshot
        return [snapshot.states[name] for name in names if name in snapshot.states and name not in snapshot.absent]

    def is_current(self, state: VehicleState) -> bool:
        """Whether `state` was reported with the waypoints in force."""
        return state.revision >= self._snapshot.assignments[state.vehicle].since

    def pending(self, state: VehicleState) -> list[Waypoint]:
        """The waypoints that a vehicle has yet to do, without a swap that is already under way."""
        waypoints = self._snapshot.assignments[state.vehicle].waypoints
        waypoints = waypoints[state.waypoint :] if self.is_current(state) else waypoints
        if state.vehicle in self.muvs:
            return [
                stop for stop in waypoints if stop.task is not Task.SWAP or stop.sortie >= self.sortie(stop.partner)
            ]
        settled = {*state.failed, *(reading.sensor for reading in (*state.aboard, *state.delivered))}
        return [stop for stop in waypoints if not stop.is_done(self.sortie(state.vehicle), settled)]

    def orphans(self) -> set[str]:
        """The sensors that absent UAVs had aboard, or were to collect."""
        snapshot = self._snapshot
        stops = [stop for name in snapshot.absent for stop in snapshot.assignments[name].waypoints]
        aboard = [state.aboard for name, state in snapshot.states.items() if name in snapshot.absent]
        return {sensor.id for stop in stops for sensor in stop.sensors} | {r.sensor for each in aboard for r in each}

    def sortie(self, uav: str) -> int:
        """How many swaps `uav` will have made when it next takes off."""
        state = self._snapshot.states.get(uav)
        return state.swaps + (state.phase is Phase.SWAPPING) if state else 0

    def has_weak_battery(self, uav: VehicleState) -> bool:
        """Whether its last swap gave `uav` clearly less than plans expect of one."""
        expected = min(self._battery, spare_energy(self.present(self.uavs)) or self._battery)
        return bool(uav.swap_log) and uav.swap_log[-1].energy < WEAK * expected

    def _absence(self, now: float, name: str) -> Cause | None:
        state, policy = self._snapshot.states.get(name), self._policy
        phase = state.phase if state else Phase.IDLE
        if phase in (Phase.MANUAL, Phase.DOWN):
            return Cause.MANUAL if phase is Phase.MANUAL else Cause.FLAT
        may_be_restarting = name in self.uavs and phase is Phase.SWAPPING
        if now - self._counted_from[name] > (
            max(policy.restart_time, policy.silence) if may_be_restarting else policy.silence
        ):
            return Cause.SILENT
        if state and state.landed and phase is Phase.TAKING_OFF and state.time - state.since > policy.restart_time:
            return Cause.STUCK
        return None
