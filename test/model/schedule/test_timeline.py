"""Times and energies of small missions, worked out on paper. Every UAV draws 100 W, and uploads take no time."""

import math
import random
from dataclasses import replace

import pytest

from musm_planner.model.check import check
from musm_planner.model.fleet import BASE, FleetState, MuvState, UavState, initial_state
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap, itinerary_of
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.schedule.timeline import timeline
from support.airspace import HORSESHOE, random_itinerary, random_scenario, random_state

SENSORS = [Sensor("a", 400, 300, kb=0), Sensor("b", 400, -300, kb=0)]
A, B = (Collect(sensor.position, (sensor.id,)) for sensor in SENSORS)


def field(muv=None, geofence=None, **settings):
    uav = Uav(**{"count": 2, "power_table": ((0, 100),), "battery": 20_000, **settings})
    return Scenario(SENSORS, road=[(0, 0), (800, 0)], uav=uav, muv=muv, geofence=geofence)


def planned(scenario, routes, services=(), state=None, late_starts=False):
    state = state or initial_state(scenario)
    plan = timeline(scenario, state, Itinerary(routes, tuple(Service(*pair) for pair in services), late_starts))
    assert check(scenario, plan, state).violations == ()
    return plan


def times(vehicle):
    return [(stop.kind, round(stop.arrive, 2), round(stop.leave, 2)) for stop in vehicle.stops]


def test_a_uav_waits_for_the_muv_and_leaves_full():
    plan = planned(field(), {"uav1": (A, Swap(800), B)}, [("uav1", "muv1")])
    assert times(plan.uavs[0]) == [
        ("depart", 0, 0), ("collect", 25, 25), ("swap", 50, 85), ("collect", 110, 110), ("return", 135, 135)
    ]  # fmt: skip
    assert [stop.energy for stop in plan.uavs[0].stops] == [20_000, 17_500, 15_000, 17_500, 15_000]
    assert times(plan.uavs[1]) == [("depart", 0, 0), ("return", 0, 0)]
    assert times(plan.muvs[0]) == [("depart", 0, 0), ("swap", 80, 85), ("return", 165, 165)]
    assert (plan.metrics.average_aoi, plan.metrics.makespan, plan.metrics.muv_time) == (67.5, 135, 165)
    assert plan.metrics.cost() == 81


def test_a_late_start_takes_the_data_later_and_is_home_as_soon():
    plan = planned(field(), {"uav1": (A, Swap(800), B)}, [("uav1", "muv1")], late_starts=True)
    assert (plan.uavs[0].stops[0].leave, plan.metrics.average_aoi, plan.metrics.makespan) == (30, 52.5, 135)


@pytest.mark.parametrize(
    ("muvs", "arc", "stations", "ends"),
    [(1, 400, ["muv1", "muv1"], [50, 45]), (2, 400, ["muv1", "muv2"], [45, 45]), (0, 0, [BASE, BASE], [60, 55])],
)
def test_a_station_serves_one_at_a_time_in_the_order_given(muvs, arc, stations, ends):
    routes = {"uav1": (A, Swap(arc)), "uav2": (B, Swap(arc))}
    plan = planned(field(Muv(count=muvs)), routes, zip(["uav2", "uav1"], stations, strict=True))
    assert [uav.swaps[0].leave for uav in plan.uavs] == ends


def test_a_replan_starts_from_the_state_and_counts_the_data_aboard():
    uav = UavState("uav2", Point(400, 0), 9000, ready=100, airborne=True, aboard={"a": 70}, drain=1.5)
    state = FleetState(100, (uav,), (MuvState("muv1", 300, 100, pace=0.5),), ("b",))
    plan = planned(field(), {"uav2": (B,)}, state=state)
    assert plan.uavs[0].stops[-1].energy == 9000 - 40 * 150
    assert (plan.metrics.average_aoi, plan.metrics.makespan, plan.metrics.muv_time) == ((70 + 25) / 2, 140, 160)


def test_each_swap_needs_one_service():
    with pytest.raises(ValueError, match="one service for each swap"):
        planned(field(), {"uav1": (A, Swap(0), B)})


def test_a_leg_round_the_fence_gets_via_stops():
    scenario = Scenario([Sensor("a", 400, 400)], base=(0, 400), geofence=HORSESHOE)
    plan = planned(scenario, {"uav1": (Collect(Point(400, 400), ("a",)),)})
    assert [stop.kind for stop in plan.uavs[0].stops] == ["depart", "via", "via", "collect", "via", "via", "return"]


APART = {"separation": 4, "climb_speed": 5, "descent_speed": 5}


def test_with_a_separation_the_first_take_off_is_timed_to_land_straight_on_the_deck():
    plan = planned(field(**APART), {"uav1": (A, Swap(800), B)}, [("uav1", "muv1")])
    # The MUV is there at 80 s, the UAV overhead a second later, and the descent takes 10 s.
    assert times(plan.uavs[0])[2] == ("swap", 91, 96)


def test_a_uav_that_is_early_waits_beside_the_road_and_hops_onto_the_deck():
    plan = planned(field(**APART), {"uav1": (Swap(0), A, Swap(800), B)}, [("uav1", "muv1")] * 2)
    _, first, _, via, wait, swap, *_ = plan.uavs[0].stops
    assert (via.kind, via.position, via.arrive) == ("via", (800, 0), pytest.approx(first.leave + 60))
    assert (wait.kind, wait.position) == ("wait", pytest.approx((800, 6)))
    assert (wait.arrive, wait.leave) == pytest.approx((via.arrive + 0.3 + 10, first.leave + 80))
    assert (swap.arrive, swap.energy) == pytest.approx((wait.leave + 1.5, via.energy - 100 * (10.3 + 1.5)))


def test_a_uav_whose_deck_is_ready_does_not_wait():
    plan = planned(field(**APART), {"uav1": (Swap(0), A, Swap(400), B)}, [("uav1", "muv1")] * 2)
    assert [stop.kind for stop in plan.uavs[0].stops] == ["depart", "swap", "collect", "swap", "collect", "return"]


def test_with_no_muv_the_second_to_come_waits_for_the_base():
    flying = [UavState(name, Point(400, 0), 9000, airborne=True) for name in ("uav1", "uav2")]
    state = FleetState(0, tuple(flying), (), ())
    routes = {"uav1": (Swap(0),), "uav2": (Swap(0),)}
    plan = planned(field(Muv(count=0, swap_time=60), **APART), routes, [("uav1", BASE), ("uav2", BASE)], state)
    assert [stop.kind for stop in plan.uavs[1].stops] == ["depart", "via", "wait", "swap", "return"]
    assert plan.uavs[1].stops[2].leave >= plan.uavs[0].swaps[0].leave


def test_a_climb_is_put_off_while_another_passes_overhead_and_the_muv_stays_for_it():
    passing = UavState("uav1", Point(600, 0), 9000, airborne=True)
    on_deck = UavState("uav2", Point(400, 0), 20_000)
    state = FleetState(0, (passing, on_deck), (MuvState("muv1", 400),), ())
    plan = planned(field(**APART), {}, state=state)
    # Leaving at once, it would cross the 50 m layer at 10 s, just as the other is there.
    assert 1 < plan.uavs[1].stops[0].leave == plan.muvs[0].stops[0].leave < 4


def test_a_uav_that_waits_with_little_left_can_be_replanned_onto_the_deck():
    state = FleetState(0, (UavState("uav1", Point(400, 6), 200),), (MuvState("muv1", 0),), ())
    plan = planned(field(**APART), {"uav1": (Swap(400),)}, [("uav1", "muv1")], state)
    assert plan.uavs[0].stops[1].energy == pytest.approx(50)


@pytest.mark.parametrize(("arc", "kinds"), [(400, ["swap"]), (400.5, ["wait", "swap"])])
def test_a_uav_stays_on_the_deck_for_its_swap_unless_the_muv_must_move(arc, kinds):
    state = FleetState(0, (UavState("uav1", Point(400, 0), 900),), (MuvState("muv1", arc, ready=7),), ())
    plan = planned(field(**APART), {"uav1": (Swap(400),)}, [("uav1", "muv1")], state)
    assert [stop.kind for stop in plan.uavs[0].stops[1:-1]] == kinds


def test_with_a_separation_swaps_are_put_off_too():
    routes = {"uav1": (Swap(0), A, Swap(0)), "uav2": (Swap(800), B)}
    scenario = field(Muv(count=2), **APART)
    services = [("uav1", "muv1"), ("uav2", "muv2"), ("uav1", "muv2")]
    early, late = (planned(scenario, routes, services, late_starts=flag).metrics for flag in (False, True))
    assert late.average_aoi < early.average_aoi - 30
    assert late.makespan <= early.makespan + 1e-6


@pytest.mark.parametrize("seed", range(200))
def test_given_the_energy_any_itinerary_from_any_state_becomes_a_legal_plan(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng)
    state = random_state(rng, scenario) if seed % 2 else initial_state(scenario)
    itinerary = random_itinerary(rng, scenario, state)
    plan = timeline(scenario, state, itinerary)
    audit = check(scenario, plan, state)
    assert audit.violations == ()
    assert itinerary_of(plan).routes == itinerary.routes
    for uav in plan.uavs:
        replayed = [joules for _, joules in audit.batteries[uav.name]]
        assert all(pytest.approx(stop.energy, abs=1e-3) in replayed for stop in uav.stops)


@pytest.mark.parametrize("seed", range(30))
def test_late_starts_never_cost_more(seed):
    rng = random.Random(seed)
    scenario = random_scenario(rng, separation=0)
    state = initial_state(scenario)
    itinerary = random_itinerary(rng, scenario, state)
    early, late = (timeline(scenario, state, replace(itinerary, late_starts=flag)).metrics for flag in (False, True))
    assert late.average_aoi <= early.average_aoi + 1e-9
    assert late.makespan == pytest.approx(early.makespan)


@pytest.mark.parametrize("onward", [6, 12, 15])
def test_a_wait_between_two_swaps_a_hop_apart_is_a_hop_from_both(onward):
    uav = Uav(count=1, separation=5, acceleration=2, climb_speed=2, descent_speed=2)
    scenario = Scenario([], road=[(0, 0), (400, 0)], uav=uav)  # its lane is 7.5 m out, and a hop reaches 15.25 m
    plan = planned(scenario, {"uav1": (Swap(100), Swap(100 + onward))}, [("uav1", "muv1")] * 2)
    first, wait, second = plan.uavs[0].stops[1:4]
    assert wait.kind == "wait" and abs(wait.y) >= 4
    assert all(math.dist(wait.position, deck.position) <= 15.25 for deck in (first, second))
