"""When to plan, and what to do with the result."""

import math
from dataclasses import dataclass, field, replace

from musm_planner.mission.ground.dispatch import bookings_of, differences, waypoints_of
from musm_planner.mission.ground.forecast import forecast
from musm_planner.mission.ground.jobs import FirstPlan, NewPlan, PlanningTask, Result
from musm_planner.mission.ground.obstacles import Obstacles
from musm_planner.mission.ground.reasons import Cause, Reason, merged
from musm_planner.mission.ground.roster import Roster
from musm_planner.mission.ground.snapshot import SPARE, Assignment, Snapshot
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
"""Seconds before trying again after a job that gave no plan."""


@dataclass
class _Errand:
    """Why a job is run, and who waits for its answer."""

    reasons: list[Reason]
    tickets: list[int] = field(default_factory=list)
    options: PlanOptions | None = None
    """The operator's own."""
    insist: bool = False
    is_needed: bool = False
    """The vehicles need a new revision even if the plan stays as it is."""
    is_outdated: bool = False
    done: Replan | None = None
    """The repair that has already been made, and listed, on the operator's behalf."""
    head_start: Plan | None = None
    """What a longer search found, too late to be used as it was."""
    is_salvage: bool = False
    """The head start is only to be repaired, not searched from."""


class Replanner:
    """A need is met at once by a repair. A search for a better plan follows, and gives way to the next need."""

    def __init__(self, options: PlanOptions, policy: Policy, snapshot: Snapshot, roster: Roster) -> None:
        self.replies: dict[int, Reply] = {}
        self.wish: Reason | None = None
        """The reason to look for a better plan, when there is time."""
        self._options, self._policy, self._snapshot, self._roster = options, policy, snapshot, roster
        self._requests: list[_Errand] = []
        self._tickets = 0
        self._salvage: _Errand | None = None
        self._running: tuple[PlanningTask, _Errand] | None = None
        self._searched_at = self._failed_at = -math.inf

    @property
    def is_planning(self) -> bool:
        return self._running is not None

    @property
    def is_busy(self) -> bool:
        """Whether a plan is being made or is called for."""
        return bool(self._running or self._requests or self._salvage or self._snapshot.owed)

    def decline(self, objection: str) -> int:
        """Answer an operator's request at once, and return its ticket."""
        self._tickets += 1
        self.replies[self._tickets] = Reply(False, objection)
        return self._tickets

    def request(self, options: PlanOptions, insist: bool, reason: Reason) -> int:
        """Queue an operator's request, and return its ticket."""
        self._tickets += 1
        self._requests.append(_Errand([reason], [self._tickets], options, insist))
        return self._tickets

    def outdate(self) -> None:
        """The field has changed, so the job that is running settles nothing that is owed."""
        self._salvage = None
        if self._running:
            self._running[0].cancel.set()
            self._running[1].is_outdated = True

    def interrupt(self) -> None:
        """Cut a search short if something more pressing has come up."""
        if self._running:
            job, errand = self._running
            is_pressed = any(reason not in errand.reasons for reason in self._snapshot.owed)
            if is_pressed or (self._requests and not errand.tickets and isinstance(job, NewPlan)):
                job.cancel.set()

    def take(self, as_given: Scenario, scenario: Scenario) -> PlanningTask | None:
        """The next job, if one is due and none is running."""
        snapshot = self._snapshot
        if self._running or not (errand := self._next_errand()):
            return None
        job: PlanningTask
        if snapshot.stage.started:
            job = self._new_plan(scenario, errand)
        else:
            options, retired = errand.options or self._options, frozenset(snapshot.retired)
            job = FirstPlan(options=options, scenario=scenario, as_given=as_given, retired=retired)
            errand.reasons += snapshot.owed
        self._running = job, errand
        return job

    def finish(self, result: Result) -> None:
        """Act on the result of the job that is running."""
        if self._running is None:
            return
        (job, errand), snapshot = self._running, self._snapshot
        self._running = None
        if snapshot.stage.over:
            self._answer(errand, Reply(False, "the mission is over"))
        elif isinstance(job, FirstPlan):
            self._finish_first(job, errand, result)
        elif isinstance(job, NewPlan):
            self._finish_new(job, errand, result)

    def dismiss(self) -> None:
        """Answer every request that is still waiting: the mission is over."""
        while self._requests:
            self._answer(self._requests.pop(), Reply(False, "the mission is over"))

    def _next_errand(self) -> _Errand | None:
        snapshot = self._snapshot
        if not snapshot.stage.started:
            is_due = snapshot.stage is Stage.PLANNING or snapshot.owed
            return self._requests.pop(0) if self._requests else _Errand([]) if is_due else None
        salvage, self._salvage = self._salvage, None
        may_replan = snapshot.stage is not Stage.PAUSED and snapshot.time >= self._failed_at + RETRY_PAUSE
        if snapshot.owed and may_replan:
            return _Errand(list(snapshot.owed), is_needed=True)
        if self._requests:
            errand = self._requests.pop(0)
            return replace(errand, reasons=[*errand.reasons[:1], *snapshot.owed], is_needed=bool(snapshot.owed))
        if salvage:
            return salvage
        if self.wish and may_replan and snapshot.time >= self._searched_at + SEARCH_PAUSE:
            errand, self.wish, self._searched_at = _Errand([self.wish]), None, snapshot.time
            return errand
        return None

    def _new_plan(self, scenario: Scenario, errand: _Errand) -> NewPlan:
        snapshot, search = self._snapshot, not (errand.is_needed or errand.is_salvage)
        options = errand.options or self._options
        if errand.options is None or errand.head_start or not options.time_limit:
            is_repeatable = options.iterations is not None and options.time_limit is None
            limit = None if is_repeatable else min(self._policy.replan_time, options.time_limit or math.inf)
            options = replace(options, time_limit=limit)
        lead = min(LONGEST_LEAD, REPAIR_TIME + search * (options.time_limit or self._policy.replan_time))
        failed = {sensor for state in snapshot.states.values() for sensor in state.failed}
        undelivered = [sensor.id for sensor in snapshot.sensors if sensor.id not in snapshot.deliveries]
        wanted = [name for name in undelivered if name not in failed and name not in snapshot.given_up]
        return NewPlan(
            options=replace(options, allow_partial=False),
            lead=lead,
            forecast=forecast(
                scenario, self._policy, snapshot, self._roster, lead * (snapshot.stage is not Stage.PAUSED)
            ),
            sensors=() if snapshot.stage is Stage.ABORTING else tuple(wanted),
            undelivered=frozenset(undelivered),
            bookings=snapshot.bookings,
            previous=errand.head_start or snapshot.plan,
            head_start=errand.head_start if errand.is_salvage else None,
            retired=frozenset(snapshot.retired),
            unfit=frozenset(snapshot.unfit),
            search=search,
            insist=errand.insist,
        )

    def _finish_first(self, job: FirstPlan, errand: _Errand, result: Result) -> None:
        snapshot, plan = self._snapshot, result.plan
        if errand.is_outdated:
            self._requests += [replace(errand, is_outdated=False)] if errand.tickets else []
            return
        snapshot.owed = []
        if plan is None:
            snapshot.stage = Stage.READY if errand.tickets and snapshot.plan else Stage.FAILED
            snapshot.retired = [name for name in snapshot.retired if name not in job.retired & snapshot.planned_for]
            snapshot.note(result.error)
            self._answer(errand, Reply(False, result.error))
        else:
            snapshot.stage, snapshot.first_plan = Stage.READY, plan
            waypoints = {name: _way_home(job.scenario, name) for name in job.retired}
            self._adopt(job.scenario, plan, result, waypoints | waypoints_of(job.scenario, plan, {}), {})
            swaps = counted(plan.swap_count, "swap")
            snapshot.note(f"planned {swaps}, for an average AoI of {plan.metrics.average_aoi:.1f} s")
            if errand.tickets:
                snapshot.replans.append(Replan(0.0, str(errand.reasons[0]), snapshot.message, snapshot.revision, plan))
            self._answer(errand, Reply(True, snapshot.message))

    def _finish_new(self, job: NewPlan, errand: _Errand, result: Result) -> None:
        snapshot, reason, fleet = self._snapshot, merged(errand.reasons, self._roster.names), job.forecast.fleet
        is_stale = job.cancel.is_set() or (snapshot.time > fleet.time + TOO_LATE and snapshot.stage is not Stage.PAUSED)
        if job.search and is_stale and (not errand.head_start or job.cancel.is_set()):
            if errand.tickets:
                self._requests.insert(0, replace(errand, head_start=result.plan or snapshot.plan, is_outdated=False))
            elif job.cancel.is_set():
                self.wish, self._searched_at = self.wish or errand.reasons[0], -math.inf
            elif result.plan and len(result.out_of_reach) < len(snapshot.out_of_reach):
                # With spares short a search always runs late, and it alone may find room for these sensors.
                self._salvage = replace(errand, head_start=result.plan, is_salvage=True)
            return
        if result.plan is None:
            self._failed_at = snapshot.time
            snapshot.note(f"no new plan ({reason}): {result.error}")
            self._record(errand, f"no new plan: {result.error}", None, ok=False)
            return
        snapshot.assumed = {**{uav.name: uav.drain for uav in fleet.uavs}, **{muv.name: muv.pace for muv in fleet.muvs}}
        snapshot.assumed[SPARE] = job.forecast.scenario.uav.battery
        if errand.is_needed:
            snapshot.owed = [owed for owed in snapshot.owed if errand.is_outdated or owed not in errand.reasons]
        self.wish = Reason(Cause.BETTER_PLAN) if errand.is_needed else None
        if result.kept and not errand.is_needed:
            self._record(errand, "nothing changed: no plan was clearly better than the one in force", None)
            return
        changes = self._adopt_new(job, result.plan, result)
        self._record(errand, changes, result.plan)
        for request in self._requests:
            if request.reasons[0] in errand.reasons and request.reasons[0].cause is Cause.RETIRED:
                request.done = snapshot.replans[-1]

    def _adopt_new(self, job: NewPlan, plan: Plan, result: Result) -> str:
        """Put `plan` in force, and say what it changes."""
        snapshot, roster, outlooks, scenario = self._snapshot, self._roster, job.forecast.uavs, job.forecast.scenario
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
        snapshot.planned_road, snapshot.served = scenario.road.points, bool(plan.muvs)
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
        snapshot, done = self._snapshot, errand.done
        if done and not plan:
            self._answer(errand, Reply(True, done.changes))
            return
        entry = Replan(snapshot.time, merged(errand.reasons, self._roster.names), changes, snapshot.revision, plan)
        if done and snapshot.replans[-1] is done:
            entry = replace(snapshot.replans.pop(), changes=f"{done.changes}; then {changes}")
            entry = replace(entry, revision=snapshot.revision, plan=plan)
        if plan or errand.tickets:
            snapshot.replans.append(entry)
            snapshot.message = f"replanned ({entry.reason}): {entry.changes}"
        self._answer(errand, Reply(ok, entry.changes))

    def _answer(self, errand: _Errand, reply: Reply) -> None:
        self.replies.update(dict.fromkeys(errand.tickets, reply))


def _way_home(scenario: Scenario, name: str) -> tuple[Waypoint, ...]:
    return (Waypoint(Task.RETURN, home_of(scenario, name)),)
