"""The layers of a real site: a road network, hills, no-fly zones, clearings and a forecast."""

import math
import random
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Origin, Scenario, Wind
from musm_planner.model.site.placement import pad_of
from musm_planner.model.site.terrain import Terrain
from random_missions.networks import random_network

FIRST_SEED = 1_000_000
"""Missions from this number on are over real sites."""


def terrain_of(height, low=-300, high=1100, cell=10.0):
    """The ground whose height above sea level is `height(x, y)`."""
    axis = np.arange(low, high + cell, cell)
    return Terrain(height(*np.meshgrid(axis, axis)) + 0 * axis, Point(low, low), cell)


def hills(seed, steepest=0.7, **grid):
    """Rolling ground with rough patches, nowhere steeper than `steepest`."""

    def height(x, _):
        noise = np.random.default_rng(seed).normal(size=x.shape)
        shape = gaussian_filter(noise, 14) + 0.03 * gaussian_filter(noise, 3)
        return 500 + shape * steepest / np.hypot(*np.gradient(shape, x[0, 1] - x[0, 0])).max()

    return terrain_of(height, **grid)


def disc(x, y, radius, corners=8):
    return [(x + radius * math.cos(a), y + radius * math.sin(a)) for a in np.linspace(0, math.tau, corners, False)]


def network(chance: random.Random, scenario: Scenario) -> Scenario:
    """A crooked grid with dead ends, one-way streets and bridges, in place of the line."""
    if chance.random() < 0.25:
        return scenario
    block = max(max(sensor.position) for sensor in scenario.sensors) * chance.uniform(0.3, 0.5)
    return replace(scenario, road=random_network(chance.random(), side=3, block=block))


def terrain(chance: random.Random, scenario: Scenario) -> Scenario:
    """Slopes of up to 50°, a clearance and a ceiling, and the larger battery that they take."""
    uav, steepest = scenario.uav, chance.uniform(0.2, 1.2)
    if chance.random() < 0.1:
        return scenario
    top = uav.altitude + 1.25 * (uav.count - 1) * uav.separation
    ceiling = chance.choice([None, top + chance.uniform(15, 60)])
    uav = replace(uav, clearance=chance.choice([None, 0.7 * uav.altitude]), ceiling=ceiling)
    uav = replace(uav, battery=uav.battery * (1 + 0.5 * steepest), descent_power=chance.choice([None, 50]))
    ground = hills(chance.getrandbits(32), steepest, low=-200, high=800)
    return _if_usable(scenario, terrain=ground, uav=uav, origin=Origin(46.5, 8.0))


def zones(chance: random.Random, scenario: Scenario) -> Scenario:
    """Up to three, which may cover sensors and roads."""
    size = max(max(sensor.position) for sensor in scenario.sensors)
    for _ in range(chance.choice([0, 1, 2, 3])):
        centre = chance.uniform(0, size), chance.uniform(0, size)
        zone = disc(*centre, chance.uniform(10, size / 6), chance.choice([3, 4, 7, 40]))
        scenario = _if_usable(scenario, no_fly=(*scenario.no_fly, zone))
    return scenario


def clearings(chance: random.Random, scenario: Scenario) -> Scenario:
    """A few places by the road, some of them areas, that alone may be landed on."""
    if chance.random() < 0.8:
        return scenario
    places = (scenario.road.point_at(chance.uniform(0, scenario.road.length)) for _ in range(chance.randint(2, 5)))
    return replace(scenario, landing=[chance.choice([[place], disc(*place, 25)]) for place in places])


def forecast(chance: random.Random, scenario: Scenario) -> Scenario:
    return replace(scenario, wind=Wind(chance.choice([0, chance.uniform(0, 4)]), chance.uniform(0, 360)))


def _if_usable(scenario: Scenario, **changes: object) -> Scenario:
    """`scenario` with these changes, unless they close the base or leave no room for the pads."""
    try:
        changed = replace(scenario, **changes)
        pad_of(changed, changed.uav_names[-1])
    except InputError:
        return scenario
    return changed
