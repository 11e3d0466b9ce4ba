"""Requests that DDS loses in silence, and the repeats that make up for them."""

import math

import pytest

pytest.importorskip("rclpy")
from rclpy.task import Future

from musm_planner.mission.messages import Stage
from musm_planner.model.scenario import Sensor
from musm_planner.nodes.client import MissionClient
from musm_planner.ros import topics
from musm_planner.ros.calling import call_until_answered
from musm_planner.srv import Replan
from support.ros import PATIENCE, Rig, holds_within, strip, write_scenario

pytestmark = pytest.mark.ros


class ScriptedServer:
    """Stands in for a client. Each of `turns` lists the copies, counted from 0, that one more wait sees answered."""

    def __init__(self, *turns):
        self.turns, self.copies, self.forgotten = list(turns), [], []

    def call_async(self, _request):
        self.copies.append(Future())
        return self.copies[-1]

    def remove_pending_request(self, copy):
        self.forgotten.append(copy)

    def wait_until(self, condition, _seconds):
        if self.turns and not condition():
            for index in self.turns.pop(0):
                self.copies[index].set_result(f"answer {index}")
        return condition()


@pytest.mark.parametrize(
    ("turns", "answer", "copies"),
    [
        ([[0]], "answer 0", 1),
        ([[], [], [2]], "answer 2", 3),
        ([[], [], [0], [1, 2]], "answer 0", 3),
        ([[], [0], []], "answer 0", 2),
    ],
    ids=["prompt", "two lost", "a slow server's queue is emptied", "the last answer lost"],
)
def test_a_request_is_repeated_until_its_first_answer(turns, answer, copies):
    server = ScriptedServer(*turns)
    assert call_until_answered(server, "request", PATIENCE, server.wait_until) == answer
    assert (len(server.copies), server.turns) == (copies, [])
    assert server.forgotten == server.copies


def test_silence_ends_at_the_timeout():
    server = ScriptedServer()
    assert call_until_answered(server, "request", 0.1, holds_within) is None
    assert server.forgotten == server.copies


def test_an_operator_reaches_the_successor_of_a_killed_planner(tmp_path, domain):
    scenario = write_scenario(tmp_path, strip(4, 300), road=[[0, 0], [300, 0]], uav={"count": 1})
    with Rig(tmp_path, scenario) as rig, MissionClient(timeout=PATIENCE) as client, MissionClient() as hasty:
        rig.start()
        client.wait(lambda status: status.stage is Stage.RUNNING, PATIENCE)
        assert hasty.poll(PATIENCE)
        assert client.pause().ok

        rig.kill("planner")
        rig.start("planner")
        assert client.pause().ok, "the first copy goes out long before the new planner is up"
        sensors = [Sensor(name, *place) for name, place in strip(5, 300).items()]
        hasty.set_sensors(sensors)  # its timeout is shorter than the dead planner's lease
        assert client.wait(lambda status: status.sensors != 4, PATIENCE).sensors == 5


def test_equal_replans_that_overlap_share_one_plan(tmp_path, probe):
    scenario = write_scenario(tmp_path, strip(4, 300), uav={"count": 1})
    service = probe().node.create_client(Replan, topics.REPLAN)

    def be_refused():
        """A refusal comes at once, and shows that every earlier request has arrived."""
        assert not call_until_answered(service, Replan.Request(time_limit=math.nan), PATIENCE, holds_within).success

    with Rig(tmp_path, scenario) as rig:
        rig.start("planner", "simulator")  # nothing is planned until there is a map
        be_refused()
        calls = [service.call_async(Replan.Request(time_limit=limit)) for limit in (0.0, 0.0, 0.0, 2.0)]
        be_refused()
        rig.start("sensor_map_publisher")
        rig.until(lambda: all(call.done() for call in calls), "every request is answered")
    assert [(call.result().success, call.result().revision) for call in calls] == [(True, 1)] * 3 + [(True, 2)]
