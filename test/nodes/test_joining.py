"""One mission whose nodes join late and whose operator tries everything, checked as it goes."""

import json
import math
import time

import pytest

pytest.importorskip("rclpy")
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_srvs.srv import SetBool
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from musm_planner import msg
from musm_planner.cli import main
from musm_planner.mission.messages import Stage
from musm_planner.model.scenario import Sensor
from musm_planner.model.site.network import RoadLink
from musm_planner.nodes.client import MissionClient
from musm_planner.ros import convert, qos, topics
from musm_planner.srv import Replan
from support.ros import PATIENCE, Rig, strip, write_scenario

pytestmark = pytest.mark.ros

NAMESPACE = "farm/north"
SENSORS = strip()
ZONE = [(700, 30), (740, 30), (720, 55)]
STAMP = convert.stamp_of(0)


class Story:
    """The steps share one mission, because starting one costs more than any of them."""

    def __init__(self, rig, probe, client):
        self.rig, self.probe, self.client = rig, probe, client
        self.status = probe.watch(msg.MissionStatus, topics.STATUS, latched=True)
        self.states = {name: probe.watch(msg.VehicleState, topics.state(name)) for name in ("uav1", "uav2")}
        self.maps = qos.publisher(probe.node, msg.SensorMap, topics.SENSOR_MAP, qos.BEST_EFFORT)

    def musm(self, *words):
        return main([*words, "--namespace", NAMESPACE, "--timeout", str(PATIENCE)])

    def pause_clock(self, paused):
        assert self.probe.call(SetBool, topics.PAUSE_CLOCK, data=paused).success

    def nodes_that_start_late_get_their_data(self):
        self.rig.start("sensor_map_publisher", "simulator", "uav1", "muv1", "muv2")
        maps = self.probe.watch(msg.SensorMap, topics.SENSOR_MAP, latched=True)
        self.rig.until(lambda: maps, "the map is published")
        time.sleep(10)
        self.rig.start("planner")
        assert self.client.wait(lambda status: status.stage is Stage.READY, PATIENCE).sensors == len(SENSORS)
        assert not self.client.start().ok, "uav2 has not been heard"
        self.rig.start("uav2")
        self.rig.until(lambda: self.states["uav2"] and self.states["uav2"][-1].revision, "uav2 has its waypoints")
        assert all(state.landed for states in self.states.values() for state in states)
        self.rig.until(lambda: self.musm("start") == 0, "the mission starts")
        self.client.wait(lambda status: status.collected >= 2, PATIENCE)

    def a_paused_clock_stops_every_timer(self):
        clock = self.probe.watch(Clock, topics.CLOCK)
        self.pause_clock(True)
        # A subscriber that comes now can only have a latched message, as nothing is being sent again.
        waypoints = self.probe.watch(msg.WaypointSequence, topics.waypoints("uav1"), latched=True)
        assert self.rig.until(lambda: waypoints, "the waypoints arrive")[-1].revision >= 1
        streams = (clock, self.status, *self.states.values())

        def silent_for_a_second():
            before = [len(stream) for stream in streams]
            time.sleep(1)
            return [len(stream) for stream in streams] == before

        self.rig.until(silent_for_a_second, "every node is still")

    def bad_messages_are_refused(self):
        diagnostics = self.probe.watch(DiagnosticArray, topics.DIAGNOSTICS)
        good = [Sensor(name, *place) for name, place in SENSORS.items()]
        not_a_number, wrong_frame = convert.sensor_map(good, STAMP), convert.sensor_map(good, STAMP)
        not_a_number.sensors[3].x, wrong_frame.header.frame_id = math.nan, "odom"
        for message, words in (
            (not_a_number, "s3"),
            (wrong_frame, "odom"),
            (convert.sensor_map([], STAMP), "no sensors"),
            (convert.sensor_map([*good, good[5]], STAMP), "s5"),
            (convert.sensor_map([*good, Sensor("moon", 0, 90_000)], STAMP), "moon"),
        ):

            def refused(message=message, words=words):
                self.maps.publish(message)  # best-effort, so it may take more than one
                time.sleep(0.1)
                return any(words in problem for problem in self.status[-1].problems)

            self.rig.until(refused, f"the map is refused for {words!r}")
        self.client.set_road([(0, 0), (math.nan, 0)])
        entry = self.rig.until(
            lambda: next((array.status[0] for array in diagnostics if "road" in array.status[0].message), None),
            "diagnostics show the refusals",
        )
        assert (entry.name, entry.level) == (f"{NAMESPACE}/mission", DiagnosticStatus.WARN)
        assert (self.status[-1].stage, self.status[-1].sensors) == ("running", len(SENSORS))

    def the_service_replans_twice_in_a_row(self):
        before = self.status[-1].replans
        for _ in range(2):
            answer = self.probe.call(Replan, topics.REPLAN)
            assert answer.success and answer.message
        assert not self.client.replan(retire=["uav9"]).ok
        assert "warm_up" in self.client.replan(method="hybrid").message
        assert self.musm("replan", "--method", "greedy", "--retire", "muv2") == 0
        self.rig.until(lambda: self.status[-1].replans >= before + 3, "the status counts the replans")

    def a_new_map_adds_and_drops_sensors(self):
        collected = {name for states in self.states.values() for name in states[-1].aboard.sensors}
        self.dropped = next(name for name in reversed(SENSORS) if name not in collected)
        kept = [Sensor(name, *place) for name, place in SENSORS.items() if name != self.dropped]
        self.client.set_sensors([*kept, Sensor("new", 400, 150), Sensor("newer", 500, -150)])
        self.rig.until(lambda: self.status[-1].sensors == len(SENSORS) + 1, "the planner has the new map")

    def a_network_and_a_zone_reach_the_vehicles(self):
        waypoints = self.probe.watch(msg.WaypointSequence, topics.waypoints("uav2"), latched=True)
        self.client.set_no_fly([[(-9, -9), (9, -9), (0, 9)]])
        self.rig.until(lambda: "no_fly refused: the base is in" in str(self.status[-1].problems), "it is refused")
        self.client.set_no_fly([ZONE])
        self.client.set_road_network([RoadLink([(0, 0), (300, 0), (900, 0)]), RoadLink([(300, 0), (300, 200)])])
        self.rig.until(lambda: waypoints and waypoints[-1].network, "the sequence has the network")
        assert list(waypoints[-1].zones) == [1, 0, 3, *(value for corner in ZONE for value in corner)]
        assert (waypoints[-1].network[0], waypoints[-1].road) == (3, [])

    def a_pause_holds_the_fleet(self):
        assert self.musm("pause") == 0
        self.pause_clock(False)
        states = self.states["uav1"]
        self.rig.until(lambda: states[-1].phase == "holding", "uav1 holds")
        assert self.musm("status") == 0
        assert self.musm("resume") == 0
        assert self.musm("hand-back", "uav1") == 1, "no pilot has it"
        assert self.musm("confirm-swap", "uav1") == 1, "swaps are timed"

    def viewers_see_the_mission(self):
        kinds = {topics.MARKERS: MarkerArray, "uav1/odom": Odometry, "uav1/battery": BatteryState, "/tf": TFMessage}
        markers, odometry, battery, tf = (self.probe.watch(kind, topic) for topic, kind in kinds.items())
        self.rig.until(lambda: markers and odometry and battery and tf, "every view is published")
        drawn = [marker for marker in markers[-1].markers if marker.action == Marker.ADD]
        assert {"road", "no_fly", "sensors", "routes", "vehicles", "labels"} <= {marker.ns for marker in drawn}
        assert sum(len(marker.points) for marker in drawn if marker.ns == "sensors") == len(SENSORS) + 1
        assert (odometry[-1].header.frame_id, odometry[-1].child_frame_id) == ("map", f"{NAMESPACE}/uav1/base_link")
        assert 0 < battery[-1].percentage <= 1
        assert tf[-1].transforms[0].header.frame_id == "map"


def test_a_mission_with_late_nodes_and_a_busy_operator(tmp_path, probe):
    fleet = {"uav": {"count": 2, "battery": 4500}, "muv": {"count": 2}}
    scenario = write_scenario(tmp_path, SENSORS, road=[[0, 0], [900, 0]], **fleet)
    with (
        Rig(tmp_path, scenario, NAMESPACE, speed_up=20, everyone={"autostart": False}) as rig,
        MissionClient(NAMESPACE, PATIENCE) as client,
    ):
        story = Story(rig, probe(NAMESPACE), client)
        story.nodes_that_start_late_get_their_data()
        story.a_paused_clock_stops_every_timer()
        story.bad_messages_are_refused()
        story.the_service_replans_twice_in_a_row()
        story.a_new_map_adds_and_drops_sensors()
        story.a_network_and_a_zone_reach_the_vehicles()
        story.a_pause_holds_the_fleet()
        story.viewers_see_the_mission()
        assert client.wait(timeout=PATIENCE).stage is Stage.COMPLETED
    record = json.loads(rig.record.read_text())
    assert set(record["delivered"]) == {*SENSORS, "new", "newer"} - {story.dropped}
    assert record["stranded"] == []
