"""Random real sites: hills, no-fly zones, a road network and a forecast wind."""

import random

from random_missions.networks import random_network
from random_missions.real_sites import disc, hills, terrain_of

from musm_planner.model.scenario import Muv, Origin, Radio, Safety, Scenario, Sensor, Uav, Wind

__all__ = ["QUAD", "disc", "hills", "random_site", "terrain_of"]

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
