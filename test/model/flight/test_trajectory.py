import pytest

from musm_planner.model.flight.trajectory import trajectory_of
from musm_planner.model.plan import Stop, VehiclePlan
from musm_planner.model.scenario import Muv, Scenario, Uav

REAL = Scenario([], uav=Uav(acceleration=2, climb_speed=5, descent_speed=2, separation=4))
FLIGHT = VehiclePlan(
    "uav1",
    (
        Stop("depart", 0, 0, 0, 5),
        Stop("collect", 400, 0, 45, 50),
        Stop("wait", 400, 50, 85, 100),
        Stop("swap", 400, 58, 106.1, 120),
        Stop("return", 400, 58, 120, 120),
    ),
)


@pytest.mark.parametrize(
    ("time", "position"),
    [
        (-1, (0, 0, 0)),
        (10, (0, 0, 25)),
        (20, (25, 0, 50)),
        (30, (200, 0, 50)),
        (42, (391, 0, 50)),
        (48, (400, 0, 50)),
        (55, (400, 25, 50)),
        (80, (400, 50, 10)),
        (90, (400, 50, 0)),
        (102.6, (400, 54, 3)),
        (999, (400, 58, 0)),
    ],
)
def test_a_uav_climbs_accelerates_hovers_descends_and_hops(time, position):
    assert trajectory_of(REAL, FLIGHT).at(time) == pytest.approx(position)


def test_an_ideal_uav_is_at_its_altitude_at_once_and_a_slow_leg_is_stretched():
    route = VehiclePlan("uav1", (Stop("depart", 0, 0, 0, 0), Stop("return", 100, 0, 10, 10)))
    trajectory = trajectory_of(Scenario([]), route)
    assert [trajectory.at(time) for time in (0, 5, 10)] == [(0, 0, 50), (50, 0, 50), (100, 0, 0)]


def test_a_uav_may_depart_in_the_air():
    route = VehiclePlan("uav2", (Stop("depart", 0, 0, 10, 12), Stop("return", 0, 0, 39.5, 39.5)))
    trajectory = trajectory_of(REAL, route, airborne=True)
    assert [trajectory.at(time).z for time in (0, 11, 22)] == pytest.approx([55, 55, 35])


@pytest.mark.parametrize("arc", [250, None, 7])
def test_an_muv_follows_the_road_the_short_way_round_a_loop(arc):
    scenario = Scenario([], road=[(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)], muv=Muv(acceleration=1))
    stops = (Stop("depart", 0, 0, 0, 0), Stop("swap", 50, 100, 25, 30, arc=arc), Stop("return", 0, 0, 55, 55))
    trajectory = trajectory_of(scenario, VehiclePlan("muv1", stops))
    for time, place in {4: (0, 8), 17: (18, 100), 28: (50, 100), 51: (0, 8)}.items():
        assert trajectory.at(time) == pytest.approx((*place, 0))
