"""`musm plan` and `musm check`, as a user runs them."""

import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from musm_planner import save_scenario
from musm_planner.cli import COMMANDS, main
from support.hybrid import paper_field


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(paper_field(30, battery=6000), "field.yaml")
    return "field.yaml"


@pytest.mark.parametrize("method", ["hybrid", "paper", "greedy"])
def test_a_plan_passes_its_check_and_a_seed_repeats_it(scenario, method, tmp_path, capsys):
    for name in ("first.json", "second.json"):
        assert main(["plan", scenario, "-o", name, "--method", method, "--iterations", "5", "--seed", "3"]) == 0
    assert (tmp_path / "first.json").read_text() == (tmp_path / "second.json").read_text()
    assert main(["check", scenario, "first.json"]) == 0
    assert "times the lower bound" in capsys.readouterr().err


def test_planning_is_quiet_in_a_pipe(scenario, capsys):
    assert main(["plan", scenario, "-o", "plan.json", "--method", "greedy"]) == 0
    assert capsys.readouterr() == ("", "")


def test_a_broken_plan_fails_its_check_with_the_place_and_the_cause(scenario, tmp_path, capsys):
    main(["plan", scenario, "-o", "plan.json", "--method", "greedy"])
    plan = json.loads((tmp_path / "plan.json").read_text())
    plan["uavs"][1]["stops"][1]["x"] += 50
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert main(["check", scenario, "plan.json"]) == 1
    assert "plan.json: uav2 stop 1: the leg takes" in capsys.readouterr().err


def test_a_sensor_out_of_reach_is_named_and_the_old_plan_is_kept(tmp_path, capsys):
    field, output = tmp_path / "field.yaml", tmp_path / "plan.json"
    field.write_text("sensors: [{id: near, x: 100, y: 0}, {id: far, x: 9000, y: 0}]")
    output.write_text("yesterday's plan")
    assert main(["plan", str(field), "-o", str(output), "--iterations", "1"]) == 1
    assert "far" in capsys.readouterr().err
    assert output.read_text() == "yesterday's plan"

    assert main(["plan", str(field), "-o", str(output), "--iterations", "1", "--allow-partial"]) == 0
    assert "left out, as out of reach: far" in capsys.readouterr().err
    assert main(["check", str(field), str(output)]) == 1
    assert main(["check", str(field), str(output), "--allow-partial"]) == 0


@pytest.mark.parametrize(
    ("flag", "value"), [("--time-limit", "0"), ("--time-limit", "nan"), ("--seed", "-1"), ("--paper-population", "1")]
)
def test_an_impossible_flag_is_named(scenario, flag, value, capsys):
    assert main(["plan", scenario, "-o", "plan.json", flag, value]) == 2
    assert f"{flag} must be" in capsys.readouterr().err


def test_ctrl_c_on_a_terminal_writes_the_best_plan_so_far_and_sums_it_up(scenario):
    save_scenario(paper_field(300), scenario)
    terminal, its_end = pty.openpty()
    command = [sys.executable, "-m", "musm_planner", "plan", scenario, "-o", "plan.json", "--time-limit", "100000"]
    with subprocess.Popen(command, stderr=its_end, env=os.environ | {"TERM": "xterm"}) as musm:
        os.close(its_end)
        shown = read_until(terminal, b"planning (hybrid)")
        musm.send_signal(signal.SIGINT)
        shown += read_until(terminal, b"written to")
    assert musm.returncode == 0
    assert b"best plan so far" in shown
    assert main(["check", scenario, "plan.json"]) == 0


def read_until(terminal, text):
    shown = b""
    while text not in shown:
        shown += os.read(terminal, 4096)
    return shown


@pytest.mark.parametrize("verb", COMMANDS)
def test_every_command_explains_itself(verb, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([verb, "--help"])
    assert f"usage: musm {verb}" in capsys.readouterr().out
