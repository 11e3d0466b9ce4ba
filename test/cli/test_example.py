import re
import shlex
import sys

import numpy as np
import pytest

from musm_planner import check, load_plan, load_scenario
from musm_planner.cli import main
from musm_planner.experiments.valley import valley
from support.project import ROOT


def test_the_readmes_hilly_example_runs_without_the_gis_extra(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for module in ("rasterio", "pyogrio", "osmium"):
        monkeypatch.setitem(sys.modules, module, None)
    script = re.search(r"(?ms)^(musm example.*?)^```", (ROOT / "README.md").read_text())[1]
    for command in script.splitlines():
        _, *words = shlex.split(command, comments=True)
        assert main(words + ["--method", "greedy"] * (words[0] == "plan")) == 0
    scenario, plan = load_scenario("hills/scenario.yaml"), load_plan("hills/plan.json")
    assert check(scenario, plan).legal and plan.swap_count > 0
    assert (len(scenario.sensors), len(scenario.no_fly)) == (100, 2)
    assert len(scenario.road.lines) > 4 and np.ptp(scenario.terrain.heights) > 300 and scenario.wind.speed
    assert "data:image/" in (tmp_path / "hills" / "plan.html").read_text()  # the hillshade


def test_a_seed_gives_one_valley_in_which_every_sensor_can_be_flown_over():
    scenario = valley(1)
    assert scenario == valley(1) != valley(2)
    assert [sensor.id for sensor in scenario.sensors if scenario.why_closed(sensor.position)] == []


@pytest.mark.parametrize(
    ("flags", "message"), [(["-o", "notes"], "cannot be made"), (["-o", "a", "--seed=-1"], "least")]
)
def test_bad_options_are_named(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes").write_text("mine")
    assert main(["example", "hills", *flags]) == 2
    assert message in capsys.readouterr().err
