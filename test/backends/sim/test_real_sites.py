"""Other people's sites, planned whole and held to the independent flight referee."""

import importlib
import json

import pytest

from musm_planner.cli import main

pytestmark = pytest.mark.shared


@pytest.mark.parametrize(("name", "sensors"), [("hubbard_brook", 373), ("bayreuth", 200)])
def test_a_site_is_planned_whole_and_passes_the_referee(shared, tmp_path, monkeypatch, name, sensors):
    scenario, plan, tracks = (
        shared / "outside" / "sites" / name / "scenario.yaml",
        tmp_path / "p.json",
        tmp_path / "t.csv",
    )
    prepared = str(tmp_path / "prepared.yaml")
    assert main(["prepare", str(scenario), "-o", prepared]) == 0
    assert main(["plan", prepared, "-o", str(plan), "--iterations", "20"]) == 0
    assert main(["export", prepared, str(plan), "--format", "csv", "-o", str(tracks)]) == 0
    monkeypatch.syspath_prepend(shared)
    fouls, metrics = importlib.import_module("flight_referee").judge(scenario, json.loads(plan.read_text()), tracks)
    assert (fouls, metrics["collected"]) == ([], sensors)
