from itertools import pairwise

import numpy as np
import pytest

pytest.importorskip("rclpy")
from visualization_msgs.msg import Marker

from musm_planner import planning
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Sensor, Uav
from musm_planner.model.site.network import RoadLink, network_of
from musm_planner.model.site.terrain import Terrain
from musm_planner.nodes.planner.markers import markers
from support.missions import GREEDY

pytestmark = pytest.mark.ros

LINKS = [RoadLink([(0, 0), (100, 0), (300, 0)]), RoadLink([(100, 0), (100, 200)])]
ZONE = [(200, 200), (240, 200), (240, 240)]


def drawn(scenario, plan=None):
    return {marker.ns: marker for marker in markers(scenario, plan, {}).markers if marker.id == 0}


def test_every_link_and_zone_is_drawn_and_a_lifted_zone_is_rubbed_out():
    picture = drawn(Scenario([], road=network_of(LINKS, (0, 0)), no_fly=[ZONE]))
    pieces = {frozenset(piece) for piece in pairwise((point.x, point.y) for point in picture["road"].points)}
    assert pieces == {frozenset(piece) for link in LINKS for piece in pairwise(link.points)}
    assert {(p.x, p.y, p.z) for p in picture["no_fly"].points} == {(*corner, z) for corner in ZONE for z in (0, 50)}
    assert drawn(Scenario([]))["no_fly"].action == Marker.DELETE


def test_everything_is_drawn_at_its_true_height_over_a_ridge():
    east = np.arange(-200, 601, 20)
    ridge = Terrain(np.tile(900 + np.maximum(0, 60 - 0.3 * abs(east - 200)), (41, 1)), Point(-200, -200), 20)
    scenario = Scenario([Sensor("a", 380, 100)], road=[(0, 0), (400, 0)], uav=Uav(count=1), terrain=ridge)
    picture = drawn(scenario, planning.plan(scenario, GREEDY))

    def above_ground(group):
        return [point.z - max(0, 60 - 0.3 * abs(point.x - 200)) for point in picture[group].points]

    assert above_ground("road") == pytest.approx([0] * 17) and above_ground("sensors") == pytest.approx([0])
    cruise = [height for height in above_ground("routes") if height > 1e-6]
    assert len(cruise) > 25 and min(cruise) >= 25
