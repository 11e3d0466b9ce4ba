"""Random real sites: hills, no-fly zones, a road network and a forecast wind."""

import math
import random

import numpy as np
from scipy.ndimage import gaussian_filter

from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Origin, Radio, Safety, Scenario, Sensor, Uav, Wind
from musm_planner.model.site.terrain import Terrain
from support.networks import random_network

QUAD = {
    "speed": 12,
    "altitude": 40,
    "clearance": 25,
    "ceiling": 120,
    "acceleration": 2.5,
    "climb_speed": 4,
    "descent_speed": 3,
    "climb_power": 690,
    "descent_power": 480,
    "power_table": ((0, 510), (5, 490), (10, 500), (15, 600), (20, 850), (25, 1300)),
}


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


def random_site(seed, sensors=15, **uav):
    """About 750 m square. Some of its sensors may lie in a zone."""
    chance = random.Random(seed)

    def place(low=0):
        return chance.uniform(low, 750), chance.uniform(low, 750)

    settings = {
        "count": chance.randint(1, 3),
        "battery": 130_000,
        "threshold": 10_000,
        "separation": chance.choice([0, 8]),
    }
    return Scenario(
        [Sensor(f"s{number}", *place()) for number in range(sensors)],
        base=(0, 0),
        road=random_network(seed),
        uav=Uav(**QUAD | settings | uav),
        muv=Muv(speed=8, acceleration=1, swap_time=20),
        radio=Radio(coverage_radius=30, contact_time=1),
        safety=Safety(),
        origin=Origin(46.5, 8.0),
        terrain=hills(seed, chance.uniform(0.3, 1.2)),
        no_fly=[
            disc(*place(250), chance.uniform(30, 90), chance.choice([4, 7, 40])) for _ in range(chance.randint(1, 3))
        ],
        wind=Wind(chance.uniform(0, 6), chance.uniform(0, 360)),
    )
