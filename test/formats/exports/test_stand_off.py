"""Missions keep clear of the fence that they upload, as measured from the written files."""

import json
import math
import random

import pyproj
import pytest
import shapely

from musm_planner.formats.exports import export_plan
from musm_planner.model.scenario import Origin, Scenario, Sensor, Uav
from musm_planner.planning import PlanOptions, plan

LOCAL = pyproj.Proj(proj="aeqd", lat_0=47.39, lon_0=8.54, ellps="WGS84")
BENT = [(-50, -50), (700, -50), (700, 200), (200, 200), (200, 700), (-50, 700)]


def exported(folder, sensors, **site):
    """The only sortie's route, its holds by place, and the airspace of its fence."""
    scenario = Scenario(sensors, base=(0, 0), uav=Uav(count=1, battery=1e6), origin=Origin(47.39, 8.54), **site)
    [path] = export_plan(scenario, plan(scenario, PlanOptions("greedy")), "qgc", folder)
    document = json.loads(path.read_text())
    items = [item["params"] for item in document["mission"]["items"] if item["command"] != 178]
    fence, *zones = (
        shapely.Polygon([LOCAL(lon, lat) for lat, lon in entry["polygon"]])
        for entry in document["geoFence"]["polygons"]
    )
    places = [LOCAL(params[5], params[4]) for params in items]
    holds = {place: params[0] for place, params in zip(places, items, strict=True) if params[0]}
    return shapely.LineString(places), holds, fence - shapely.union_all(zones)


def test_a_turn_and_a_hover_point_move_off_the_fence_and_the_upload_still_fits(tmp_path, caplog):
    caplog.set_level("INFO")
    sensors = [Sensor("a", 600, 100), Sensor("b", 100, 600), Sensor("c", 300, -60, 50_000)]
    route, holds, airspace = exported(tmp_path, sensors, geofence=BENT)
    assert airspace.contains(route) and 5 <= route.distance(airspace.boundary) < 5.1
    [(gap, hold)] = [(gap, hold) for place, hold in holds.items() if (gap := math.dist(place, (300, -60))) <= 20]
    assert hold == pytest.approx(4e8 / (5e6 * math.log2(1 + 1e7 / (gap**2 + 50**2))), abs=0.002)
    assert "keeping 5 m from the fence adds up to" in caplog.text and "no room" not in caplog.text


@pytest.mark.parametrize("seed", range(6))
def test_missions_among_zones_keep_the_stand_off(tmp_path, seed):
    chance = random.Random(seed)
    zones = [
        shapely.Point(x, y).buffer(chance.uniform(20, 50), quad_segs=chance.randint(1, 2))
        for x, y in ((130, 60), (330, 80), (520, 60), (60, 300), (90, 500))
    ]
    free = shapely.Polygon(BENT) - shapely.union_all(zones)
    spots = [free.boundary.interpolate(chance.random(), normalized=True) for _ in range(12)]
    sensors = [Sensor(f"s{number}", spot.x, spot.y) for number, spot in enumerate(spots)]
    route, holds, airspace = exported(tmp_path, sensors, geofence=BENT, no_fly=[z.exterior.coords[:-1] for z in zones])
    assert airspace.contains(route) and route.distance(airspace.boundary) >= 5
    assert all(min(math.dist(place, sensor.position) for place in holds) <= 20.001 for sensor in sensors)


def test_a_passage_with_no_room_is_flown_near_its_middle_and_warned_of(tmp_path, caplog):
    half = [(-50, 50), (100, 50), (100, 4), (150, 4), (150, 200), (300, 200)]
    fence = half + [(x, -y) for x, y in reversed(half)]
    route, _, airspace = exported(tmp_path, [Sensor("a", 200, 150)], geofence=fence)
    assert airspace.contains(route) and route.distance(airspace.boundary) > 3
    assert "no room to keep 5 m from their fence" in caplog.text and "uav1-sortie1 (3." in caplog.text
