import json
import math
import random
import zipfile

import pytest
import shapely

from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from support.maps import feature, geojson, kml, rows_of
from support.site_files import degrees, line, load, polygon, square, write_layer

OUTER, HOLE = square(0, 0, 600), square(300, -300, 50)


def area(ring):
    return shapely.Polygon(ring).area


def kml_ring(tag, ring):
    coordinates = " ".join(f"{lon},{lat}" for lon, lat in degrees(ring))
    return f"<{tag}><LinearRing><coordinates>{coordinates}</coordinates></LinearRing></{tag}>"


def write_fence(folder, name):
    path = folder / name
    if name == "fence.kml":
        rings = kml_ring("outerBoundaryIs", OUTER) + kml_ring("innerBoundaryIs", HOLE)
        path.write_text(kml(f"<Placemark><Polygon>{rings}</Polygon></Placemark>"))
    elif name == "fence.geojson":
        path.write_text(geojson(polygon(OUTER, HOLE)))
    elif name == "fence.csv":
        path.write_text(f'name,wkt\nfarm,"{shapely.Polygon(degrees(OUTER), [degrees(HOLE)]).wkt}"\n')
    elif name == "fence.plan":
        polygons = [{"inclusion": ring is OUTER, "polygon": [p[::-1] for p in degrees(ring)]} for ring in (OUTER, HOLE)]
        path.write_text(json.dumps({"fileType": "Plan", "geoFence": {"polygons": polygons, "circles": []}}))
    elif name == "fence.zip":
        write_fence(folder, "inner.shp")
        with zipfile.ZipFile(path, "w") as archive:
            for part in folder.glob("inner.*"):
                archive.write(part, f"data/{part.name}")
    else:
        write_layer(path, [shapely.Polygon(OUTER, [HOLE])])
    return name


@pytest.mark.parametrize("suffix", ["geojson", "kml", "csv", "plan", "shp", "zip", "gpkg"])
def test_every_format_gives_the_same_fence_with_its_hole(tmp_path, suffix):
    scenario = load(tmp_path, geofence=write_fence(tmp_path, f"fence.{suffix}"))
    for found, drawn in zip((scenario.geofence, *scenario.no_fly), (OUTER, HOLE), strict=True):
        assert shapely.Polygon(found).hausdorff_distance(shapely.Polygon(drawn)) < 0.01


def test_adjoining_parts_are_one_fence_and_others_are_named(tmp_path, caplog):
    parts = (polygon(square(5000, 0, 900)), polygon(square(0, 0, 500)), polygon(square(700.1, 0, 200)))
    assert area(load(tmp_path, geofence=parts).geofence) == pytest.approx(1000**2 + 400**2, rel=1e-3)
    assert "left out 1 other part of 3240000 m²" in caplog.text


def test_a_fence_may_be_a_line_or_a_named_polygon(tmp_path):
    assert area(load(tmp_path, geofence=(line(*OUTER),)).geofence) == pytest.approx(1200**2)
    load(tmp_path, geofence=(polygon(OUTER, name="estate"), polygon(square(0, 0, 450), name="farm")))
    assert area(load(tmp_path, geofence={"file": "geofence.geojson", "name": "farm"}).geofence) == pytest.approx(900**2)


@pytest.mark.parametrize("seed", range(3))
def test_ragged_outlines_are_mended_towards_the_safe_side(tmp_path, seed):
    dice, ring = random.Random(seed), []
    for step in range(1500):
        x, y = 500 * math.cos(step * math.tau / 1500), 500 * math.sin(step * math.tau / 1500)
        ring += [(x + dice.gauss(0, 0.004), y + dice.gauss(0, 0.004)) for _ in range(dice.choice((1, 1, 3)))]
    ring[700:700] = [ring[699], (-900, 300), ring[699]]  # a spike
    fence = shapely.Polygon(load(tmp_path, geofence=(polygon(ring),)).geofence)
    assert shapely.Point(0, 0).buffer(500.05, 256).contains(fence) and fence.area > math.pi * 499**2
    zones = load(tmp_path, base=(0, 700), no_fly=(polygon(ring),)).no_fly
    assert shapely.union_all([*map(shapely.Polygon, zones)]).contains(shapely.Point(0, 0).buffer(499.95))


def test_both_halves_of_a_crossed_zone_are_closed(tmp_path, caplog):
    scenario = load(tmp_path, no_fly=(polygon([(100, -100), (300, -300), (300, -100), (100, -300)]),))
    assert all("no-fly zone" in scenario.why_closed(Point(x, -200)) for x in (120, 280))
    assert "mended feature 1" in caplog.text


def test_circles_err_on_the_safe_side(tmp_path):
    circles = [
        {"inclusion": inclusion, "circle": {"center": degrees([centre])[0][::-1], "radius": radius}}
        for inclusion, centre, radius in ((True, (0, 0), 2000), (False, (500, -500), 100))
    ]
    (tmp_path / "f.plan").write_text(json.dumps({"fileType": "Plan", "geoFence": {"polygons": [], "circles": circles}}))
    scenario = load(tmp_path, geofence="f.plan", no_fly="f.plan")
    [zone], fence = map(shapely.LinearRing, scenario.no_fly), shapely.LinearRing(scenario.geofence)
    assert 99.999 < zone.distance(shapely.Point(500, -500)) < zone.hausdorff_distance(shapely.Point(500, -500)) < 102
    assert 1998 < fence.distance(shapely.Point(0, 0)) < fence.hausdorff_distance(shapely.Point(0, 0)) < 2000.001


def test_ed318_circles_and_limits(tmp_path, caplog):
    circle = feature("Point", degrees([(500, -500)])[0], name=[{"text": "Heliport", "lang": "en"}])
    circle["geometry"] |= {"extent": {"subType": "Circle", "radius": 150}, "layer": {"lower": 60, "upper": 120}}
    timed = polygon(square(-300, -300, 50), limitedApplicability=[{"startDateTime": "2020-01-01T00:00:00Z"}])
    scenario = load(tmp_path, no_fly=(circle, timed, polygon(square(-600, 0, 50))))
    assert sorted(map(area, scenario.no_fly)) == pytest.approx([1e4, 1e4, math.pi * 150**2], rel=0.01)
    assert "always closed, at every height: feature 2, 'Heliport' (feature 1)\n" in caplog.text


def test_a_hole_in_a_zone_is_a_fence_if_the_base_is_in_it(tmp_path):
    scenario = load(tmp_path, no_fly=(polygon(square(0, 0, 900), OUTER), polygon(HOLE, square(300, -300, 20))))
    assert (area(scenario.geofence), [*map(area, scenario.no_fly)]) == (pytest.approx(1200**2), [pytest.approx(1e4)])


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_far_zones_are_left_out_and_uavs_are_kept_from_them(tmp_path, caplog, suffix):
    rings = [HOLE, *(square(2500 * step, 0, 300) for step in range(1, 40))]
    zones = tuple(map(polygon, rings))
    if suffix == "gpkg":
        zones = write_layer(tmp_path / "zones.gpkg", [*map(shapely.Polygon, rings)])
    scenario = load(tmp_path, no_fly=zones)
    assert len(scenario.no_fly) == 1 and "kept 1 zone; left out 39" in caplog.text
    assert all(scenario.why_closed(Point(*ring[0])) for ring in rings[1:])
    assert not scenario.why_closed(Point(1200, 0))


def test_zones_from_files_and_rings_together(tmp_path):
    (tmp_path / "a.geojson").write_text(geojson(line(*HOLE)))
    ring = [{"lon": lon, "lat": lat} for lon, lat in degrees(square(-300, 0, 10))]
    scenario = load(tmp_path, no_fly=["a.geojson", square(0, 300, 20), ring])
    assert sorted(map(area, scenario.no_fly)) == pytest.approx([400, 1600, 10_000])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"no_fly": (polygon(OUTER, name="Park"),)}, "no_fly.geojson: the base is in the no-fly zone 'Park'"),
        ({"geofence": (polygon(HOLE),)}, "geofence.geojson: the base is 353.55 m outside the geofence"),
        ({"geofence": (polygon(OUTER, square(0, 0, 9)),)}, "the base is in a hole of the geofence"),
        ({"geofence": (polygon([(0, 0), (9, 9), (0, 0)]),)}, "feature 1: encloses no area"),
        ({"no_fly": (feature("Point", [7.5, 46.51]),)}, "has no polygon or circle"),
        ({"no_fly": (feature("Point", [7.5, 46.51], radius=-3),)}, "radius must be above 0"),
        ({"no_fly": (feature("Polygon", [[[7, 95], [8, 46], [7, 46]]]),)}, "feature 1: latitude 95 is past 90"),
        ({"no_fly": (polygon(HOLE),), "origin": None}, "no_fly.geojson: is on the map, but the scenario is in local"),
        ({"no_fly": HOLE}, "each zone of no_fly is a file or a list of points"),
        ({"no_fly": [[[5, 5], [9, 9]]]}, "line 1: no-fly zone 1 needs from 3"),
    ],
)
def test_bad_airspace_is_named_with_the_cause(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, **keys)


def test_a_shapefile_needs_its_other_files(tmp_path):
    name = write_fence(tmp_path, "fence.shp")
    (tmp_path / "fence.prj").unlink()
    with pytest.raises(InputError, match=r"fence\.shp: its \.prj file is missing"):
        load(tmp_path, geofence=name)
    assert area(load(tmp_path, geofence={"file": name, "epsg": 32632}).geofence) == pytest.approx(1200**2)
    (tmp_path / "fence.shx").unlink()
    with pytest.raises(InputError, match=r"fence\.shp: .* \.shx file is missing"):
        load(tmp_path, geofence=name)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:150])
    with pytest.raises(InputError, match="is cut short"):
        load(tmp_path, geofence=name)


def test_a_geopackages_layer_is_chosen_by_its_shapes_or_by_name(tmp_path):
    path = tmp_path / "site.gpkg"
    write_layer(path, [shapely.Point(10, 20), shapely.Point(30, 40)], layer="probes", tag=["007", "b"])
    write_layer(path, [shapely.Polygon(OUTER)], layer="farm")
    assert [row[:3] for row in rows_of(path)] == [
        (name, pytest.approx(lat), pytest.approx(lon))
        for name, (lon, lat) in zip(("007", "b"), degrees([(10, 20), (30, 40)]), strict=True)
    ]
    assert area(load(tmp_path, geofence=path.name).geofence) == pytest.approx(1200**2)
    write_layer(path, [shapely.Polygon(HOLE)], layer="pond")
    with pytest.raises(InputError, match="has the layers 'probes', 'farm', 'pond'; choose one with `layer`"):
        load(tmp_path, no_fly=path.name)
    assert len(load(tmp_path, no_fly={"file": path.name, "layer": "pond"}).no_fly) == 1


def test_a_zone_on_the_other_side_of_the_earth_closes_nothing(tmp_path, caplog):
    antipode = feature("Polygon", [[[-173, -47], [-172, -47], [-172, -46], [-173, -46], [-173, -47]]])
    assert not load(tmp_path, no_fly=(antipode,)).no_fly
    assert "are latitude and longitude swapped?" in caplog.text


def test_a_long_edge_along_a_parallel_is_kept_to(tmp_path):
    # The parallel is 556 m north of the base. The straight line between its ends passes 120 m further north.
    zone = feature("Polygon", [[[7, 46.505], [8, 46.505], [8, 47], [7, 47], [7, 46.505]]])
    scenario = load(tmp_path, no_fly=(zone,))
    assert "no-fly zone" in scenario.why_closed(Point(0, 560)) and not scenario.why_closed(Point(0, 500))


def test_a_sensors_radius_does_not_widen_the_fence(tmp_path):
    probe = feature("Point", degrees([(590, 0)])[0], radius=100)
    assert area(load(tmp_path, geofence=(polygon(OUTER), probe)).geofence) == pytest.approx(1200**2)
    assert area(load(tmp_path, base=(590, 0), geofence=(probe,)).geofence) == pytest.approx(math.pi * 100**2, rel=0.02)
