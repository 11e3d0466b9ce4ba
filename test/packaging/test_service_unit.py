"""The systemd unit's command, run by bash with a `ros2` that prints its arguments."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

UNIT = Path(__file__).parents[2] / "deploy" / "musm-vehicle.service"
ALWAYS = [
    "launch",
    "musm_planner",
    "uav.launch.py",
    "name:=uav1",
    "scenario:=my field.yaml",
    "state_dir:=/var/lib/musm",
]


@pytest.mark.parametrize(
    ("connection", "params", "added"),
    [
        ("", "", []),
        ("tcp:127.0.0.1:5760", "", ["connection:=tcp:127.0.0.1:5760"]),
        ("", "my params.yaml", ["params:=my params.yaml"]),
    ],
)
def test_an_empty_setting_is_left_out_of_the_launch(tmp_path, connection, params, added):
    (tmp_path / "ros2").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    (tmp_path / "ros2").chmod(0o755)
    (tmp_path / "setup.bash").touch()
    # systemd joins continued lines with a space, and turns $$ into $.
    line = re.search(r"^ExecStart=(.*)$", UNIT.read_text().replace("\\\n", " "), re.MULTILINE)[1].replace("$$", "$")
    settings = {"SETUP": str(tmp_path / "setup.bash"), "KIND": "uav", "NAME": "uav1", "SCENARIO": "my field.yaml"}
    settings |= {"CONNECTION": connection, "PARAMS": params}
    environment = {"PATH": str(tmp_path)} | {f"MUSM_{key}": value for key, value in settings.items()}
    result = subprocess.run(shlex.split(line), env=environment, capture_output=True, text=True, check=True)
    assert result.stdout.splitlines() == ALWAYS + added
