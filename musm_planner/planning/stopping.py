"""The nearest plan to one that flies through its sensors, for vehicles that can only be sent from stop to stop."""

from dataclasses import replace

from musm_planner.model.check import check
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.fleet import initial_state
from musm_planner.model.itinerary import itinerary_of, sensors_on
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario, with_settings
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning.construct.flying_through import stopping_at
from musm_planner.planning.construct.swaps import with_swaps


def stopping_plan(scenario: Scenario, plan: Plan) -> Plan:
    """A checked plan with the same routes, a stop for each upload, and any further swaps that this calls for."""
    scenario = with_settings(scenario, {"uav.fly_through": False})
    routes = {name: list(stopping_at(scenario, visits)) for name, visits in itinerary_of(plan).routes.items()}
    served, state = sensors_on(routes.values()), initial_state(scenario)
    due = replace(state, sensors=tuple(name for name in state.sensors if name in served))
    itinerary = replace(with_swaps(scenario, due, routes), late_starts=True)
    stopping = replace(timeline(scenario, due, itinerary), skipped=plan.skipped)
    if violations := check(scenario, stopping).violations:
        raise InfeasibleError(violations[0])
    return stopping
