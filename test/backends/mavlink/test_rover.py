"""ArduRover as the MUV."""

import math

import pytest

from musm_planner.mission.vehicle import Action
from musm_planner.model.site.road import Road
from support.mavlink import Bench

BEND = [(100 * math.sin(step / 20), 100 - 100 * math.cos(step / 20)) for step in range(1, 40)]
PATHS = {"corner": [(200, 0), (200, 80)], "bend": BEND, "there and back": [(60, 0), (60, 3), (0, 3)]}


@pytest.mark.parametrize("loss", [0, 0.2])
@pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
def test_it_keeps_to_the_road_and_stops_at_the_end(path, loss):
    bench = Bench(name="muv1", packet_loss=loss).start()
    bench.do(Action.DRIVE, *path, speed=5)
    road = Road([(0, 0), *path])
    assert max(math.dist(place, road.nearest(place)) for place, _, _ in bench.track) < 3
    assert all(min(math.dist(place, corner) for place, _, _ in bench.track) < 3 for corner in path)
    assert max(speed for _, _, speed in bench.track) == pytest.approx(5)
    bench.wait(5)
    assert math.dist(bench.body.position, path[-1]) < 0.5


def test_it_does_not_stop_at_each_point_of_a_gentle_bend():
    bench = Bench(name="muv1").start()
    began = bench.now
    bench.do(Action.DRIVE, *BEND, speed=5)
    assert bench.now - began < 1.2 * (195 / 5 + 5)


@pytest.mark.parametrize("after", [1.0, 1.5, 2.0, 20.0])
def test_stay_stops_it_however_soon_that_comes(after):
    bench = Bench(name="muv1").start()
    bench.give(Action.DRIVE, (200, 0), speed=5)
    bench.wait(after)
    told_at = bench.body.position.x
    bench.give(Action.STAY, speed=0)
    bench.wait(30)
    assert abs(bench.body.velocity) < 0.01
    assert bench.body.position.x - told_at < 16
    assert bench.telemetry.completed == bench.goal.id


def test_a_rover_that_someone_disarms_is_not_armed_again():
    bench = Bench(name="muv1").start()
    bench.give(Action.DRIVE, (200, 0), speed=5)
    bench.wait(10)
    bench.firmware.disarm()
    assert bench.wait(10).overridden
    assert not bench.firmware.armed
