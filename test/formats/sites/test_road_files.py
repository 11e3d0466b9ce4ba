import gzip
import logging
import math
import random

import osmium
import pytest
import shapely

from musm_planner import load_scenario
from musm_planner.formats.sites import road_crop
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.site.network import RoadNetwork
from support.maps import feature
from support.site_files import degrees, line, load, polygon, square, write_layer

MAIN = [(0, 0), (400, 0)]


def drive(scenario, start, end):
    road = scenario.road
    assert all(math.dist(road.nearest(Point(*point)), point) < 1.1 for point in (start, end))
    return road.distance(road.project(Point(*start)), road.project(Point(*end)))


@pytest.mark.parametrize("suffix", ["geojson", "shp", "gpkg"])
def test_crossings_and_near_misses_are_junctions(tmp_path, caplog, suffix):
    caplog.set_level(logging.INFO)
    lines = [MAIN, [(100, -100), (100, 100)], [(200, 1), (200, 300)], [(402, 0), (402, 200)], [(300, 20), (300, 90)]]
    roads = tuple(line(*points) for points in lines)
    if suffix != "geojson":
        roads = write_layer(tmp_path / f"roads.{suffix}", [*map(shapely.LineString, lines)])
    scenario = load(tmp_path, road=roads)
    assert drive(scenario, (100, 100), (200, 300)) == pytest.approx(500, abs=1)
    assert drive(scenario, (0, 0), (402, 200)) == pytest.approx(602, abs=1)
    assert "joined 2 gaps of up to 2 m; left out 70 m that a MUV cannot reach" in caplog.text


@pytest.mark.parametrize("seed", range(8))
def test_a_grid_whose_ends_all_miss_is_whole(tmp_path, seed):
    dice = random.Random(seed)
    steps = [((x, y), (x + 100, y)) for x in (0, 100, 200) for y in (0, 100, 200, 300)]
    steps += [(a[::-1], b[::-1]) for a, b in steps]
    roads = tuple(line(*((x + dice.uniform(-1, 1), y + dice.uniform(-1, 1)) for x, y in step)) for step in steps)
    road = load(tmp_path, road=roads).road
    for start, end in steps:
        assert road.distance(road.project(Point(*start)), road.project(Point(*end))) < 125


def test_lines_that_run_end_to_end_are_a_plain_road(tmp_path):
    road = load(tmp_path, road=(line((0, 0), (200, 0)), line((400, 100), (210, 0)), line((0, 900), (0, 2000)))).road
    assert not isinstance(road, RoadNetwork)
    assert [(round(x), round(y)) for x, y in road.points] == [(0, 0), (200, 0), (210, 0), (400, 100)]


def test_a_loop_on_a_stick_is_a_network(tmp_path):
    scenario = load(tmp_path, road=(line(*MAIN), line((400, 0), (600, 0), (600, 200), (400, 200), (400, 0))))
    assert drive(scenario, (0, 0), (400, 200)) == pytest.approx(600, abs=0.1)


@pytest.mark.parametrize("tag", ["bridge", "tunnel"])
def test_a_bridge_meets_nothing_below_and_takes_no_landing(tmp_path, tag):
    over = line((200, -50), (200, 0), (200, 50), **{tag: "yes"})
    roads = (line((0, 0), (200, 0), (400, 0)), over, line((400, 0), (400, 50), (200, 50)))
    scenario = load(tmp_path, road=roads)
    assert drive(scenario, (0, 0), (200, -50)) == pytest.approx(750, abs=0.1)
    assert [link.no_landing for link in scenario.road.links].count(True) == 1


def osm(*ways):
    """Ways of (points, tags). Those with a point in common share its node."""
    nodes = {point: n for n, point in enumerate(dict.fromkeys(p for points, _ in ways for p in points), 1)}
    rows = [f'<node id="{n}" lat="{y:.7f}" lon="{x:.7f}"/>' for n, (x, y) in enumerate(degrees(nodes), 1)]
    for number, (points, tags) in enumerate(ways, 1):
        inside = [f'<nd ref="{nodes[point]}"/>' for point in points]
        inside += [f'<tag k="{key}" v="{value}"/>' for key, value in ({"highway": "track"} | tags).items()]
        rows.append(f'<way id="{number}">{"".join(inside)}</way>')
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(rows) + "\n</osm>\n"


ROUND = ([(0, 0), (0, 300), (400, 300), (400, 0)], {})


@pytest.mark.parametrize(
    ("tags", "out", "back"),
    [
        ({}, 400, 400),
        ({"oneway": "yes"}, 400, 1000),
        ({"oneway": "-1"}, 1000, 400),
        ({"junction": "roundabout"}, 400, 1000),
        ({"highway": "motorway", "oneway": "no"}, 400, 400),
        *(({"highway": kind}, 1000, 1000) for kind in ("footway", "path", "steps", "cycleway", "construction")),
        ({"access": "no"}, 1000, 1000),
        ({"access": "private"}, 1000, 1000),
        ({"access": "no", "motor_vehicle": "forestry"}, 400, 400),
    ],
    ids=str,
)
def test_openstreetmap_tags(tmp_path, tags, out, back):
    (tmp_path / "map.osm").write_text(osm((MAIN, tags), ROUND))
    scenario = load(tmp_path, road="map.osm")
    assert (drive(scenario, *MAIN), drive(scenario, *MAIN[::-1])) == pytest.approx((out, back), abs=0.1)


def test_openstreetmap_ways_meet_only_at_nodes_in_every_encoding(tmp_path):
    text = osm((MAIN, {}), ([(200, -100), (200, 100)], {}), ([(400, 0), (400, 90)], {}))
    (tmp_path / "map.osm").write_text(text)
    (tmp_path / "map.gz").write_bytes(gzip.compress(text.encode()))
    with osmium.SimpleWriter(tmp_path / "map.pbf") as writer:
        for entity in osmium.FileProcessor(tmp_path / "map.osm"):
            writer.add(entity)
    [road] = {load(tmp_path, road=name).road for name in ("map.osm", "map.gz", "map.pbf")}
    assert road.total_length == pytest.approx(490, abs=0.1)
    (tmp_path / "map.osm").write_text(text[:-40])
    with pytest.raises(InputError, match=r"map\.osm: line \d+: not valid XML.*cut short"):
        load(tmp_path, road="map.osm")
    (tmp_path / "map.gz").write_bytes(gzip.compress(text[:-40].encode()))
    with pytest.raises(InputError, match=r"map\.gz: is not valid OpenStreetMap data"):
        load(tmp_path, road="map.gz")


def test_a_base_on_a_private_drive_may_use_it(tmp_path):
    (tmp_path / "map.osm").write_text(osm((MAIN, {"access": "private"}), ([(400, 0), (400, 300)], {})))
    assert load(tmp_path, road="map.osm").road.total_length == pytest.approx(700, abs=0.1)


def test_far_roads_go_but_not_the_way_round(tmp_path):
    way_round = [(0, 0), (3000, 0), (3000, 300), (300, 300)]
    roads = (line(*way_round), line((3000, 100), (8000, 100)), line((30_000, 0), (31_000, 0)))
    assert load(tmp_path, road=roads).road.total_length == pytest.approx(6000, abs=1)


def test_junctions_furthest_from_the_sensors_go_first(tmp_path, monkeypatch):
    monkeypatch.setattr(road_crop, "MOST_JUNCTIONS", 60)
    streets = [[(at, -1000), (at, 1000)] for at in range(-1000, 1001, 100)]
    scenario = load(tmp_path, road=tuple(line(*(p[::turn] for p in s)) for s in streets for turn in (1, -1)))
    assert 30 < len({link.points[end] for link in scenario.road.links for end in (0, -1)}) <= 61
    assert drive(scenario, (0, 0), (300, 200)) == pytest.approx(500, abs=0.1)


def test_simplifying_moves_a_road_by_a_metre_at_most(tmp_path):
    bends = [(x, 30 * math.sin(x / 50)) for x in range(500)]
    road = load(tmp_path, road=(line(*bends), line((250, -100), (250, 100)))).road
    assert sum(map(len, road.lines)) < 60
    assert max(math.dist(point, road.nearest(Point(*point))) for point in bends) <= 1.01


def test_a_network_must_reach_the_base(tmp_path):
    roads = (line(*MAIN), line((200, -100), (200, 100)))
    with pytest.raises(InputError, match=r"road\.geojson: does not reach the base: .* is 300 m from it"):
        load(tmp_path, base=(-300, 0), road=roads)
    far = write_layer(tmp_path / "far.shp", [shapely.LineString([(0, 500), (100, 500)])])
    with pytest.raises(InputError, match=r"far\.shp: does not reach the base: .* is 500 m from it"):
        load(tmp_path, road=far)


def test_with_no_base_it_is_on_the_network_and_is_the_origin(tmp_path, caplog):
    (tmp_path / "field.csv").write_text("lon,lat\n{},{}\n".format(*degrees([(390, 310)])[0]))
    (tmp_path / "map.osm").write_text(osm((MAIN, {}), ROUND))
    (tmp_path / "s.yaml").write_text("sensors: field.csv\nroad: map.osm\n")
    scenario = load_scenario(tmp_path / "s.yaml")
    assert scenario.base == (0, 0) and scenario.sensors[0].position == pytest.approx((-10, 10), abs=0.05)
    assert "there is no base" in caplog.text


def test_clearings_are_points_or_areas_by_the_road(tmp_path, caplog):
    points = (
        feature("Point", lon_lat, name=name) for name, lon_lat in zip("ab", degrees([(50, 9), (50, 200)]), strict=True)
    )
    scenario = load(tmp_path, road=MAIN, landing=(*points, polygon(square(300, 0, 40), square(300, 0, 10))))
    assert scenario.landing[0] == (pytest.approx((50, 9), abs=1e-3),)
    assert sum(shapely.Polygon(ring).area for ring in scenario.landing[2:]) == pytest.approx(80**2 - 20**2)
    assert "is not used: 'b' (feature 2) of landing.geojson is 200 m from it" in caplog.text
    assert load(tmp_path, road=MAIN, landing=[[50, 9], square(300, 0, 40)]).landing == (
        ((50, 9),),
        tuple(square(300, 0, 40)[:-1]),
    )
    with pytest.raises(InputError, match=r"no clearing of `landing` is within 50 m of the road: clearing 1 \(line 1"):
        load(tmp_path, road=MAIN, landing=[[50, 90]])
