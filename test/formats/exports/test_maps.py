import html
from collections import Counter
from xml.etree import ElementTree

import pytest
import shapely.geometry

KML = {"": "http://www.opengis.net/kml/2.2"}
HOSTILE = ['<img src=x onerror="alert(1)">&amp;]]>', "=cmd|'Zürich 水'"]


def placemarks(site):
    root = ElementTree.parse(site.export("kml")).getroot()
    return {mark.findtext("name", namespaces=KML): mark for mark in root.iterfind(".//Placemark", KML)}


def test_geojson_shows_the_field_and_the_plan(site):
    features = site().features()
    kinds = Counter(feature["properties"]["kind"] for feature in features)
    assert kinds == {"geofence": 1, "road": 1, "base": 1, "sensor": 2, "sortie": 2, "collect": 2, "swap": 1, "drive": 2}
    shapes = {feature["properties"]["name"]: shapely.geometry.shape(feature["geometry"]) for feature in features}
    assert shapes["base"].coords[0] == (151.2, -33.9)
    assert shapes["geofence"].exterior.is_ccw
    assert all(shape.is_valid and shapes["geofence"].covers(shape) for shape in shapes.values())
    assert shapes["uav1-sortie1"].coords[1] == shapes["a"].coords[0]
    ages = [feature["properties"]["aoi"] for feature in features if feature["properties"]["kind"] == "sensor"]
    assert ages == pytest.approx([67.9, 32.5])


def test_geojson_is_cut_at_the_180th_meridian(site):
    shapes = [shapely.geometry.shape(f["geometry"]) for f in site(origin={"lat": -16.8, "lon": 179.998}).features()]
    assert {shape.geom_type for shape in shapes} == {"Point", "MultiLineString", "MultiPolygon"}
    assert all(shape.is_valid and shape.length < 0.1 for shape in shapes)


def test_with_no_terrain_kml_lays_a_sortie_on_the_ground_since_its_height_there_is_unknown(site):
    marks = placemarks(site())
    line = marks["uav1-sortie1"].find("LineString", KML)
    places = [tuple(map(float, place.split(","))) for place in line.findtext("coordinates", namespaces=KML).split()]
    assert line.findtext("altitudeMode", namespaces=KML) is None
    assert (places[0], [place[2] for place in places]) == ((151.2, -33.9, 0), [0] * 5)
    ring = marks["geofence"].findtext("Polygon/outerBoundaryIs/LinearRing/coordinates", namespaces=KML).split()
    assert (len(ring), ring[0]) == (5, ring[-1])


def test_users_text_stays_text(site):
    hostile = site(ids=HOSTILE)
    assert [f["properties"]["name"] for f in hostile.features() if f["properties"]["kind"] == "sensor"] == HOSTILE
    marks = placemarks(hostile)
    for name in HOSTILE:
        balloon = marks[name].findtext("description", namespaces=KML)
        assert "<" not in balloon.replace("<br>", "")
        assert html.unescape(balloon).startswith(name)


def test_a_character_that_xml_forbids_does_not_break_the_file(site):
    assert "bell\ufffd" in placemarks(site(ids=["bell\a", "b"]))
