"""How `musm run` ends a mission."""

from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

pytest.importorskip("rclpy")
from musm_planner.mission.messages import Stage
from musm_planner.nodes.launch import mission_run

pytestmark = pytest.mark.ros


def test_the_client_has_left_before_the_nodes_are_stopped(monkeypatch):
    """Else it hears all of them go at once, which can deadlock Fast DDS."""
    left, client, supervisor = [], MagicMock(), MagicMock()
    client.__enter__.return_value.poll.side_effect = [None, SimpleNamespace(stage=Stage.COMPLETED)]
    client.__exit__.side_effect = lambda *_: left.append("client")
    supervisor.__exit__.side_effect = lambda *_: left.append("nodes")
    monkeypatch.setattr(mission_run, "MissionClient", lambda _: client)
    mission_run.fly(SimpleNamespace(processes=[]), supervisor, "", False, lambda _: None)
    assert left == ["client", "nodes"]
