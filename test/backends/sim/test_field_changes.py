"""New sensor maps and roads in flight."""

import math
from dataclasses import replace

import pytest

from musm_planner.mission.messages import Stage
from musm_planner.model.scenario import Sensor
from musm_planner.model.site.road import Road
from support.missions import ROAD, assert_all_delivered, field, finished, mission, state_of

SENSORS = field().sensors


def flying(until=30, **policy):
    simulation = mission(**policy)
    simulation.run(until=until)
    return simulation, simulation.coordinator


def test_a_new_map_adds_drops_and_moves_sensors():
    simulation, coordinator = flying()
    aboard = {reading.sensor for name in ("uav1", "uav2") for reading in state_of(simulation, name).aboard}
    dropped, moved = sorted((s for s in SENSORS if s.id not in aboard), key=lambda s: -s.x - s.y)[:2]
    kept = [sensor for sensor in SENSORS if sensor not in (dropped, moved)]
    sensors = [*kept, replace(moved, x=500, y=20), Sensor("new", 900, 100)]
    assert coordinator.set_sensors(30, sensors).message == "a new sensor map: 1 added, 1 dropped, 1 changed"
    record = finished(simulation)
    assert_all_delivered(record, replace(field(), sensors=sensors))
    assert record.added_sensors == (sensors[-1],)
    assert any(math.dist((s.x, s.y), (500, 20)) <= 20 for track in record.uavs for s in track.samples)


def test_a_map_that_comes_before_the_start_is_planned_for_from_the_base():
    simulation, coordinator = flying(until=2, autostart=False)
    assert coordinator.set_sensors(2, SENSORS[:5]).ok and not coordinator.start(2).ok
    simulation.run(until=3)
    assert coordinator.start(3).ok
    record = finished(simulation)
    assert (len(record.delivered), record.replans) == (5, ())


def test_the_same_map_or_road_again_changes_nothing():
    simulation, coordinator = flying()
    assert coordinator.set_sensors(30, reversed(SENSORS)).ok and coordinator.set_road(30, ROAD).ok
    assert finished(simulation).replans == ()


@pytest.mark.parametrize(
    ("topic", "message", "words"),
    [
        ("sensor_map", [], "no sensors"),
        ("sensor_map", [*SENSORS, SENSORS[0]], "share the id"),
        ("sensor_map", [*SENSORS, Sensor("far", 9000, 0)], "far: it is 82"),
        ("road", [], "at least one point"),
        ("road", [(0, 0), (math.nan, 5)], "finite"),
        ("road", [(500, 500), (600, 600)], "from the base"),
    ],
)
def test_a_bad_one_is_refused_until_a_good_one_comes(topic, message, words):
    simulation, coordinator = flying(until=5)
    send, good = (coordinator.set_road, ROAD) if topic == "road" else (coordinator.set_sensors, SENSORS)
    assert not send(5, message).ok
    simulation.run(until=10)
    status = coordinator.status(10)
    assert (status.stage, status.sensors, status.replans) == (Stage.RUNNING, 40, 0)
    assert status.problems[0].startswith(f"{topic} refused") and words in status.problems[0]
    assert send(10, good).ok and coordinator.status(10).problems == ()


@pytest.mark.parametrize("time", [10, 55, 80])
@pytest.mark.parametrize(
    "points", [[*ROAD[:2], (500, 250)], [*ROAD[:2], (250, 750), (750, 750)]], ids=["cut", "detour"]
)
def test_a_blocked_road_moves_the_swaps_and_the_muv_keeps_to_roads(points, time):
    simulation, coordinator = flying(until=time)
    assert coordinator.set_road(time, points).ok
    record, old, new = finished(simulation), Road(ROAD), Road(points)

    def is_on(road, point):
        return math.dist(point, road.nearest(point)) < 0.1

    later = [swap for swap in record.swaps if swap.start > time + 1]
    assert (later or time == 80) and all(is_on(new, swap.position) for swap in later)
    assert all(is_on(old, sample[1:3]) or is_on(new, sample[1:3]) for sample in record.muvs[0].samples)
    assert record.stranded == () and len(record.delivered) + len(record.missed) == 40
    assert time > 10 or all("out of reach" in reason for reason in record.why_missed.values())
