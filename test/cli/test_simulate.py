"""`musm simulate`, and the record that it writes."""

import argparse
import json
import re

import pytest

from musm_planner.backends.sim.simulation import Simulation
from musm_planner.cli import main
from musm_planner.cli.planning_options import add_planning_options
from musm_planner.cli.simulate import add_arguments
from musm_planner.formats.record import load_record, save_record
from musm_planner.formats.scenario.writer import save_scenario
from musm_planner.mission.faults import Faults
from musm_planner.model.errors import InputError
from support.missions import field, finished, mission
from support.project import ROOT


@pytest.fixture
def musm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(field(sensors=20), "field.yaml")
    return lambda *flags: main(["simulate", "field.yaml", "--method", "greedy", "-o", "record.json", *flags])


def test_the_record_has_the_promised_keys(musm, tmp_path, capsys):
    assert musm("--drain", "1.25", "--wind", "-3,3", "--muv-speed", "0.4", "--lose", "uav2@45") == 0
    record = json.loads((tmp_path / "record.json").read_text())
    assert (record["format"], record["outcome"], record["missed"], record["stranded"]) == (1, "completed", [], [])
    assert sorted(record["delivered"]) == sorted(f"s{n}" for n in range(20))
    assert set(record["metrics"]) == {"average_aoi", "makespan", "muv_time", "lowest_energy"}
    assert any(replan["time"] > 45 and "uav2" in replan["reason"] for replan in record["replans"])
    output = capsys.readouterr()
    assert output.out == "" and "completed: 20 of 20" in output.err


def test_a_mission_that_is_not_completed_exits_1_and_still_has_its_record(musm, capsys):
    assert musm("--drain", "1.8", "--no-replan") == 1
    assert load_record("record.json").stranded and "stranded: uav" in capsys.readouterr().err


def test_an_interrupted_mission_has_its_record(musm, monkeypatch):
    run = Simulation.run

    def interrupted(simulation):
        run(simulation, until=30)
        raise KeyboardInterrupt

    monkeypatch.setattr(Simulation, "run", interrupted)
    assert musm() == 130
    assert load_record("record.json").outcome == "aborted"


def test_runs_make_a_table_and_the_same_seed_the_same_row(musm, capsys):
    flags = ("--noise", "0.2", "--message-loss", "0.3", "--upload-failure", "0.05")
    assert musm("--runs", "3", "--seed", "4", *flags) == 0
    header, *rows = (line.split() for line in capsys.readouterr().out.splitlines())
    assert header[:2] == ["seed", "outcome"] and [row[0] for row in rows] == ["4", "5", "6"]
    assert len({tuple(row[1:]) for row in rows}) == 3
    worst = max(float(row[header.index("aoi_s")]) for row in rows)
    assert load_record("record.json").metrics.average_aoi == pytest.approx(worst, abs=0.05)
    musm("--runs", "1", "--seed", "5", *flags)
    assert capsys.readouterr().out.splitlines()[1].split() == rows[1]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--drain", "nan"], "drain factor"),
        (["--muv-speed", "0"], "speed factor"),
        (["--wind", "3"], "two numbers"),
        (["--wind", "inf,0"], "wind"),
        (["--lose", "uav2"], "uav2@45"),
        (["--lose", "uav7@3"], "no vehicle named 'uav7'"),
        (["--lose", "uav1@-3"], "0 s or more"),
        (["--message-loss", "1"], "between 0 and 0.9"),
        (["--cut", "uav1@3"], "NAME@FROM:UNTIL"),
        (["--cut", "uav1@30:20"], "the end of uav1's radio cut"),
        (["--cut", "base@3:20"], "no radio named 'base'"),
        (["--spares", "1,half"], "shares of a full battery"),
        (["--spares", "1500"], "the charge of a spare"),
        (["--gauge-step", "muv1@3:0.1"], "no UAV named 'muv1'"),
        (["--gauge-sag", "nan"], "gauge sag"),
        (["--late-start", "muv1@inf"], "the late start of muv1"),
        (["--muv-offset", "-1"], "the MUV offset"),
        (["--runs", "0"], "--runs"),
        (["-o", "field.yaml"], "would be overwritten"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_output_alone(musm, tmp_path, capsys, flags, words):
    (tmp_path / "record.json").write_text("mine")
    try:
        status = musm(*flags)
    except SystemExit as exit_:
        status = exit_.code
    assert status == 2 and words in capsys.readouterr().err
    assert (tmp_path / "record.json").read_text() == "mine"


def test_an_infeasible_scenario_exits_1_and_writes_nothing(musm, tmp_path, capsys):
    save_scenario(field(battery=1500), "field.yaml")
    assert musm() == 1
    assert "out of reach" in capsys.readouterr().err and not (tmp_path / "record.json").exists()


def test_the_page_lists_every_flag_of_its_own_and_every_key_of_the_record(musm, tmp_path):
    own, planning = argparse.ArgumentParser(), argparse.ArgumentParser()
    add_arguments(own)
    add_planning_options(planning)
    flags = set(re.findall(r"--[a-z-]+", own.format_help())) - set(re.findall(r"--[a-z-]+", planning.format_help()))
    page = (ROOT / "docs" / "safety.md").read_text().split("## musm simulate")[1].split("##")[0]
    assert set(re.findall(r"^\| `(--[a-z-]+)", page, re.MULTILINE)) == flags
    musm()
    record = (ROOT / "docs" / "files.md").read_text().split("## Mission record")[1]
    cells = re.findall(r"^\| (.*?) \|", record.split("##")[0], re.MULTILINE)
    assert set(re.findall(r"`(\w+)`", "".join(cells))) == set(json.loads((tmp_path / "record.json").read_text()))


def test_a_record_survives_its_file(tmp_path):
    record = finished(mission(faults=Faults(drain=1.3, lose=(("muv1", 40),))))
    save_record(record, field(), tmp_path / "record.json")
    assert record.replans and record.why_missed and load_record(tmp_path / "record.json") == record


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": 1}', "no `outcome`"),
        ('{"format": 2, "outcome": "completed"}', "format 2"),
        ('{"format": 1, "outcome": "completed"}', "`metrics` is missing"),
    ],
)
def test_a_bad_record_is_named(tmp_path, text, words):
    (tmp_path / "record.json").write_text(text)
    with pytest.raises(InputError, match=f"record.json.*{words}"):
        load_record(tmp_path / "record.json")
