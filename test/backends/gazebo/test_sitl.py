"""What `musm world` writes. The autopilots are not here, so scripts stand in for them and for `gz`."""

import json
import math
import os
import re
import shlex
import subprocess
import time
from xml.etree.ElementTree import parse

import psutil
import pytest
import yaml

from musm_planner.backends.gazebo.sitl.clock import GazeboClock
from musm_planner.backends.interface import load_scenario_for
from musm_planner.backends.mavlink.failsafes import (
    ARDUCOPTER_FAILSAFES,
    ARDUROVER_FAILSAFES,
    PX4_FAILSAFES,
    envelope_of,
)
from musm_planner.backends.mavlink.settings import MavlinkSettings
from musm_planner.cli import build_parser, main
from musm_planner.model.errors import InputError, MusmError
from musm_planner.model.site.placement import pad_of

FIELD = {
    "origin": {"lat": 47.0, "lon": 8.0},
    "sensors": [{"id": "a", "x": 100, "y": 50}],
    "road": [[0, 0], [200, 0]],
    "uav": {"count": 2, "speed": 9, "battery": 60_000, "reserve": 3000, "power_table": [[0, 300], [10, 320]]},
    "muv": {"speed": 3},
}


@pytest.fixture
def write(tmp_path):
    """Runs the command, and returns its exit status."""

    def run(autopilot, **changes):
        field = {key: value for key, value in (FIELD | changes).items() if value is not None}
        (tmp_path / "field.yaml").write_text(yaml.safe_dump(field))
        return main(["world", str(tmp_path / "field.yaml"), "--autopilot", autopilot, "-o", str(tmp_path / "a world")])

    return run


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Puts a shell script on PATH."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def make(name, text):
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)

    return make


def model(tmp_path, name):
    return parse(tmp_path / "a world/world.sdf").find(f"world/model[@name='{name}']")


def parameters(tmp_path, name):
    (file,) = (tmp_path / "a world" / name).glob("gazebo.*")
    return {key: float(value) for key, value in re.findall(r"([A-Z]\w+) (\S+)\n", file.read_text())}


def started(tmp_path, program):
    """Runs start.sh until the rover ends. Returns each vehicle's arguments and environment."""
    program("gz", "echo $$ > gz.pid; exec sleep 60")
    program("copter", 'trap "" TERM; echo "$@"; env; touch up; exec sleep 60')
    program("rover", 'echo "$@"; env; until [ -e ../uav1/up -a -e ../uav2/up -a -s ../gz.pid ]; do sleep 0.01; done')
    environment = {**os.environ, "ARDUCOPTER": "copter", "PX4": "copter", "ARDUROVER": "rover"}
    ended = subprocess.run(["bash", "a world/start.sh"], cwd=tmp_path, env=environment, capture_output=True, timeout=50)
    assert ended.returncode == 1 and b"sitl.log" in ended.stderr
    assert not psutil.pid_exists(int((tmp_path / "a world/gz.pid").read_text()))
    logs = {log.parent.name: log.read_text().splitlines() for log in tmp_path.glob("a world/*/sitl.log")}
    return {name: (lines[0], dict(line.partition("=")[::2] for line in lines[1:])) for name, lines in logs.items()}


def printed_connections(capsys):
    words = shlex.split(capsys.readouterr().out.splitlines()[-1])
    build_parser(["run"]).parse_args(words[1:])
    return words[words.index("--connect") + 1]


def test_each_ardupilot_gets_its_own_model_ports_and_id(tmp_path, write, program, capsys):
    assert write("ardupilot") == 0
    assert printed_connections(capsys) == "uav1=tcp:127.0.0.1:5760,uav2=tcp:127.0.0.1:5770,muv1=tcp:127.0.0.1:5780"
    runs = started(tmp_path, program)
    for name, instance, system_id, port in (("uav1", 0, 1, "9002"), ("uav2", 1, 2, "9012"), ("muv1", 2, 101, "9022")):
        assert f"--instance {instance} --sysid {system_id} --home 47.00000000,8.00000000,0.00,0" in runs[name][0]
        plugin = model(tmp_path, name).find("plugin[@filename='ArduPilotPlugin']")
        assert (plugin.findtext("fdm_addr"), plugin.findtext("fdm_port_in")) == ("127.0.0.1", port)
        joints = {joint.get("name") for joint in model(tmp_path, name).iter("joint")}
        assert {control.findtext("jointName") for control in plugin.iter("control")} == joints
    assert not any(kind in (tmp_path / "a world/world.sdf").read_text() for kind in ("Multicopter", "DiffDrive"))


def test_the_uavs_stand_on_the_pads_that_the_mission_will_use(tmp_path, write):
    write("ardupilot")
    scenario = load_scenario_for(tmp_path / "field.yaml", "mavlink")
    for name in scenario.uav_names:
        x, y, *_ = map(float, model(tmp_path, name).findtext("pose").split())
        assert (x, y) == pytest.approx(pad_of(scenario, name))


def test_arducopter_hovers_at_the_scenarios_power_for_as_long_as_its_battery_allows(tmp_path, write):
    write("ardupilot")
    uav, values = model(tmp_path, "uav1"), parameters(tmp_path, "uav1")
    weight = 9.8 * sum(float(mass.text) for mass in uav.iter("mass"))
    lift = sum(
        math.prod(float(blade.findtext(key)) for key in ("air_density", "area", "cla", "a0"))
        * float(blade.findtext("cp").split()[0]) ** 2
        / 2
        for blade in uav.findall("plugin[@name='gz::sim::systems::LiftDrag']")
    )
    throttle = math.sqrt(weight / lift) / float(uav.findtext("plugin/control/multiplier"))
    # SITL's own battery, and the scale of its current sensor.
    volts, amps = 12.6 - 0.7 * throttle, 50 * throttle * values["BATT_AMP_PERVLT"] / 17
    assert volts * amps == pytest.approx(300, rel=0.04)
    assert values["BATT_CAPACITY"] * 3.6 / amps == pytest.approx(60_000 / 300, rel=0.04)


@pytest.mark.parametrize(
    ("autopilot", "descent", "touchdown"),
    [("ardupilot", "WP_SPD_DN", "LAND_SPD_MS"), ("px4", "MPC_Z_VEL_MAX_DN", "MPC_LAND_SPEED")],
)
def test_a_fast_descent_is_allowed_but_does_not_reach_the_deck(tmp_path, write, autopilot, descent, touchdown):
    write(autopilot, uav=FIELD["uav"] | {"descent_speed": 3})
    assert [parameters(tmp_path, "uav1")[name] for name in (descent, touchdown)] == [4.5, 1.2]


def test_ardurovers_cruise_throttle_gives_the_scenarios_speed(tmp_path, write):
    write("px4")
    muv, values = model(tmp_path, "muv1"), parameters(tmp_path, "muv1")
    output = 0.5 + values["CRUISE_THROTTLE"] / 200
    for wheel in muv.iter("control"):
        spin = float(wheel.findtext("multiplier")) * (output + float(wheel.findtext("offset")))
        assert spin * float(muv.findtext("link[@name='left_wheel']//sphere/radius")) == pytest.approx(3)


def test_px4_finds_its_model_and_sensors_by_name(tmp_path, write, program, capsys):
    assert write("px4") == 0
    assert printed_connections(capsys).startswith("uav1=udpin:127.0.0.1:14540,uav2=udpin:127.0.0.1:14541,muv1=tcp")
    arguments, environment = started(tmp_path, program)["uav2"]
    assert "-i 1" in arguments and environment["PX4_GZ_MODEL_NAME"] == "uav2"
    start_up = tmp_path / "a world/uav2" / arguments.split("-s ")[1].split()[0]
    assert "param set SIM_BAT_DRAIN 200\n" in start_up.read_text()  # 60 kJ at 300 W
    uav, world = model(tmp_path, "uav2"), parse(tmp_path / "a world/world.sdf").find("world")
    assert environment["PX4_GZ_WORLD"] == world.get("name")
    sensors = {sensor.get("name") for sensor in uav.findall("link[@name='base_link']/sensor")}
    assert sensors == {"imu_sensor", "magnetometer_sensor", "air_pressure_sensor", "navsat_sensor"}
    systems = {plugin.get("name").rpartition(":")[2] for plugin in world.findall("plugin")}
    assert systems >= {"Imu", "Magnetometer", "AirPressure", "NavSat"}
    topics = [
        f"/{motor.findtext('robotNamespace')}/{motor.findtext('commandSubTopic')}" for motor in uav.iter("plugin")
    ]
    assert topics == ["/uav2/command/motor_speed"] * 4


@pytest.mark.parametrize(
    ("autopilot", "name", "failsafes", "defaults"),
    [
        (
            "ardupilot",
            "uav1",
            ARDUCOPTER_FAILSAFES,
            {"SIM_BATT_VOLTAGE": 12, "BATT_FS_CRT_ACT": 0, "GUID_TIMEOUT": 3},
        ),
        ("ardupilot", "muv1", ARDUROVER_FAILSAFES, {"WP_RADIUS": 3}),
        ("px4", "uav1", PX4_FAILSAFES, {"BAT_CRIT_THR": 0.07, "COM_FLTT_LOW_ACT": 3, "COM_OBL_RC_ACT": 0}),
    ],
)
def test_the_parameters_pass_pre_flight(tmp_path, write, autopilot, name, failsafes, defaults):
    write(autopilot)
    needs = envelope_of(load_scenario_for(tmp_path / "field.yaml", "mavlink"), name)
    settings = MavlinkSettings(sitl=True)
    assert list(failsafes.findings(defaults, needs, settings))
    assert not list(failsafes.findings(defaults | parameters(tmp_path, name), needs, settings))


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"origin": None}, "add `origin"), ({"uav": FIELD["uav"] | {"count": 11}}, "ports for 10 UAVs")],
)
def test_a_field_that_cannot_be_flown_is_refused_and_nothing_is_written(tmp_path, write, capsys, changes, words):
    assert write("px4", **changes) == 2
    message = capsys.readouterr().err
    assert words in message and "field.yaml" in message and not (tmp_path / "a world").exists()


def test_the_script_starts_nothing_without_its_programs(tmp_path, write, program):
    write("ardupilot")
    program("gz", "touch started")
    environment = {"PATH": os.environ["PATH"], "ARDUCOPTER": "gz"}
    ended = subprocess.run(["bash", "a world/start.sh"], cwd=tmp_path, env=environment, capture_output=True, timeout=50)
    assert ended.returncode and b"ARDUROVER" in ended.stderr and not (tmp_path / "a world/started").exists()


def first_time(clock, after=0.0):
    deadline = time.monotonic() + 50
    while (seconds := clock.seconds()) <= after and time.monotonic() < deadline:
        time.sleep(0.01)
    return seconds


@pytest.mark.parametrize(("last", "words"), [("", "ended with code 0"), (json.dumps({"sim": {"nsec": 4}}), "reset")])
def test_the_clock_is_gazebos_latest_until_it_ends_or_is_reset(tmp_path, program, last, words):
    whole, cut = '{"real":{"sec":"99"},"sim":{"sec":"12","nsec":500000000}}', '{"sim":{"se'
    wait = f"until [ -e {tmp_path}/go ]; do sleep 0.01; done"
    program("gz", f"""printf '{whole}\\n\\n{cut}'; {wait}; printf 'c":"13"}}}}\\n{last}\\n'""")
    clock = GazeboClock(None)
    assert first_time(clock) == clock.seconds() == 12.5
    (tmp_path / "go").touch()
    with pytest.raises(MusmError, match=words):
        first_time(clock, after=13)
    clock.close()


def test_the_clock_says_when_there_is_no_gazebo(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="`gz` on PATH"):
        GazeboClock(None)


@pytest.mark.gazebo
def test_gazebo_runs_px4s_world_and_its_clock_is_heard(tmp_path, write, gazebo):
    write("px4", muv={"count": 0})
    environment = {**os.environ, **gazebo.environment}
    clock = GazeboClock(gazebo)
    command = ["gz", "sim", "-s", "-r", str(tmp_path / "a world/world.sdf")]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE) as server:
        try:
            assert first_time(clock, after=0.2) > 0.2
        finally:
            clock.close()
            server.kill()
        assert b"[Err]" not in server.stderr.read()
