"""What a back end that holds a height above the base makes of hills, road networks and zones."""

from dataclasses import replace

import numpy as np
import pytest

from musm_planner.backends.interface import backend_module
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.site.network import RoadLink, network_of
from musm_planner.model.site.terrain import Terrain

LINKS = [RoadLink([(0, 0), (100, 0), (300, 0)]), RoadLink([(100, 0), (100, 200)])]
SITE = Scenario([Sensor("a", 50, 50)], road=network_of(LINKS, (0, 0)), no_fly=[[(200, 200), (240, 200), (240, 240)]])


def test_mavlink_refuses_terrain_and_keeps_a_network_and_zones():
    adapt = backend_module("mavlink").adapt
    with pytest.raises(InputError, match="the mavlink backend cannot follow terrain"):
        adapt(replace(SITE, terrain=Terrain(np.zeros((9, 9)), Point(-400, -400), 100)))
    assert (adapt(SITE).road, adapt(SITE).no_fly) == (SITE.road, SITE.no_fly)
