import pytest

from musm_planner.mission.ground.obstacles import Obstacles
from musm_planner.mission.ground.snapshot import Snapshot
from musm_planner.mission.messages import Phase, Task, VehicleState, Waypoint
from musm_planner.mission.policy import Policy
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Uav
from musm_planner.model.site.network import RoadLink, network_of

SWAP = Point(50, 0)
STREET = RoadLink([(0, 0), (100, 0)])


@pytest.mark.parametrize(
    ("links", "landing", "side"),
    [
        ([STREET], None, -1),
        ([RoadLink([(0, 0), (100, 0), (100, 100), (0, 0)], one_way=True)], None, 1),
        ([STREET], [[(48, -5), (90, -5), (90, 5), (48, 5)]], 1),
        ([RoadLink([(0, 0), (40, 0)], no_landing=True), RoadLink([(40, 0), (100, 0)])], None, 1),
    ],
    ids=["two-way", "one-way", "clearing", "bridge"],
)
def test_a_swap_is_moved_along_the_road_to_where_swaps_are_allowed(links, landing, side):
    scenario = Scenario([], (0, 0), network_of(links, (0, 0)), Uav(separation=5), landing=landing)
    snapshot = Snapshot("m", (), scenario.road, stalled_at=[SWAP])
    snapshot.states["uav1"] = VehicleState("uav1", "m", 1, 0, Phase.FLYING, Point(0, 50), landed=False)
    (moved,) = Obstacles(scenario, Policy(), snapshot).avoided({"uav1": (Waypoint(Task.SWAP, SWAP, partner="muv1"),)})[
        "uav1"
    ]
    assert moved.position.y == 0 and 3 < side * (moved.position.x - SWAP.x) < 12
