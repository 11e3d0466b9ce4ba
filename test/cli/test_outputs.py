"""No command writes over a file that it reads."""

import os
import threading
from pathlib import Path

import pytest

from musm_planner.cli import main

FILES = {
    "field.yaml": "origin: {lat: 47, lon: 8}\nsensors: sensors.csv\nroad: {file: road.svg}\ngeofence: fence.csv\n",
    "sensors.csv": "id,x,y\na,100,50\n",
    "road.svg": "x,y\n0,0\n200,0\n",
    "fence.csv": "x,y\n-300,-300\n300,-300\n300,300\n-300,300\n",
}
COMMANDS = [
    "plan field.yaml -o",
    "simulate field.yaml -o",
    "run field.yaml -o",
    "report field.yaml plan.json -o",
    "export field.yaml plan.json --format geojson -o",
    pytest.param("run field.yaml --bag", marks=pytest.mark.ros),
]


@pytest.fixture(autouse=True)
def field(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    Path("link.png").symlink_to("sensors.csv")
    assert main(["plan", "field.yaml", "--method", "greedy", "-o", "plan.json"]) == 0


@pytest.mark.parametrize("command", COMMANDS)
def test_the_scenario_and_the_files_that_it_names_are_spared(command, capsys):
    for output in (*FILES, "link.png"):
        assert main([*command.split(), output]) == 2
        assert f"{output}: is one of the input files" in capsys.readouterr().err
    assert {name: Path(name).read_text() for name in FILES} == FILES


def test_a_scenario_may_come_through_a_pipe_and_its_plan_replace_an_older_one():
    os.mkfifo("pipe.yaml")
    Path("plan.json").write_text("yesterday's plan")
    threading.Thread(target=Path("pipe.yaml").write_text, args=[FILES["field.yaml"]], daemon=True).start()
    assert main(["plan", "pipe.yaml", "--method", "greedy", "-o", "plan.json"]) == 0
    assert main(["check", "field.yaml", "plan.json"]) == 0
