"""Other people's files, read in place."""

import json

import pytest

from musm_planner.cli import main
from musm_planner.formats.maps.features import Source
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.formats.sites.roads import read_road
from musm_planner.model.site.road import Road
from support.maps import rows_of

pytestmark = pytest.mark.shared


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("porotomo_nodal_utm.csv", 242, "N001"),
        ("melbourne_soil_sensors.csv", 90, "50921"),
        ("melbourne_pedestrian_sensors.geojson", 136, "5"),
        ("iris_yw_nodal_fdsn.txt", 397, "1001"),
        ("the_wilds_sites.kml", 16, "TW01"),
        ("ibutton_waypoints_etrex.gpx", 24, "022"),
        ("intel_lab_mote_locs.txt", 54, "1"),
    ],
)
def test_sensor_files(shared, tmp_path, name, count, first):
    path = shared / "outside" / "sensors" / name
    rows = rows_of(path)
    assert (len(rows), rows[0][0]) == (count, first)
    assert main(["init", str(path), "-o", str(tmp_path / "scenario.yaml")]) == 0
    assert len(load_scenario(tmp_path / "scenario.yaml").sensors) == count


def test_the_surveyors_utm_agrees_with_their_degrees(shared):
    path = shared / "outside" / "sensors" / "porotomo_nodal_utm.csv"
    pairs = zip(rows_of(path), rows_of(path, epsg=32611), strict=True)
    apart = [degrees[0] for degrees, utm in pairs if utm[1:3] != pytest.approx(degrees[1:3], abs=3e-7)]
    assert len(apart) <= 3  # the file itself has three stations at two places


@pytest.mark.parametrize(
    ("name", "length", "loop"),
    [("melbourne_city_circle_tram.geojson", 8463, True), ("around-visnjan-with-car.gpx", 2731, False)],
)
def test_road_files(shared, name, length, loop):
    road = Road(read_road(Source(shared / "outside" / "sensors" / name)).plain.local())
    assert (road.length, road.is_loop) == (pytest.approx(length, rel=0.01), loop)


def test_melbourne_plans_and_simulates_on_its_loop(shared, tmp_path):
    scenario, plan, record = map(str, (shared / "outside" / "melbourne.yaml", tmp_path / "plan", tmp_path / "record"))
    budget = ["--iterations", "20"]
    assert main(["plan", scenario, "-o", plan, *budget]) == 0
    assert main(["check", scenario, plan]) == 0
    assert main(["simulate", scenario, "-o", record, *budget]) == 0
    flown = json.loads((tmp_path / "record").read_text())
    assert (flown["outcome"], len(flown["delivered"]), flown["stranded"]) == ("completed", 90, [])
