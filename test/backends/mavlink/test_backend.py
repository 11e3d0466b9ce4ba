"""The options of `--backend mavlink`. Nothing here opens a connection."""

import re
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from musm_planner.backends.interface import Setup
from musm_planner.backends.mavlink.backend import OPTIONS, adapt, prepare
from musm_planner.backends.mavlink.settings import MavlinkSettings
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.formats.scenario.writer import save_scenario
from musm_planner.mission.faults import Faults
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Scenario, Sensor, Uav
from musm_planner.model.settings import settings_of
from musm_planner.model.site.terrain import Terrain
from support.mavlink import ORIGIN

IDEAL = Scenario([Sensor("a", 100, 0)], road=[(0, 0), (200, 0)], uav=Uav(count=2), origin=ORIGIN)
CONNECT = "uav1=udpin:127.0.0.1:14540, uav2=udpin:127.0.0.1:14541,muv1=tcp:127.0.0.1:5760"


@pytest.fixture
def prepared(tmp_path):
    def run(scenario=IDEAL, speed_up=1.0, faults=Faults(), **options):  # noqa: B008 - frozen
        save_scenario(scenario, tmp_path / "field.yaml")
        setup = Setup(adapt(scenario), scenario, tmp_path / "field.yaml", tmp_path, "", speed_up, faults, options)
        return prepare(setup)

    return run


def test_an_ideal_scenario_gets_real_limits_and_keeps_its_own():
    fitted = adapt(replace(IDEAL, uav=Uav(count=2, climb_speed=4.0)))
    assert (fitted.uav.acceleration, fitted.uav.climb_speed, fitted.uav.separation) == (2.5, 4.0, 5.0)
    assert 50 / fitted.uav.descent_speed == pytest.approx(40 / 1.5 + 10 / 0.5, abs=0.2)
    assert adapt(fitted) == fitted
    assert adapt(replace(IDEAL, uav=Uav(count=1), muv=Muv(count=0))).uav.separation == 0


def test_without_connections_it_is_a_rehearsal_on_loopback_and_says_so(prepared, caplog):
    backend = prepared(replace(IDEAL, origin=None), speed_up=20.0, standin_autopilot="ardupilot")
    assert "stand-ins for ArduCopter" in caplog.text and "no real autopilot" in caplog.text
    assert "uav.climb_speed = 2.5" in caplog.text
    assert backend.simulated_time and backend.autostart
    connections = {each["connection"] for each in backend.vehicle_parameters.values()}
    assert len(connections) == 3
    assert all(each.startswith("udpout:127.0.0.1:") for each in connections)


def test_only_a_rehearsal_assumes_a_quicker_vehicle_to_reach_a_far_sensor(prepared, caplog):
    far = replace(IDEAL, sensors=[Sensor("far", 100, 400)])
    assert "scenario" not in prepared(far, connect=CONNECT).parameters
    assert load_scenario(prepared(IDEAL).parameters["scenario"]) == IDEAL
    assert "quicker" not in caplog.text
    backend = prepared(far)
    assert "leave 1 of the sensors out of reach" in caplog.text
    assert load_scenario(backend.parameters["scenario"]).uav.descent_speed == 4
    assert backend.processes[0].parameters["scenario"] == backend.parameters["scenario"]


def test_real_vehicles_wait_for_the_operator_on_the_wall_clock(prepared):
    backend = prepared(connect=CONNECT, system_ids="muv1=3", start_charge="0.9")
    assert not (backend.autostart or backend.simulated_time or backend.processes)
    assert backend.vehicle_parameters["uav2"]["connection"] == "udpin:127.0.0.1:14541"
    assert [each["system_id"] for each in backend.vehicle_parameters.values()] == [1, 2, 3]
    assert backend.vehicle_parameters["uav1"]["start_charge"] == 0.9


def test_only_simulated_autopilots_may_follow_gazebos_clock(prepared):
    backend = prepared(connect=CONNECT, sitl="true", gazebo_clock="true")
    assert backend.simulated_time and not backend.autostart
    assert [bool(find_spec(process.module)) for process in backend.processes] == [True]
    with pytest.raises(InputError, match="give sitl too"):
        prepared(connect=CONNECT, gazebo_clock="true")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"connect": "uav1=udpin:127.0.0.1:14540"}, "no address for uav2, muv1"),
        ({"connect": "udpin:127.0.0.1:14540"}, "must begin with one of uav1, uav2, muv1"),
        ({"connect": CONNECT + ",uav1=tcp:127.0.0.1:5770"}, "names uav1 twice"),
        ({"connect": CONNECT.replace("14541", "14540")}, "uav1 and uav2 cannot both use"),
        ({"connect": CONNECT.replace("tcp", "ftp")}, "cannot read the connection"),
        ({"connect": CONNECT, "system_ids": "uav1=256"}, "system_id must be at most 255"),
        ({"connect": CONNECT, "system_ids": "uav1=one"}, "must be a whole number"),
        ({"connect": CONNECT, "speed_up": 5.0}, "for rehearsals"),
        ({"connect": CONNECT, "faults": Faults(drain=1.2)}, "for rehearsals"),
        ({"connect": CONNECT, "standin_restart": "true"}, "for rehearsals"),
        ({"connect": CONNECT, "scenario": replace(IDEAL, origin=None)}, "origin"),
        ({"system_ids": "uav1=4"}, "give connect too"),
        ({"standin_autopilot": "dji"}, "one of px4, ardupilot"),
        ({"standin_packet_loss": "20"}, "at most 0.9"),
        ({"standin_elevation": "nan"}, "finite"),
        ({"standin_restart": "yes"}, "true or false"),
        ({"standin_pilot": "muv1@3"}, "such as uav1@45"),
        ({"full_voltage": "16.8"}, "both empty_voltage and full_voltage"),
        ({"signing_key_file": "no-such.key"}, "no-such.key: cannot read the signing key"),
    ],
)
def test_bad_options_are_named(prepared, arguments, message):
    with pytest.raises(InputError, match=message):
        prepared(**arguments)


def test_the_page_lists_every_option_and_parameter_and_no_others():
    page = (Path(__file__).parents[3] / "docs" / "real-vehicles.md").read_text()
    listed = set(re.findall(r"^\| `(?:--)?([a-z_-]+)[ `]", page, re.MULTILINE))
    assert {name.replace("-", "_") for name in listed} == {each.name for each in OPTIONS} | set(
        settings_of(MavlinkSettings)
    )


def test_it_keeps_trajectories_and_terrain():
    terrain = Terrain(np.zeros((9, 9)), Point(-400, -400), 200)
    flown = adapt(replace(IDEAL, uav=Uav(count=2, fly_through=True), terrain=terrain))
    assert flown.uav.fly_through and flown.terrain == terrain
