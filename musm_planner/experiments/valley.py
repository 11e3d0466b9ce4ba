"""A made-up valley, to try hills, zones, a road network and wind on with no map files."""

import math

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from scipy.ndimage import distance_transform_edt, gaussian_filter

from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Origin, Radio, Safety, Scenario, Sensor, Uav, Wind
from musm_planner.model.segments import Floats
from musm_planner.model.site.network import RoadLink, network_of
from musm_planner.model.site.terrain import Terrain

SENSORS = 100
CELL = 10.0
CORNER, SHAPE = Point(-700.0, -1700.0), (341, 481)
FIELD = shapely.box(100, -1050, 3300, 1050)
"""Where the sensors are."""

_RIVER = [(-700, -150), (0, 0), (500, 130), (1000, -40), (1600, 60), (2200, -90), (2800, 60), (3400, 260), (4100, 300)]
_ROADS = [
    _RIVER[1:-1],
    [(500, 130), (620, 430), (900, 700), (980, 1000)],
    [(1000, -40), (1130, -380), (1020, -680), (1200, -980)],
    [(1600, 60), (1830, 380), (2150, 560), (2300, 900)],
    [(2200, -90), (2480, -420), (2850, -600), (3100, -880)],
]
_STREAMS = [
    [(980, 1000), (900, 1400)],
    [(1200, -980), (1350, -1450)],
    [(2300, 900), (2500, 1400)],
    [(0, 0), (200, -500), (150, -1100)],
    [(1600, 60), (1750, -450), (1950, -950)],
    [(2800, 60), (2950, 550), (3250, 1050)],
    [(900, 700), (1350, 850), (1600, 1200)],
    [(-300, -60), (-150, 500), (100, 1100)],
]
_NESTING_SITE = shapely.Point(1330, 430).buffer(170, quad_segs=4)
_QUARRY = shapely.Polygon([(1950, -380), (2230, -420), (2380, -680), (2120, -790), (1960, -640)])

_QUADCOPTER = Uav(
    count=3,
    speed=12,
    altitude=50,
    clearance=30,
    ceiling=120,
    battery=540_000,
    threshold=110_000,
    reserve=80_000,
    acceleration=2.5,
    climb_speed=4,
    descent_speed=3,
    climb_power=690,
    descent_power=480,
    power_table=((0, 510), (5, 490), (10, 500), (15, 600), (20, 850), (25, 1300)),
    separation=8,
)


def valley(seed: int = 0) -> Scenario:
    """A valley 3 km long, with a road up each of four side valleys. `seed` changes the ridges and the sensors."""
    chance = np.random.default_rng(seed)
    return Scenario(
        _sensors(chance),
        base=(0, 0),
        road=network_of((RoadLink(_winding(points, 8).tolist()) for points in _ROADS), (0, 0)),
        uav=_QUADCOPTER,
        muv=Muv(speed=8, acceleration=1, swap_time=45),
        radio=Radio(coverage_radius=40, contact_time=1),
        safety=Safety(),
        origin=Origin(46.5, 8.0),
        terrain=_terrain(chance),
        no_fly=[shapely.get_coordinates(zone).round(1).tolist() for zone in (_NESTING_SITE, _QUARRY)],
        wind=Wind(4, 250),
    )


def _winding(points: list[tuple[int, int]], steps: int) -> Floats:
    """A smooth line through `points`, which stay exact so that roads meet at them."""
    along = np.arange((len(points) - 1) * steps + 1) / steps
    return np.asarray(CubicSpline(np.arange(len(points)), points, bc_type="natural")(along).round(1))


def _terrain(chance: np.random.Generator) -> Terrain:
    """The ground rises with the distance from the river and from its streams, which leaves ridges between them."""

    def distance_to(lines: list[list[tuple[int, int]]]) -> Floats:
        columns, rows = (
            ((np.concatenate([_winding(line, 100) for line in lines]) - CORNER) / CELL).round().astype(int).T
        )
        is_dry = np.full(SHAPE, True)
        is_dry[rows, columns] = False
        return np.asarray(CELL * distance_transform_edt(is_dry))

    def noise(metres: float) -> Floats:
        values = gaussian_filter(chance.normal(size=SHAPE), metres / CELL)
        return np.asarray(values / values.std())

    from_river, from_water = distance_to([_RIVER]), distance_to([_RIVER, *_ROADS[1:], *_STREAMS])
    upstream = np.arange(SHAPE[1]) * CELL
    spurs = 150 * np.tanh((np.hypot(from_water, 40) - 40) / 380)
    gullies = 22 * np.abs(noise(110)) + 8 * np.abs(noise(45)) + 1.2 * noise(18)
    heights = 620 + 0.025 * upstream + 0.15 * np.hypot(from_river, 80) + spurs + gullies * np.tanh(from_water / 150)
    return Terrain(gaussian_filter(heights, 1.2).round(1), CORNER, CELL)


def _sensors(chance: np.random.Generator) -> list[Sensor]:
    """At random, but apart from each other and from the zones."""
    places: list[tuple[float, float]] = []
    closed = _NESTING_SITE.union(_QUARRY).buffer(40)
    while len(places) < SENSORS:
        x, y = chance.uniform(FIELD.bounds[:2], FIELD.bounds[2:]).round().tolist()
        if not shapely.contains_xy(closed, x, y) and all(math.dist((x, y), other) > 130 for other in places):
            places.append((x, y))
    return [Sensor(f"s{number}", *place) for number, place in enumerate(places, 1)]
