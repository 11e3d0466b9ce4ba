import math
import pickle
from dataclasses import replace

import pytest

from musm_planner.model.errors import InputError
from musm_planner.model.fleet import BASE, initial_state, stations, swap_road
from musm_planner.model.geometry import Point, towards
from musm_planner.model.scenario import Muv, Origin, Radio, Safety, Scenario, Sensor, Uav
from musm_planner.model.site.road import Road
from support.airspace import HORSESHOE

SQUARE = Road([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Uav(count=0), "uav.count must be at least 1"),
        (lambda: Uav(count=2.5), "uav.count must be a whole number"),
        (lambda: Uav(count=True), "uav.count must be a finite number"),
        (lambda: Uav(speed=math.nan), "uav.speed must be a finite number"),
        (lambda: Uav(speed="fast"), "uav.speed must be a finite number"),
        (lambda: Uav(speed=400), "uav.speed must be at most 340 m/s"),
        (lambda: Uav(battery=0), "uav.battery must be above 0 J"),
        (lambda: Uav(battery=900), r"uav.threshold \(1000 J\) must be below uav.battery"),
        (lambda: Uav(power_table=()), "at least one row"),
        (lambda: Uav(power_table=((0, 0),)), "watts above 0"),
        (lambda: Uav(power_table=((5, 50), (5, 60))), "rising order"),
        (lambda: Uav(power_table=(5, 50)), r"\[speed, watts\] pairs"),
        (lambda: Muv(spare_batteries=-1), "muv.spare_batteries must be at least 0"),
        (lambda: Radio(coverage_radius=-1), "radio.coverage_radius must be at least 0 m"),
        (lambda: Safety(headwind=None), "safety.headwind must be a finite number"),
        (lambda: Origin(91, 0), "lat within"),
        (lambda: Sensor("", 0, 0), "must be text"),
        (lambda: Sensor("a", math.nan, 0), "impossible position"),
        (lambda: Sensor("a", 0, 0, kb=-1), "kb must be"),
        (lambda: Scenario([Sensor("a", 0, 0), Sensor("a", 1, 1)]), "2 sensors share the id 'a'"),
        (lambda: Scenario([], road=[]), "at least one point"),
        (lambda: Scenario([], road=[(0, 0), (math.inf, 0)]), "finite"),
        (lambda: Scenario([], base=(1e9, 0)), "base has a coordinate"),
        (lambda: Scenario([], base=(200, 200), geofence=HORSESHOE), "the base is 100.00 m outside the geofence"),
    ],
)
def test_bad_values_are_refused_by_name(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_the_base_defaults_to_the_start_of_the_road_and_muvs_live_nearest_to_it():
    assert Scenario([], road=[(5, 6), (100, 6)]).base == (5, 6)
    assert Scenario([], base=(40, -9), road=SQUARE).muv_home == 40


def test_a_scenario_survives_copying_and_pickling():
    scenario = Scenario([Sensor("a", 1, 2)], road=SQUARE, geofence=HORSESHOE)
    assert scenario.airspace.distance(Point(0, 400), Point(400, 400)) > 800
    for copy in (replace(scenario), pickle.loads(pickle.dumps(scenario))):
        assert (copy, hash(copy), copy.airspace) == (scenario, hash(scenario), scenario.airspace)


def test_with_no_muv_the_base_serves_swaps_from_its_own_stock():
    scenario = Scenario([], road=SQUARE, muv=Muv(count=0, spare_batteries=2))
    state = initial_state(scenario)
    assert [(station.name, station.spares) for station in stations(state)] == [(BASE, 2)]
    assert swap_road(scenario, state).points == ((0, 0),)


def test_a_loop_is_driven_the_shorter_way_and_an_open_road_is_not():
    assert (SQUARE.is_loop, SQUARE.offset(10, 390), SQUARE.point_at(450)) == (True, -20, (50, 0))
    open_road = Road(SQUARE.points[:-1])
    assert (open_road.is_loop, open_road.offset(10, 290), open_road.point_at(450)) == (False, 280, (0, 100))


def test_a_road_that_retraces_itself_passes_a_point_twice():
    road = Road([(0, 0), (0, 0), (100, 0), (20, 0)])
    assert road.arcs_through(Point(50, 0)) == pytest.approx([50, 150])
    assert road.arcs_through(Point(50, 1)) == []


def test_the_nearest_point_of_a_road():
    assert SQUARE.nearest(Point(130, 40)) == pytest.approx((100, 40))
    assert SQUARE.nearest(Point(130, 140)) == pytest.approx((100, 100))
    assert Road([(3, 4)]).nearest(Point(50, 50)) == (3, 4)


def test_towards_stops_at_the_goal():
    assert towards(Point(0, 0), Point(30, 40), 5) == pytest.approx((3, 4))
    assert towards(Point(0, 0), Point(30, 40), 500) == (30, 40)
