import json
import math
import re
from pathlib import Path

import pytest

from musm_planner.cli import build_parser
from musm_planner.formats.exports import AUTOPILOTS, FORMATS


@pytest.mark.parametrize("form", [form for form in FORMATS if form != "csv"])
def test_a_scenario_in_metres_needs_an_origin_and_says_so(site, tmp_path, capsys, form):
    assert site(origin=None).run(form, tmp_path / "out") == 2
    assert "origin: {lat:" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("form", FORMATS)
def test_an_illegal_plan_is_refused_and_the_last_export_stays(site, capsys, form):
    field = site()
    output = field.export(form)

    def contents():
        return {path: path.read_bytes() for path in (output.iterdir() if output.is_dir() else [output])}

    before, document = contents(), json.loads(field.plan_path.read_text())
    document["uavs"][0]["stops"][1]["y"] = 500
    field.plan_path.write_text(json.dumps(document))
    assert field.run(form, output) == 1
    assert "fails its check" in capsys.readouterr().err
    assert contents() == before


def test_sorties_left_from_an_earlier_export_go_and_other_files_stay(site, capsys):
    folder = site().export("wpl")
    for name in ("notes.txt", "uav1-sortie2.plan", "uav1-sortie2-mine.waypoints"):
        (folder / name).write_text("mine")
    site(swaps=(), geofence=None).export("wpl")
    names = {"notes.txt", "uav1-sortie2.plan", "uav1-sortie2-mine.waypoints", "uav1-sortie1.waypoints"}
    assert {path.name for path in folder.iterdir()} == names
    assert "uav1-sortie2.waypoints, left from an earlier export" in capsys.readouterr().err


def test_if_one_file_cannot_be_written_none_is_replaced(site, tmp_path):
    (tmp_path / "out" / "uav1-sortie2.plan").mkdir(parents=True)
    (tmp_path / "out" / "uav1-sortie1.plan").write_text("old")
    assert site().run("qgc", tmp_path / "out") == 2
    assert [path.read_text() for path in (tmp_path / "out").iterdir() if path.is_file()] == ["old"]


@pytest.mark.parametrize(
    ("form", "output", "message"),
    [
        ("qgc", "notes.txt", "needs a folder"),
        ("wpl", "notes.txt/below", "cannot be written"),
        ("kml", ".", "is a folder"),
        ("kml", "x" * 300, "cannot be written"),
        ("geojson", "plan.json", "is one of the input files"),
    ],
)
def test_a_wrong_output_is_named(site, tmp_path, capsys, form, output, message):
    (tmp_path / "notes.txt").write_text("mine")
    assert site().run(form, tmp_path / output) == 2
    assert message in capsys.readouterr().err


def test_the_timetable_and_the_cautions_go_to_stderr(site, capsys):
    circle = [[400 + 600 * math.cos(n / 11), 600 * math.sin(n / 11)] for n in range(65)]
    site(geofence=circle).export("qgc")
    out, messages = capsys.readouterr()
    assert out == ""
    for part in ("uav1-sortie2: lift off at 45.4 s, land at 92.9 s", "--autopilot ardupilot", "65 corners to 63"):
        assert part in messages


def test_the_page_names_every_option_format_and_kind_of_feature(site, capsys):
    page = (Path(__file__).parents[3] / "docs" / "export.md").read_text()
    with pytest.raises(SystemExit):
        build_parser(["export"]).parse_args(["export", "--help"])
    flags = set(re.findall(r"--[\w-]+", capsys.readouterr().out)) - {"--help", "--output"}
    features = site(swaps=(0, 800), uav={"battery": 1e6, "separation": 4}).features()
    words = {word for f in features for word in (f["properties"]["kind"], *f["properties"])}
    assert [word for word in (*flags, *FORMATS, *AUTOPILOTS, *words) if f"`{word}" not in page] == []
