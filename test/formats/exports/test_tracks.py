"""The tracks of plans and of records, as `--format csv` writes them."""

import csv
import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import musm_planner as musm
from musm_planner.cli import main
from musm_planner.formats.geodesy import to_degrees
from musm_planner.mission.record import Sample, Track

STORED = Path(__file__).parents[1] / "stored" / "format-1"
SCENARIO = musm.load_scenario(STORED / "scenario.yaml")
RECORD = musm.load_record(STORED / "record.json")


def read(path):
    tracks = {}
    for row in csv.DictReader(path.read_text().splitlines()):
        tracks.setdefault(row.pop("vehicle"), []).append([float(value) for value in row.values()])
    return {name: np.array(rows) for name, rows in tracks.items()}


def exported(folder, *samples, name="uav1"):
    record = replace(RECORD, uavs=(Track(name, samples),), muvs=(Track("muv1", ()),))
    return read(musm.export_plan(replace(SCENARIO, origin=None), record, "csv", folder / "tracks.csv")[0])[name]


def test_a_plan_in_metres_has_a_row_every_tenth_of_a_second_until_it_is_home(site):
    path = site(origin=None).export("csv")
    # 500 m to the first sensor at 20 m/s, so each row is 1.6 m east and 1.2 m north of the last.
    assert path.read_text().splitlines()[:3] == [
        "vehicle,t,x,y,z,landed",
        "uav1,0.0,0.0000,0.0000,0.0000,1",
        "uav1,0.1,1.6000,1.2000,50.0000,0",
    ]
    tracks = read(path)
    t, x, y, z, landed = tracks["uav1"].T
    assert t == pytest.approx(np.arange(len(t)) / 10) and 92.9 <= t[-1] <= 93.0
    assert (x[-1], y[-1], z[-1], landed[-1], landed[-2]) == (0, 0, 0, 1, 0)
    assert landed[405:454].all() and not landed[1:404].any() and (x[405:454] == 400).all()
    assert tracks["uav2"][:, 4].all() and tracks["muv1"][:, 4].all()


def test_on_earth_each_row_has_degrees_too(site):
    field = site()
    path = field.export("csv")
    assert path.read_text().startswith("vehicle,t,x,y,z,landed,lat,lon,alt\n")
    assert read(path)["uav1"][250, 5:] == pytest.approx((*to_degrees(field.scenario.origin, 400, 300), 50), abs=1e-8)


def test_landed_is_what_the_vehicle_said_even_on_a_hill(tmp_path):
    rows = exported(
        tmp_path,
        Sample(0, 0, 0, 0, 9, "flying", False),
        Sample(1, 10, 0, 30, 9, "holding", True),
        Sample(50, 10, 0, 30, 9, "home", True),
    )
    assert rows[5].tolist() == [0.5, 5, 0, 15, 0] and rows[-1].tolist() == [1.1, 10, 0, 30, 1]


def test_a_vehicle_lost_in_the_air_has_no_rows_after_its_last_sample(tmp_path):
    rows = exported(tmp_path, Sample(0, 0, 0, 20, 9, "flying", False), Sample(1.05, 0, 0, 20, 8, "flying", False))
    assert rows[-1].tolist() == [1.0, 0, 0, 20, 0]


def test_a_gap_in_the_reports_is_named(tmp_path, caplog):
    exported(tmp_path, Sample(0, 0, 0, 20, 9, "flying", False), Sample(30, 99, 0, 20, 8, "flying", False))
    assert "uav1 was not heard from 0.0 to 30.0 s" in caplog.text


@pytest.mark.parametrize(("name", "time", "cause"), [("=1+1", 1, "has no vehicle"), ("uav1", 1e15, "the limit")])
def test_a_record_that_is_foreign_or_endless_is_refused(tmp_path, name, time, cause):
    with pytest.raises(musm.InputError, match=cause):
        exported(tmp_path, Sample(time, 0, 0, 20, 9, "flying", False), name=name)


def test_a_record_with_samples_of_six_values_is_exported_but_only_as_tracks(tmp_path, capsys):
    command = ["export", str(STORED / "scenario.yaml"), str(STORED / "record.json"), "-o", str(tmp_path / "out")]
    assert main([*command, "--format", "csv"]) == 0
    rows, swap = read(tmp_path / "out")["uav1"], next(swap for swap in RECORD.swaps if swap.uav == "uav1")
    assert rows[round(5 * (swap.start + swap.end)), 1:5] == pytest.approx((*swap.position, 0, 1), abs=1e-3)
    assert (rows[50, 4], rows[-1, 4]) == (0, 1)
    assert main([*command, "--format", "kml"]) == 2
    assert "only as csv" in capsys.readouterr().err


@pytest.mark.shared
@pytest.mark.parametrize("command", ["plan", "simulate"])
@pytest.mark.parametrize("name", ["cases/sitl/field.yaml", "fields/flight/uniform-100-3.yaml"])
def test_the_flight_referee_finds_no_foul(shared, tmp_path, monkeypatch, name, command):
    monkeypatch.syspath_prepend(shared)
    judge = runpy.run_path(str(shared / "flight_referee.py"))["judge"]
    document = yaml.safe_load((shared / name).read_text())
    document["sensors"] = str((shared / name).parent / document["sensors"])
    scenario, mission, tracks = (tmp_path / file for file in ("field.yaml", "mission.json", "tracks.csv"))
    scenario.write_text(yaml.safe_dump(document))
    assert main([command, str(scenario), "-o", str(mission), "--method", "greedy"]) == 0
    assert main(["export", str(scenario), str(mission), "--format", "csv", "-o", str(tracks)]) == 0
    fouls, metrics = judge(scenario, json.loads(mission.read_text()), tracks)
    assert fouls == [] and metrics


def test_a_lift_off_whose_report_was_lost_leaves_no_landed_row_in_the_air(tmp_path):
    rows = exported(tmp_path, Sample(1, 0, 0, 5, 9, "swapping", True), Sample(5, 0, 0, 17, 8, "taking_off", False))
    assert set(rows[rows[:, 4] == 1, 3]) == {5} and rows[30].tolist() == [3.0, 0, 0, 11, 0]


def test_a_uav_that_reports_its_lift_off_from_the_ground_is_landed_until_then(tmp_path):
    rows = exported(tmp_path, Sample(0, 0, 0, 0, 9, "holding", True), Sample(5, 0, 0, 0, 9, "taking_off", False))
    assert rows[:, 4].all()
