"""Scenario and fleet state in, checked plan out. Planners load on first use, so importing this package is cheap."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import FleetState, initial_state
from musm_planner.model.itinerary import Itinerary
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning.job import Job
from musm_planner.planning.options import PlanOptions, Progress

__all__ = ["PlanOptions", "Progress", "plan", "warm_up"]


def plan(
    scenario: Scenario,
    options: PlanOptions | None = None,
    state: FleetState | None = None,
    *,
    previous: Plan | None = None,
    on_progress: Callable[[Progress], None] = lambda _: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Plan:
    """Plan the mission, from `state` if it is under way. The plan has passed `check`.

    `previous` is the plan in force, which the search may start from. Once `cancelled` returns true, the best plan so
    far is returned. Raises `InfeasibleError` if a sensor is out of reach or a UAV cannot get home.
    """
    options = options or PlanOptions()
    state = state or initial_state(scenario)
    job = Job(scenario, state, options, previous, on_progress, cancelled)
    from musm_planner.planning.reach import within_reach

    reachable, _ = within_reach(scenario, state, allow_partial=options.allow_partial)
    itinerary, served = _solve(replace(job, state=reachable))
    planned = set(served.sensors)
    skipped = tuple(sensor for sensor in state.sensors if sensor not in planned)
    result = replace(timeline(scenario, served, itinerary), skipped=skipped)
    if violations := check(scenario, result, state).violations:
        raise InfeasibleError(f"the {options.method} planner found no legal plan: {violations[0]}")
    return result


def _solve(job: Job) -> tuple[Itinerary, FleetState]:
    """An itinerary, and the state that it serves. A partial plan also drops what the spare batteries cannot cover."""
    solve = import_module(f"{__name__}.{job.options.method}").solve
    while True:
        try:
            return solve(job), job.state
        except InfeasibleError as refusal:
            dropped = set(refusal.sensors).intersection(job.state.sensors)
            if not (job.options.allow_partial and dropped):
                raise
            left = tuple(sensor for sensor in job.state.sensors if sensor not in dropped)
            job = replace(job, state=replace(job.state, sensors=left))


def warm_up(method: str = "hybrid") -> None:
    """Load and, the first time, compile whatever `method` needs, so that no later plan waits for it."""
    from musm_planner.model.scenario import Sensor

    # A chain that no one hover point covers, so that scikit-learn is imported too.
    chain = [Sensor(f"s{link}", 15.0 * link, 100.0) for link in range(4)]
    plan(Scenario(chain), PlanOptions(method, iterations=1))
