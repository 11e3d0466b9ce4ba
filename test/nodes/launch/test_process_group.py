import sys
import time

import psutil
import pytest

from musm_planner.model.errors import InputError
from musm_planner.nodes.launch import process_group as supervisor_module
from musm_planner.nodes.launch.process_group import ProcessGroup
from musm_planner.ros.processes import Program


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def test_a_process_that_ignores_sigterm_is_killed_with_its_children(tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor_module, "GRACE", 0.2)
    with ProcessGroup(tmp_path) as supervisor:
        parent = psutil.Process(supervisor.start(Program("deaf", ("sh", "-c", "trap '' TERM; sleep 600 & wait"))))
        (child,) = wait_for(lambda: [one for one in parent.children() if one.name() == "sleep"])
    assert not parent.is_running()
    wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)


def test_a_death_is_reported_once_with_its_last_words(tmp_path):
    script = "import os, sys; print(os.environ['WORDS']); sys.exit(3)"
    with ProcessGroup(tmp_path) as supervisor:
        supervisor.start(Program("frail", (sys.executable, "-c", script), {"WORDS": "out of cheese"}))
        (death,) = wait_for(supervisor.deaths)
        assert death.account == "frail exited with code 3. Its last output:\nout of cheese"
        assert supervisor.deaths() == []


def test_a_missing_program_is_named(tmp_path):
    with pytest.raises(InputError, match="cannot start no-such-program"):
        ProcessGroup(tmp_path).start(Program("missing", ("no-such-program",)))
