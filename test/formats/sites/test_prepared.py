import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import shapely

from musm_planner import load_scenario, save_scenario
from musm_planner.cli import main
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Wind
from musm_planner.nodes.launch.graph import MissionRequest, mission_graph
from support.site_files import degrees, load, polygon, square, write_layer, write_raster

ROADS = [shapely.LineString([(0, 0), (400, 0)]), shapely.LineString([(200, -100), (200, 100)])]


@pytest.fixture
def site(tmp_path):
    return load(
        tmp_path,
        terrain=write_raster(tmp_path / "dem.tif", lambda x, y: np.where(np.hypot(x + 500, y) < 200, np.nan, x / 9)),
        road=write_layer(tmp_path / "roads.shp", ROADS, bridge=["no", "no"]),
        geofence=(polygon(square(0, 0, 800), square(500, 500, 30)),),
        no_fly=(polygon(square(100, 100, 60)),),
        landing=[[50, 9], square(300, 0, 40)],
        wind={"speed": 3, "from": 290},
    )


def test_a_prepared_scenario_is_equal_and_loads_without_gdal(site, tmp_path):
    prepared = tmp_path / "out" / "field.yaml"
    assert main(["prepare", str(tmp_path / "scenario.yaml"), "-o", str(prepared)]) == 0
    assert sorted(path.name for path in prepared.parent.iterdir()) == ["field.site.npz", "field.yaml"]
    assert load_scenario(prepared) == site and site.wind == Wind(3, 290) and site.terrain.voids
    script = (
        "import sys; import musm_planner.mission.onboard.uav_executor; from musm_planner import load_scenario;"
        "assert load_scenario(sys.argv[1]).airspace; print(*{'rasterio', 'pyogrio', 'osmium'} & sys.modules.keys())"
    )
    assert not subprocess.check_output([sys.executable, "-c", script, prepared]).strip()


@pytest.mark.parametrize("changes", [{}, {"landing": ()}, {"landing": None, "wind": Wind(4, 0)}], ids=str)
def test_without_terrain_or_a_network_one_file_holds_it_all(site, tmp_path, changes):
    flat = replace(site, terrain=None, road=[(0, 0), (400, 0)], **changes)
    save_scenario(flat, tmp_path / "out" / "flat.yaml")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["flat.yaml"]
    assert load_scenario(tmp_path / "out" / "flat.yaml") == flat


def test_a_bad_prepared_site_is_named(site, tmp_path):
    save_scenario(site, tmp_path / "p.yaml")
    arrays = dict(np.load(tmp_path / "p.site.npz"))
    for changes, cause in (
        ({"format": 2}, "format 2 is not one that this version reads"),
        ({"origin": [1.0, 2.0]}, "was prepared for another `origin`"),
        ({"road": np.array([{}])}, "is not a sound prepared site"),
        ({"grid": [1.0]}, "is not a sound prepared site"),
    ):
        np.savez(tmp_path / "p.site.npz", **arrays | changes)
        with pytest.raises(InputError, match=rf"p\.site\.npz: {cause}"):
            load_scenario(tmp_path / "p.yaml")


def test_a_missing_library_is_named_with_its_command(site, tmp_path, monkeypatch):
    for name in ("rasterio", "pyogrio", "osmium"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=r"roads\.shp: reading it needs pyogrio: pip install 'musm_planner\[gis\]'"):
        load_scenario(tmp_path / "scenario.yaml")
    with pytest.raises(InputError, match=r"dem\.tif: reading it needs rasterio"):
        load(tmp_path, terrain="dem.tif")
    assert load(tmp_path, no_fly="no_fly.geojson").no_fly


def test_wind_needs_its_bearing(tmp_path):
    with pytest.raises(InputError, match="wind needs `from`"):
        load(tmp_path, wind={"speed": 3})
    with pytest.raises(InputError, match=r"wind\.from must be at most 360"):
        load(tmp_path, wind={"speed": 3, "from": 400})


def test_the_nodes_of_a_mission_get_a_prepared_copy(site, tmp_path):
    graph = mission_graph(MissionRequest(tmp_path / "scenario.yaml", tmp_path / "work"))
    [path] = {process.parameters["scenario"] for process in graph.processes}
    assert path == str(tmp_path / "work" / "prepared.yaml") and load_scenario(path) == site


def test_init_takes_a_whole_site_and_puts_the_base_in_the_open(site, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{lon},{lat}\n" for lon, lat in degrees([(190, 90), (210, 130)]))
    (tmp_path / "field.csv").write_text(f"lon,lat\n{rows}")
    (tmp_path / "clearings.csv").write_text("lon,lat\n{},{}\n".format(*degrees([(300, 5)])[0]))
    zones = write_layer(tmp_path / "zones.shp", [shapely.Polygon(square(200, 100, 15))])
    command = (
        f"init field.csv --road roads.shp --terrain dem.tif --no-fly {zones} --geofence geofence.geojson -o s.yaml"
    )
    assert main([*command.split(), "--landing", "clearings.csv"]) == 0
    scenario = load_scenario("s.yaml")
    assert scenario.terrain and scenario.geofence and (len(scenario.no_fly), len(scenario.landing)) == (2, 1)
    assert scenario.sensors[0].position == pytest.approx((-10, 90), abs=0.05)  # so the base is the junction
    assert main([*command.split(), "--base", "46.5,7.5"]) == 0
    assert load_scenario("s.yaml").sensors[0].position == pytest.approx((190, 90), abs=0.05)
