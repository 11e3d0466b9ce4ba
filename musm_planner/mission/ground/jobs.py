"""Planning jobs. They touch nothing of the coordinator's, so a driver may run them in another thread."""

import gc
import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from musm_planner import planning
from musm_planner.mission.ground.dispatch import as_booked, routes_left
from musm_planner.mission.ground.forecast import Forecast
from musm_planner.mission.ground.reasons import Cause, Reason
from musm_planner.mission.ground.snapshot import Booking
from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError, MusmError
from musm_planner.model.fleet import FleetState, initial_state, without_vehicles
from musm_planner.model.itinerary import Itinerary, Visit, itinerary_of, sensors_on
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning.construct.repair import repaired
from musm_planner.planning.construct.swaps import NoRoomError
from musm_planner.planning.options import PlanOptions
from musm_planner.planning.reach import stranded_uavs, unreachable_sensors

log = logging.getLogger(__name__)

CLEARLY_BETTER = 0.03
"""The share of the cost that a plan must save to replace one that is still safe."""
SLACK_SHARES = (1.0, 0.75, 0.5, 0.25)
"""The slack is cut down by these steps until it puts no sensor out of reach and strands no UAV."""

_Routes = Mapping[str, Sequence[Visit]]


@dataclass(frozen=True)
class Result:
    """What came of a job. With no `plan`, `error` says why."""

    plan: Plan | None
    kept: bool = False
    """The plan is what was left of the one in force."""
    out_of_reach: Mapping[str, Reason] = field(default_factory=dict)
    grounded: Mapping[str, Reason] = field(default_factory=dict)
    error: str = ""


@dataclass(frozen=True, kw_only=True)
class PlanningTask(ABC):
    """A request for a plan. Setting `cancel` drops a search, and asks any other job for its best so far."""

    scenario: Scenario
    options: PlanOptions
    slack: float = 0.0
    """The share of extra consumption that the plan is to absorb, as far as that costs no sensor."""
    lead: float = 0.0
    """The seconds that it is expected to take. The plan starts from where the vehicles will be by then."""
    cancel: threading.Event = field(default_factory=threading.Event, compare=False)
    search: bool = False
    """Whether it looks for a better plan, and can be dropped for a more pressing job."""
    previous: Plan | None = None
    retired: frozenset[str] = frozenset()

    def run(self) -> Result:
        """Plan. Whatever goes wrong, vehicles in the air need an answer, so this never raises."""
        try:
            return self._solve()
        except MusmError as error:
            return Result(None, error=str(error))
        except Exception as error:
            log.exception("the planner failed")
            return Result(None, error=f"the planner failed: {error!r}")

    @abstractmethod
    def _solve(self) -> Result:
        """The result, or an exception."""

    def _at_work(self, state: FleetState) -> FleetState:
        return without_vehicles(state, self.retired)

    def _out_of_reach(self, state: FleetState) -> dict[str, Reason]:
        beyond = unreachable_sensors(self.scenario, self._at_work(state))
        return {item.sensor.id: Reason(Cause.OUT_OF_REACH, detail=item.reason) for item in beyond}

    def _give_way(self, _: object = None) -> None:
        """A cancelled search holds up a repair, and its plan would be out of date, so it is not even finished."""
        if self.search and self.cancel.is_set():
            raise MusmError("the search gave way to a more pressing job")

    def _planned(self, options: PlanOptions, state: FleetState) -> Plan:
        """What the planner makes of `state`, for the vehicles at work."""
        self._give_way()
        return planning.plan(
            self.scenario,
            options,
            self._at_work(state),
            previous=self.previous,
            on_progress=self._give_way,
            cancelled=self.cancel.is_set,
        )

    def _with_slack(self, state: FleetState, build: Callable[[FleetState], Itinerary]) -> Plan | None:
        """What `build` chooses for UAVs that draw more, priced for `state` as it is. None if no slack can be kept."""
        doubtful = state.sensors
        for share in SLACK_SHARES if self.slack else ():
            uavs = tuple(replace(uav, drain=uav.drain * (1 + share * self.slack)) for uav in state.uavs)
            fleet = replace(state, uavs=uavs)
            if stranded_uavs(self.scenario, fleet):
                continue
            beyond = unreachable_sensors(self.scenario, self._at_work(replace(fleet, sensors=doubtful)))
            if not (doubtful := tuple(item.sensor.id for item in beyond)):
                try:
                    return self._legal(state, build(fleet))
                except InfeasibleError:
                    break  # the spares do not stretch to it, and finding that out again with less would be slow
        return None

    def _legal(self, state: FleetState, itinerary: Itinerary) -> Plan | None:
        self._give_way()
        plan = timeline(self.scenario, state, replace(itinerary, late_starts=self.options.method == "hybrid"))
        self._give_way()
        return plan if check(self.scenario, plan, state).legal else None


@dataclass(frozen=True, kw_only=True)
class FirstPlan(PlanningTask):
    """The plan to start with. `scenario` has the margin; `as_given` is the user's own."""

    as_given: Scenario

    def _solve(self) -> Result:
        # Nothing may be compiled or imported in flight.
        planning.warm_up(self.options.method)
        _set_libraries_aside()
        state, options = self._at_work(initial_state(self.scenario)), self.options
        beyond, plan = self._out_of_reach(state), None
        if self.retired or (beyond and not unreachable_sensors(self.as_given)):
            # What only a retirement or the margin rules out does not keep the rest from being flown.
            options = replace(options, allow_partial=True)
        if options.allow_partial or not beyond:
            within = replace(state, sensors=tuple(name for name in state.sensors if name not in beyond))
            whole = replace(options, allow_partial=False)
            plan = self._with_slack(within, lambda fleet: itinerary_of(self._planned(whole, fleet)))
        plan = replace(plan, skipped=tuple(beyond)) if plan else self._planned(options, state)
        return Result(plan, out_of_reach=dict.fromkeys(plan.skipped, Reason(Cause.NO_ROOM)) | beyond)


@dataclass(frozen=True, kw_only=True)
class NewPlan(PlanningTask):
    """A plan from a mission under way. The remedies are tried from the mildest on.

    First comes the plan in force, if it is still safe with no slack; then the same routes with their swaps placed
    anew; and, if `search` is set, whatever the planner finds. Each must be clearly better than the last to replace it.
    """

    forecast: Forecast
    sensors: tuple[str, ...]
    """Those not yet delivered or given up. Any that are aboard a UAV that can get home need no visit."""
    undelivered: frozenset[str]
    bookings: tuple[Booking, ...]
    late_plan: Plan | None = None
    """What a search found too late to be used as it was. Its routes are repaired, rather than those in force."""
    unfit: frozenset[str] = frozenset()
    insist: bool = False
    """Take the planner's plan even if it is no better: the operator named the method."""

    def _solve(self) -> Result:
        stranded = stranded_uavs(self.scenario, self.forecast.fleet)
        grounded = {name: Reason(Cause.QUOTED, detail=why) for name, why in stranded.items()}
        grounded |= dict.fromkeys(self.unfit, Reason(Cause.UNFIT))
        left_out: dict[str, Reason] = {}
        fitted: _Routes | None = itinerary_of(self.late_plan).routes if self.late_plan else None
        job = self
        while True:
            left_out |= self._out_of_reach(self._state(grounded, left_out))
            state = self._state(grounded, left_out)
            try:
                return replace(job._best(state, fitted), out_of_reach=left_out, grounded=grounded)
            except InfeasibleError as error:
                job, fitted = replace(self, slack=0.0), error.fitted if isinstance(error, NoRoomError) else None
                if misfits := set(error.sensors) & set(state.sensors):
                    # Packing is a heuristic, and may do worse than it did for the plan in force.
                    if (unrouted := self._left_out_safely(state)) and len(unrouted) <= len(misfits):
                        misfits, fitted = unrouted, None
                    left_out |= dict.fromkeys(misfits, Reason(Cause.NO_ROOM))
                elif names := {uav.name for uav in state.uavs} & set(error.uavs):
                    grounded[min(names)] = Reason(Cause.NO_SPARE)
                else:
                    raise

    def _state(self, grounded: Mapping[str, Reason], left_out: Mapping[str, Reason]) -> FleetState:
        """The fleet that can get home, with each sensor counted once: aboard one UAV, or still to collect."""
        unclaimed, uavs = set(self.undelivered), []
        for uav in self.forecast.fleet.uavs:
            if uav.name not in grounded:
                aboard = {name: taken for name, taken in uav.aboard.items() if name in unclaimed}
                unclaimed -= aboard.keys()
                uavs.append(replace(uav, aboard=aboard))
        sensors = tuple(name for name in self.sensors if name in unclaimed and name not in left_out)
        return replace(self.forecast.fleet, uavs=tuple(uavs), sensors=sensors)

    def _in_force(self, state: FleetState, routes: Mapping[str, tuple[Visit, ...]]) -> Plan | None:
        """The plan in force, of which `routes` are left, if it is safe and serves every sensor of `state`."""
        booked = as_booked(self.forecast, state, routes, self.bookings)
        return self._legal(state, booked) if booked else None

    def _left_out_safely(self, state: FleetState) -> set[str]:
        """The sensors that the plan in force does not serve; none if it is not safe for the others either."""
        routes = routes_left(self.forecast, self._at_work(state))
        unrouted = set(state.sensors) - sensors_on(routes.values())
        routed = replace(state, sensors=tuple(name for name in state.sensors if name not in unrouted))
        return unrouted if unrouted and self._in_force(routed, routes) else set()

    def _best(self, state: FleetState, fitted: _Routes | None) -> Result:
        """`fitted` is what an earlier try found room for, and a better start for a repair than the plan in force."""
        self._give_way()
        routes = routes_left(self.forecast, self._at_work(state))
        kept = best = self._in_force(state, routes)
        to_repair = {name: fitted.get(name, ()) for name in routes} if fitted else routes
        options, refusal = self.options if self.search else replace(self.options, method="greedy"), None

        def repair(fleet: FleetState) -> Itinerary:
            return repaired(self.scenario, fleet, self._at_work(fleet), to_repair, self._give_way)

        try:
            best = self._better(best, state, repair, insist=self.insist and self.late_plan is not None)
        except InfeasibleError as error:
            refusal = error
        # Looking for room for the sensors that the repair left out is slow, so that waits for a search.
        is_last_hope = best is None and not (refusal and refusal.sensors)
        if routes and (is_last_hope or self.search):
            try:
                best = self._better(best, state, lambda fleet: itinerary_of(self._planned(options, fleet)), self.insist)
            except InfeasibleError as error:
                refusal = error if refusal is None or 0 < len(error.sensors) < len(refusal.sensors) else refusal
        if best is None:
            raise refusal or InfeasibleError("no legal plan was found")
        return Result(best, kept=best is kept)

    def _better(
        self, best: Plan | None, state: FleetState, build: Callable[[FleetState], Itinerary], insist: bool
    ) -> Plan | None:
        """The plan that `build` leads to, if it is legal and clearly better than `best`; or else `best`."""
        plan, weight = self._with_slack(state, build) or self._legal(state, build(state)), self.options.makespan_weight
        if plan and best and not insist:
            return plan if plan.metrics.cost(weight) < (1 - CLEARLY_BETTER) * best.metrics.cost(weight) else best
        return plan or best


@cache
def _set_libraries_aside() -> None:
    """Once, exempt all that has been loaded from garbage collection. Going through it would double a repair's time."""
    gc.collect()
    gc.freeze()
