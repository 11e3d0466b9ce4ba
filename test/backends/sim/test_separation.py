"""Executors keep their distance, and the geofence, when the plan's timing no longer holds."""

import math
from dataclasses import replace

import pytest

from musm_planner.mission.faults import Faults
from musm_planner.mission.messages import Mode, Phase, Task, VehicleState, Waypoint, WaypointSequence
from musm_planner.mission.onboard.computer import Onboard
from musm_planner.mission.onboard.peers import Peers
from musm_planner.mission.onboard.right_of_way import RightOfWay
from musm_planner.mission.policy import Policy
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.site.placement import pad_of
from support.airspace import HORSESHOE
from support.missions import (
    REAL_FLIGHT,
    WatchedWorld,
    assert_all_delivered,
    field,
    finished,
    mission,
    run_until,
    state_of,
    with_autopilot,
)


def crowded(seed, uavs=4):
    """Long uploads along a short road, so that UAVs queue for the MUV and climb through each other's legs."""
    scenario = field(16, uavs, battery=7500, seed=seed, separation=5, **REAL_FLIGHT)
    sensors = [replace(sensor, x=sensor.x / 4, y=sensor.y / 20, kb=60_000) for sensor in scenario.sensors]
    return replace(scenario, sensors=sensors, road=[(0, 0), (30, 20), (250, 20)])


def watched(scenario, faults=None):
    return mission(scenario, faults, world=WatchedWorld(scenario, faults))


@pytest.mark.parametrize("seed", range(3))
def test_late_uavs_keep_apart_and_off_the_road(seed):
    scenario = crowded(seed)
    simulation = watched(scenario, Faults(drain=1.15, muv_speed=0.3, message_loss=0.1 * seed, seed=seed))
    assert_all_delivered(finished(simulation), scenario)
    assert simulation.world.closest[0] >= 5 and simulation.world.run_over == []


def test_a_calm_mission_loses_little_to_right_of_way():
    record = finished(watched(crowded(0)))
    assert (record.outcome, record.replans, record.diversions) == ("completed", (), 0)
    assert record.metrics.makespan <= 1.05 * record.plan.metrics.makespan


def crossing(delay, hears):
    """uav1 flies back and forth over the pad of uav2, which takes off through its layer after `delay`."""
    scenario = Scenario([], uav=Uav(count=2, battery=1e6, separation=5, **REAL_FLIGHT))
    world, pads = WatchedWorld(scenario), {name: pad_of(scenario, name) for name in scenario.uav_names}

    def visit(east, north):
        point = Point(pads["uav2"].x + east, pads["uav2"].y + north)
        return Waypoint(Task.COLLECT, point, sensors=(Sensor(f"{east} {north}", *point),))

    stops = {
        "uav1": (visit(80, 0), visit(-80, 0)),
        "uav2": (Waypoint(Task.DEPART, pads["uav2"], not_before=delay), visit(0, 90)),
    }
    fleet = {name: Onboard(scenario, name, world.vehicle(name)) for name in stops}
    for name, onboard in fleet.items():
        waypoints = (*stops[name], Waypoint(Task.RETURN, pads[name]))
        onboard.hear(0, WaypointSequence("m", name, 1, 0, Mode.RUN, waypoints, scenario.road.points))
    while any(onboard.executor.phase is not Phase.HOME for onboard in fleet.values()):
        assert world.time < 200
        for name, other in (fleet, reversed(fleet)):
            if state := fleet[name].cycle(world.time):
                # One that does not hear is still told that the other exists, far away.
                fleet[other].hear(world.time, state if hears else replace(state, position=Point(9e3, 0), path=()))
        world.advance(world.time + 0.25)
    return world.closest[0]


def test_a_climb_through_anothers_leg_is_a_near_miss_but_for_right_of_way():
    delays = range(17, 25)
    assert min(crossing(delay, hears=False) for delay in delays) < 2.5
    assert min(crossing(delay, hears=True) for delay in delays) >= 5


@pytest.mark.parametrize("ground", [-8, 0, 8])
def test_a_muv_waits_for_the_lift_off_on_a_hill_or_in_a_valley(ground):
    scenario = Scenario([], road=[(0, 0), (100, 0)], uav=Uav(count=2, separation=5, **REAL_FLIGHT))
    muv = Onboard(scenario, "muv1", WatchedWorld(scenario).vehicle("muv1"))
    onward = (Waypoint(Task.RETURN, Point(100, 0)),)
    muv.hear(0, WaypointSequence("m", "muv1", 1, 0, Mode.RUN, onward, scenario.road.points))
    phases = []
    for climbed in (0, 1, 2):
        guest = VehicleState("uav1", "m", 1, climbed, Phase.TAKING_OFF, Point(0, 0), ground + climbed)
        muv.hear(climbed, replace(guest, landed=not climbed))
        phases.append(muv.cycle(climbed).phase)
    assert phases == [Phase.HOLDING, Phase.HOLDING, Phase.DRIVING]


@pytest.mark.parametrize(("climb", "must_stop"), [(0, False), (2, False), (-2, True)])
def test_way_is_given_to_a_pilot_who_comes_down_through_its_layer(climb, must_stop):
    scenario, policy = Scenario([], uav=Uav(count=3, separation=5, **REAL_FLIGHT)), Policy()
    pilot = VehicleState("uav3", "m", 1, 0, Phase.MANUAL, Point(60, 0), 32.5, (0, 0, climb), landed=False)
    me = VehicleState("uav1", "m", 1, 0, Phase.FLYING, Point(0, 0), 20, (12, 0, 0), False, path=(Point(200, 0),))
    peers = Peers(policy)
    peers.hear(0, pilot)
    blocker = RightOfWay(scenario, "uav1", policy, peers).blocker(0, replace(me, path_height=20))
    assert (blocker is pilot) == must_stop


@pytest.mark.parametrize(("muvs", "road"), [(1, [(0, 0), (30, 20), (250, 20)]), (1, [(0, 0)]), (0, [(0, 0)])])
def test_a_swap_moves_aside_for_a_uav_that_a_pilot_has_landed_on_it(muvs, road):
    scenario = crowded(0, uavs=2)
    scenario = replace(scenario, sensors=scenario.sensors[:8], road=road, muv=Muv(count=muvs))
    simulation = mission(scenario)
    autopilot = with_autopilot(simulation, "uav2")
    simulation.run(until=5)
    autopilot.extra = {"overridden": True}
    simulation.run(until=10)
    place = simulation.coordinator.plan.uavs[0].swaps[0].position
    simulation.world.command("uav2", Command(-1, Action.LAND, (place,), height=10))
    record = finished(simulation)
    assert_all_delivered(record, scenario)
    assert "uav2 stood in the way of a swap" in [replan.reason for replan in record.replans]
    assert min(math.dist(swap.position, place) for swap in record.swaps) >= 4


def test_nobody_takes_off_while_a_silent_uav_may_be_in_the_air():
    scenario = crowded(0, uavs=2)
    simulation = watched(scenario)
    uav1, uav2 = (lambda name=name: state_of(simulation, name) for name in scenario.uav_names)
    run_until(simulation, lambda: {uav1().phase, uav2().phase} >= {Phase.SWAPPING} and uav1().landed != uav2().landed)
    down, up = ("uav1", "uav2") if uav1().landed else ("uav2", "uav1")
    simulation.cut = {up}
    simulation.run(until=simulation.time + 40)
    assert state_of(simulation, down).landed and up in state_of(simulation, down).problem
    simulation.cut = set()
    assert_all_delivered(finished(simulation), scenario)
    assert simulation.world.closest[0] >= 5


def test_a_diversion_goes_round_the_geofence():
    sensors = [Sensor(f"s{n}", 400, 150 + 60 * n, kb=40_000) for n in range(6)]
    scenario = Scenario(sensors, road=[(0, 0), (0, 450)], uav=Uav(count=1, battery=12_000), geofence=HORSESHOE)
    simulation = watched(scenario)
    run_until(simulation, lambda: state_of(simulation, "uav1").position.y > 200)
    simulation.coordinator.pause(simulation.time)
    run_until(simulation, lambda: state_of(simulation, "uav1").landed, step=1)
    down = state_of(simulation, "uav1")
    assert down.diverted and down.energy > 0 and math.isclose(down.position.x, 0, abs_tol=0.01)
    assert simulation.world.outside_fence < 0.01
