import heapq
import math
import pickle
import random
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from random_missions.networks import random_links, random_network

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point, path_length
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.site.network import BRIDGE_MARGIN, RoadLink, network_of
from musm_planner.model.site.road import MANY_STRETCHES, Road

BLOCK = [RoadLink([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], one_way=True)]


def moves(links, extra=()):
    """Each straight piece that may be driven, cut at any of `extra` that lies on it."""
    for link in links:
        for a, b in pairwise(link.points):
            on = [point for point in extra if math.dist(a, point) + math.dist(point, b) - math.dist(a, b) < 1e-11]
            for start, end in pairwise(sorted({a, b, *on}, key=lambda point: math.dist(a, point))):
                yield start, end
                if not link.one_way:
                    yield end, start


def reach(pieces, start):
    """Dijkstra's algorithm, written apart from the product's."""
    onward, found, queue = defaultdict(list), {}, [(0.0, start)]
    for a, b in pieces:
        onward[a].append(b)
    while queue:
        metres, point = heapq.heappop(queue)
        if point not in found:
            found[point] = metres
            for other in onward[point]:
                heapq.heappush(queue, (metres + math.dist(point, other), other))
    return found


def drive(road, start, end):
    return road.distance(road.project(Point(*start)), road.project(Point(*end)))


@pytest.mark.parametrize("seed", range(12))
def test_the_way_is_the_quickest_that_one_way_streets_allow(seed):
    links, chance = random_links(seed, one_way=0.4), random.Random(seed)
    road = network_of(links, (0, 0))
    for _ in range(25):
        arcs = [chance.choice([chance.uniform(0, road.length), chance.choice(road.arcs)]) for _ in range(2)]
        start, end = map(road.point_at, arcs)
        pieces = set(moves(links, (start, end)))
        way = (start, *road.way(*arcs), end)
        assert road.distance(*arcs) == pytest.approx(reach(pieces, start)[end], abs=1e-6)
        assert path_length(way) == pytest.approx(road.distance(*arcs), abs=1e-6)
        assert start == end or set(pairwise(way)) <= pieces


@pytest.mark.parametrize("seed", range(12))
def test_the_tour_covers_just_what_can_be_reached_and_left(seed):
    links = random_links(seed, one_way=0.5)
    road, pieces = network_of(links, (0, 0)), list(moves(links))
    usable = reach(pieces, (0, 0)).keys() & reach([(b, a) for a, b in pieces], (0, 0)).keys()
    kept = {frozenset(piece) for piece in pieces if set(piece) <= usable}
    assert {frozenset(piece) for piece in pairwise(road.points)} == kept
    assert road.points[0] == (0, 0)
    assert road.total_length == pytest.approx(sum(math.dist(*piece) for piece in kept))
    assert road.total_length <= road.length + 1e-6 <= 2 * road.total_length


@pytest.mark.parametrize("seed", range(6))
def test_the_tables_give_the_same_distances(seed):
    road, chance = random_network(seed, one_way=0.4), random.Random(seed)
    tables, signs = road.drive_tables, np.array([1, -1])
    for _ in range(200):
        start, end = chance.uniform(0, road.length), chance.uniform(0, road.length)
        i, j = np.searchsorted(road.arcs, [start, end]) - 1
        t, u = start - road.arcs[i], end - road.arcs[j]
        between = tables.between[np.ix_(tables.junctions[i], tables.junctions[j])]
        best = ((tables.to_junction[i] + signs * t)[:, None] + between + tables.from_junction[j] + signs * u).min()
        gap = tables.along[j] + tables.sense[j] * u - tables.along[i] - tables.sense[i] * t
        if tables.link[i] == tables.link[j] and not (gap < 0 and tables.one_way[i]):
            best = min(best, abs(gap))
        assert best == pytest.approx(road.distance(start, end))


def test_a_place_just_behind_on_a_one_way_street_is_round_the_block():
    road = network_of(BLOCK, (0, 0))
    assert not road.is_loop
    assert (drive(road, (50, 0), (60, 0)), drive(road, (60, 0), (50, 0))) == pytest.approx((10, 390))
    assert drive(road, (50.0001, 0), (50, 0)) == pytest.approx(0, abs=1e-3)


def test_of_two_links_between_the_same_junctions_the_shorter_is_driven():
    road = network_of(
        [RoadLink([(-10, 0), (0, 0), (0, 50), (40, 50), (40, 0), (50, 0)]), RoadLink([(0, 0), (40, 0)])], (-10, 0)
    )
    assert drive(road, (-10, 0), (50, 0)) == pytest.approx(60)


def test_nothing_lands_on_a_bridge_or_under_it():
    under = RoadLink([(0, 0), (200, 0), (200, -100), (100, -100), (100, -20)])
    road = network_of(
        [under, RoadLink([(100, -20), (100, 20)], no_landing=True), RoadLink([(100, 20), (100, 90)])], (0, 0)
    )
    assert drive(road, (0, 0), (100, 90)) == pytest.approx(590)
    assert np.array(road.landing_spans) == pytest.approx(np.array([(0, 92), (108, 472), (528, 590)]))


@pytest.mark.parametrize("seed", range(4))
def test_landing_spans_hold_every_place_that_is_clear_of_bridges(seed):
    road = random_network(seed, bridges=0.4)
    bridges = shapely.MultiLineString([link.points for link in road.links if link.no_landing])
    for arc in np.linspace(0, road.length, 500):
        gap = bridges.distance(shapely.Point(road.point_at(arc)))
        if abs(gap - BRIDGE_MARGIN) > 0.1:
            assert any(low <= arc <= high for low, high in road.landing_spans) == (gap > BRIDGE_MARGIN)


def test_a_one_way_street_that_leads_nowhere_is_passed_over_for_the_start():
    road = network_of([RoadLink([(0, 0), (0, 10)], one_way=True), RoadLink([(0, 10), (90, 10)])], (0, 0))
    assert road.points == ((0, 10), (90, 10))


@pytest.mark.parametrize("links", [[], [RoadLink([(0, 0)])], [RoadLink([(0, 0), (9, 0)], one_way=True)]])
def test_links_with_no_round_trip_are_refused(links):
    with pytest.raises(InputError, match="come back from"):
        network_of(links, (0, 0))


def test_a_network_is_a_value():
    links = random_links(1)
    road = network_of(links, (0, 0))
    scenario = Scenario([Sensor("a", 5, 5)], road=road)
    road.distance(0, 900)
    assert road == network_of(links[::-1], (0, 0)) == network_of(road.links, (0, 0)) == type(road)(road.links)
    assert hash(road) == hash(type(road)(road.links))
    assert road != Road(road.points)
    assert network_of(BLOCK, (0, 0)) != network_of([replace(BLOCK[0], one_way=False)], (0, 0))
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    assert replace(scenario, base=(1, 1)).road == road


def test_a_long_road_finds_its_nearest_point_and_every_pass():
    road, chance = random_network(2, side=18), random.Random(2)
    line = shapely.LineString(road.points)
    assert len(road.points) > MANY_STRETCHES
    for _ in range(50):
        point, arc = Point(chance.uniform(-500, 5000), chance.uniform(-500, 5000)), chance.uniform(0, road.length)
        assert math.dist(point, road.nearest(point)) == pytest.approx(line.distance(shapely.Point(point)))
        assert pytest.approx(arc) in road.arcs_through(road.point_at(arc))
        assert road.arcs_through(point) == []
