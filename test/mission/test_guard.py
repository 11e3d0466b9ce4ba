"""The energy guard, on its own and in the missions in which straight lines once misled it."""

import math
from dataclasses import replace

import pytest

from musm_planner.mission.faults import Faults
from musm_planner.mission.guard import Guard
from musm_planner.mission.messages import Phase, Task, Waypoint
from musm_planner.mission.onboard.energy_monitor import EnergyMonitor
from musm_planner.model.fleet import UavState
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Safety, Scenario, Sensor, Uav, Wind
from support.airspace import HORSESHOE
from support.executors import Crew, collect, swap
from support.missions import WatchedWorld, assert_all_delivered, finished, mission, run_until, state_of

UAV = Uav(count=1, speed=10, power_table=((0, 100), (10, 100), (20, 200)))
"""A metre costs 10 J, and 18 J in the worst of `SAFETY`. Reacting costs 180 J."""
SAFETY = Safety(headwind=5, extra_drain=0.2, reaction_time=1)
FIELD = Scenario([], road=[(0, 0), (1000, 0)], uav=UAV, safety=SAFETY)
OUT = Point(500, 200)


def guard(scenario=FIELD, served=True, drain=0.0, worst=0.0):
    return Guard(scenario, "uav1", served=served, drain=drain, worst=worst)


def test_the_slack_is_what_is_left_above_the_way_to_the_road():
    assert guard().slack(OUT, 5000) == pytest.approx(5000 - 180 - 200 * 18)
    assert guard(drain=2, worst=2.5).slack(OUT, 9000) == pytest.approx(9000 - 250 - 200 * 25)


def test_with_no_muv_it_makes_for_the_base_until_only_the_road_is_safe():
    alone = guard(served=False)
    assert alone.escape(OUT, 9000) == (0, 0)
    assert alone.escape(OUT, 5000) == (500, 0)  # 539 m to the base would take 5385 J


def test_it_stays_down_for_a_stop_that_it_could_not_return_from():
    stop = Waypoint(Task.COLLECT, OUT)
    needed = 200 * 10 + 180 + 200 * 18
    assert guard().may_take_off(Point(500, 0), needed + 1, stop)
    assert not guard().may_take_off(Point(500, 0), needed - 1, stop)


def test_a_route_holds_only_with_its_swap():
    route = [Waypoint(Task.COLLECT, Point(x, 200)) for x in (100, 700)]
    uav = UavState("uav1", Point(0, 0), 10_000)
    assert not guard().holds(uav, route)
    assert guard().holds(uav, [route[0], Waypoint(Task.SWAP, Point(400, 0)), route[1]])


def test_the_way_to_a_haven_is_priced_round_the_fence():
    fenced = guard(Scenario([], road=[(400, 400)], uav=UAV, safety=SAFETY, geofence=HORSESHOE))
    round_the_bend = 2 * math.hypot(100, 300) + 200
    assert fenced.slack(Point(0, 400), 0) == pytest.approx(-180 - 18 * round_the_bend, rel=0.005)


def test_the_monitor_keeps_a_downwind_haven_when_an_upwind_one_comes_nearer():
    windy = guard(replace(FIELD, road=[(0, 0), (0, -900), (1000, -900), (1000, 0)], wind=Wind(8, 90)))
    monitor = EnergyMonitor()
    for second, x in enumerate(range(400, 560, 20)):
        monitor.has_slack(windy, 10.0 * second, Point(x, 0), 1e5)
    assert (windy.havens.nearest(Point(540, 0)), monitor.haven) == ((1000, 0), pytest.approx((0, 0)))


def test_the_monitor_looks_again_as_soon_as_the_gauge_drops():
    monitor, own = EnergyMonitor(), guard()
    assert monitor.has_slack(own, 0.0, OUT, 9000)
    assert not monitor.has_slack(own, 0.1, OUT, 3000)


@pytest.mark.parametrize("drain", [1.6, 1.7, 1.8])
def test_a_landing_just_across_the_fence_is_not_taken_for_a_near_one(drain):
    scenario = Scenario(
        [Sensor("s1", 60, 0)],
        road=[(0, 0), (0, 400), (75, 400), (75, 300)],
        uav=Uav(count=1, battery=13_000),
        geofence=[(-60, -700), (110, -700), (110, 350), (40, 350), (40, -600), (20, -600), (20, 60), (-60, 60)],
    )
    simulation = mission(scenario, Faults(drain=drain))
    simulation.run(until=1)
    simulation.cut = {"uav1"}
    simulation.run(until=400)
    record = simulation.record()
    assert (record.stranded, simulation.world.telemetry("uav1").landed) == ((), True)
    assert record.metrics.lowest_energy > 0


@pytest.mark.parametrize("flight", [{}, {"acceleration": 2.5, "climb_speed": 2.5, "descent_speed": 2, "altitude": 20}])
def test_a_pad_just_across_a_slit_is_not_hopped_to(flight):
    scenario = Scenario(
        [Sensor(f"s{number}", 60, 60 * number) for number in range(3)],
        road=[(0, 0), (12, 0)],
        uav=Uav(count=3, separation=5, battery=9000 if flight else 4400, speed=12, **flight),
        muv=Muv(),
        geofence=[(-60, -260), (110, -260), (110, 200), (10, 200), (10, -200), (2, -200), (2, 60), (-60, 60)],
    )
    world = WatchedWorld(scenario)
    record = finished(mission(scenario, world=world))
    assert_all_delivered(record, scenario)
    assert record.swaps
    assert world.outside_fence == 0


@pytest.mark.parametrize("separation", [0, 5])
def test_a_uav_that_cannot_afford_to_climb_hops_to_a_road_that_now_ends_just_short_of_it(separation):
    # A climb to 60 m and the descent take 5400 J, and a hop takes under 1000 J.
    uav = replace(UAV, altitude=60, battery=15_000, climb_speed=2.5, descent_speed=2, separation=separation)
    scenario = Scenario([Sensor("a", 480, 30)], road=[(0, 0), (500, 0)], uav=uav, safety=SAFETY)
    simulation = mission(scenario, Faults(late_start=(("muv1", 300),)))
    run_until(simulation, lambda: state_of(simulation, "uav1").phase is Phase.WAITING)
    landed = state_of(simulation, "uav1")
    assert landed.energy < 5400
    simulation.coordinator.set_road(simulation.time, [(0, 0), (landed.position.x - 20, 0)])
    assert_all_delivered(finished(simulation), scenario)


def test_the_last_hop_is_short_and_paid_for():
    hopper, end = guard(), Point(1000, 0)  # 20 m take 200 J, and 180 J are kept
    assert [hopper.last_hop(Point(1020, 0), energy, end) for energy in (400, 360)] == [end, None]
    assert hopper.last_hop(Point(1030, 0), 9000, end) is None


def test_a_diversion_to_a_pad_that_no_swap_can_reach_turns_for_a_clearing_once_that_is_safe():
    scenario = replace(FIELD, road=[(0, 0), (0, 100)], landing=[[(0, 100)]], uav=replace(UAV, battery=12_000))
    crew = Crew(scenario, Faults(drain=1.15))
    crew.assign(uav1=[collect(420, 0)])
    crew.run_until(lambda: crew.state("uav1").diverted)
    assert crew.state("uav1").destination == (0, 0)
    crew.run_until(lambda: crew.state("uav1").landed)
    assert (crew.state("uav1").position, crew.state("uav1").diversions) == ((0, 100), 2)


def test_it_hops_likewise_to_a_swap_that_is_moved_a_few_metres():
    crew = Crew(replace(FIELD, uav=replace(UAV, altitude=60, battery=9000, climb_speed=2.5, descent_speed=2)))
    crew.assign(uav1=[swap(60, "muv1")])
    crew.run_until(lambda: crew.state("uav1").phase is Phase.WAITING)
    crew.assign(uav1=[swap(65, "muv1")], muv1=[swap(65, "uav1")])
    crew.finish()
    assert [made.position for made in crew.state("uav1").swap_log] == [(65, 0)]
