"""When to plan, and what to do with the result."""

import math
from dataclasses import dataclass, replace

from musm_planner.mission.ground.dispatch import bookings_of, differences, waypoints_of
from musm_planner.mission.ground.estimates import fleet_wind
from musm_planner.mission.ground.forecast import forecast
from musm_planner.mission.ground.jobs import FirstPlan, NewPlan, PlanningTask, Result
from musm_planner.mission.ground.obstacles import Obstacles
from musm_planner.mission.ground.reasons import Cause, Reason, merged
from musm_planner.mission.ground.roster import Roster
from musm_planner.mission.ground.snapshot import SPARE, Assignment, ReplanRequest, Snapshot
from musm_planner.mission.messages import Reply, Stage, Task, Waypoint
from musm_planner.mission.policy import Policy
from musm_planner.mission.record import Replan
from musm_planner.model.phrases import counted
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import home_of
from musm_planner.planning.options import PlanOptions

REPAIR_TIME = 0.3
"""Seconds allowed for a repair, and for a plan to reach the vehicles."""
LONGEST_LEAD = 3.0
"""Seconds beyond which the fleet is not foreseen."""
TOO_LATE = 3.0
"""Seconds past its lead at which a search's plan starts from a fleet that is no longer there."""
SEARCH_PAUSE = 10.0
"""Seconds between two searches that nobody asked for."""
RETRY_PAUSE = 5.0
"""Seconds before trying again after a repair that gave no plan."""


@dataclass
class _Errand:
    """Why a job is run, and who waits for its answer."""

    reasons: list[Reason]
    request: ReplanRequest | None = None
    is_needed: bool = False
    """The vehicles need a new revision even if the plan stays as it is."""
    is_outdated: bool = False
    late_plan: Plan | None = None
    """What a search found too late to be used as it was. It is repaired, from where the fleet is by then."""


class Replanner:
    """A need is met at once by a repair. A search for a better plan follows, and gives way to the next need."""

    def __init__(self, options: PlanOptions, policy: Policy, snapshot: Snapshot, roster: Roster) -> None:
        self.replies: dict[int, Reply] = {}
        self.wish: Reason | None = None
        """The reason to look for a better plan, when there is time."""
        self._options, self._policy, self._snapshot, self._roster = options, policy, snapshot, roster
        self._tickets = max((request.ticket for request in snapshot.requests), default=0)
        self._listed: dict[int, Replan] = {}
        """For a ticket, the repair that has already been made, and listed, on the operator's behalf."""
        self._late: _Errand | None = None
        self._running: tuple[PlanningTask, _Errand] | None = None
        self._searched_at = self._failed_at = -math.inf

    @property
    def is_planning(self) -> bool:
        return self._running is not None

    @property
    def is_busy(self) -> bool:
        """Whether a plan is being made or is called for."""
        return bool(self._running or self._late or self._snapshot.requests or self._snapshot.owed)

    def decline(self, objection: str) -> int:
        """Answer an operator's request at once, and return its ticket."""
        self._tickets += 1
        self.replies[self._tickets] = Reply(False, objection)
        return self._tickets

    def request(self, reason: Reason, method: str, time_limit: float) -> int:
        """Queue an operator's request, and return its ticket."""
        self._tickets += 1
        self._snapshot.requests.append(ReplanRequest(self._tickets, reason, method, time_limit))
        return self._tickets

    def outdate(self) -> None:
        """The field has changed, so the job that is running settles nothing that is owed."""
        if self._running:
            self._running[0].cancel.set()
            self._running[1].is_outdated = True

    def interrupt(self) -> None:
        """Cut a search short if something more pressing has come up."""
        if self._running:
            job, errand = self._running
            is_pressed = any(reason not in errand.reasons for reason in self._snapshot.owed)
            if is_pressed or (self._snapshot.requests and not errand.request and job.search):
                job.cancel.set()

    def take(self, as_given: Scenario, scenario: Scenario) -> PlanningTask | None:
        """The next job, if one is due and none is running."""
        snapshot = self._snapshot
        if self._running or not (errand := self._next_errand()):
            return None
        options, retired = self._options_for(errand.request), frozenset(snapshot.retired)
        job: PlanningTask
        if snapshot.stage.started:
            job = self._new_plan(scenario, options, errand)
        else:
            slack = self._policy.energy_slack
            job = FirstPlan(scenario=scenario, options=options, slack=slack, retired=retired, as_given=as_given)
        self._running = job, errand
        return job

    def finish(self, result: Result) -> None:
        """Act on the result of the job that is running."""
        running, self._running = self._running, None
        if running is None or self._snapshot.stage.over:
            return
        job, errand = running
        if isinstance(job, NewPlan):
            self._finish_new(job, errand, result)
        elif not errand.is_outdated:
            self._finish_first(job, errand, result)

    def dismiss(self) -> None:
        """Answer every request that is still waiting: the mission is over."""
        while self._snapshot.requests:
            self.replies[self._snapshot.requests.pop().ticket] = Reply(False, "the mission is over")

    def _next_errand(self) -> _Errand | None:
        snapshot, owed = self._snapshot, list(self._snapshot.owed)
        late, self._late = self._late, None
        may_replan = snapshot.stage is not Stage.PAUSED and snapshot.time >= self._failed_at + RETRY_PAUSE
        if owed and may_replan and snapshot.stage.started:
            return _Errand(owed, is_needed=True)
        if late and not owed:
            return late
        if snapshot.requests:
            return _Errand([snapshot.requests[0].reason, *owed], snapshot.requests[0], is_needed=bool(owed))
        if not snapshot.stage.started:
            return _Errand(owed) if owed or snapshot.stage is Stage.PLANNING else None
        if self.wish and may_replan and snapshot.time >= self._searched_at + SEARCH_PAUSE:
            errand, self.wish, self._searched_at = _Errand([self.wish]), None, snapshot.time
            return errand
        return None

    def _options_for(self, request: ReplanRequest | None) -> PlanOptions:
        options = replace(self._options, method=request.method) if request else self._options
        if request and request.time_limit:
            return replace(options, time_limit=request.time_limit)
        is_repeatable = options.iterations is not None and options.time_limit is None
        if is_repeatable or not self._snapshot.stage.started:
            return options
        return replace(options, time_limit=min(self._policy.replan_time, options.time_limit or math.inf))

    def _new_plan(self, scenario: Scenario, options: PlanOptions, errand: _Errand) -> NewPlan:
        snapshot, search = self._snapshot, not (errand.is_needed or errand.late_plan)
        lead = min(LONGEST_LEAD, REPAIR_TIME + search * (options.time_limit or self._policy.replan_time))
        ahead = forecast(scenario, self._policy, snapshot, self._roster, lead * (snapshot.stage is not Stage.PAUSED))
        failed = {sensor for state in snapshot.states.values() for sensor in state.failed}
        undelivered = [sensor.id for sensor in snapshot.sensors if sensor.id not in snapshot.deliveries]
        wanted = [name for name in undelivered if name not in failed and name not in snapshot.given_up]
        is_short_of_spares = Reason(Cause.NO_ROOM) in snapshot.out_of_reach.values()
        return NewPlan(
            scenario=ahead.scenario,
            options=replace(options, allow_partial=False),
            slack=0.0 if is_short_of_spares else self._policy.energy_slack,
            lead=lead,
            forecast=ahead,
            sensors=() if snapshot.stage is Stage.ABORTING else tuple(wanted),
            undelivered=frozenset(undelivered),
            bookings=snapshot.bookings,
            previous=snapshot.plan,
            late_plan=errand.late_plan,
            retired=frozenset(snapshot.retired),
            unfit=frozenset(snapshot.unfit),
            search=search,
            insist=options.method != self._options.method,
        )

    def _finish_first(self, job: PlanningTask, errand: _Errand, result: Result) -> None:
        snapshot, plan = self._snapshot, result.plan
        snapshot.owed = []
        if plan is None:
            snapshot.stage = Stage.READY if errand.request and snapshot.plan else Stage.FAILED
            snapshot.retired = [name for name in snapshot.retired if name not in job.retired & snapshot.planned_for]
            snapshot.note(result.error)
        else:
            snapshot.stage, snapshot.first_plan = Stage.READY, plan
            waypoints = {name: _way_home(job.scenario, name) for name in job.retired}
            self._adopt(job.scenario, plan, result, waypoints | waypoints_of(job.scenario, plan, {}), {})
            swaps = counted(plan.swap_count, "swap")
            snapshot.note(f"planned {swaps}, for an average AoI of {plan.metrics.average_aoi:.1f} s")
            if errand.request:
                snapshot.replans.append(Replan(0.0, str(errand.reasons[0]), snapshot.message, snapshot.revision, plan))
        self._answer(errand, Reply(plan is not None, snapshot.message))

    def _finish_new(self, job: NewPlan, errand: _Errand, result: Result) -> None:
        snapshot, fleet = self._snapshot, job.forecast.fleet
        is_late = snapshot.time > fleet.time + TOO_LATE and snapshot.stage is not Stage.PAUSED
        if job.search and job.cancel.is_set():
            if errand.request:
                # Its next try is a short one, or needs that keep coming would never let it finish.
                snapshot.requests[0] = replace(errand.request, time_limit=0.0)
            else:
                self.wish, self._searched_at = self.wish or errand.reasons[0], -math.inf
        elif result.plan is None:
            if errand.is_needed:
                self._failed_at = snapshot.time
            snapshot.note(f"no new plan ({merged(errand.reasons, self._roster.names)}): {result.error}")
            self._record(errand, f"no new plan: {result.error}", None, ok=False)
        elif job.search and is_late and not result.kept:
            self._late = replace(errand, late_plan=result.plan)
        else:
            snapshot.assumed = {uav.name: uav.drain for uav in fleet.uavs} | {muv.name: muv.pace for muv in fleet.muvs}
            snapshot.wind = fleet_wind(self._roster.present(self._roster.uavs))
            snapshot.assumed[SPARE] = job.scenario.uav.battery
            if errand.is_needed and not errand.is_outdated:
                snapshot.owed = [owed for owed in snapshot.owed if owed not in errand.reasons]
            self.wish = Reason(Cause.BETTER_PLAN) if errand.is_needed else None
            if result.kept and not errand.is_needed:
                self._record(errand, "nothing changed: no plan was clearly better than the one in force", None)
            else:
                self._record(errand, self._adopt_new(job, result.plan, result), result.plan)

    def _adopt_new(self, job: NewPlan, plan: Plan, result: Result) -> str:
        """Put `plan` in force, and say what it changes."""
        snapshot, roster, outlooks, scenario = self._snapshot, self._roster, job.forecast.uavs, job.scenario
        sorties = {name: outlook.sortie for name, outlook in outlooks.items()}
        waypoints = waypoints_of(scenario, plan, sorties)
        for name, outlook in outlooks.items():
            # A UAV with no waypoints finds the nearest place to land, and stays there.
            waypoints[name] = (*outlook.before, *waypoints[name]) if name in waypoints else ()
            snapshot.assignments[name] = replace(snapshot.assignments[name], diversions=outlook.diversions)
        for name in set(snapshot.retired) & set(roster.muvs):
            waypoints[name] = _way_home(scenario, name)
        waypoints = Obstacles(scenario, self._policy, snapshot).avoided(waypoints)
        old = {name: (*outlook.before, *outlook.after) for name, outlook in outlooks.items()}
        self._adopt(scenario, plan, result, waypoints, sorties)
        otherwise = "the same routes and swaps" if result.kept else "the same stops, in a new order or at new times"
        changes = differences(old, waypoints, roster.uavs, roster.orphans()) or otherwise
        return f"{changes}; the average AoI of the data still to come is {plan.metrics.average_aoi:.1f} s"

    def _adopt(
        self,
        scenario: Scenario,
        plan: Plan,
        result: Result,
        waypoints: dict[str, tuple[Waypoint, ...]],
        sorties: dict[str, int],
    ) -> None:
        snapshot = self._snapshot
        snapshot.revision += 1
        snapshot.planned_road, snapshot.served = scenario.road, bool(plan.muvs)
        snapshot.plan, snapshot.bookings = plan, bookings_of(plan, sorties)
        for name, why in result.grounded.items():
            if name not in snapshot.grounded:
                snapshot.note(f"{name} {why}")
        if newly := result.out_of_reach.keys() - snapshot.out_of_reach.keys():
            others = f", with {len(newly) - 1} more" if len(newly) > 1 else ""
            snapshot.note(f"{min(newly)} is left out{others}: {result.out_of_reach[min(newly)]}")
        snapshot.grounded, snapshot.out_of_reach = dict(result.grounded), dict(result.out_of_reach)
        for name, stops in waypoints.items():
            held = snapshot.assignments.get(name, Assignment())
            if stops != held.waypoints:
                snapshot.assignments[name] = replace(held, waypoints=stops, since=snapshot.revision)

    def _record(self, errand: _Errand, changes: str, plan: Plan | None, ok: bool = True) -> None:
        """List the replan and answer for it. One request is one entry, even if it took a repair and a search."""
        snapshot, listed = self._snapshot, self._listed.get(errand.request.ticket) if errand.request else None
        if listed and not plan:
            self._answer(errand, Reply(True, listed.changes))
            return
        entry = Replan(snapshot.time, merged(errand.reasons, self._roster.names), changes, snapshot.revision, plan)
        if listed and snapshot.replans[-1] is listed:
            entry = replace(entry, time=listed.time, reason=listed.reason, changes=f"{listed.changes}; then {changes}")
            snapshot.replans.pop()
        if plan or errand.request:
            snapshot.replans.append(entry)
            snapshot.message = f"replanned ({entry.reason}): {entry.changes}"
        self._answer(errand, Reply(ok, entry.changes))
        for request in snapshot.requests if plan else ():
            if request.reason.cause is Cause.RETIRED and request.reason in errand.reasons:
                self._listed[request.ticket] = entry

    def _answer(self, errand: _Errand, reply: Reply) -> None:
        if errand.request:
            self._snapshot.requests.remove(errand.request)
            self.replies[errand.request.ticket] = reply


def _way_home(scenario: Scenario, name: str) -> tuple[Waypoint, ...]:
    return (Waypoint(Task.RETURN, home_of(scenario, name)),)
