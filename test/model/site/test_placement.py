import math
import random
from itertools import combinations

import pytest
import shapely

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Sensor, Uav
from musm_planner.model.site.placement import hop_reach_of, hover_point_of, lane_of, layer_of, pad_of, waiting_spot
from support.airspace import HORSESHOE, random_scenario

BENCHMARK_ROAD = [(0, 0), (250, 250), (750, 250), (750, 750), (250, 750)]
FIELD = [(0, 0), (1000, 0), (1000, 1000), (0, 1000)]


def off_road(scenario, point):
    return shapely.LineString(scenario.road.points * 2 if not scenario.road.length else scenario.road.points).distance(
        shapely.Point(point)
    )


def test_with_no_separation_all_share_one_layer_and_the_base():
    scenario = Scenario([], base=(3, 4))
    assert {(layer_of(scenario, uav), pad_of(scenario, uav)) for uav in scenario.uav_names} == {(50, (3, 4))}
    assert (waiting_spot(scenario, "uav2", Point(3, 4)), hop_reach_of(scenario, "uav2")) == ((3, 4), 0)


def test_layers_rise_from_the_altitude():
    scenario = Scenario([], uav=Uav(separation=8))
    assert [layer_of(scenario, uav) for uav in scenario.uav_names] == [50, 60, 70]


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario([], road=BENCHMARK_ROAD, geofence=FIELD, uav=Uav(count=10, separation=5)),
        Scenario([], road=[(0, 0), (-500, 0)], uav=Uav(count=100, separation=0.5)),
        *(random_scenario(random.Random(seed), separation=[1, 4, 10][seed % 3]) for seed in range(20)),
    ],
)
def test_pads_are_clear_of_the_road_and_each_other_and_inside_the_fence(scenario):
    pads = [pad_of(scenario, uav) for uav in scenario.uav_names]
    assert min(off_road(scenario, pad) for pad in pads) >= 4.99
    assert min(math.dist(*pair) for pair in combinations(pads, 2)) >= max(5, 2 * scenario.uav.separation) - 1e-5
    assert not scenario.geofence or shapely.Polygon(scenario.geofence).covers(shapely.MultiPoint(pads))


def test_a_fence_with_no_room_for_the_pads_says_so():
    scenario = Scenario([], geofence=[(-9, -9), (9, -9), (9, 9), (-9, 9)], uav=Uav(count=9, separation=5))
    with pytest.raises(InputError, match=r"room for only \d of the 9 pads"):
        pad_of(scenario, "uav1")


def test_each_uav_waits_square_to_the_road_in_its_own_lane():
    scenario = Scenario([], road=BENCHMARK_ROAD, uav=Uav(separation=4))
    for uav, metres in zip(scenario.uav_names, (6, 12, 18), strict=True):
        assert lane_of(scenario, uav) == metres
        assert waiting_spot(scenario, uav, Point(500, 250)) == pytest.approx((500, 250 + metres))


def test_a_spot_moves_to_the_other_side_for_the_fence_or_a_neighbour():
    fenced = Scenario([], road=[(0, 100), (400, 100)], geofence=HORSESHOE, uav=Uav(separation=4))
    assert waiting_spot(fenced, "uav1", Point(200, 100)) == pytest.approx((200, 94))
    free = Scenario([], road=[(0, 100), (400, 100)], uav=Uav(separation=4))
    assert waiting_spot(free, "uav1", Point(200, 100), [Point(201, 106)]) == pytest.approx((200, 94))


@pytest.mark.parametrize("geofence", [None, FIELD])
def test_without_talking_uavs_choose_spots_apart_wherever_on_the_road_they_wait(geofence):
    scenario = Scenario([], road=BENCHMARK_ROAD, geofence=geofence, uav=Uav(count=4, separation=5))
    places = [scenario.road.point_at(arc) for arc in (*range(0, 60, 4), *range(830, 880, 4), 1850, 1854)]
    spots = {uav: [waiting_spot(scenario, uav, place) for place in places] for uav in scenario.uav_names}
    for uav, own in spots.items():
        assert min(off_road(scenario, spot) for spot in own) >= 4
        assert max(map(math.dist, own, places)) <= hop_reach_of(scenario, uav)
        assert not geofence or shapely.Polygon(geofence).buffer(0.002).covers(shapely.MultiPoint(own))
    for first, second in combinations(spots.values(), 2):
        assert shapely.MultiPoint(first).distance(shapely.MultiPoint(second)) >= 4


@pytest.mark.parametrize(("x", "hover"), [(50, 50), (100, 100), (110, 99), (119, 99.5), (120, 100), (120.1, None)])
def test_a_sensor_outside_the_fence_is_served_from_inside_if_in_range(x, hover):
    point = hover_point_of(Scenario([], geofence=HORSESHOE), Sensor("s", x, 300))
    assert point is None if hover is None else point == pytest.approx((hover, 300))
