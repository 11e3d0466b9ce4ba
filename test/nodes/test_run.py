"""`musm run`, as a user calls it."""

import json
import math
import signal
import sys
from collections import Counter

import psutil
import pytest
import yaml

pytest.importorskip("rclpy")
from mcap.reader import make_reader
from rclpy.serialization import deserialize_message

from musm_planner import msg
from musm_planner.cli import main
from musm_planner.formats.record import load_record
from musm_planner.mission.messages import Stage
from musm_planner.nodes.client import MissionClient
from musm_planner.nodes.launch.graph import MissionGraph
from musm_planner.nodes.launch.mission_run import fly
from support.ros import PATIENCE, Rig, eventually, is_alive, quick_parameters, running_musm, strip, write_scenario

pytestmark = pytest.mark.ros

SENSORS = strip()


@pytest.fixture
def run(tmp_path, domain):
    """Starts `musm run` on a small field."""

    def start(*options, sensors=SENSORS, uavs=1):
        scenario = write_scenario(tmp_path, sensors, road=[[0, 0], [900, 0]], uav={"count": uavs, "battery": 6000})
        common = ("-o", "record.json", "--params", quick_parameters(tmp_path))
        return running_musm(tmp_path, "run", scenario, *common, *options)

    return start


def test_drain_moves_a_rendezvous_and_the_bag_shows_it(tmp_path, run):
    with run("--speed-up", 40, "--drain", 1.25, "--bag", "mission.mcap", uavs=2) as musm:
        assert musm.wait(PATIENCE) == 0
    record = load_record(tmp_path / "record.json")
    assert (sorted(record.delivered), record.stranded) == (sorted(SENSORS), ())
    assert record.replans
    planned = [stop.position for uav in record.plan.uavs for stop in uav.swaps]
    assert any(all(math.dist(swap.position, place) > 10 for place in planned) for swap in record.swaps)

    with (tmp_path / "mission.mcap").open("rb") as file:
        messages = list(make_reader(file).iter_messages())
    counts = Counter(channel.topic for _, channel, _ in messages)
    assert {"/sensor_map", "/road", "/uav2/odom", "/uav1/battery", "/muv1/state", "/markers", "/tf"} <= set(counts)
    orders = [(schema, message) for schema, channel, message in messages if channel.topic == "/uav1/waypoints"]
    assert len({deserialize_message(message.data, msg.WaypointSequence).revision for _, message in orders}) > 1
    nested = [line[5:] for line in orders[0][0].data.decode().splitlines() if line.startswith("MSG: ")]
    assert sorted(nested) == [
        "builtin_interfaces/Time",
        "geometry_msgs/Point",
        "musm_planner/Sensor",
        "musm_planner/Waypoint",
        "std_msgs/Header",
    ]
    # In rmw's numbers, 1 is keep-last, reliable and transient-local, and a durability of 2 is volatile.
    channels = {channel.topic: channel for _, channel, _ in messages}
    for topic, durability in (("/sensor_map", 1), ("/uav1/waypoints", 1), ("/uav2/odom", 2)):
        (offer,) = yaml.safe_load(channels[topic].metadata["offered_qos_profiles"])
        assert (offer["history"], offer["reliability"], offer["durability"], len(offer)) == (1, 1, durability, 9)


def kill_node(name):
    def kill(musm):
        next(child for child in musm.children() if f"__node:={name}" in child.cmdline()).kill()

    return kill


@pytest.mark.parametrize(
    ("blow", "exit_code", "words"),
    [
        (lambda musm: musm.send_signal(signal.SIGINT), 1, "interrupted"),
        (lambda musm: musm.terminate(), 1, "interrupted"),
        (kill_node("planner"), 1, "planner was killed by signal 9"),
        (lambda musm: musm.kill(), -9, ""),
    ],
    ids=["Ctrl-C", "SIGTERM", "dead planner", "SIGKILL"],
)
def test_an_early_end_leaves_a_record_and_no_process(tmp_path, run, capsys, blow, exit_code, words):
    with run() as musm, MissionClient(timeout=PATIENCE) as client:
        client.wait(lambda status: status.time > 0, PATIENCE)
        children = musm.children(recursive=True)
        assert len(children) == 5
        assert main(["run", str(tmp_path / "scenario.yaml")]) == 2
        assert "another simulation is running" in capsys.readouterr().err
        blow(musm)
        assert musm.wait(PATIENCE) == exit_code
    if exit_code < 0:
        eventually(lambda: not any(map(is_alive, children)), "the orphans have ended")
    assert not any(map(is_alive, children))
    assert json.loads((tmp_path / "record.json").read_text())["outcome"] == "aborted"
    stderr = (tmp_path / "stderr.txt").read_text()
    assert words in stderr
    assert "Traceback" not in stderr


def test_with_real_vehicles_a_dead_node_is_restarted_and_ctrl_c_calls_everyone_home(tmp_path, domain):
    scenario = write_scenario(tmp_path, SENSORS, road=[[0, 0], [900, 0]], uav={"count": 1, "battery": 6000})
    rig = Rig(tmp_path, scenario, speed_up=10)
    killed_at, interrupted = [], []

    def meddle(status):
        if status.collected and not killed_at:
            killed_at.append(status.time)
            kill_node("planner")(psutil.Process())
        elif killed_at and status.time > killed_at[0] + 5 and not interrupted:
            interrupted.append(True)
            signal.raise_signal(signal.SIGINT)

    # The simulator plays the vehicles, but `fly` is told that they are real.
    graph = MissionGraph(tuple(rig.processes.values()), simulated=False)
    ending = fly(graph, rig.supervisor, "", respawn=False, show=meddle)
    assert (ending.status.stage, ending.death) == (Stage.ABORTED, None)
    record = load_record(rig.record)
    assert record.delivered and record.missed
    assert record.uavs[0].samples[-1].phase == "home"


def test_a_lost_uav_and_lost_messages_cost_no_sensor(tmp_path, run):
    faults = ("--lose", "uav2@15", "--message-loss", 0.2, "--upload-failure", 0.1, "--wind=-2,2")
    with run("--speed-up", 100, *faults, sensors=strip(8, 500), uavs=2) as musm:
        assert musm.wait(PATIENCE) == 0
    record = load_record(tmp_path / "record.json")
    assert (len(record.delivered), record.lost, record.stranded) == (8, ("uav2",), ())


def test_an_infeasible_field_is_named_and_leaves_the_old_record(tmp_path, run):
    (tmp_path / "record.json").write_text("old")
    with run(sensors={"near": (100, 0), "moon": (0, 90_000)}) as musm:
        assert musm.wait(PATIENCE) == 1
    assert "moon" in (tmp_path / "stderr.txt").read_text()
    assert (tmp_path / "record.json").read_text() == "old"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--speed-up", "0"], "speed-up"),
        (["--speed-up", "nan"], "speed-up"),
        (["--namespace", "my farm"], "not a ROS name"),
        (["--lose", "uav7@5"], "uav7"),
        (["--gui"], "the sim backend has no option gui"),
        (["--params", "missing.yaml"], "no such parameter file"),
        (["--bag", "."], "is a folder"),
        (["-o", "."], "is a folder"),
    ],
)
def test_bad_options_are_refused_before_anything_starts(tmp_path, capsys, options, words):
    assert main(["run", str(write_scenario(tmp_path, SENSORS)), *options]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("backend", ["sim", "gazebo", "mavlink"])
def test_a_warning_about_the_scenario_is_given_once(tmp_path, capsys, monkeypatch, backend):
    monkeypatch.setenv("PATH", "")  # no Gazebo
    monkeypatch.setitem(sys.modules, "mcap", None)  # and no bag, so that each run ends before a process starts
    field = tmp_path / "field.yaml"
    field.write_text("sensors: [{id: a, x: 500100, y: 4000000}]\nroad: [[500000, 4000000], [500200, 4000000]]\n")
    assert main(["run", str(field), "--backend", backend, "--bag", str(tmp_path / "bag.mcap")]) == 2
    assert capsys.readouterr().err.count("look projected") == 1


def test_a_bag_without_mcap_says_what_to_install(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "mcap", None)
    assert main(["run", str(write_scenario(tmp_path, SENSORS)), "--bag", str(tmp_path / "bag.mcap")]) == 2
    assert "pip install mcap" in capsys.readouterr().err


def test_an_operator_with_no_mission_is_told_where_to_look(domain, capsys):
    assert main(["status", "--timeout", "0.2", "--namespace", "farm"]) == 1
    assert f"no answer on /farm/mission/status in ROS domain {domain}" in capsys.readouterr().err


def test_uavs_fly_through_their_sensors_as_planned(tmp_path, domain):
    uav = {"count": 2, "battery": 7000, "speed": 15, "altitude": 20, "acceleration": 4, "fly_through": True}
    scenario = write_scenario(tmp_path, SENSORS, road=[[0, 0], [900, 0]], uav=uav)
    options = ("-o", "record.json", "--params", quick_parameters(tmp_path), "--speed-up", 40)
    with running_musm(tmp_path, "run", scenario, *options) as musm:
        assert musm.wait(PATIENCE) == 0
    record = load_record(tmp_path / "record.json")
    assert record.plan.flies_through and sorted(record.delivered) == sorted(SENSORS)
    assert not [sample for uav in record.uavs for sample in uav.samples if sample.phase == "collecting"]
    assert record.metrics.average_aoi == pytest.approx(record.plan.metrics.average_aoi, rel=0.05)
