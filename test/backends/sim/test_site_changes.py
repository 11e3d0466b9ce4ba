"""Missions on a road network, and roads and no-fly zones that change in flight."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
import shapely

from musm_planner.formats.progress import load_progress, load_snapshot, save_progress, save_snapshot
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.ground.forecast import forecast
from musm_planner.mission.ground.roster import Roster
from musm_planner.mission.messages import Phase, Stage
from musm_planner.mission.onboard.computer import Onboard
from musm_planner.mission.policy import Policy, for_flight
from musm_planner.model.geometry import Point, between
from musm_planner.model.site.network import RoadLink, network_of
from support.missions import REAL_FLIGHT, ROAD, assert_all_delivered, field, finished, mission, run_until, state_of

RING = RoadLink([(250, 250), (750, 250), (750, 750), (250, 750), (250, 250)], one_way=True)
SHORT_CUT = RoadLink([(250, 250), (450, 450)]), RoadLink([(550, 550), (750, 750)])
BRIDGE = RoadLink([(450, 450), (550, 550)], no_landing=True)
LINKS = (RoadLink([(0, 0), (250, 250)]), RING, *SHORT_CUT, BRIDGE)
REAL = {**REAL_FLIGHT, "separation": 5, "battery": 14_000}


def town(**options):
    return replace(field(**options), road=network_of(LINKS, (0, 0)))


def square(centre, half=60):
    return [(centre[0] + east * half, centre[1] + north * half) for east, north in ((-1, -1), (1, -1), (1, 1), (-1, 1))]


def flying(scenario, until):
    simulation = mission(scenario)
    simulation.run(until=until)
    return simulation, simulation.coordinator


def gap(links, point):
    return shapely.MultiLineString([link.points for link in links]).distance(shapely.Point(point))


def seconds_inside(simulation, zone, step=0.25):
    """Fly to the end, and count how long UAVs are truly in the air over `zone`."""
    area, seconds = shapely.Polygon(zone).buffer(-0.01), 0.0
    while not simulation.coordinator.stage.over:
        assert simulation.time < 3000
        simulation.run(until=simulation.time + step)
        uavs = map(simulation.world.telemetry, simulation.coordinator.scenario.uav_names)
        seconds += step * sum(not uav.landed and shapely.contains_xy(area, *uav.position) for uav in uavs)
    return seconds


def on_a_long_leg(simulation, name="uav1"):
    def is_on_one():
        state = state_of(simulation, name)
        return state.phase is Phase.FLYING and math.dist(state.position, state.destination) > 250

    run_until(simulation, lambda: simulation.time > 20 and is_on_one())
    return state_of(simulation, name)


def assert_keeps_the_rules_of_the_road(record):
    assert all(gap(LINKS, sample[1:3]) < 0.1 for sample in record.muvs[0].samples)
    assert all(gap([BRIDGE], swap.position) > 7 for swap in record.swaps)
    for before, after in pairwise(record.muvs[0].samples):
        if max(gap([RING], sample[1:3]) for sample in (before, after)) < 0.01:
            turn = (before.x - 500) * (after.y - 500) - (before.y - 500) * (after.x - 500)
            assert turn > -1, "it drove against the one-way ring"


def test_a_mission_on_a_network_keeps_the_rules_of_the_road():
    record = finished(mission(town()))
    assert_all_delivered(record, town())
    assert record.swaps and record.replans == ()
    assert_keeps_the_rules_of_the_road(record)


@pytest.mark.parametrize("time", [10, 45, 70])
def test_a_blocked_link_moves_the_swaps(time):
    simulation, coordinator = flying(town(), time)
    assert coordinator.set_road_network(time, LINKS[:2]).message == "a new road, 2354 m long"
    record = finished(simulation)
    assert_all_delivered(record, town())
    assert all(gap(LINKS[:2], swap.position) < 0.1 for swap in record.swaps if swap.start > time + 1)
    assert_keeps_the_rules_of_the_road(record)


def test_a_muv_just_past_its_mark_on_a_one_way_street_is_not_planned_round_the_block():
    _, coordinator = flying(town(), 10)
    snapshot, mark = coordinator.snapshot(10), Point(500, 250)
    report = replace(snapshot.states["muv1"], phase=Phase.WAITING, position=Point(502, 250.5), path=(mark,))
    snapshot.states["muv1"] = report
    ahead = forecast(for_flight(town(), Policy()), Policy(), snapshot, Roster(town(), Policy(), snapshot), 0.3)
    assert town().road.point_at(ahead.fleet.muvs[0].arc) == pytest.approx(mark)


def test_a_line_may_replace_a_network_and_a_network_a_line():
    simulation, coordinator = flying(town(), 10)
    assert coordinator.set_road(10, ROAD).ok
    simulation.run(until=20)
    assert simulation.onboard["muv1"].executor.scenario.road.points == tuple(ROAD)
    assert coordinator.set_road_network(20, LINKS).ok
    simulation.run(until=25)
    assert simulation.onboard["muv1"].executor.scenario.road == town().road
    assert_all_delivered(finished(simulation), town())


def test_the_scenarios_own_network_and_zones_are_not_sent_and_change_nothing():
    scenario = replace(town(), no_fly=[square((900, 500), 5)])
    simulation, coordinator = flying(scenario, 10)
    assert coordinator.set_road_network(10, LINKS[::-1]).message == "nothing changed"
    assert coordinator.set_no_fly(10, scenario.no_fly).message == "nothing changed"
    held = simulation.onboard["uav1"].executor.progress.sequence
    assert (held.road, held.network, held.zones) == ((), (), ())


@pytest.mark.parametrize(
    ("topic", "message", "words"),
    [
        ("road_network", [], "come back from"),
        ("road_network", [RING], "354 m from the base"),
        ("road_network", [RoadLink((x, 0) for x in range(50_001))], "the limit is 50000"),
        ("no_fly", [square((0, 0))], "the base is in no-fly zone 1"),
        ("no_fly", [[(300, 0), (400, 100), (400, 0), (300, 100)]], "crosses itself"),
        ("no_fly", [[(300, 0), (400, 100)]], "from 3 to"),
        ("no_fly", [[(300, 0), (400, 100), (math.nan, 0)]], "not a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_network_or_zone_is_refused_until_a_good_one_comes(topic, message, words):
    simulation, coordinator = flying(town(), 2)
    send, good = (coordinator.set_no_fly, []) if topic == "no_fly" else (coordinator.set_road_network, LINKS)
    assert not send(2, message).ok
    simulation.run(until=4)
    status = coordinator.status(4)
    assert (status.stage, status.replans) == (Stage.RUNNING, 0)
    assert status.problems[0].startswith(f"{topic} refused") and words in status.problems[0]
    assert send(4, good).ok and coordinator.status(4).problems == ()


@pytest.mark.parametrize("uav", [{}, REAL], ids=["ideal", "real"])
def test_a_zone_across_the_present_leg_is_flown_round(uav):
    simulation = mission(field(**uav))
    state = on_a_long_leg(simulation)
    zone = square(between(state.position, state.destination, 0.6), 30)
    assert simulation.coordinator.set_no_fly(simulation.time, [zone]).message == "new no-fly zones: 1 added"
    assert seconds_inside(simulation, zone) == 0
    record = simulation.record()
    assert_all_delivered(record, field())
    assert record.replans[0].reason == "new no-fly zones: 1 added"


def test_a_sensor_in_a_new_zone_is_left_out_and_named():
    simulation = mission()
    state = on_a_long_leg(simulation)
    sensor = simulation.onboard["uav1"].executor.progress.sequence.waypoints[state.waypoint].sensors[0]
    zone = square(sensor.position, 30)
    assert simulation.coordinator.set_no_fly(simulation.time, [zone]).ok
    assert seconds_inside(simulation, zone) == 0
    record = simulation.record()
    assert (record.missed, record.stranded) == ((sensor.id,), ())
    assert "no-fly zone 1" in record.why_missed[sensor.id]


@pytest.mark.parametrize("paused", [False, True])
def test_a_uav_round_which_a_zone_closes_leaves_by_the_shortest_way(paused):
    simulation = mission(field(uavs=1, sensors=15))
    state, coordinator = on_a_long_leg(simulation), simulation.coordinator
    zone = square((state.position.x + 20, state.position.y), 40)
    assert coordinator.set_no_fly(simulation.time, [zone]).ok
    if paused:
        coordinator.pause(simulation.time)
    simulation.run(until=simulation.time + 1.5)  # the west edge is 20 m away, at 20 m/s
    coordinator.resume(simulation.time)
    assert seconds_inside(simulation, zone) == 0
    record = simulation.record()
    assert record.stranded == () and len(record.delivered) >= 14


def test_a_zone_over_a_swap_moves_it():
    simulation, coordinator = flying(town(), 10)
    zone = square(coordinator.plan.muvs[0].swaps[0].position, 15)
    assert coordinator.set_no_fly(10, [zone]).ok
    assert seconds_inside(simulation, zone) == 0
    assert_all_delivered(simulation.record(), town())


@pytest.mark.parametrize(("phase", "uav"), [(Phase.WAITING, {}), (Phase.SWAPPING, {}), (Phase.SWAPPING, REAL)])
def test_a_uav_on_the_ground_in_a_new_zone_is_served_and_gets_home(phase, uav):
    simulation = mission(field(muv={"speed": 4}, **uav))
    run_until(simulation, lambda: state_of(simulation, "uav1").phase is phase)
    assert simulation.coordinator.set_no_fly(simulation.time, [square(state_of(simulation, "uav1").position, 25)]).ok
    record = finished(simulation)
    assert record.stranded == () and len(record.delivered) >= 39
    assert state_of(simulation, "uav1").phase is Phase.HOME


def test_a_uav_that_hears_of_a_zone_and_then_nothing_keeps_out_and_lands_safely():
    simulation = mission(field(uavs=1, sensors=15))
    state = on_a_long_leg(simulation)
    zone = square(state.destination, 40)
    simulation.coordinator.set_no_fly(simulation.time, [zone])
    onboard, world = simulation.onboard["uav1"], simulation.world
    onboard.hear(world.time, simulation.coordinator.step(world.time)[0])
    while not world.telemetry("uav1").landed:
        onboard.cycle(world.time)
        world.advance(world.time + 0.1)
        assert not shapely.contains_xy(shapely.Polygon(zone), *world.telemetry("uav1").position)
    assert world.telemetry("uav1").energy > 0 and gap([RoadLink(ROAD)], world.telemetry("uav1").position) < 25


def test_a_lifted_zone_gives_its_sensors_back():
    sensor = max(field().sensors, key=lambda each: each.x + each.y)
    simulation, coordinator = flying(field(), 5)
    coordinator.set_no_fly(5, [square(sensor.position, 30)])
    simulation.run(until=10)
    assert sensor.id in coordinator.status(10).missed
    assert coordinator.set_no_fly(10, []).message == "new no-fly zones: 1 lifted"
    assert_all_delivered(finished(simulation), field())


def test_zones_and_roads_outlast_a_restart(tmp_path):
    scenario = replace(town(), no_fly=[square((900, 500), 5)])
    simulation, coordinator = flying(scenario, 10)
    zone = square((100, 600), 20)
    assert coordinator.set_no_fly(10, [zone]).ok and coordinator.set_road_network(10, LINKS[:2]).ok
    simulation.run(until=12)
    save_snapshot(coordinator.snapshot(12), tmp_path / "planner.json")
    save_progress(simulation.onboard["uav1"].executor.progress, tmp_path / "uav1.json")
    resumed = Coordinator(scenario, snapshot=load_snapshot(tmp_path / "planner.json"))
    executor = Onboard(scenario, "uav1", None, progress=load_progress(tmp_path / "uav1.json")).executor
    for known in (resumed.scenario, executor.scenario):
        assert (known.no_fly, known.road) == ((tuple(zone),), network_of(LINKS[:2], (0, 0)))
    assert resumed.snapshot(0).closed_roads == executor.progress.closed_roads == (scenario.road,)


@pytest.mark.parametrize(
    "damage",
    [
        {"zones": (1, 0, 4, 5, 5)},
        {"zones": (1, 0, 1, 5, 5)},
        {"network": (0,)},
        {"network": (1, 0, -3)},
    ],
)
def test_a_sequence_with_a_damaged_network_or_zones_is_ignored(damage):
    simulation, _ = flying(town(), 2)
    executor = simulation.onboard["uav1"].executor
    held = executor.progress.sequence
    assert not executor.hear(2, replace(held, revision=held.revision + 1, time=2, **damage))
    assert executor.progress.sequence == held
