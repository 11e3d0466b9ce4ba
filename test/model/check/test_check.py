"""A legal plan, broken in each way that there is."""

import math
from dataclasses import replace

import pytest

from musm_planner.model.check import check
from musm_planner.model.fleet import BASE, FleetState, UavState, initial_state
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap
from musm_planner.model.plan import Metrics, Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Muv, Radio, Safety, Scenario, Sensor, Uav
from musm_planner.model.schedule.timeline import timeline
from support.airspace import HORSESHOE, with_stop, with_stops

SENSORS = [Sensor("a", 400, 300, kb=7500), Sensor("b", 400, -300, kb=7500), Sensor("c", 410, 300)]
FIELD = Scenario(SENSORS, road=[(0, 0), (800, 0)], uav=Uav(count=2, power_table=((0, 100),)))
A, B = Collect(Point(400, 300), ("a", "c")), Collect(Point(400, -300), ("b",))


def plan_for(scenario, arc=800, station="muv1"):
    routes = {"uav1": (A, Swap(arc)), "uav2": (B, Swap(arc))}
    services = (Service("uav1", station), Service("uav2", station))
    return timeline(scenario, initial_state(scenario), Itinerary(routes, services))


def with_uav(scenario, **settings):
    return replace(scenario, uav=replace(scenario.uav, **settings))


def refused(scenario, plan, fault, state=None):
    violations = check(scenario, plan, state).violations
    assert any(fault in violation for violation in violations), violations


PLAN = plan_for(FIELD)


def test_a_legal_plan_is_audited():
    audit = check(FIELD, PLAN)
    assert audit.legal
    assert audit.metrics == PLAN.metrics
    assert audit.ages == pytest.approx({"a": 100, "c": 99, "b": 105}, abs=0.01)
    assert audit.lowest_energy == pytest.approx(10_000 - 5000 - 102.3, abs=0.1)


@pytest.mark.parametrize(
    ("name", "index", "changes", "fault"),
    [
        ("uav1", 0, {"kind": "collect"}, "the first stop must be a depart"),
        ("uav1", 0, {"x": 1}, "uav1 must start at (0.00, 0.00)"),
        ("uav1", -1, {"y": 1}, "uav1 must end at (0.00, 0.00)"),
        ("uav1", 0, {"arrive": -1}, "times are out of order"),
        ("uav1", 1, {"leave": math.nan}, "times are out of order"),
        ("uav1", -1, {"leave": math.inf}, "times are out of order"),
        ("uav1", 1, {"x": math.nan}, "not a number"),
        ("uav1", 1, {"x": 1e200}, "far too large"),
        ("uav1", 1, {"kind": "via"}, "a via stop cannot stand here"),
        ("uav1", 2, {"kind": "wait"}, "a wait stop cannot stand here"),
        ("uav1", 1, {"arrive": 24.99}, "the leg takes 25.000 s"),
        ("uav1", 1, {"leave": 26}, "before the uploads end"),
        ("uav1", 1, {"sensors": ("a",)}, "never collected: c"),
        ("uav1", 1, {"sensors": ("a", "c", "c")}, "collected again, or not due: c"),
        ("uav1", 1, {"sensors": ("a", "c", "z")}, "no sensor 'z'"),
        ("uav1", 2, {"arrive": 81}, "before the swap ends"),
        ("uav1", 2, {"partner": "muv2"}, "no MUV is at its swap"),
        ("uav1", 2, {"leave": 86}, "no UAV comes"),
        ("muv1", 1, {"kind": "collect"}, "a collect stop cannot stand here"),
        ("muv1", 1, {"y": 1}, "not on the road"),
        ("muv1", 1, {"x": math.nan}, "not on the road"),
        ("muv1", 1, {"x": 799}, "no MUV is at its swap"),
        ("muv1", 1, {"arrive": 79}, "the drive takes 80.000 s"),
        ("muv1", 2, {"arrive": 86}, "before the swap ends"),
        ("muv1", -1, {"x": 5}, "muv1 must end at"),
    ],
)
def test_a_broken_stop_is_named(name, index, changes, fault):
    refused(FIELD, with_stop(PLAN, name, index, **changes), fault)


@pytest.mark.parametrize(
    ("scenario", "fault"),
    [
        (with_uav(FIELD, count=3), "uavs must list uav1, uav2, uav3"),
        (replace(FIELD, muv=Muv(count=0)), "muvs must list no vehicle"),
        (with_uav(FIELD, threshold=7500), "below uav.threshold"),
        (with_uav(FIELD, reserve=5000), "below uav.reserve"),
        (with_uav(FIELD, acceleration=2), "the leg takes 35.000 s"),
        (with_uav(FIELD, climb_speed=5), "the leg takes 35.000 s"),
        (replace(FIELD, muv=Muv(acceleration=1)), "the drive takes 90.000 s"),
        (replace(FIELD, muv=Muv(spare_batteries=1)), "muv1 makes 2 swaps with 1 spare"),
        (replace(FIELD, radio=Radio(coverage_radius=9)), "c is 10.00 m away"),
        (replace(FIELD, safety=Safety(extra_drain=4)), "that the safety margin needs"),
        (replace(FIELD, geofence=[(0, -400), (900, -400), (900, 290), (0, 290)]), "10.00 m outside the geofence"),
    ],
)
def test_a_plan_is_held_to_each_setting(scenario, fault):
    refused(scenario, PLAN, fault)


def test_claimed_metrics_must_be_true():
    refused(FIELD, replace(PLAN, metrics=replace(PLAN.metrics, average_aoi=1)), "metrics.average_aoi is 1.000")


def test_a_skipped_sensor_is_not_missed():
    assert check(replace(FIELD, sensors=[*SENSORS, Sensor("far", 9e4, 0)]), replace(PLAN, skipped=("far",))).legal


def test_the_base_serves_one_at_a_time_and_only_at_the_base():
    scenario = replace(FIELD, muv=Muv(count=0))
    plan = plan_for(scenario, 0, BASE)
    assert check(scenario, plan).legal
    refused(scenario, with_stop(plan, "uav2", 2, leave=plan.uavs[0].stops[2].leave + 1), "overlaps another")
    refused(scenario, replace(PLAN, muvs=()), "must be at the base")
    refused(replace(scenario, muv=Muv(count=0, spare_batteries=1)), plan, "base makes 2 swaps with 1 spare")


def test_a_leg_may_not_cut_across_the_outside():
    free = Scenario([Sensor("a", 400, 400)], base=(0, 400))
    plan = timeline(free, initial_state(free), Itinerary({"uav1": (Collect(Point(400, 400), ("a",)),)}))
    refused(replace(free, geofence=HORSESHOE), plan, "uav1 stop 1: the leg leaves the geofence")


def test_a_uav_blown_outside_must_enter_by_the_shortest_way():
    scenario = Scenario([], geofence=HORSESHOE)
    state = FleetState(0, (UavState("uav1", Point(110, 400), 5000, airborne=True),), (), ())
    assert check(scenario, timeline(scenario, state, Itinerary({})), state).legal
    refused(scenario, timeline(replace(scenario, geofence=None), state, Itinerary({})), "must first enter", state)


def test_hovering_at_a_via_costs_energy():
    scenario = Scenario([], geofence=HORSESHOE, uav=Uav(count=1, power_table=((0, 100),)), muv=Muv(count=0))
    stops = (Stop("depart", 0, 0, 0, 0), Stop("via", 20, 0, 1, 100), Stop("return", 0, 0, 101, 101))
    refused(scenario, Plan((VehiclePlan("uav1", stops),), (), Metrics(0, 101, 0)), "-100.0 J is below uav.reserve")


APART = with_uav(FIELD, separation=4)


def test_with_a_separation_a_uav_may_not_land_on_the_road_before_its_muv():
    plan = plan_for(APART)
    early = with_stops(
        plan,
        "uav1",
        lambda s: [replace(s[0], leave=s[0].leave - 9), s[1].later(-9), replace(s[2], arrive=s[2].arrive - 9), s[3]],
    )
    assert check(APART, plan).legal
    refused(APART, early, "no deck is free there until 80.00 s")


def test_with_a_separation_an_approach_keeps_the_allowance():
    plan = plan_for(APART)
    reserve = min(uav.swaps[0].energy for uav in plan.uavs) - 50
    refused(with_uav(APART, reserve=reserve), plan, "that a wait beside the road needs")
