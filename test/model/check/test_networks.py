"""The rules of the road, on a network."""

from dataclasses import replace

import pytest
from random_missions.networks import random_network

from musm_planner.formats.plan import plan_from_json, plan_to_json
from musm_planner.model.check import check
from musm_planner.model.fleet import initial_state
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.schedule.timeline import timeline
from musm_planner.model.site.network import RoadLink, network_of

CORNERS = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]


def on(*links):
    return Scenario([Sensor("a", 50, 50)], (0, 0), network_of(links, (0, 0)), Uav(count=1))


def plan_with_swaps(scenario, *arcs):
    route = (Collect(Point(50, 50), ("a",)), *map(Swap, arcs))
    return timeline(
        scenario, initial_state(scenario), Itinerary({"uav1": route}, (Service("uav1", "muv1"),) * len(arcs))
    )


def test_a_drive_against_a_one_way_street_is_refused():
    free = on(RoadLink(CORNERS))
    plan = plan_with_swaps(free, free.road.project(Point(30, 0)))
    assert check(free, plan).legal
    assert check(on(RoadLink(CORNERS, one_way=True)), plan).violations == (
        "muv1 stop 2: the drive takes 37.000 s, not 3.000 s",
    )


def test_a_swap_on_a_bridge_is_refused():
    scenario = on(RoadLink([(0, 0), (100, 0)]), RoadLink([(100, 0), (140, 0)], no_landing=True))
    assert check(scenario, plan_with_swaps(scenario, 90)).legal
    assert "on a bridge" in check(scenario, plan_with_swaps(scenario, 120)).violations[0]


@pytest.mark.parametrize("seed", range(5))
def test_swaps_at_junctions_and_twice_at_one_place_pass_once_rounded_in_a_file(seed):
    road = random_network(seed, one_way=0.6, bridges=0)
    scenario = replace(on(RoadLink(CORNERS)), road=road, muv=Muv(acceleration=0.5))
    marks = [arc + aside for arc in road.arcs[1:-1:3] for aside in (0, 0.004, 0, -0.004, 7)]
    passes = [other for arc in marks for other in (arc, road.project(road.point_at(arc)))]
    plan = plan_from_json(plan_to_json(plan_with_swaps(scenario, *passes)))
    assert check(scenario, plan).violations == ()
