"""Random sites and fleets. Each layer of a site is drawn by one function, which adds it to the scenario so far."""

import math
import random
from collections.abc import Callable
from dataclasses import replace

import shapely

from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.site.placement import pad_of
from random_missions import real_sites

FENCE_GAP = 50.0
"""Metres from the field to the fence, before anything is cut out of it."""
THROUGH_SEED = 500_000
"""On flat ground and on real sites alike, missions from so many seeds on fly through their sensors."""


def chance_of(seed: int, purpose: str) -> random.Random:
    """Each part of a mission has chances of its own, so that adding a part leaves the others as they were."""
    return random.Random(f"{seed} {purpose}")


def site_of(seed: int) -> Scenario:
    """The scenario with this number."""
    scenario = _field(chance_of(seed, "field"))
    for layer in REAL_LAYERS if seed >= real_sites.FIRST_SEED else LAYERS:
        scenario = layer(chance_of(seed, layer.__name__), scenario)
    return (
        flying_through(chance_of(seed, "through"), scenario)
        if seed % real_sites.FIRST_SEED >= THROUGH_SEED
        else scenario
    )


def _field(chance: random.Random) -> Scenario:
    size = chance.uniform(250, 550)

    def place() -> tuple[float, float]:
        return chance.uniform(0, size), chance.uniform(0, size)

    corners = [(0.0, 0.0), *(place() for _ in range(chance.randint(1, 3)))]
    return Scenario(
        [Sensor(f"s{number}", *place(), chance.uniform(100, 200)) for number in range(chance.randint(5, 14))],
        road=corners + corners[:1] * (chance.random() < 0.25),
        uav=Uav(count=chance.randint(1, 4), battery=size * chance.uniform(5, 10), threshold=300),
        muv=Muv(count=chance.choice([0, 1, 1, 1, 1, 2])),
    )


def real_flight(chance: random.Random, scenario: Scenario) -> Scenario:
    """Acceleration, climb and descent, often with a separation, and the larger battery that they take."""
    if chance.random() < 0.2:
        return scenario
    separation = chance.choice([0, 0, 5, 5, 8])
    uav = replace(
        scenario.uav,
        speed=chance.uniform(10, 16),
        altitude=chance.uniform(15, 30),
        acceleration=chance.uniform(2, 4),
        climb_speed=chance.uniform(2.5, 4),
        descent_speed=chance.uniform(1.5, 3),
        climb_power=chance.uniform(60, 80),
        separation=separation,
        battery=scenario.uav.battery + 2500 + 120 * separation * scenario.uav.count,
    )
    return replace(scenario, uav=uav, muv=replace(scenario.muv, acceleration=chance.uniform(1, 3)))


def fence(chance: random.Random, scenario: Scenario) -> Scenario:
    """A box with notches and narrow slits, which reach in to a sensor or to the road, and may cut across either."""
    if chance.random() < 0.5:
        return scenario
    points = [*scenario.road.points, *(sensor.position for sensor in scenario.sensors)]
    box = shapely.multipoints(points).envelope.buffer(FENCE_GAP, join_style="mitre")
    while True:
        cuts = shapely.union_all([_cut(chance, scenario) for _ in range(chance.randint(1, 3))])
        base = shapely.Point(scenario.base)
        inside = [part for part in shapely.get_parts(box - cuts) if part.contains(base.buffer(3))]
        if inside and inside[0].area > box.area / 2:
            try:
                fenced = replace(scenario, geofence=inside[0].exterior.coords[:-1])
                pad_of(fenced, fenced.uav_names[-1])
            except InputError:
                continue
            return fenced


def _cut(chance: random.Random, scenario: Scenario) -> shapely.Polygon:
    road = scenario.road
    x, y = chance.choice([road.point_at(chance.uniform(0, road.length)), chance.choice(scenario.sensors).position])
    tip = (x + chance.uniform(-25, 25), y + chance.uniform(-25, 25))
    bearing, width = chance.uniform(0, math.tau), chance.choice([chance.uniform(4, 12), chance.uniform(30, 120)])
    outside = (tip[0] + 2000 * math.cos(bearing), tip[1] + 2000 * math.sin(bearing))
    return shapely.LineString([tip, outside]).buffer(width / 2, cap_style="flat")


def flying_through(chance: random.Random, scenario: Scenario) -> Scenario:
    """Collecting in flight, sometimes with a slow radio, more data, or sensors whose ranges overlap."""
    (x, y), crowd = chance.choice(scenario.sensors).position, chance.choice([0, 0, 6])
    near = [Sensor(f"c{number}", x + chance.uniform(-30, 30), y + chance.uniform(-30, 30)) for number in range(crowd)]
    sensors = [replace(each, kb=chance.choice([each.kb] * 5 + [8000])) for each in (*scenario.sensors, *near)]
    return replace(
        scenario,
        sensors=sensors,
        uav=replace(scenario.uav, fly_through=True, battery=scenario.uav.battery + 150),
        radio=replace(scenario.radio, contact_time=chance.choice([0.0, 0.3, 1.0])),
    )


LAYERS: tuple[Callable[[random.Random, Scenario], Scenario], ...] = (real_flight, fence)
REAL_LAYERS = (
    real_sites.network,
    *LAYERS,
    real_sites.terrain,
    real_sites.zones,
    real_sites.clearings,
    real_sites.forecast,
)
