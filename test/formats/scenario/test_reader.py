import math
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.formats.scenario.writer import save_scenario
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Muv, Origin, Radio, Rotor, Safety, Scenario, Sensor, Uav
from musm_planner.resources import config_path
from support.maps import feature, geojson, saved

ONE = "sensors: [{id: a, x: 10, y: 20}]\n"
IN_DEGREES = "sensors: [{id: a, lat: 46.501, lon: 6.6}]\n"
NORTH = 111.16  # metres in a thousandth of a degree of latitude there


@pytest.fixture
def load(tmp_path):
    return lambda content: load_scenario(saved(tmp_path, content, "scenario.yaml"))


def test_only_the_sensors_are_needed(load):
    assert load(ONE) == Scenario([Sensor("a", 10, 20, 150)], base=(0, 0))


def test_sections_are_read_and_an_empty_safety_means_its_defaults(load):
    scenario = load(
        ONE + "road: [[5, 5], [90, 5]]\nuav: {count: 2, battery_wh: 10, power_table: {0: 300, 10: 250}}\n"
        "muv:\nradio: {bandwidth: 1e6}\nsafety:\n"
    )
    assert scenario.uav == Uav(count=2, battery=36000, power_table=((0, 300), (10, 250)))
    assert (scenario.base, scenario.muv, scenario.radio.bandwidth, scenario.safety) == ((5, 5), Muv(), 1e6, Safety())


def test_ids_stay_text(load):
    ids = ["022", "no", "1e3", "12:30", "1.10"]
    scenario = load("sensors:\n" + "".join(f"- {{id: {name}, x: 1, y: 2}}\n" for name in ids))
    assert [sensor.id for sensor in scenario.sensors] == ids


CLEAN = "sensors:\n  - id: Café\n    x: 10\n    y: -20.5\nuav:\n  speed: 12.5\n  battery: 20000\n"
SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "tabs": CLEAN.replace("  ", "\t"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "curly quotes": CLEAN.replace("Café", "“Café”"),
    "fence and markers": f"```yaml\n---\n{CLEAN}...\n```",
    "spelled numbers": CLEAN.replace("12.5", "12,5 m/s").replace("20000", "20_000").replace("-20.5", '"\u221220.5"'),
    "anchors": CLEAN.replace("  speed: 12.5", "  <<: &fast {speed: 12.5, battery: 1}"),
    "JSON": '{"sensors": [{"id": "Café", "x": 10, "y": -20.5}], "uav": {"speed": 12.5, "battery": 2e4}}',
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_file_as_saved_reads_like_the_clean_one(load, content):
    assert load(content) == Scenario([Sensor("Café", 10, -20.5)], uav=Uav(speed=12.5, battery=20000))


def test_files_are_found_beside_the_scenario_and_take_options(load, tmp_path):
    (tmp_path / "data").mkdir()
    saved(tmp_path / "data", "tag,p,q\na,500000,4982950.4\n")
    saved(tmp_path, geojson(feature("LineString", [[9, 44.999], [9, 45.001]], name="lane")), "road.json")
    scenario = load(
        "sensors: {file: data\\field.csv, columns: {x: p, y: q}, epsg: 'EPSG:32632', kb: 40}\n"
        "road: {file: road.json, name: lane, tolerance: 0}\n"
    )
    assert (scenario.origin.lat, scenario.origin.lon) == pytest.approx((44.999, 9))
    (sensor,) = scenario.sensors
    assert (sensor.x, sensor.y, sensor.kb) == pytest.approx((0, 111.13, 40), abs=0.01)


def test_with_an_epsg_code_every_x_and_y_is_projected(load):
    scenario = load("epsg: 32632\nbase: [500000, 4982950.4]\nsensors: [{x: 500000, y: 4983950}]\n")
    assert (scenario.origin.lat, scenario.origin.lon) == pytest.approx((45, 9))
    assert scenario.sensors[0].position == pytest.approx((0, 1000), abs=0.01)  # the grid's scale is 0.9996


@pytest.mark.parametrize(
    "anchor",
    [
        "base: {lat: 46.5, lon: 6.6}",
        "base: {lat: 46°30'N, lon: 6°36'E}\nroad: [[0, 0], [100, 0]]",
        "road: [{lat: 46.5, lon: 6.6}, [100, 0]]",
        "origin: {lat: 46.5, lon: 6.6}\nbase: [30, 40]",
    ],
)
def test_degrees_are_measured_from_the_origin_or_the_base(load, anchor):
    scenario = load(IN_DEGREES + anchor)
    assert scenario.origin == Origin(46.5, 6.6)
    assert scenario.sensors[0].position == pytest.approx((0, NORTH), abs=0.01)


def test_degrees_with_no_base_start_in_the_middle(load, caplog):
    assert load(IN_DEGREES).origin == Origin(46.501, 6.6)
    assert "middle of the sensors" in caplog.text


def test_a_field_across_the_180th_meridian_is_small(load):
    scenario = load("sensors: [{lat: -16.8, lon: 179.999}, {lat: -16.8, lon: -179.999}, {lat: -16.8, lon: 180.002}]")
    assert [sensor.x for sensor in scenario.sensors] == pytest.approx([-213.2, 0, 106.6], abs=0.1)


@pytest.mark.parametrize(("road", "home"), [("[[300, 0], [0, 0]]", 300), ("[[-100, 3], [200, 3]]", 100)])
def test_a_road_may_end_at_the_base_or_pass_it(load, caplog, road, home):
    assert load(f"{ONE}base: [0, 0]\nroad: {road}").muv_home == pytest.approx(home)
    assert not caplog.text


def test_a_far_road_and_bare_degrees_get_warnings(load, caplog):
    load(f"{ONE}base: [0, 0]\nroad: [[46.512, 6.612], [46.513, 6.613]]")
    assert "the base is 47 m from the road" in caplog.text
    assert "road looks like degrees" in caplog.text


def test_a_geofence_comes_from_points_or_a_file(load, tmp_path):
    saved(tmp_path, "x,y\n-50,-50\n90,-50\n0,90\n", "fence.csv")
    listed = load(ONE + "geofence: [[-50, -50], [90, -50], [0, 90]]")
    assert listed.geofence == load(ONE + "geofence: fence.csv").geofence == ((-50, -50), (90, -50), (0, 90))


ALIASES = "a: &a [1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n" for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ONE + "uav:\n  sped: 3", "line 3: unknown key 'uav.sped'; did you mean 'speed'"),
        (ONE + "uavs: {count: 3}", "line 2: unknown key 'uavs'; did you mean 'uav'"),
        (ONE + "battery: 5", "did you mean battery under uav"),
        (ONE + "uav: {swap_time: 5}", "did you mean swap_time under muv"),
        (ONE + "uav: {height: 5}", "did you mean 'altitude'"),
        (ONE + "uav: {speed: 12,5}", "decimal point"),
        (ONE + "uav: {speed: -1}", "line 2: uav.speed must be at least .*, not -1; the default is 20"),
        (ONE + "uav: {speed: .nan}", "uav.speed: '.nan' is not a number"),
        (ONE + "uav: {speed: 70 km/h}", r"is not a number \(in m/s\)"),
        (ONE + "uav: {count: 2.5}", "uav.count must be a whole number"),
        (ONE + "uav: {count: true}", "uav.count: 'true' is not a number"),
        (ONE + "uav: {speed: }", "uav.speed must be a number, not empty"),
        (ONE + "uav: {battery: 500}", "line 2: uav.threshold .* must be below uav.battery"),
        (ONE + "uav: {battery: 5000, battery_wh: 3}", "not both"),
        (ONE + "uav: {power_table: [1, 2]}", "uav.power_table must be a list of"),
        (ONE + "uav: 3", "uav must be `key: value` pairs"),
        (ONE + "uav: {count: 1}\nuav: {count: 2}", "line 3: 'uav' is already set on line 2"),
        (ONE + "format: 2\nnovel: 1", "line 2: format 2 is not one that this version reads"),
        (ONE + "base: [1, 2, 3]", r"line 2: base must be \[x, y\]"),
        (ONE + "base: {lat: 119, lon: 39}", "line 2: latitude 119 is past 90°"),
        (ONE + "origin: [1, 2]", "origin must be {lat"),
        (ONE + "geofence: [[0, 0], [1, 1]]", "at least three corners"),
        (ONE + "epsg: utm", "line 2: 'utm' is not an EPSG code"),
        (ONE + "road: [[0, 0], [1, 1]", "not valid YAML"),
        (ONE + "---\n" + ONE, "a second YAML document"),
        (ONE + "base: !!python/object:os.system x", "tag .* is not allowed"),
        (IN_DEGREES + "base: [46.5, 6.6]", "line 2: base is in metres and sensors in degrees"),
        (IN_DEGREES + "base: {lat: 46.5, lon: 6.6}\nroad: [[46.501, 6.601], [46.502, 6.602]]", "looks like degrees"),
        ("sensors:\n- {id: a, x: 1}", "line 2: sensor needs x and y, or lat and lon; it has x"),
        ("sensors:\n- {id: a, x: 1, y: 1}\n- {id: a, x: 9, y: 9}", r"sensor 2 \(line 3\): the id 'a' is already"),
        ("sensors:\n- {x: 1, y: 1}\n- {lat: 9, lon: 9}", "line 3: give every sensor in metres, or"),
        ("sensors: []", "has no sensors"),
        ("sensors:", "line 1: sensors needs a file name or a list"),
        ("sensors: gone.csv", "gone.csv: no such file"),
        ("uav: {count: 1}", "`sensors` is missing"),
        ("id,x,y\na,1,2\n", "is not a scenario; .* `musm init`"),
        ("sensors: &s [*s]", "refers to nothing"),
        ("sensors: " + "[" * 100, "deeper than the limit"),
        (ALIASES, "aliases repeat more than the limit"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named_with_its_line(load, content, message):
    with pytest.raises(InputError, match=f"scenario.yaml: .*{message}"):
        load(content)


metres = st.floats(-1e5, 1e5)
scenarios = st.builds(
    Scenario,
    st.lists(
        st.builds(Sensor, st.text(min_size=1, max_size=6), metres, metres, st.floats(0, 1e6)),
        min_size=1,
        max_size=4,
        unique_by=lambda sensor: sensor.id,
    ),
    base=st.none() | st.tuples(metres, metres),
    road=st.none() | st.lists(st.tuples(metres, metres), min_size=1, max_size=4),
    uav=st.builds(Uav, count=st.integers(1, 9), power_table=st.sampled_from([None, ((0, 9.5), (8, 7))])),
    muv=st.builds(Muv, swap_time=st.floats(0, 99), spare_batteries=st.none() | st.integers(0, 9)),
    radio=st.builds(Radio, sensor_power=st.floats(1e-9, 1)),
    rotor=st.builds(Rotor, air_density=st.floats(0.5, 2)),
    safety=st.sampled_from([None, Safety(), Safety(headwind=0)]),
    origin=st.none() | st.builds(Origin, st.floats(-90, 90), st.floats(-180, 180)),
)


@settings(max_examples=40)
@given(scenarios)
def test_a_saved_scenario_loads_back_equal(tmp_path_factory, scenario):
    path = tmp_path_factory.getbasetemp() / "round-trip.yaml"
    save_scenario(scenario, path)
    assert load_scenario(path) == scenario


def test_a_saved_geofence_loads_back_equal(tmp_path):
    scenario = Scenario([Sensor("a", 10, 20)], geofence=[(-50, -50), (90, -50), (0, 90)])
    save_scenario(scenario, tmp_path / "fenced.yaml")
    assert load_scenario(tmp_path / "fenced.yaml") == scenario


def test_the_demo_is_the_papers_setting():
    demo = load_scenario(config_path("demo.yaml"))
    assert (len(demo.sensors), demo.uav, demo.muv) == (300, Uav(), Muv())
    assert demo.road.length == pytest.approx(1500 + 250 * math.sqrt(2))


def test_loading_a_scenario_in_metres_imports_no_heavy_library():
    script = (
        "import sys; from musm_planner.formats.scenario.reader import load_scenario; load_scenario(sys.argv[1]);"
        "heavy = {'pyproj', 'openpyxl', 'rasterio', 'numba', 'sklearn', 'matplotlib', 'scipy.sparse', 'scipy.ndimage'};"
        "print(*heavy & sys.modules.keys())"
    )
    assert not subprocess.check_output([sys.executable, "-c", script, config_path("demo.yaml")]).strip()
