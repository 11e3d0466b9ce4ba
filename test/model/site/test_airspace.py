"""The geofence, with Shapely and SciPy as the second opinion."""

import math
import random

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.site.airspace import INSET
from musm_planner.model.site.havens import Havens
from musm_planner.model.site.road import Road
from musm_planner.model.site.spans import swap_spans
from support.airspace import HORSESHOE, geofence_of, point_inside, star

FENCE = geofence_of(HORSESHOE)
NUDGE = math.sqrt(0.5)
SPIRAL = [
    (0, 0),
    (90, 0),
    (90, 90),
    (20, 90),
    (20, 40),
    (50, 40),
    (50, 41),
    (21, 41),
    (21, 89),
    (89, 89),
    (89, 1),
    (0, 1),
]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([], "from 3 to 100000 different points, not 0"),
        ([(0, 0), (5, 5), (5, 5), (0, 0)], "not 2"),
        ([(math.cos(n / 2e4), math.sin(n / 2e4)) for n in range(100_001)], "not 100001"),
        ([(0, 0), (5, 5), (9, 9)], "encloses no area"),
        (
            [(0, 0), (9, 9), (9, 0), (0, 9)],
            "crosses itself: the edge from point 1 to point 2 meets the edge from point 3",
        ),
        ([(0, 0), (9, 0), (9, 9), (5, 0), (0, 9)], "touches itself: point 4 is on the edge from point 1 to point 2"),
        ([(0, 0), (9, 0), (5, 0), (5, 9)], "touches itself: point 3"),
        ([(0, 0), (9, 0), (5, 5), (9, 9), (0, 9), (5, 5)], "touches itself"),
        ([(0, 0), (9, 0), (math.nan, 9)], "not a number"),
        ([(0, 0), (9, 0), (9,)], "each with two numbers"),
    ],
)
def test_a_bad_polygon_is_refused_with_its_fault(points, message):
    with pytest.raises(InputError, match=message):
        geofence_of(points)


def test_a_closing_point_and_points_along_an_edge_are_accepted():
    fence = geofence_of([(0, 0), (3, 1), (6, 2), (9, 3), (12, 4), (0, 9), (0, 0)])
    assert fence.is_convex


def test_a_fence_of_the_most_points_finds_its_way():
    teeth = [
        ((100 + 20 * (n % 2)) * math.cos(a), (100 + 20 * (n % 2)) * math.sin(a))
        for n, a in enumerate(np.linspace(0, math.tau, 500, endpoint=False))
    ]
    assert len(geofence_of(teeth).vias(Point(*teeth[1]), Point(*teeth[101]))) == 2


def test_the_boundary_is_inside():
    assert all(FENCE.contains(Point(*point)) for point in [*HORSESHOE, (200, 100)])
    assert FENCE.clear(Point(0, 100), Point(400, 100))
    assert FENCE.clear(Point(0, 200), Point(200, 0))
    assert not FENCE.contains(Point(200, 100.01))


def test_a_leg_from_boundary_to_boundary_across_the_outside_is_not_clear():
    assert not FENCE.clear(Point(100, 500), Point(300, 500))
    assert not FENCE.clear(Point(100, 100), Point(300, 500))
    assert not FENCE.clear(Point(200, 200), Point(200, 300))


def test_no_line_slips_out_between_two_walls():
    rng = random.Random(0)
    for _ in range(20):
        fence = geofence_of(star(rng))
        for x, y, *_ in fence.walls:
            assert not fence.clear(Point(0, 0), Point(7.3 * x, 7.3 * y))
            assert not fence.sees(0j, np.array([7.3 * complex(x, y)])).any()


@pytest.mark.parametrize("outline", [HORSESHOE, HORSESHOE[::-1]])
def test_a_way_turns_a_metre_inside_each_reflex_corner(outline):
    vias = geofence_of(outline).vias(Point(0, 400), Point(400, 400))
    assert np.array(vias) == pytest.approx(np.array([(100 - NUDGE, 100 - NUDGE), (300 + NUDGE, 100 - NUDGE)]))


def test_a_passage_narrower_than_the_inset_stays_open():
    start, end = Point(0.5, 0.5), Point(49, 40.5)
    vias = geofence_of(SPIRAL).vias(start, end)
    assert len(vias) == 4
    assert shapely.Polygon(SPIRAL).covers(shapely.LineString([start, *vias, end]))


def test_from_outside_the_way_first_enters_at_the_nearest_point():
    assert FENCE.vias(Point(110, 400), Point(0, 0)) == (pytest.approx((100, 400)),)


def test_the_arrays_alone_give_the_same_way():
    start, end = Point(0, 400), Point(400, 400)
    walls = shapely.MultiLineString(FENCE.walls.reshape(-1, 2, 2).tolist())
    first, last = (
        np.array([math.inf if walls.intersects(shapely.LineString([p, c])) else math.dist(p, c) for c in FENCE.corners])
        for p in (start, end)
    )
    assert (first[:, None] + FENCE.corner_distances + last).min() == pytest.approx(FENCE.distance(start, end))
    assert FENCE.next_corner.tolist() == [[0, 1], [0, 1]]


def shortest(polygon, start, end):
    nodes = [start, end, *polygon.exterior.coords[:-1]]
    lengths = [[math.dist(a, b) if polygon.covers(shapely.LineString([a, b])) else 0 for a in nodes] for b in nodes]
    return dijkstra(np.array(lengths), indices=0)[1]


@pytest.mark.parametrize("seed", range(25))
def test_random_ways_stay_inside_and_are_the_shortest_but_for_the_inset(seed):
    rng = random.Random(seed)
    outline = star(rng)
    fence, polygon = geofence_of(outline), shapely.Polygon(outline)
    for _ in range(30):
        point = point_inside(rng, None)
        assert fence.contains(point) == polygon.covers(shapely.Point(point))
        assert math.dist(point, fence.nearest_inside(point)) == pytest.approx(polygon.distance(shapely.Point(point)))
    for _ in range(30):
        start, end = (Point(0.98 * x, 0.98 * y) for x, y in rng.sample(outline, 2))
        vias = fence.vias(start, end)
        assert polygon.covers(shapely.LineString([start, *vias, end]))
        assert (not vias) == fence.clear(start, end) == polygon.covers(shapely.LineString([start, end]))
    assert -1e-6 <= fence.distance(start, end) - shortest(polygon, start, end) <= 2 * INSET * len(vias) + 1e-6


def test_far_from_the_origin_a_fence_is_as_sharp():
    far = geofence_of([(x + 5e5, y + 9e6) for x, y in HORSESHOE])
    assert far.contains(Point(5e5 + 200, 9e6 + 100))
    assert far.distance(Point(5e5, 9e6 + 400), Point(5e5 + 400, 9e6 + 400)) == pytest.approx(
        FENCE.distance(Point(0, 400), Point(400, 400))
    )


@pytest.mark.parametrize(
    ("road", "spans"),
    [
        ([(0, 0), (400, 0)], [(0, 400)]),
        ([(0, 100), (400, 100)], [(0, 400)]),
        ([(0, 200), (400, 200)], [(0, 99), (301, 400)]),
        ([(-200, 200), (200, 200)], [(101, 299)]),
        ([(-100, 0), (-200, 0)], [(0, 0)]),
        ([(0, 0)], [(0, 0)]),
        ([(0, 0), (-200, -200)], [(0, 140.423)]),
        ([(200, 200), (200, 300)], []),
    ],
)
def test_only_the_road_inside_serves_swaps(road, spans):
    assert np.array(swap_spans(Road(road), FENCE, None)) == pytest.approx(np.array(spans), abs=0.002)


def havens_on(road, pad, fence):
    return Havens(road, swap_spans(road, fence, None), pad, fence)


def test_the_nearest_haven_is_judged_by_the_way_there():
    # The road's end in the other arm is 220 m off as the crow flies, but the fence is between.
    havens = havens_on(Road([(0, 0), (310, 0), (310, 450)]), Point(0, 0), FENCE)
    assert havens.way(Point(90, 450)) == (pytest.approx((90, 0)),)
    assert havens.nearest_arc(Point(90, 450)) == pytest.approx(760)


def test_the_way_to_a_haven_goes_round_corners():
    havens = havens_on(Road([(400, 400)]), Point(400, 450), FENCE)
    assert havens.way(Point(0, 400)) == (*FENCE.vias(Point(0, 400), Point(400, 400)), (400, 400))
    assert havens.distance(Point(0, 400)) == pytest.approx(FENCE.distance(Point(0, 400), Point(400, 400)))
    assert (havens.most_turns, havens.stretches.rows.tolist()) == (2, [[400] * 4, [400, 450, 400, 450]])


def test_a_road_wholly_outside_leaves_only_the_pad():
    havens = havens_on(Road([(200, 200), (200, 300)]), Point(0, 0), FENCE)
    assert (havens.nearest_arc(Point(90, 250)), havens.nearest(Point(90, 250))) == (None, (0, 0))


@pytest.mark.parametrize("seed", range(15))
def test_no_allowed_point_of_a_random_road_is_nearer_than_the_haven(seed):
    rng = random.Random(seed)
    outline = rng.choice([star(rng), HORSESHOE])
    fence, road = geofence_of(outline), Road([(0, 0), *(point_inside(rng, None) for _ in range(3))])
    havens, polygon = havens_on(road, Point(0, 0), fence), shapely.Polygon(outline)
    allowed = [road.point_at(arc) for low, high in havens.spans for arc in np.linspace(low, high, 25)]
    assert polygon.covers(shapely.MultiPoint(allowed))
    for point in (point_inside(rng, fence) for _ in range(5)):
        assert polygon.covers(shapely.LineString([point, *havens.way(point)]))
        assert havens.distance(point) <= min(fence.distance(point, place) for place in allowed) + 2 * INSET
