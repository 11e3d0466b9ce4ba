import html
import json
import re
from dataclasses import replace

import pytest

from musm_planner.cli import build_parser, main
from musm_planner.formats.plan import save_plan
from musm_planner.formats.record import save_record
from musm_planner.formats.scenario.writer import save_scenario
from musm_planner.model.scenario import Origin, Uav
from support.project import ROOT
from support.report_mission import SCENARIO, plan_for, troubled_record


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(SCENARIO, "orchard.yaml")
    save_plan(plan_for(), SCENARIO, "plan.json")
    save_record(troubled_record(), replace(SCENARIO, origin=Origin(50, 8)), "record.json")


@pytest.mark.parametrize(
    ("mission", "output", "content"),
    [
        ("plan.json", "out.html", b"<h1>orchard</h1>"),
        ("record.json", "new/folder/out.html", b"Flown: partial"),
        ("plan.json", "out.PNG", b"\x89PNG"),
        ("record.json", "out.svg", b"Flown, partial"),
        ("record.json", "out.pdf", b"%PDF"),
    ],
)
def test_the_suffix_chooses_the_format_for_a_plan_or_a_record(tmp_path, mission, output, content):
    assert main(["report", "orchard.yaml", mission, "-o", output]) == 0
    assert content in (tmp_path / output).read_bytes()


@pytest.mark.parametrize(
    ("scenario", "mission", "output", "cause"),
    [
        (SCENARIO, "plan.json", "old.txt", "old.txt: a report's name must end in .html, .png, .svg or .pdf"),
        (SCENARIO, "orchard.yaml", "old.html", "orchard.yaml: line 1"),
        (SCENARIO, "absent.json", "old.html", "absent.json"),
        (replace(SCENARIO, sensors=SCENARIO.sensors[:1]), "plan.json", "old.html", "has no sensor '=1+1'"),
        (
            replace(SCENARIO, sensors=SCENARIO.sensors[1:]),
            "record.json",
            "old.png",
            "record.json: the record is for another scenario",
        ),
        (replace(SCENARIO, uav=Uav(count=2)), "record.json", "old.html", "has no vehicle 'uav3'"),
        (replace(SCENARIO, origin=Origin(51, 8)), "record.json", "old.html", "another origin"),
        (
            replace(SCENARIO, uav=Uav(count=4)),
            "plan.json",
            "old.html",
            "plan.json: the plan cannot be drawn: uavs must list",
        ),
    ],
)
def test_bad_input_is_named_and_the_old_file_stays(tmp_path, capsys, scenario, mission, output, cause):
    save_scenario(scenario, "field.yaml")
    (tmp_path / output).write_text("old")
    assert main(["report", "field.yaml", mission, "-o", output]) == 2
    assert cause in capsys.readouterr().err
    assert (tmp_path / output).read_text() == "old"


def test_a_simulated_mission_is_drawn_with_each_of_its_replans(tmp_path):
    assert main(["simulate", "orchard.yaml", "--method", "greedy", "--lose", "uav1@3", "-o", "flown.json"]) == 0
    assert main(["report", "orchard.yaml", "flown.json", "-o", "out.html"]) == 0
    page = html.unescape((tmp_path / "out.html").read_text(encoding="utf-8"))
    reasons = [replan["reason"] for replan in json.loads((tmp_path / "flown.json").read_text())["replans"]]
    assert reasons and all(f"<span>{reason}" in page for reason in reasons)
    assert "Lost: uav1" in page


def test_a_first_plan_without_a_retired_uav_is_drawn_with_what_it_foresaw(tmp_path):
    first = plan_for()
    save_record(replace(troubled_record(), plan=replace(first, uavs=first.uavs[:2])), SCENARIO, "flown.json")
    assert main(["report", "orchard.yaml", "flown.json", "-o", "out.html"]) == 0
    assert "3 of 3" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_an_illegal_plan_is_drawn_with_a_warning(tmp_path, capsys):
    plan = json.loads((tmp_path / "plan.json").read_text())
    plan["uavs"][0]["stops"][1]["arrive"] = -5
    plan["muvs"][0]["stops"][1]["arrive"] = 0
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert main(["report", "orchard.yaml", "plan.json", "-o", "out.html", "--title", "Edited"]) == 0
    assert "warning: the plan breaks the rules" in capsys.readouterr().err
    assert "<h1>Edited</h1>" in (tmp_path / "out.html").read_text()


def test_the_manual_names_every_option(capsys):
    with pytest.raises(SystemExit):
        build_parser(["report"]).parse_args(["report", "--help"])
    options = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--help"}
    assert options <= set(re.findall(r"--[a-z-]+", (ROOT / "docs" / "export.md").read_text(encoding="utf-8")))
