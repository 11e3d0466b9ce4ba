"""Exports over hills and round zones. The ground is interpolated, and degrees are projected, by other code."""

import json
import math
import random
from dataclasses import replace
from functools import cache
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from pymavlink import mavwp
from scipy.interpolate import RegularGridInterpolator

from musm_planner.cli import main
from musm_planner.formats.exports import export_plan, missions
from musm_planner.formats.exports.fences import fences_for
from musm_planner.model.fleet import initial_state
from musm_planner.model.flight.trajectory import trajectory_of
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap
from musm_planner.model.scenario import Muv, Origin, Radio, Scenario, Sensor, Uav
from musm_planner.model.schedule.timeline import timeline
from musm_planner.model.site.network import RoadLink, network_of
from support.sites import QUAD, disc, hills, terrain_of

KML = {"": "http://www.opengis.net/kml/2.2"}
LOCAL = pyproj.Proj(proj="aeqd", lat_0=46.5, lon_0=8.0, ellps="WGS84")
FORK = [[(0, 0), (200, 0)], [(200, 0), (200, -150)], [(200, 0), (300, 80), (500, 80)], [(200, 0), (200, 150)]]
TERRAINS = {
    "ridge": lambda: terrain_of(lambda x, y: 600 + 150 * np.exp(-(((y - 400) / 120) ** 2)) + x / 20),
    "ramp": lambda: terrain_of(lambda x, y: 600 + 0.2 * y + 0.1 * x),
    "rough": lambda: hills(3, 1.0),
}


@cache
def planned(ground="ridge", swaps=1, **uav):
    """uav1 collects on the ridge, swaps at the far end of a forked road, and collects beyond the ridge."""
    road = network_of(map(RoadLink, FORK), (0, 0))
    scenario = Scenario(
        [Sensor("ridge", 100, 400, 0), Sensor("beyond", 500, 800, 0), Sensor("west", -100, 700, 0)],
        base=(0, 0),
        road=road,
        uav=Uav(**QUAD | {"count": 2, "battery": 1e6} | uav),
        muv=Muv(speed=2),
        radio=Radio(contact_time=2),
        origin=Origin(46.5, 8.0),
        terrain=TERRAINS[ground](),
        no_fly=[disc(500, 400, 60, 6)],
        geofence=[(-250, -250), (900, -250), (900, 950), (-250, 950)],
    )
    ridge, beyond, west = (Collect(sensor.position, (sensor.id,)) for sensor in scenario.sensors)
    routes = {"uav1": (*[Swap(0)] * (swaps - 1), ridge, Swap(road.project(Point(500, 80))), beyond), "uav2": (west,)}
    services = (Service("uav1", "muv1"),) * swaps
    return scenario, timeline(scenario, initial_state(scenario), Itinerary(routes, services))


def elevation(scenario, x, y):
    axis = np.arange(-300, 1110, 10)
    return RegularGridInterpolator((axis, axis), scenario.terrain.heights)((y, x))


def items_of(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


def flown(items):
    """x, y and the height of each waypoint."""
    return np.array([(*LOCAL(item.y, item.x), item.z) for item in items if item.command in (16, 22)])


def dense(points):
    return np.concatenate([np.linspace(a, b, 2 + round(3 * math.dist(a, b))) for a, b in pairwise(points)])


def sorties(folder, *mission):
    return {p.stem: items_of(p) for p in export_plan(*mission, "wpl", folder) if p.suffix == ".waypoints"}


@pytest.mark.parametrize("ground", ["ridge", "rough"])
@pytest.mark.parametrize("ceiling", [60, 120])
def test_straight_lines_between_waypoints_keep_the_clearance_and_the_ceiling(tmp_path, ground, ceiling):
    scenario, plan = planned(ground, ceiling=ceiling)
    for home, *items in sorties(tmp_path, scenario, plan).values():
        assert {item.frame for item in items if item.command != 178} == {0}
        for item in (home, items[-1]):
            assert item.z == pytest.approx(elevation(scenario, *LOCAL(item.y, item.x)), abs=0.01)
        x, y, alt = dense(flown(items)).T
        above = alt - elevation(scenario, x, y)
        assert above.min() >= 25 + 1 and above.max() <= ceiling - 1
        assert len(items) < 30


def test_an_even_slope_needs_no_waypoint_on_the_way_and_a_hold_includes_the_contact_time(tmp_path):
    items = sorties(tmp_path, *planned("ramp"))["uav1-sortie1"]
    assert [(item.command, item.param1) for item in items[1:]] == [(22, 0), (178, 1), (16, 2), (16, 0), (21, 0)]
    assert items[3].z == pytest.approx(600 + 80 + 10 + 40, abs=0.01)


def test_with_separation_a_mission_stays_in_its_layer_or_says_that_it_does_not(tmp_path, monkeypatch, caplog):
    scenario, plan = planned("rough", separation=8)

    def stray():
        waypoints = flown(sorties(tmp_path, scenario, plan)["uav2-sortie1"][1:])
        out = waypoints[: waypoints[:, 1].argmax() + 1]
        track = trajectory_of(scenario, plan.uavs[1]).sample(np.arange(0, plan.uavs[1].stops[1].arrive, 0.2))
        _, y, z = track[track[:, 1] > out[0, 1] + 1].T
        return np.abs(np.interp(y, out[:, 1], out[:, 2]) - elevation(scenario, 0, 0) - z).max()

    assert stray() < 1.2 and "is not kept" not in caplog.text
    assert "will not keep the plan's times" in caplog.text
    monkeypatch.setitem(missions.AUTOPILOTS, "px4", replace(missions.AUTOPILOTS["px4"], most_items=15))
    assert stray() > 4 and "uav.separation is not kept" in caplog.text


def test_a_hop_is_measured_from_where_it_takes_off(tmp_path):
    scenario, plan = planned("ramp", swaps=2, separation=8)
    hops = [items for name, items in sorties(tmp_path, scenario, plan).items() if "hop" in name]
    assert hops
    for home, *items in hops:
        assert {item.frame for item in items if item.command != 178} == {3}
        x, y, height = flown(items).T
        assert home.z + height - elevation(scenario, x, y) == pytest.approx(3, abs=0.05)


def test_a_plan_file_is_in_absolute_mode_and_both_stations_get_the_zones(tmp_path):
    scenario, plan = planned()
    export_plan(scenario, plan, "qgc", tmp_path)
    document = json.loads((tmp_path / "uav1-sortie2.plan").read_text())
    mission, (fence, zone) = document["mission"], document["geoFence"]["polygons"]
    assert mission["globalPlanAltitudeMode"] == 2
    assert mission["plannedHomePosition"][2] == pytest.approx(625.12, abs=0.01)
    placed = [item for item in mission["items"] if item["command"] != 178]
    assert all((i["frame"], i["AltitudeMode"], i["Altitude"]) == (0, 2, i["params"][6]) for i in placed)
    assert (fence["inclusion"], zone["inclusion"]) == (True, False)
    assert [math.dist(LOCAL(lon, lat), (500, 400)) for lat, lon in zone["polygon"]] == pytest.approx([60] * 6, abs=0.01)
    assert "geofence.fen" not in [path.name for path in export_plan(scenario, plan, "wpl", tmp_path)]
    assert [(i.command, i.param1) for i in items_of(tmp_path / "geofence.txt")] == [(5001, 4)] * 4 + [(5002, 6)] * 6


def test_a_turn_beside_the_fence_is_a_full_stop(tmp_path, caplog):
    items = sorties(tmp_path, *planned())["uav1-sortie2"]
    turns = [item for item in items if math.dist(LOCAL(item.y, item.x), (500, 400)) < 70 and item.param1]
    assert [(item.param1, item.param2) for item in turns] == [(1, 1)]
    assert "no room to keep" not in caplog.text


def test_maps_and_tracks_carry_heights_above_sea_level(tmp_path):
    scenario, plan = planned()
    for form in ("kml", "geojson", "csv"):
        export_plan(scenario, plan, form, tmp_path / form)
    marks = ElementTree.parse(tmp_path / "kml").getroot().iterfind(".//Placemark", KML)
    line = next(m for m in marks if m.findtext("name", namespaces=KML) == "uav1-sortie2").find("LineString", KML)
    assert line.findtext("altitudeMode", namespaces=KML) == "absolute"
    in_kml = np.array([place.split(",") for place in line.findtext("coordinates", namespaces=KML).split()], float)
    features = {f["properties"]["name"]: f for f in json.loads((tmp_path / "geojson").read_text())["features"]}
    sortie = features["uav1-sortie2"]
    assert np.column_stack([sortie["geometry"]["coordinates"], sortie["properties"]["alts"]]) == pytest.approx(
        in_kml[1:-1]
    )
    x, y, alt = dense(np.column_stack([*LOCAL(*in_kml.T[:2]), in_kml[:, 2]])[1:-1]).T
    assert np.abs(alt - elevation(scenario, x, y) - 40).max() < 16
    assert features["ridge"]["properties"]["elevation"] == 755
    assert features["uav1 collect"]["properties"]["alt"] == pytest.approx(625 + 40, abs=1)
    z, alt = np.loadtxt(tmp_path / "csv", delimiter=",", skiprows=1, usecols=(4, 8)).T
    assert alt - z == pytest.approx(600, abs=0.01)


def test_a_map_has_each_road_once_the_zones_the_clearings_and_the_way_that_the_muv_takes(tmp_path):
    scenario, plan = planned()
    export_plan(replace(scenario, landing=[[(0, 0)], disc(500, 80, 20)]), plan, "geojson", tmp_path / "map")
    shapes = {}
    for feature in json.loads((tmp_path / "map").read_text())["features"]:
        local = shapely.transform(shapely.geometry.shape(feature["geometry"]), lambda p: np.column_stack(LOCAL(*p.T)))
        shapes.setdefault(feature["properties"]["kind"], []).append(local)
    way = 200 + math.hypot(100, 80) + 200
    assert shapely.length(shapes["road"]).sum() == pytest.approx(way + 300, abs=0.01)
    assert shapely.length(shapes["drive"]) == pytest.approx([way, way], abs=0.01)
    assert [shape.geom_type for shape in shapes["no_fly"] + shapes["clearing"]] == ["Polygon", "Point", "Polygon"]


def ragged(chance, x, y, radius, corners):
    turns = np.linspace(0, math.tau, corners, endpoint=False)
    radii = radius * (1 + 0.2 * np.sin(5 * turns + chance.random()) + [chance.uniform(-0.004, 0.004) for _ in turns])
    return np.column_stack([x + radii * np.cos(turns), y + radii * np.sin(turns)]).tolist()


@pytest.mark.parametrize(("corners", "zones"), [(1500, 2), (200, 4), (0, 3), (0, 40), (100, 40)])
def test_a_fence_is_cut_to_fit_only_by_closing_airspace_that_is_not_flown(corners, zones):
    chance = random.Random(corners + zones)
    rings = [ragged(chance, 200 * (n % 7) - 500, 200 * (n // 7) - 500, 50, 8 + 160 // zones) for n in range(zones)]
    fence = ragged(chance, 0, 0, 1300, corners) if corners else None
    scenario = Scenario([], base=(0, 0), geofence=fence, no_fly=rings)
    goals = {"a": Point(-600, -520), "b": Point(0, 950)}
    routes = {
        name: shapely.LineString([(0, 0), *scenario.airspace.vias(Point(0, 0), g), g]) for name, g in goals.items()
    }
    sky = shapely.box(-1e5, -1e5, 1e5, 1e5)

    def open_air(inclusion, exclusions):
        polygons = [shapely.Polygon(ring) for ring in (inclusion or sky.exterior, *exclusions)]
        assert shapely.is_valid(polygons).all()
        return polygons[0].difference(shapely.union_all(polygons[1:]))

    before = open_air(fence, rings)
    for name, cut in fences_for(scenario, routes).items():
        after = open_air(cut.inclusion, cut.exclusions)
        assert cut.size <= 63 and after.difference(before).area < 1e-3 and after.contains(routes[name])
        assert after.boundary.distance(routes[name]) >= min(10, before.boundary.distance(routes[name])) / 2
        assert zones > 10 or after.area > 0.9 * before.area


HILLS = {
    "a.gpx": '<gpx><wpt lat="46.6" lon="8"><ele>610</ele><name>valley</name></wpt>'
    '<wpt lat="46.603" lon="8"><ele>840</ele><name>ridge</name></wpt></gpx>',
    "a.csv": "id,lat,lon,Elevation (ft)\nvalley,46.6,8,2001\nridge,46.603,8,2756\nx,46.601,8,-9999\ny,46.602,8,n/a\n",
    "a.kml": "<kml><Placemark><name>valley</name><Point><coordinates>8,46.6,610</coordinates></Point></Placemark>"
    "<Placemark><name>ridge</name><Point><coordinates>8,46.603,840</coordinates></Point></Placemark></kml>",
    "a.geojson": json.dumps(
        {
            "type": "FeatureCollection",
            "features": [
                {"type": "Feature", "properties": {"id": name}, "geometry": {"type": "Point", "coordinates": place}}
                for name, place in (("valley", [8, 46.6, 610]), ("ridge", [8, 46.603, 840]))
            ],
        }
    ),
}


@pytest.mark.parametrize("name", HILLS)
def test_no_mission_is_written_for_flat_ground_when_the_sensors_stand_on_hills(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(HILLS[name])
    (tmp_path / "hills.yaml").write_text(f"sensors: {name}\nbase: {{lat: 46.6, lon: 8}}\n")
    assert main(["plan", "hills.yaml", "--method", "greedy", "-o", "plan.json"]) == 0
    assert "'ridge' stands 230 m above 'valley'" in capsys.readouterr().err.replace('"', "'")
    export = ["export", "hills.yaml", "plan.json", "-o", "out", "--format"]
    assert (main([*export, "qgc"]), main([*export, "wpl"])) == (2, 2)
    assert "`terrain`" in capsys.readouterr().err and not (tmp_path / "out").exists()
    assert main([*export, "wpl", "--flat-ground"]) == 0
