"""The planner and the vehicles on two hosts, whose clocks disagree, with the radio between them cut for 30 s."""

import json
import os
import subprocess
import time
from dataclasses import replace

import pytest

pytest.importorskip("rclpy")
from support.ros import Rig, write_scenario

pytestmark = [pytest.mark.ros, pytest.mark.netns]

CUT = 30  # s: longer than the planner's `silence`, and than the 20 s after which DDS forgets a peer
SENSORS = {f"s{index}": (60 + 30 * index, 40 * (-1) ** index) for index in range(8)}


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


@pytest.fixture
def hosts():
    """Two hosts on a bridge in a third namespace, so that a cut drops packets without either noticing."""
    names = {role: f"musm-{role}-{os.getpid()}" for role in ("ground", "air", "radio")}
    try:
        for name in names.values():
            ip(f"netns add {name}")
        ip(f"-n {names['radio']} link add ether up type bridge mcast_snooping 0")
        for number, role in enumerate(("ground", "air"), start=1):
            ip(f"-n {names['radio']} link add {role} type veth peer name wlan netns {names[role]}")
            ip(f"-n {names['radio']} link set {role} master ether up")
            ip(f"-n {names[role]} address add 192.0.2.{number}/24 dev wlan")
            ip(f"-n {names[role]} link set lo up")
            ip(f"-n {names[role]} link set wlan up")
        time.sleep(3)  # DDS skips an interface that is not yet running
        yield names
    finally:
        for name in names.values():
            subprocess.run(["ip", "netns", "delete", name])


def test_a_cut_of_30_seconds_loses_nothing(tmp_path, hosts, domain):
    fleet = {"uav": {"count": 2, "battery": 1900, "threshold": 100}, "muv": {"speed": 20, "swap_time": 2}}
    scenario = write_scenario(tmp_path, SENSORS, road=[[0, 0], [300, 0]], **fleet)

    def on(role):
        # Shared memory would carry messages past the cut.
        network = ("ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4")
        return ("ip", "netns", "exec", hosts[role], "env", *network)

    with Rig(tmp_path, scenario) as rig:

        def record():
            return json.loads(rig.record.read_text()) if rig.record.exists() else None

        planner = rig.processes["planner"]
        rig.processes["planner"] = replace(planner, parameters={**planner.parameters, "use_sim_time": False})
        rig.start("planner", "sensor_map_publisher", wrapper=on("ground"))
        rig.start("simulator", "uav1", "uav2", "muv1", wrapper=on("air"))
        rig.until(record, "the mission starts")
        time.sleep(3)
        ip(f"-n {hosts['radio']} link set air nomaster")
        time.sleep(CUT)
        assert "no vehicle is heard" in rig.supervisor.log_path("planner").read_text(), "the cut was real"
        ip(f"-n {hosts['radio']} link set air master ether")
        rig.until(lambda: record()["outcome"] == "completed", "the mission is completed")
    flown = record()
    assert sorted(flown["delivered"]) == sorted(SENSORS)
    assert flown["swaps"]
    assert flown["stranded"] == flown["lost"] == []
