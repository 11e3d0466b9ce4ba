"""Other people's sites, read in place and held to the flight referee's own reading of them."""

import importlib

import numpy as np
import pytest
import shapely

from musm_planner import load_scenario
from musm_planner.cli import main
from musm_planner.formats.sites.airspace import SEAM

pytestmark = pytest.mark.shared


@pytest.mark.parametrize(("name", "sensors", "road"), [("hubbard_brook", 373, 20_000), ("bayreuth", 200, 200_000)])
def test_a_site_is_read_as_the_referee_reads_it(shared, monkeypatch, name, sensors, road):
    path = shared / "outside" / "sites" / name / "scenario.yaml"
    scenario = load_scenario(path)
    monkeypatch.syspath_prepend(shared)
    site = importlib.import_module("flight_referee").Site(path, {"origin": vars(scenario.origin)})
    assert len(scenario.sensors) == sensors and scenario.road.total_length > road

    permitted, terrain = scenario.airspace.permitted, scenario.terrain
    x, y = np.random.default_rng(1).uniform(permitted.bounds[:2], permitted.bounds[2:], (100_000, 2)).T
    x, y = np.vstack([np.c_[x, y][shapely.intersects_xy(permitted, x, y)], shapely.get_coordinates(permitted)]).T
    errors = np.abs(terrain.sample(terrain.heights, x, y) - terrain.elevation(scenario.base) - site.ground(x, y))
    assert errors[site.sample(site.off_data, x, y) == 0].max() < 2
    assert errors.max() < 4 and np.quantile(errors, 0.999) < 1
    assert site.sample(site.off_data, x, y, 1e4).max() <= 100
    assert not permitted.intersects(site.zones.buffer(-0.01))
    assert site.fence is None or site.fence.buffer(SEAM / 2).contains(permitted)

    driven = shapely.points(shapely.get_coordinates(shapely.MultiLineString(scenario.road.lines).segmentize(25)))
    assert shapely.STRtree(shapely.get_parts(site.road)).query_nearest(driven, return_distance=True)[1].max() < 3


def test_a_forests_roads_are_cropped_to_its_loggers(shared, tmp_path):
    folder, scenario = shared / "outside" / "sites" / "hj_andrews", tmp_path / "scenario.yaml"
    files = [str(folder / "site_locations.xlsx"), "--road", str(folder / "roads_bioarea.shp")]
    assert main(["init", *files, "--epsg", "26910", "-o", str(scenario)]) == 0
    assert 100_000 < load_scenario(scenario).road.total_length < 400_000  # of 1116 km


@pytest.mark.parametrize(
    ("key", "name", "lat", "lon", "zones"),
    [
        ("no_fly", "cis_source_sample_ed318.json", 46.945, 7.48, 1),
        ("geofence", "geofence_qgroundcontrol_multi2.plan", 33.1999, -86.2998, 4),
    ],
)
def test_zone_files(shared, tmp_path, key, name, lat, lon, zones):
    place = f"{{lat: {lat}, lon: {lon}}}"
    (tmp_path / "s.yaml").write_text(f"base: {place}\nsensors: [{place}]\n{key}: {shared / 'outside' / 'zones' / name}")
    assert len(load_scenario(tmp_path / "s.yaml").no_fly) == zones
