import math

import pytest

from musm_planner.model.fleet import initial_state
from musm_planner.model.flight.aircraft import aircraft_of
from musm_planner.model.itinerary import Collect
from musm_planner.planning.construct.shortening import dearest_first, no_longer, shortened
from support.baselines import field


def flight(*points, **settings):
    """A UAV at (0, 0), and a stop above each of `points`."""
    scenario = field(*points, **settings)
    state = initial_state(scenario)
    return aircraft_of(scenario, state, state.uavs[0]), [Collect(s.position, (s.id,)) for s in scenario.sensors]


def test_a_far_loop_goes_before_a_single_stop_with_the_longest_detour():
    # Alone, the second stop saves 100 m and no other more than 20 m. The three at x = 900 save about 400 m each.
    aircraft, stops = flight((100, 0), (200, 112), (300, 0), (900, 0), (905, 0), (900, 5), (300, 5))
    assert set(dearest_first(aircraft, stops)[:4]) >= {3, 4, 5}


def test_a_stop_that_serves_many_is_kept_longer():
    aircraft, (east, north) = flight((500, 0), (0, 400))
    assert dearest_first(aircraft, [east, north]) == [0, 1]
    assert dearest_first(aircraft, [Collect(east.point, ("a", "b", "c")), north]) == [1, 0]


def test_corners_are_cut_within_radio_range():
    aircraft, stops = flight((500, 0), (0, 500), (500, 500))
    route = shortened(aircraft, stops)
    assert [stop.sensors for stop in route] == [("s1",), ("s3",), ("s2",)]
    assert [math.dist(a.point, stops[n].point) for a, n in zip(route, (0, 2, 1), strict=True)] == pytest.approx(
        [20] * 3
    )


def test_no_stops_need_no_shortening():
    aircraft, _ = flight((500, 0))
    assert not no_longer(aircraft, []) and not dearest_first(aircraft, [])
