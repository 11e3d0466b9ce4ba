import zipfile

import numpy as np
import pytest
import rasterio
import shapely

from musm_planner.formats.sites import rasters
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from support.site_files import degrees, load, write_raster


def slope(x, y):
    return 800 + 0.4 * x - 0.25 * y


def error_of(terrain, ground, reach=700):
    x, y = np.random.default_rng(1).uniform(-reach, reach, (2, 3000))
    return np.abs(terrain.sample(terrain.heights, x, y) - ground(x, y)).max()


@pytest.mark.parametrize(
    "options",
    [
        {"cell": (22.3, 30.9)},
        {"crs": "EPSG:4326", "cell": (1 / 3600, 1 / 3600)},
        {"crs": "EPSG:2056"},
        {"crs": "EPSG:3857"},
        {"crs": "EPSG:32632+5773"},
        {"tags": {"AREA_OR_POINT": "Point"}},
    ],
    ids=str,
)
def test_a_slope_is_the_same_in_any_system(tmp_path, options):
    terrain = load(tmp_path, terrain=write_raster(tmp_path / "dem.tif", slope, **options)).terrain
    assert error_of(terrain, slope) < 0.02


def test_scale_and_offset_are_applied(tmp_path):
    def packed(raster):
        raster.scales, raster.offsets = (0.1,), (500,)

    name = write_raster(tmp_path / "dem.tif", lambda x, y: (slope(x, y) - 500) * 10, dtype="int16", edit=packed)
    assert error_of(load(tmp_path, terrain=name).terrain, slope) < 0.11


def test_rough_ground_gets_finer_cells(tmp_path):
    def ridges(x, y):
        return 900 + 25 * np.sin(x / 25) * np.cos(y / 30)

    terrain = load(tmp_path, terrain=write_raster(tmp_path / "dem.tif", ridges, cell=(3, 3))).terrain
    assert terrain.cell < 15 and error_of(terrain, ridges) < 1.1


def test_a_very_fine_raster_is_thinned_without_a_shift(tmp_path):
    name = write_raster(tmp_path / "dem.tif", slope, cell=(0.5, 0.5), box=(-120, -120, 120, 120))
    assert error_of(load(tmp_path, [(50, 50)], terrain=name).terrain, slope, 110) < 0.02


@pytest.mark.parametrize("east", [{}, {"crs": "EPSG:4326", "cell": (0.0002, 0.0002)}], ids=["alike", "unlike"])
def test_tiles_are_one_ground(tmp_path, east):
    tiles = [
        write_raster(tmp_path / "west.tif", slope, box=(-900, -900, 30, 900)),
        write_raster(tmp_path / "east.tif", slope, box=(0, -900, 900, 900), **east),
    ]
    terrain = load(tmp_path, terrain=tiles).terrain
    assert error_of(terrain, slope) < 0.02
    assert shapely.Polygon(terrain.coverage).contains(shapely.box(-850, -850, 850, 850)) and not terrain.voids


def test_a_zipped_srtm_tile_has_its_heights_at_whole_steps(tmp_path):
    rows, columns = np.mgrid[:1201, :1201]
    with zipfile.ZipFile(tmp_path / "tile.zip", "w") as archive:
        archive.writestr("N46E007.hgt", (3 * columns + 2 * rows).astype(">i2").tobytes())
    terrain = load(tmp_path, terrain="tile.zip").terrain
    [(lon, lat)] = degrees([(310, -420)])
    assert terrain.elevation(Point(310, -420)) == pytest.approx(3600 * (lon - 7) + 2400 * (47 - lat), abs=0.01)
    assert terrain.cell == 15
    assert terrain.heights.size * terrain.cell**2 < 3000**2  # of a tile of 110 by 76 km


@pytest.mark.parametrize("marked", [{"nodata": -9999}, {}], ids=["declared", "undeclared"])
def test_flights_stay_near_known_cells(tmp_path, marked):
    def holed(x, y):
        return np.where((np.hypot(x + 400, y + 400) < 300) | (np.hypot(x - 300, y - 200) < 40), -9999, slope(x, y))

    scenario = load(tmp_path, terrain=write_raster(tmp_path / "dem.tif", holed, **marked))
    [void] = map(shapely.Polygon, scenario.terrain.voids)
    assert void.contains(shapely.Point(-400, -400).buffer(205)) and len(void.exterior.coords) < 40
    assert shapely.Point(-400, -400).buffer(270).contains(void)
    assert scenario.terrain.elevation(Point(300, 200)) == pytest.approx(slope(300, 200), abs=25)
    assert "outside the elevation model" in scenario.why_closed(Point(1000, 0))


def test_the_180th_meridian_is_a_place_like_any_other(tmp_path):
    for name, west, heights in (("w.tif", 179.98, np.arange(20)), ("e.tif", -180, np.arange(20, 40))):
        affine = rasterio.Affine(0.001, 0, west, 0, -0.001, 0.01)
        with rasterio.open(tmp_path / name, "w", "GTiff", 20, 20, 1, "EPSG:4326", affine, "float32") as raster:
            raster.write(np.tile(heights, (20, 1)).astype("float32"), 1)
    terrain = load(tmp_path, terrain=["w.tif", "e.tif"], origin={"lat": 0, "lon": 180}).terrain
    assert [terrain.elevation(Point(x, 0)) for x in (-556.6, 556.6)] == pytest.approx([14.5, 24.5], abs=0.01)


def in_feet(raster):
    raster.units = ("ft",)


FEET = "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"crs": None}, "has no reference system"),
        ({"crs": "EPSG:32632+6360"}, "its heights are in feet"),
        ({"edit": in_feet}, "its heights are in feet"),
        ({"tags": {"VERTICAL_UNITS": "US survey feet"}}, "its heights are in feet"),
        ({"crs": FEET, "cell": (60, 60)}, "its map coordinates are in feet, and its heights may be too"),
        ({"box": (5000, 5000, 6000, 6000)}, "does not cover the base, or 2 of the 2 sensors"),
        ({"box": (-100, -100, 900, 900)}, "does not cover 1 of the 2 sensors: 's2'"),
        ({"count": 3, "dtype": "uint8"}, "is a colour picture"),
    ],
)
def test_a_bad_raster_is_named_with_the_cause(tmp_path, options, cause):
    with pytest.raises(InputError, match=f"dem.tif: {cause}"):
        load(tmp_path, terrain=write_raster(tmp_path / "dem.tif", slope, **options))


def test_the_scenario_can_settle_the_unit_and_the_system(tmp_path):
    name = write_raster(tmp_path / "feet.tif", lambda x, y: slope(x, y) / 0.3048, crs=FEET, cell=(60, 60))
    assert error_of(load(tmp_path, terrain={"file": [name], "unit": "ft"}).terrain, slope) < 0.02
    name = write_raster(tmp_path / "bare.tif", slope, crs=None)
    assert error_of(load(tmp_path, terrain={"file": name, "epsg": 32632}).terrain, slope) < 0.02


def test_other_bad_terrain(tmp_path, monkeypatch):
    name = write_raster(tmp_path / "dem.tif", slope)
    (tmp_path / "cut.tif").write_bytes((tmp_path / name).read_bytes()[:9000])
    (tmp_path / "hills.hgt").write_bytes(bytes(2 * 1201**2))
    write_raster(tmp_path / "void.tif", lambda x, y: np.where(np.hypot(x, y) < 250, np.nan, 5))
    write_raster(tmp_path / "high.tif", lambda x, y: 10 * slope(x, y))
    for file, cause in {
        "cut.tif": "is a damaged GeoTIFF",
        "hills.hgt": "is not a whole SRTM tile, or is not named after its corner",
        "void.tif": "has no heights at the base",
        "high.tif": "has heights of up to .* which cannot be metres",
        "scenario.yaml": "is neither a GeoTIFF nor",
        "gone.tif": "no such file",
    }.items():
        with pytest.raises(InputError, match=f"{file}: {cause}"):
            load(tmp_path, terrain=file)
    with pytest.raises(InputError, match=r"dem\.tif: is on the map, but the scenario is in local metres"):
        load(tmp_path, terrain=name, origin=None)
    monkeypatch.setattr(rasters, "MAX_RASTER_CELLS", 1000)
    with pytest.raises(InputError, match="more than the limit of 1000"):
        load(tmp_path, terrain=name)
