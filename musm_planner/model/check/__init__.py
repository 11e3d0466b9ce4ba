"""Judge a finished plan from its stops alone, trusting neither the planner nor the timeline."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean

from musm_planner.model.check.flights import Replay, replay
from musm_planner.model.check.ground import drive_violations, swap_violations
from musm_planner.model.check.separation import separation_violations
from musm_planner.model.check.trips import METRIC_SECONDS
from musm_planner.model.fleet import FleetState, initial_state
from musm_planner.model.flight.aircraft import aircraft_of
from musm_planner.model.phrases import some
from musm_planner.model.plan import Metrics, Plan
from musm_planner.model.scenario import Scenario


@dataclass(frozen=True)
class Audit:
    """What replaying a plan showed. If its vehicles are not the scenario's, only `violations` is filled."""

    violations: tuple[str, ...]
    metrics: Metrics
    ages: Mapping[str, float]
    """Each sensor's age of information, in seconds."""
    batteries: Mapping[str, Sequence[tuple[float, float]]]
    """Each UAV's (time, joules) wherever its draw changes."""

    @property
    def legal(self) -> bool:
        return not self.violations

    @property
    def lowest_energy(self) -> float:
        return min((joules for battery in self.batteries.values() for _, joules in battery), default=0.0)


def check(scenario: Scenario, plan: Plan, state: FleetState | None = None) -> Audit:
    """Replay `plan` from `state` (by default, everyone at the base) and list every rule that it breaks."""
    state = state or initial_state(scenario)
    if strangers := tuple(_roster_violations(plan, state)):
        return Audit(strangers, plan.metrics, {}, {})
    routes = {vehicle.name: vehicle for vehicle in (*plan.uavs, *plan.muvs)}
    replays = {uav.name: replay(aircraft_of(scenario, state, uav), routes[uav.name]) for uav in state.uavs}
    ages = {sensor: age for flown in replays.values() for sensor, age in flown.ages}
    metrics = Metrics(
        average_aoi=fmean(ages.values()) if ages else 0.0,
        makespan=max((uav.stops[-1].arrive for uav in plan.uavs), default=state.time),
        muv_time=max((muv.stops[-1].arrive for muv in plan.muvs), default=0.0),
    )
    violations = (
        *(violation for flown in replays.values() for violation in flown.violations),
        *_coverage_violations(plan, state, list(replays.values())),
        *(violation for muv in state.muvs for violation in drive_violations(scenario, muv, routes[muv.name])),
        *swap_violations(scenario, state, plan),
    )
    # Stops that cannot be flown as written give no trajectory to measure.
    if scenario.uav.separation and not any(flown.violations for flown in replays.values()):
        violations += tuple(separation_violations(scenario, state, plan))
    batteries = {name: flown.battery for name, flown in replays.items()}
    return Audit(violations or tuple(_metric_violations(plan.metrics, metrics)), metrics, ages, batteries)


def _roster_violations(plan: Plan, state: FleetState) -> Iterator[str]:
    for fleet, listed, expected in (("uavs", plan.uavs, state.uavs), ("muvs", plan.muvs, state.muvs)):
        names = [vehicle.name for vehicle in expected]
        if sorted(vehicle.name for vehicle in listed) != sorted(names):
            yield f"{fleet} must list {some(names) or 'no vehicle'}, each once, even if idle"
    for vehicle in (*plan.uavs, *plan.muvs):
        if len(vehicle.stops) < 2 or (vehicle.stops[0].kind, vehicle.stops[-1].kind) != ("depart", "return"):
            yield f"{vehicle.name}: the first stop must be a depart, and the last a return"


def _coverage_violations(plan: Plan, state: FleetState, replays: Sequence[Replay]) -> Iterator[str]:
    due = Counter([*state.sensors, *(sensor for uav in state.uavs for sensor in uav.aboard)])
    taken = Counter([*plan.skipped, *(sensor for flown in replays for sensor, _ in flown.ages)])
    if missed := due - taken:
        yield f"never collected: {some(list(missed))}"
    if surplus := taken - due:
        yield f"collected again, or not due: {some(list(surplus))}"


def _metric_violations(claimed: Metrics, true: Metrics) -> Iterator[str]:
    for key, value in asdict(true).items():
        if not abs(getattr(claimed, key) - value) <= METRIC_SECONDS:
            yield f"metrics.{key} is {getattr(claimed, key):.3f}, but the stops give {value:.3f}"
