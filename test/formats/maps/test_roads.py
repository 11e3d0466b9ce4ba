import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from musm_planner.formats.maps.features import Source
from musm_planner.formats.maps.smoothing import smooth
from musm_planner.formats.sites import roads
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.site.road import Road
from support.maps import feature, geojson, gpx, kml, saved

A, B, C, D = (6.6, 46.5), (6.61, 46.5), (6.61, 46.51), (6.6, 46.51)


def read_road(source, **options):
    return roads.read_road(source, **options).plain


def corners(places):
    return [(round(east, 8), round(north, 8)) for east, north in places.positions]


def gpx_points(tag, *points):
    return "".join(f'<{tag} lon="{lon}" lat="{lat}"/>' for lon, lat in points)


SAME_ROAD = {
    "GeoJSON line": geojson(feature("LineString", [A, B, C, D]), feature("Point", A)),
    "parts in any order and direction": geojson(feature("MultiLineString", [[B, C], [D, C], [A, B]])),
    "KML": kml(
        "<Placemark><LineString><coordinates>6.6,46.5,0 6.61,46.5,0\n6.61,46.51 6.6,46.51"
        "</coordinates></LineString></Placemark>"
    ),
    "KML track": kml(
        f"<Placemark><gx:Track>{''.join(f'<gx:coord>{x} {y} 0</gx:coord>' for x, y in (A, B, C, D))}"
        "</gx:Track></Placemark>"
    ),
    "GPX route": gpx(f"<rte>{gpx_points('rtept', A, B, C, D)}</rte>"),
    "GPX track with a gap and a lost fix": gpx(
        f"<trk><trkseg>{gpx_points('trkpt', A, (0, 0), B)}</trkseg><trkseg>{gpx_points('trkpt', C, D)}</trkseg></trk>"
    ),
    "table": "lon;lat\n6,6;46,5\n6,61;46,5\n6,61;46,51\n6,6;46,51\n",
    "well-known text": 'WKT,name\n"LINESTRING (6.6 46.5, 6.61 46.5, 6.61 46.51, 6.6 46.51)",lane\n',
}


@pytest.mark.parametrize("content", SAME_ROAD.values(), ids=SAME_ROAD)
def test_every_format_gives_the_same_road(tmp_path, content):
    road = Road(corners(read_road(Source(saved(tmp_path, content)))))
    assert road.points == (A, B, C, D)


def test_a_polygon_is_a_loop(tmp_path):
    places = read_road(Source(saved(tmp_path, geojson(feature("Polygon", [[A, B, C, D, A]])))))
    assert Road(places.local()).is_loop


def test_lines_that_do_not_join_are_reported_and_can_be_chosen(tmp_path, caplog):
    far = [(6.7, 46.5), (6.701, 46.5)]
    text = geojson(feature("LineString", far, name="spur"), feature("LineString", [A, B], name="lane"))
    source = Source(saved(tmp_path, text))
    assert corners(read_road(source)) == [A, B]
    assert "do not join its ends within 25 m: 'spur'" in caplog.text
    assert corners(read_road(source, name="Spur")) == far
    with pytest.raises(InputError, match="no line or polygon named 'x'; it has 'spur', 'lane'"):
        read_road(source, name="x")


def jittery(path, seed=1):
    noise = random.Random(seed)
    return "x,y\n" + "".join(f"{x + noise.gauss(0, 1.5):.2f},{y + noise.gauss(0, 1.5):.2f}\n" for x, y in path)


def test_jitter_is_smoothed_away_and_a_dead_end_is_kept(tmp_path):
    out_and_back = [(x, 0) for x in range(0, 600, 2)] + [(x, 0) for x in range(600, 299, -2)]
    source = Source(saved(tmp_path, jittery(out_and_back)))
    assert Road(read_road(source, tolerance=0).positions).length > 1300
    road = Road(read_road(source).positions)
    assert road.length == pytest.approx(900, rel=0.03)
    assert max(x for x, _ in road.points) > 594


def test_a_recorded_lap_closes(tmp_path):
    track = gpx(f"<trk><trkseg>{gpx_points('trkpt', A, B, C, D, (6.6, 46.5001))}</trkseg></trk>")
    assert Road(read_road(Source(saved(tmp_path, track))).local()).is_loop


def test_a_drawn_curve_is_left_alone(tmp_path):
    curve = [(round(100 * math.cos(i / 50), 3), round(100 * math.sin(i / 50), 3)) for i in range(200)]
    path = saved(tmp_path, "x,y\n" + "".join(f"{x},{y}\n" for x, y in curve))
    assert corners(read_road(Source(path))) == curve


@settings(max_examples=60)
@given(st.lists(st.tuples(st.floats(-40, 40), st.floats(-40, 40)), min_size=1, max_size=40), st.floats(0.1, 20))
def test_smoothing_keeps_the_ends_and_stays_within_its_tolerance(track, tolerance):
    points = [Point(*point) for point in track]
    road = Road(smooth(points, tolerance))
    assert (road.points[0], road.points[-1]) == (points[0], points[-1])
    assert all(math.dist(point, road.nearest(point)) <= tolerance + 1e-9 for point in points)
