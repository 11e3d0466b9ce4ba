"""Nothing prices a leg beside the travel model: with a dearer one in its place, every decision changes."""

from dataclasses import replace

import pytest

from musm_planner import Faults, PlanOptions, Safety, check, plan
from musm_planner.mission.ground.forecast import forecast
from musm_planner.mission.guard import Guard
from musm_planner.mission.policy import Policy, for_flight
from musm_planner.model.fleet import initial_state
from musm_planner.model.flight import travel
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import itinerary_of
from musm_planner.model.schedule.timeline import timeline
from musm_planner.planning.construct.repair import repaired
from support.missions import GREEDY, REAL_FLIGHT, field, finished, mission, run_until, state_of

FIELD = replace(field(12, uavs=1, battery=22_000, **REAL_FLIGHT), safety=Safety())


class Doubled(travel.TravelModel):
    def power(self, east, north, up):
        return 2 * super().power(east, north, up)


@pytest.fixture
def doubled(monkeypatch):
    """Call it to swap the model in."""
    return lambda: monkeypatch.setattr(travel, "TravelModel", Doubled)


@pytest.mark.parametrize("method", ["hybrid", "paper", "greedy"])
def test_plans(doubled, method):
    options = PlanOptions(method, iterations=5, workers=1)
    before = plan(FIELD, options)
    doubled()
    assert not check(FIELD, before).legal
    assert plan(FIELD, options).swap_count > before.swap_count


def test_repairs(doubled):
    before, state = plan(FIELD, GREEDY), initial_state(FIELD)
    doubled()
    after = timeline(FIELD, state, repaired(FIELD, state, state, itinerary_of(before).routes, lambda: None))
    assert check(FIELD, after).legal
    assert after.swap_count > before.swap_count


def test_forecasts(doubled):
    simulation = mission(FIELD)
    simulation.run(until=15)
    coordinator = simulation.coordinator
    snapshot = coordinator.snapshot(simulation.time)

    def joules_ahead():
        fleet = forecast(for_flight(FIELD, Policy()), Policy(), snapshot, coordinator._roster, lead=3).fleet
        return snapshot.states["uav1"].energy - fleet.uavs[0].energy

    before = joules_ahead()
    doubled()
    assert joules_ahead() == pytest.approx(2 * before)
    assert before > 0


def test_the_floor(doubled):
    def floor():
        return -Guard(FIELD, "uav1", served=True, drain=0, worst=0).slack(Point(0, 900), 0)

    before = floor()
    doubled()
    assert floor() == pytest.approx(2 * before)


def test_diversions(doubled):
    def left_on_diverting():
        simulation = mission(FIELD, Faults())
        run_until(simulation, lambda: state_of(simulation, "uav1").aboard)
        simulation.coordinator.pause(simulation.time)
        run_until(simulation, lambda: state_of(simulation, "uav1").diverted, step=1)
        return state_of(simulation, "uav1").energy

    before = left_on_diverting()
    doubled()
    assert left_on_diverting() > 1.5 * before


def test_the_simulator_draws_what_was_planned(doubled):
    doubled()
    record = finished(mission(FIELD))
    assert (record.outcome, record.replans) == ("completed", ())
    assert record.metrics.lowest_energy == pytest.approx(check(FIELD, record.plan).lowest_energy, rel=0.02)
