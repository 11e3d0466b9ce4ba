import re
import shutil

import pytest

from musm_planner.cli import main
from musm_planner.formats.scenario.reader import load_profile, load_scenario
from musm_planner.model.scenario import Rotor, Safety, Uav
from musm_planner.planning import PlanOptions, plan
from musm_planner.resources import config_path
from support.maps import feature, geojson, saved

FIELD = "Station;Lat;Lon\n022;46,501;6,6\n=A1;46,502;6,601\n"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_sensors_prints_degrees_with_formulas_made_harmless(tmp_path, capsys):
    assert main(["sensors", str(saved(tmp_path, FIELD))]) == 0
    assert capsys.readouterr().out == "id,lat,lon,kb\n022,46.501,6.6,150\n'=A1,46.502,6.601,150\n"


@pytest.mark.parametrize("words", [["sensors"], ["init", "-o", "s.yaml"]])
def test_both_commands_say_how_they_read_the_file(tmp_path, capsys, words):
    saved(tmp_path, "Punto;Huso;Este;Norte;Datos (MB)\na;19H;500000;6300000;2\nb;19H;500300;6300400;0,5\n")
    assert main([*words, "field.csv"]) == 0
    assert capsys.readouterr().err.splitlines()[:3] == [
        "field.csv: 2 sensors around 33.4394° S, 69.0000° W, over 300 m east to west and 400 m north to south",
        "  positions from 'Este', 'Norte' and 'Huso', read as WGS 84 / UTM zone 19S",
        "  ids from 'Punto'; data from 'Datos (MB)', read as 500 to 2000 kB",
    ]


def test_init_keeps_what_settled_a_doubt(tmp_path):
    saved(tmp_path, "id,lat,lon\na,463000,63600\n")
    assert main(["init", "field.csv", "--unit", "ddmmss", "--hemisphere", "sw", "-o", "s.yaml"]) == 0
    origin = load_scenario("s.yaml").origin
    assert (origin.lat, origin.lon) == pytest.approx((-46.5, -6.6))


def test_init_puts_a_road_in_bare_metres_on_the_grid_that_the_sensors_name(tmp_path):
    saved(tmp_path, "id,zone,x,y\na,32T,500000,4983050\n")
    saved(tmp_path, "x,y\n500000,4982950.4\n500100,4982950.4\n", "lane.csv")
    assert main(["init", "field.csv", "--road", "lane.csv", "-o", "s.yaml"]) == 0
    assert load_scenario("s.yaml").sensors[0].position == pytest.approx((0, 99.64), abs=0.01)


def test_sensors_takes_column_names_and_warns_on_stderr(tmp_path, capsys):
    saved(tmp_path, 'tag,"p, m",q\na,1.5,-2\na,1.5,-2\n')
    assert main(["sensors", "field.csv", "--columns", "x=p, m,y=q"]) == 0
    out, err = capsys.readouterr()
    assert out == "id,x,y,kb\na,1.5,-2,150\n"
    assert err.startswith("warning: field.csv: merged 2 rows into 1")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sensors", "gone.csv"], "gone.csv: no such file"),
        (["sensors", "."], "is a folder"),
        (["sensors", "field.csv", "--columns", "z=3"], "--columns takes ROLE=NAME"),
        (["sensors", "field.csv", "--epsg", "utm"], "--epsg: 'utm' is not an EPSG code"),
        (["sensors", "field.csv", "--unit", "cubits"], "--unit: must be one of m, ft"),
        (["sensors", "field.csv", "--unit", "ft"], "its positions are angles"),
        (["sensors", "field.csv", "--hemisphere", "up"], "--hemisphere: must be N, S"),
        (["init", "field.csv", "-o", "old.yaml", "--base", "6.6,46.5"], "with latitude and longitude swapped"),
        (["sensors", "field.csv", "--encoding", "klingon"], "unknown encoding"),
        (["init", "field.csv", "-o", "field.csv"], "is one of the input files"),
        (["init", "field.csv", "-o", "old.yaml", "--profile", "blimp"], "there is no profile 'blimp'; choose"),
        (["init", "field.csv", "-o", "old.yaml", "--road", "lane.csv"], "lane.csv is in metres and field.csv in deg"),
    ],
)
def test_bad_input_exits_with_2_and_changes_nothing(tmp_path, capsys, words, message):
    files = {"field.csv": FIELD, "old.yaml": "kept", "lane.csv": "x,y\n0,0\n90,0\n"}
    for name, content in files.items():
        saved(tmp_path, content, name)
    assert main(words) == 2
    assert message in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_init_writes_a_scenario_that_plans_and_moves_with_its_files(tmp_path, capsys):
    site = tmp_path / "site #1: é"
    site.mkdir()
    field = saved(site, FIELD + "022;46,501;6,6\n", 'the "field".csv')
    road = saved(site, geojson(feature("LineString", [[6.6, 46.5], [6.6, 46.51]])), "road.json")
    assert main(["init", str(field), "--road", str(road), "-o", str(site / "plans" / "s.yaml")]) == 0
    err = capsys.readouterr().err
    assert "every sensor is within reach" in err
    assert err.count("merged") == 1
    shutil.move(site, tmp_path / "moved")
    scenario = load_scenario(tmp_path / "moved" / "plans" / "s.yaml")
    stops = [stop for uav in plan(scenario, PlanOptions("greedy")).uavs for stop in uav.stops]
    assert sorted(name for stop in stops for name in stop.sensors) == ["022", "=A1"]


def test_init_names_what_is_out_of_reach_and_the_battery_that_reaches_it(tmp_path, capsys):
    saved(tmp_path, "id,x,y\na,0,0\nb,10,0\nfar,5000,0\n")
    assert main(["init", "field.csv", "-o", "s.yaml"]) == 0
    battery = re.search(r"far: it is 4990 m from the base; a battery of (\d+) J", capsys.readouterr().err)[1]
    text = (tmp_path / "s.yaml").read_text()
    assert "far: it is 4990 m" in text
    assert plan(load_scenario("s.yaml"), PlanOptions("greedy", allow_partial=True)).skipped == ("far",)
    saved(tmp_path, text.replace("battery: 10000", f"battery: {battery}"), "s.yaml")
    assert not plan(load_scenario("s.yaml"), PlanOptions("greedy")).skipped


def test_init_keeps_the_reading_options(tmp_path):
    saved(tmp_path, "tag,p,q\na,500000,4983050\n")
    saved(tmp_path, "x,y\n500000,4982950.4\n500100,4982950.4\n", "lane.csv")
    options = ["--columns", "x=p,y=q", "--epsg", "32632", "--road", "lane.csv"]
    assert main(["init", "field.csv", *options, "-o", "s.yaml"]) == 0
    assert load_scenario("s.yaml").sensors[0].position == pytest.approx((0, 99.64), abs=0.01)


@pytest.mark.parametrize("profile", sorted(config_path("profiles").glob("*.yaml")), ids=lambda path: path.stem)
def test_init_writes_out_a_profile(tmp_path, profile):
    assert main(["init", str(saved(tmp_path, FIELD)), "--profile", profile.stem, "-o", "s.yaml"]) == 0
    scenario, sections = load_scenario("s.yaml"), load_profile(profile)
    assert sections
    assert {name: getattr(scenario, name) for name in sections} == sections


def test_every_commented_setting_can_be_switched_on(tmp_path):
    assert main(["init", str(saved(tmp_path, FIELD)), "-o", "s.yaml"]) == 0
    text = re.sub(r"(?m)^(  )# (?=\w+:)|^# (?=  \w+:|\w+:$)", r"\1", (tmp_path / "s.yaml").read_text())
    scenario = load_scenario(saved(tmp_path, text, "s.yaml"))
    assert (scenario.uav, scenario.rotor, scenario.safety) == (Uav(), Rotor(), Safety())
