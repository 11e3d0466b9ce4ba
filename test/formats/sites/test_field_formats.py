"""Roads and fences as survey apps, GPS receivers and ground stations save them, and checks of their sense."""

import json
import math
from functools import reduce
from operator import xor

import pyproj
import pytest
import shapely

from musm_planner.formats.exports import export_plan
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Origin, Scenario, Sensor
from musm_planner.planning import PlanOptions, plan
from support.maps import gpx, kml, saved

LOCAL = pyproj.Proj(proj="aeqd", lat_0=-33.45, lon_0=-70.66, ellps="WGS84")


def degrees(*points):
    return [tuple(round(value, 7) for value in LOCAL(*point, inverse=True)) for point in points]


ROAD = degrees((0, 0), (300, 0), (300, 300), (600, 300))
ELSEWHERE = degrees((2500, 1500), (2700, 1500), (2900, 1600))
FENCE = degrees((-100, -100), (700, -100), (700, 400), (-100, 400))
POND = degrees((250, 20), (350, 20), (350, 200), (250, 200))


def load(folder, key, content, name="file.txt", options=""):
    saved(folder, content, name)
    text = "base: {lat: -33.45, lon: -70.66}\nsensors: [{lat: -33.449, lon: -70.659}]\n"
    text += f"{key}: {{file: {name}, {options}}}\n"
    return load_scenario(saved(folder, text, "s.yaml"))


def joined(form, points, separator=""):
    return separator.join(form.format(lon=lon, lat=lat) for lon, lat in points)


def table(header, *rows):
    return f"{header},lon,lat\n" + "".join(f"{cells},{lon},{lat}\n" for cells, (lon, lat) in rows)


def track(*segments):
    return gpx(f"<trk>{''.join(f'<trkseg>{segment}</trkseg>' for segment in segments)}</trk>")


def fixes(points, day=None):
    times = [f"<time>2024-05-0{day}T10:0{n}:00Z</time>" * bool(day) for n in range(len(points))]
    return "".join(f'<trkpt lon="{x}" lat="{y}">{time}</trkpt>' for (x, y), time in zip(points, times, strict=True))


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def nmea_fix(minute, lon, lat):
    place = f"{int(-lat)}{-lat % 1 * 60:08.5f},S,0{int(-lon)}{-lon % 1 * 60:08.5f},W"
    return sentence(f"GNRMC,120{minute}00,A,{place},5,90,010524,,") + sentence(f"GNGGA,120{minute}00,{place},1,9,1")


def placemark(coordinates, form="<LineString>{}</LineString>"):
    return f"<Placemark><name>Untitled</name>{form.format(f'<coordinates>{coordinates}</coordinates>')}</Placemark>"


A, B, C, D = ROAD
SAME_ROAD = {
    "an order column": table("Reihenfolge", (30, C), (10, A), (45, D), (20, B)),
    "a count under any name": table("namba", (1, A), (3, C), (2, B), (4, D)),
    "times out of order": table("Zeit", *((f"01.05.2024 10:0{n}", ROAD[n]) for n in (0, 2, 1, 3))),
    "two lines": table("njia", ("b", C), ("b", D), ("a", A), ("a", B), ("a", C)),
    "two lines, mixed": table("tramo,orden", ("a,0", A), ("b,0", C), ("a,2", C), ("b,1", D), ("a,1", B)),
    "a count that starts again": table("vertex", (0, C), (1, D), (0, A), (1, B), (2, C)),
    "stretches of one line": table("segment,surface,lanes", ("1,a,2", A), ("1,a,1", B), ("2,b,2", C), ("2,b,1", D)),
    "two drives in a table": table("fecha", *(("May", p) for p in ROAD), *(("June", p) for p in ELSEWHERE)),
    "two segments": track(fixes(ELSEWHERE), fixes(ROAD)),
    "two days in one segment": track(fixes(ROAD, day=1) + fixes(ELSEWHERE, day=2)),
    "segments in another order": track(fixes([C, D]), fixes([A, B, C])),
    "a lone wild fix": track(fixes([A, A, B, *degrees((9000, 0)), C, D])),
    "KML with only commas": kml(placemark(joined("{lon},{lat}", ROAD, ","))),
    "KML with only spaces": kml(placemark(joined("{lon} {lat} 512", ROAD, " "))),
    "an ODK trace": f"KEY,recorrido\nu1,{joined('{lat} {lon} 512.0 4.9', ROAD, ';')}\n",
    "NMEA": sentence("GNRMC,115900,V,0000.0000,N,00000.0000,E,,,010524,,")
    + "$GNGGA,115930,1000.0000,S,01000.0000,W,1,9,1*00\n"
    + "".join(nmea_fix(n, *point) for n, point in enumerate(ROAD)),
    "Esri JSON": json.dumps({"paths": [ROAD], "spatialReference": {"wkid": 4326}}),
}


@pytest.mark.parametrize("content", SAME_ROAD.values(), ids=SAME_ROAD)
def test_the_same_road(tmp_path, content):
    road = load(tmp_path, "road", content).road
    assert road.total_length == pytest.approx(900, abs=1)
    assert max(math.dist(point, (0, 0)) for point in road.points) == pytest.approx(math.hypot(600, 300), abs=0.1)


def test_a_gap_that_was_driven_is_kept_and_columns_can_be_overruled(tmp_path):
    tunnel = fixes([*ROAD, *degrees((1800, 300))], day=1).replace("</trkpt>", "</trkpt></trkseg><trkseg>", 4)
    assert load(tmp_path, "road", track(tunnel)).road.length == pytest.approx(2100, abs=1)
    shuffled = table("order", (1, A), (3, B), (2, C), (4, D))
    assert load(tmp_path, "road", shuffled, options="columns: {order: none}").road.length == pytest.approx(900, abs=1)


def test_a_loop_whose_stretches_have_names_stays_one_line(tmp_path):
    rows = zip(("a,1", "a,2", "b,3", "b,4", "a,5", "a,6", "a,7"), (A, B, C, D, C, B, A), strict=True)
    assert load(tmp_path, "road", table("road,order", *rows)).road.length == pytest.approx(1800, abs=1)


def items(*rows):
    lines = (
        f"{n}\t0\t3\t{command}\t{size}\t0\t0\t0\t{p[1]}\t{p[0]}\t0\t1\n" for n, (command, size, p) in enumerate(rows)
    )
    return "QGC WPL 110\n" + "".join(lines)


def folder(name, ring):
    polygon = "<Polygon><outerBoundaryIs><LinearRing>{}</LinearRing></outerBoundaryIs></Polygon>"
    return f"<Folder><name>{name}</name>{placemark(joined('{lon},{lat}', ring, ' '), polygon)}</Folder>"


PARCELS = [(x, degrees((x, -100), (x + 400, -100), (x + 400, 400), (x, 400))) for x in (-100, 300)]
FOLDERS = kml(f"<Folder><name>Farm</name>{folder('Límite', FENCE)}{folder('Ponds', POND)}</Folder>")
FENCES = {
    "a .poly": (joined("{lat} {lon}\r\n", FENCE), "f.poly", "", 400_000),
    "a .poly renamed": ("#saved by Mission Planner\n" + joined("{lat} {lon}\n", FENCE), "f.txt", "", 400_000),
    "a .fen renamed": (joined("{lat}\t{lon}\n", [B, *FENCE, FENCE[0]]), "f.txt", "", 400_000),
    "a .fen left open": (joined("{lat} {lon}\n", [B, *FENCE]), "f.fen", "", 400_000),
    "a circle among items": (items((16, 0, A), (5000, 0, A), (5003, 900, B)), "f.txt", "", math.pi * 900**2),
    "a folder by name": (FOLDERS, "f.kml", "name: límite", 400_000),
    "a folder as a layer": (FOLDERS, "f.kml", "layer: Límite", 400_000),
    "parcels in a table": (table("lote", *((x, p) for x, ring in PARCELS for p in ring)), "f.csv", "", 400_000),
    "an ODK shape": (f"KEY,shamba\nu1,{joined('{lat} {lon} 0 0', [*FENCE, FENCE[0]], ';')}\n", "f.csv", "", 400_000),
    "swapped GeoJSON": (
        json.dumps({"type": "Polygon", "coordinates": [[p[::-1] for p in FENCE]]}),
        "f",
        "first: lat",
        4e5,
    ),
    "Esri rings": (
        json.dumps({"rings": [[*FENCE, FENCE[0]][::-1], [*POND, POND[0]]], "spatialReference": {"wkid": 4326}}),
        *("f.json", "", 382_000),
    ),
}


@pytest.mark.parametrize(("content", "name", "options", "area"), FENCES.values(), ids=FENCES)
def test_fences(tmp_path, content, name, options, area):
    scenario = load(tmp_path, "geofence", content, name, options)
    assert shapely.Polygon(scenario.geofence, scenario.no_fly).area == pytest.approx(area, rel=0.005)


@pytest.mark.parametrize("form", ["qgc", "wpl", "geojson", "kml"])
@pytest.mark.parametrize("zones", [[], [[(250, 20), (350, 20), (350, 200), (250, 200)]]])
def test_an_exported_fence_reads_back(tmp_path, form, zones):
    fence = [(-100, -100), (700, -100), (700, 400), (-100, 400)]
    scenario = Scenario([Sensor("a", 100, 100)], (0, 0), geofence=fence, no_fly=zones, origin=Origin(-33.45, -70.66))
    path = export_plan(scenario, plan(scenario, PlanOptions("greedy")), form, tmp_path / "out")[-1]
    back = load(tmp_path, "geofence", path.read_bytes(), f"f{path.suffix}")
    assert (shapely.Polygon(back.geofence, back.no_fly) ^ shapely.Polygon(fence, zones)).area < 5


@pytest.mark.parametrize(
    ("key", "content", "cause"),
    [
        ("road", table("id", (1, A)), "only one point"),
        ("road", "lat,lon" + joined("\n{lon},{lat}", ROAD), "road is far .* latitude and longitude swapped"),
        ("geofence", "lat,lon" + joined("\n{lat},{lon}", FENCE).replace(",-", ","), "the sign of the longitude"),
        ("geofence", items((16, 0, A), (16, 0, B)), "no fence items"),
        ("geofence", items(*((5001, 5, point) for point in FENCE)), "line 2: .* fewer corners"),
        ("road", sentence("GPGGA,120000,,,,,0,0,,,M,,M,,"), "NMEA log with no valid fix"),
        ("road", json.dumps({"features": [{"geometry": {"paths": [ROAD]}}]}), "no reference system"),
    ],
)
def test_what_makes_no_sense_is_refused(tmp_path, key, content, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, key, content)


@pytest.mark.parametrize("site", ["base: [512000, 5210000]", "road: lane.csv"])
def test_a_scenario_in_a_tables_own_metres_stays_in_them(tmp_path, site):
    saved(tmp_path, "id,zone,x,y\na,33T,512300,5210400\n")
    saved(tmp_path, "x,y\n512000,5210000\n512100,5210000\n", "lane.csv")
    scenario = load_scenario(saved(tmp_path, f"sensors: field.csv\n{site}\n", "s.yaml"))
    assert (scenario.origin, scenario.base, scenario.sensors[0].position) == (
        None,
        (512000, 5210000),
        (512300, 5210400),
    )
