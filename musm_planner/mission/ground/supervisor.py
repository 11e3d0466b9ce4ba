"""The coordinator's round while a mission is under way: who is there, is the plan still good, and is it over?"""

import math

from musm_planner.mission.ground.reasons import Cause, Reason
from musm_planner.mission.ground.replanner import Replanner
from musm_planner.mission.ground.roster import Roster
from musm_planner.mission.ground.snapshot import Absence, Snapshot
from musm_planner.mission.ground.watch import Watch
from musm_planner.mission.messages import Phase, Stage, VehicleState
from musm_planner.mission.policy import Policy
from musm_planner.model.phrases import counted
from musm_planner.model.scenario import Scenario

WATCH_PERIOD = 1.0
CALM_DOWN = 3.0
"""Seconds for which a new plan is left alone, unless a vehicle diverts or is lost."""
MOST_STALLS = 3
"""New plans that may fail to get anyone moving before a UAV, or else the mission, is given up."""


class Supervisor:
    """Calls for plans by `snapshot.owe` and `replanner.wish`, and ends the mission."""

    def __init__(self, policy: Policy, snapshot: Snapshot, roster: Roster, replanner: Replanner) -> None:
        self._policy, self._snapshot, self._roster, self._replanner = policy, snapshot, roster, replanner
        self._watch = Watch(policy, snapshot, roster)
        self._watched_at = -math.inf
        self._stalls: tuple[object, int] = (None, 0)

    def knows_the_fleet(self, now: float) -> bool:
        """Whether to plan now. After a restart or a cut, the old reports would mislead until the new ones are in."""
        roster = self._roster
        return not roster.hears_nobody(now) and (
            roster.in_touch_for(now) >= self._policy.stale_after
            or all(roster.is_fresh(now, state.vehicle) for state in roster.present(roster.names))
        )

    def review(self, now: float, scenario: Scenario) -> None:
        """One round."""
        snapshot = self._snapshot
        for name, cause in self._roster.call(now).items():
            change = Reason(cause, (name,))
            snapshot.note(str(change))
            is_missed = name not in snapshot.retired or name in snapshot.planned_for
            if self._policy.replan and (is_missed or name not in snapshot.absent):
                snapshot.owe(change)
        for uav in self._watch.diversions():
            turn = Reason(Cause.STAYED_DOWN if uav.landed else Cause.DIVERTED, (uav.vehicle,))
            snapshot.note(f"{turn} with {uav.energy:.0f} J left")
            snapshot.owe(turn)
        if snapshot.stage is Stage.PAUSED:
            return
        if self._roster.hears_nobody(now):
            self._wait_for_anyone()
        elif not self._replanner.is_busy and self._is_everyone_done() and not self._has_work_left():
            self._end_unless_hopeful()
        elif now >= self._watched_at + WATCH_PERIOD:
            self._watched_at = now
            self._look(now, scenario)

    def _look(self, now: float, scenario: Scenario) -> None:
        snapshot, watch, replanner = self._snapshot, self._watch, self._replanner
        if watch.has_stalled(now) and not replanner.is_planning:
            self._unstall()
        changed_at = snapshot.replans[-1].time if snapshot.replans else -math.inf
        if self._policy.replan and not snapshot.owed and snapshot.time >= changed_at + CALM_DOWN:
            for reason in (*watch.unanswered(), *watch.dangers(scenario), *watch.obstructions(scenario)):
                snapshot.owe(reason)
            for reason in (*watch.misplaced(scenario), *watch.idle_muvs()):
                snapshot.owe(reason)
            if not (replanner.wish or replanner.is_planning):
                replanner.wish = next(watch.surprises(scenario), None)

    def _unstall(self) -> None:
        """Plan again. If that brought nothing, move the swaps that are waited for; and in the end do without a UAV."""
        snapshot, waiting = self._snapshot, self._watch.awaiting_swaps()
        deeds = [
            (each.swaps, len(each.aboard), len(each.delivered), len(each.failed)) for each in snapshot.states.values()
        ]
        count = self._stalls[1] + 1 if deeds == self._stalls[0] else 1
        self._stalls = deeds, count
        if not self._policy.replan or (count > MOST_STALLS and not waiting):
            self._end_unless_hopeful()
            return
        if count > MOST_STALLS:
            snapshot.unfit.append(next(iter(waiting)))
        elif count > 1:
            snapshot.stalled_at += waiting.values()
        snapshot.owe(Reason(Cause.STALL))

    def _is_everyone_done(self) -> bool:
        return all(map(self._is_done, self._roster.present(self._roster.names)))

    def _is_done(self, state: VehicleState) -> bool:
        is_parked = state.vehicle in self._snapshot.grounded and state.phase is Phase.WAITING
        return self._roster.is_current(state) and (state.phase is Phase.HOME or is_parked)

    def _has_work_left(self) -> bool:
        """Whether a sensor has slipped between two plans. The stall that follows brings a new one."""
        snapshot = self._snapshot
        if snapshot.stage is Stage.ABORTING or not self._policy.replan:
            return False
        settled = {*snapshot.deliveries, *snapshot.out_of_reach, *snapshot.given_up}
        settled.update(sensor for state in snapshot.states.values() for sensor in state.failed)
        return any(sensor.id not in settled for sensor in snapshot.sensors)

    def _end_unless_hopeful(self) -> None:
        """A lost vehicle may yet come back, and with it the sensors that are out of reach without it."""
        snapshot, policy = self._snapshot, self._policy
        awaited = [
            absence.since + policy.patience
            for name, absence in snapshot.absent.items()
            if absence.cause is not Cause.FLAT and name not in snapshot.retired
        ]
        is_hopeful = policy.replan and snapshot.stage is Stage.RUNNING and snapshot.out_of_reach
        if not (is_hopeful and snapshot.time < max(awaited, default=0.0)):
            self._end()

    def _wait_for_anyone(self) -> None:
        """With every vehicle silent, the fault is likely the coordinator's own link, and they fly on without it."""
        snapshot = self._snapshot
        last_news = max(state.time for state in snapshot.states.values())
        due_home = max(snapshot.plan.metrics.makespan, snapshot.plan.metrics.muv_time) if snapshot.plan else 0.0
        if snapshot.time > max(last_news, due_home) + self._policy.silence + self._policy.patience:
            for name in self._roster.names:
                snapshot.absent.setdefault(name, Absence(Cause.SILENT, last_news))
            self._end()

    def _end(self) -> None:
        snapshot = self._snapshot
        missed = sum(sensor.id not in snapshot.deliveries for sensor in snapshot.sensors)
        if snapshot.stage is Stage.ABORTING:
            snapshot.stage = Stage.ABORTED
        else:
            snapshot.stage = Stage.PARTIAL if missed else Stage.COMPLETED
        delivered = counted(len(snapshot.deliveries), "sensor")
        snapshot.note(f"{snapshot.stage.value}: {delivered} delivered, {missed} missed")
