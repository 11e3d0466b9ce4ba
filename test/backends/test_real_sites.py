"""What the back ends that hold a height above the base make of hills, road networks and zones."""

from dataclasses import replace
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from musm_planner.backends.gazebo.world.builder import world_sdf
from musm_planner.backends.interface import backend_module
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.site.network import RoadLink, network_of
from musm_planner.model.site.terrain import Terrain

LINKS = [RoadLink([(0, 0), (100, 0), (300, 0)]), RoadLink([(100, 0), (100, 200)])]
SITE = Scenario([Sensor("a", 50, 50)], road=network_of(LINKS, (0, 0)), no_fly=[[(200, 200), (240, 200), (240, 240)]])


@pytest.mark.parametrize("backend", ["gazebo", "mavlink"])
def test_terrain_is_refused_and_a_network_and_zones_are_kept(backend):
    adapt = backend_module(backend).adapt
    with pytest.raises(InputError, match=f"the {backend} backend cannot follow terrain"):
        adapt(replace(SITE, terrain=Terrain(np.zeros((9, 9)), Point(-400, -400), 100)))
    assert (adapt(SITE).road, adapt(SITE).no_fly) == (SITE.road, SITE.no_fly)


def test_gazebo_draws_each_link_once_and_each_zone():
    world = fromstring(world_sdf(backend_module("gazebo").adapt(SITE)))

    def centres(name):
        poses = world.findall(f".//model[@name='{name}']/link/visual/pose")
        return sorted(tuple(map(float, pose.text.split()[:2])) for pose in poses)

    assert centres("road") == [(50, 0), (100, 100), (200, 0)]
    assert centres("no_fly") == [(220, 200), (220, 220), (240, 220)]
