import pytest

from musm_planner.model.geometry import Point
from musm_planner.model.site.driving import way_onto, way_to
from musm_planner.model.site.network import RoadLink, network_of
from musm_planner.model.site.road import Road

BLOCK = network_of([RoadLink([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], one_way=True)], (0, 0))

UNDER = RoadLink([(0, 0), (200, 0), (200, -100)])
OVER = RoadLink([(200, -100), (100, -100), (100, -20)]), RoadLink([(100, -20), (100, 20)], no_landing=True)
BEYOND = RoadLink([(100, 20), (100, 90)])
FLYOVER = network_of([UNDER, *OVER, BEYOND], (0, 0))
ROUND_AND_OVER = ((200, 0), (200, -100), (100, -100), (100, -20), (100, 20), (100, 90))


def test_a_muv_just_past_its_goal_on_a_one_way_street_backs_up():
    assert way_to([BLOCK], Point(53, 1), Point(50, 0)) == ((50, 0),)
    assert way_to([BLOCK], Point(100, 2), Point(98, 0)) == ((100, 0), (98, 0))


def test_a_muv_well_past_its_goal_on_a_one_way_street_goes_round():
    assert way_to([BLOCK], Point(60, 1), Point(50, 0)) == ((100, 0), (100, 100), (0, 100), (0, 0), (50, 0))


@pytest.mark.parametrize("position", [(100, 0), (99.5, 2), (101, -3)])
def test_a_muv_under_a_bridge_does_not_jump_onto_it(position):
    assert way_to([FLYOVER], Point(*position), Point(100, 90), heading_for=Point(200, 0)) == ROUND_AND_OVER


@pytest.mark.parametrize("position", [(100, 0), (102, 0.5)])
def test_a_muv_on_a_bridge_does_not_jump_off_it(position):
    way = way_to([FLYOVER], Point(*position), Point(0, 0), heading_for=Point(100, 20))
    assert way == ((100, -20), (100, -100), (200, -100), (200, 0), (0, 0))


@pytest.mark.parametrize(("y", "heading_for", "corners"), [(60, 90, (20, -20)), (0, 20, (-20,)), (-3, 20, (-20,))])
def test_a_muv_on_a_closed_part_drives_back_over_the_bridge_and_not_down_from_it(y, heading_for, corners):
    roads = [FLYOVER, network_of([UNDER], (0, 0))]
    way = way_onto(roads, Point(100, y), Point(100, heading_for))
    assert way == (*((100, north) for north in corners), (100, -100), (200, -100))


def test_a_muv_on_a_closed_one_way_street_leaves_it_forwards():
    lane = RoadLink([(0, 0), (0, 50), (100, 50), (100, 0)], one_way=True)
    street = RoadLink([(0, 0), (100, 0)])
    roads = [network_of([street, lane], (0, 0)), network_of([street], (0, 0))]
    assert way_to(roads, Point(0, 20), Point(10, 0)) == ((0, 50), (100, 50), (100, 0), (10, 0))
    assert way_to(roads, Point(0, 3), Point(10, 0), heading_for=Point(0, 50)) == ((10, 0),), "it has barely turned in"


def test_a_muv_on_the_closed_end_of_a_line_drives_back_along_it():
    roads = [Road([(0, 0), (100, 0), (100, 100), (50, 100)]), Road([(0, 0), (60, 0)])]
    assert way_to(roads, Point(70, 100), Point(0, 0)) == ((100, 100), (100, 0), (60, 0), (0, 0))
