"""kill -9 in the middle of a swap, with the hooks that real hardware uses."""

import json

import pytest

pytest.importorskip("rclpy")
from musm_planner import msg
from musm_planner.mission.messages import Stage
from musm_planner.model.scenario import Sensor
from musm_planner.nodes.client import MissionClient
from musm_planner.ros import topics
from musm_planner.ros.processes import RosNode
from support.ros import PATIENCE, Rig, strip, write_scenario

pytestmark = pytest.mark.ros

SENSORS = strip(12, 700)


def test_killed_nodes_resume_in_the_middle_of_a_swap(tmp_path, probe):
    scenario = write_scenario(tmp_path, SENSORS, road=[[0, 0], [700, 0]], uav={"count": 1, "battery": 6000})
    hooks = {"collect_service": True, "confirm_swaps": True}
    states = probe().watch(msg.VehicleState, topics.state("uav1"))
    with Rig(tmp_path, scenario, speed_up=40, everyone=hooks) as rig, MissionClient(timeout=PATIENCE) as client:

        def start_payload(swap_time):
            parameters = {"swap_time": swap_time, "silent_sensors": ["s4"]}
            rig.processes["payload"] = RosNode("payload", "musm_planner.nodes.example_payload", parameters)
            rig.start("payload")

        rig.start()
        first = client.wait(lambda status: "/uav1/collect is not available" in str(status.problems), PATIENCE)
        start_payload(swap_time=1e6)

        # The map that is latched when the planner comes back is older than this one, and must not replace it.
        with MissionClient(timeout=PATIENCE) as passer_by:
            passer_by.set_sensors([*(Sensor(name, *place) for name, place in SENSORS.items()), Sensor("new", 50, 60)])
        rig.until(lambda: states and states[-1].phase == "swapping", "the swap has begun")
        before = states[-1]
        assert before.aboard.sensors

        rig.kill("planner", "uav1", "muv1")
        rig.supervisor.stop(["payload"])
        states = probe().watch(msg.VehicleState, topics.state("uav1"))  # a new probe has nothing from the dead
        rig.start("planner", "uav1", "muv1")
        rig.until(lambda: states and states[-1].phase == "swapping", "the swap goes on")
        assert (states[-1].aboard, states[-1].swap_log) == (before.aboard, before.swap_log)

        assert client.confirm_swap("uav1").ok
        start_payload(swap_time=0.0)
        last = client.wait(timeout=PATIENCE)
    assert (last.mission, last.stage) == (first.mission, Stage.PARTIAL)
    record = json.loads(rig.record.read_text())
    assert "s4" in record["missed"]
    # Those at the first stop may have been given up on before the payload node was there.
    assert set(record["missed"]) <= {"s4", *before.failed}
    assert sorted(record["delivered"] + record["missed"]) == sorted([*SENSORS, "new"])
    assert record["stranded"] == []


def test_what_the_operator_said_before_the_start_outlasts_the_planner(tmp_path):
    scenario = write_scenario(tmp_path, SENSORS, road=[[0, 0], [700, 0]], uav={"count": 2})
    saved = tmp_path / "state" / "planner.json"
    # With no executor there, a planner that starts by itself has to wait.
    with Rig(tmp_path, scenario, speed_up=40) as rig, MissionClient(timeout=PATIENCE) as client:
        rig.start(*(name for name in rig.processes if name not in ("uav1", "uav2", "muv1")))
        first = client.wait(lambda status: status.stage is Stage.READY, PATIENCE)
        assert client.replan(retire=["uav2"]).ok and client.abort().ok
        rig.kill("planner")
        written = saved.stat().st_mtime_ns
        rig.start("planner")
        rig.until(lambda: saved.stat().st_mtime_ns != written, "the new planner has saved its mission")
    snapshot = json.loads(saved.read_text())
    assert (snapshot["mission"], snapshot["stage"], snapshot["retired"]) == (first.mission, "aborted", ["uav2"])
