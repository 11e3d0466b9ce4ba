"""Planning jobs. They touch nothing of the coordinator's, so a driver may run them in another thread."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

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

    options: PlanOptions
    lead: float = 0.0
    """The seconds that it is expected to take. The plan starts from where the vehicles will be by then."""
    cancel: threading.Event = field(default_factory=threading.Event, compare=False)
    search: bool = False
    """Whether it looks for a better plan, and can be dropped for a more pressing job."""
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


@dataclass(frozen=True, kw_only=True)
class FirstPlan(PlanningTask):
    """The plan to start with. `scenario` has the margin; `as_given` is the user's own."""

    scenario: Scenario
    as_given: Scenario

    def _solve(self) -> Result:
        # Nothing may be compiled or imported in flight.
        planning.warm_up(self.options.method)
        state, options = self._at_work(initial_state(self.scenario)), self.options
        beyond = unreachable_sensors(self.scenario, state)
        if self.retired or (beyond and not unreachable_sensors(self.as_given)):
            # What only a retirement or the margin rules out does not keep the rest from being flown.
            options = replace(options, allow_partial=True)
        plan = planning.plan(self.scenario, options, state, cancelled=self.cancel.is_set)
        reasons = {item.sensor.id: Reason(Cause.OUT_OF_REACH, detail=item.reason) for item in beyond}
        return Result(plan, out_of_reach={name: reasons.get(name, Reason(Cause.NO_ROOM)) for name in plan.skipped})


@dataclass(frozen=True, kw_only=True)
class NewPlan(PlanningTask):
    """A plan from a mission under way. The remedies are tried from the mildest on.

    First comes the plan in force, if it is still safe; then the same routes with their swaps placed anew; and, if
    `search` is set, whatever the planner finds. Each must be clearly better than the one before to replace it.
    """

    forecast: Forecast
    sensors: tuple[str, ...]
    """Those not yet delivered or given up. Any that are aboard a UAV that can get home need no visit."""
    undelivered: frozenset[str]
    bookings: tuple[Booking, ...]
    previous: Plan | None
    head_start: Plan | None = None
    """What a search found too late to be used as it was. Its routes are repaired, rather than those in force."""
    unfit: frozenset[str] = frozenset()
    insist: bool = False
    """Take the planner's plan even if it is no better: the operator named the method."""

    def _solve(self) -> Result:
        scenario, fleet = self.forecast.scenario, self.forecast.fleet
        grounded = {name: Reason(Cause.QUOTED, detail=why) for name, why in stranded_uavs(scenario, fleet).items()}
        grounded |= dict.fromkeys(self.unfit, Reason(Cause.UNFIT))
        left_out: dict[str, Reason] = {}
        fitted: _Routes | None = itinerary_of(self.head_start).routes if self.head_start else None
        while True:
            state = self._state(grounded, left_out)
            beyond = unreachable_sensors(scenario, self._at_work(state))
            left_out |= {item.sensor.id: Reason(Cause.OUT_OF_REACH, detail=item.reason) for item in beyond}
            state = self._state(grounded, left_out)
            try:
                return replace(self._best(state, fitted), out_of_reach=left_out, grounded=grounded)
            except InfeasibleError as error:
                fitted = error.fitted if isinstance(error, NoRoomError) else None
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

    def _give_way(self, _: object = None) -> None:
        """A cancelled search holds up a repair, and its plan would be out of date, so it is not even finished."""
        if self.search and self.cancel.is_set():
            raise MusmError("the search gave way to a more pressing job")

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
        for candidate, is_searched in self._candidates(state, to_repair, needed=kept is None):
            if best is None or (is_searched and self.insist) or self._is_clearly_better(candidate, best):
                best = candidate
        if best is None:
            raise InfeasibleError("no legal plan was found")
        return Result(best, kept=best is kept)

    def _candidates(self, state: FleetState, routes: _Routes, needed: bool) -> Iterator[tuple[Plan, bool]]:
        scenario, working = self.forecast.scenario, self._at_work(state)
        refusal, mended = None, None
        self._give_way()
        try:
            mended = self._legal(state, repaired(scenario, state, working, routes, self._give_way))
        except InfeasibleError as error:
            refusal = error
        if mended:
            yield mended, False
        is_desperate = needed and mended is None
        # Looking for room for the sensors that the repair left out is slow, so that waits for a search.
        is_last_hope = is_desperate and not (refusal and refusal.sensors)
        if working.uavs and (is_last_hope or self.search):
            self._give_way()
            options = self.options if self.search else replace(self.options, method="greedy")
            try:
                found = planning.plan(
                    scenario,
                    options,
                    working,
                    previous=self.previous,
                    on_progress=self._give_way,
                    cancelled=self.cancel.is_set,
                )
            except InfeasibleError as error:
                refusal = error if refusal is None or 0 < len(error.sensors) < len(refusal.sensors) else refusal
            else:
                if whole := found if len(working.uavs) == len(state.uavs) else self._legal(state, itinerary_of(found)):
                    yield whole, True
                    return
        if is_desperate and refusal:
            raise refusal

    def _legal(self, state: FleetState, itinerary: Itinerary) -> Plan | None:
        scenario = self.forecast.scenario
        plan = timeline(scenario, state, replace(itinerary, late_starts=self.options.method == "hybrid"))
        return plan if check(scenario, plan, state).legal else None

    def _is_clearly_better(self, plan: Plan, other: Plan) -> bool:
        weight = self.options.makespan_weight
        return plan.metrics.cost(weight) < (1 - CLEARLY_BETTER) * other.metrics.cost(weight)
