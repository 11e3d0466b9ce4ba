import logging
import re
from pathlib import Path

import pytest

from musm_planner.backends.gazebo import installation
from musm_planner.backends.gazebo.backend import NO_BRIDGE, OPTIONS, prepare
from musm_planner.backends.gazebo.bridge import MOTORS, ODOMETRY, VELOCITY
from musm_planner.backends.gazebo.profile import LIMITS, NEEDED
from musm_planner.backends.interface import Setup, load_scenario_for
from musm_planner.formats.scenario.reader import load_scenario
from musm_planner.model.errors import InputError

SCENARIO = "sensors: [{id: a, x: 50, y: 50}]\nroad: [[0, 0], [100, 0]]\n"
BRIDGE = "lib/ros_gz_bridge/parameter_bridge"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a shell script into an install prefix, which starts empty."""
    prefix = tmp_path / "prefix"
    monkeypatch.setenv("PATH", str(prefix / "bin"))
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"/nowhere:{prefix}")
    monkeypatch.setenv("MUSM_GAZEBO", str(prefix / "own"))
    monkeypatch.setattr(installation, "SYSTEM_PYTHONS", ())
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "GZ_IP", "GZ_PARTITION", "MAMBA_EXE", "CONDA_EXE"):
        monkeypatch.delenv(name, raising=False)

    def add(name, script=""):
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).write_text(f"#!/bin/sh\n{script}\n")
        (prefix / name).chmod(0o755)

    return add


@pytest.fixture
def harmonic(install):
    install("bin/gz", "echo 9.1.0; echo 8.14.0")
    install(BRIDGE)


def setup_in(folder, settings="", namespace="", **options):
    path = folder / "scenario.yaml"
    path.write_text(SCENARIO + settings)
    return Setup(load_scenario_for(path, "gazebo"), load_scenario(path), path, folder, namespace, options=options)


def programs(setup):
    return {process.name: process for process in prepare(setup).processes}


@pytest.mark.parametrize(
    ("gz", "bridge"),
    [(None, False), ("echo 8.14.0", False), ("echo 7.9.0", True), ("echo Invalid arguments; exit 255", True)],
)
def test_without_a_usable_gazebo_the_command_that_installs_one_is_named(tmp_path, install, gz, bridge):
    if gz:
        install("bin/gz", gz)
    if bridge:
        install(BRIDGE)
    with pytest.raises(InputError, match=r"python -m musm_planner\.backends\.gazebo\.installation"):
        prepare(setup_in(tmp_path))
    with pytest.raises(InputError, match="sudo apt install ros-jazzy-ros-gz-sim ros-jazzy-ros-gz-bridge"):
        prepare(setup_in(tmp_path, bridge="true"))


def test_a_gazebo_with_bindings_is_stepped_unless_the_bridge_is_asked_for(tmp_path, install, harmonic):
    install("bin/python3")
    (driver,) = prepare(setup_in(tmp_path)).processes
    assert driver.parameters["python"] == str(tmp_path / "prefix/bin/python3")
    assert driver.parameters["gz_ip"] == "127.0.0.1"
    assert "gazebo_bridge" in programs(setup_in(tmp_path, bridge="true"))


def test_a_gazebo_that_the_user_has_is_not_installed_again(tmp_path, install, harmonic):
    install("bin/python3")
    install("bin/conda", f": > {tmp_path}/called")
    assert installation.main() == 0
    assert not (tmp_path / "called").exists()


@pytest.mark.parametrize("installer", ["micromamba", "mamba", "conda"])
def test_any_installer_is_asked_for_pinned_packages_from_conda_forge_alone(tmp_path, install, installer, capsys):
    install(f"bin/{installer}", f'echo "$@" > {tmp_path}/called')
    assert installation.main() == 2
    assert f"{installer} could not install a working Gazebo" in capsys.readouterr().err
    options, packages = (tmp_path / "called").read_text().split(" --override-channels --channel conda-forge ")
    assert options.startswith("create") and options.endswith(f"--prefix {tmp_path}/prefix/own")
    assert "gz-sim8=8.10.0" in packages and all("=" in package for package in packages.split())


def test_with_no_installer_the_user_is_told_how_to_get_one(install, capsys):
    assert installation.main() == 2
    assert "micromamba-installation.html" in capsys.readouterr().err


def test_the_world_can_be_kept_even_without_gazebo(tmp_path, install):
    with pytest.raises(InputError, match="Harmonic"):
        prepare(setup_in(tmp_path, world_dir=str(tmp_path / "kept")))
    assert {path.name for path in (tmp_path / "kept").iterdir()} == {"world.sdf", "bridge.yaml", "road.stl"}


def test_a_world_folder_that_is_a_file_is_refused(tmp_path, harmonic):
    with pytest.raises(InputError, match=r"scenario\.yaml: cannot make this folder"):
        prepare(setup_in(tmp_path, world_dir=str(tmp_path / "scenario.yaml")))


def test_without_bindings_harmonic_runs_headless_on_loopback_with_its_bridge_in_the_namespace(tmp_path, harmonic):
    started = programs(setup_in(tmp_path, namespace="farm"))
    server, bridge = started["gazebo"], started["gazebo_bridge"]
    assert set(started) == {"gazebo", "gazebo_bridge", "gazebo_driver"}
    assert server.command == ("gz", "sim", "--force-version", "8", "-s", "-r", str(tmp_path / "world.sdf"))
    assert bridge.command[1:] == ("--ros-args", "-r", "__ns:=/farm", "-p", f"config_file:={tmp_path}/bridge.yaml")
    assert server.environment == bridge.environment
    assert server.environment["GZ_IP"] == "127.0.0.1"


def test_the_window_needs_a_display_and_may_be_closed(tmp_path, harmonic, monkeypatch):
    with pytest.raises(InputError, match="DISPLAY is not set"):
        prepare(setup_in(tmp_path, gui="true"))
    with pytest.raises(InputError, match="gui must be true or false, not 'yes'"):
        prepare(setup_in(tmp_path, gui="yes"))
    monkeypatch.setenv("DISPLAY", ":0")
    started = programs(setup_in(tmp_path, gui="True"))
    window = started["gazebo_gui"]
    assert (window.command[-1], window.optional, window.environment) == ("-g", True, started["gazebo"].environment)


def test_only_unset_settings_are_filled_in_and_the_user_is_told(tmp_path, harmonic, caplog):
    setup = setup_in(tmp_path, "uav: {acceleration: 2, speed: 11}")
    uav = setup.scenario.uav
    assert (uav.acceleration, uav.speed, uav.altitude, uav.climb_speed, uav.separation) == (2, 11, 50, 4, 4)
    with caplog.at_level(logging.WARNING):
        prepare(setup)
    assert re.findall(r"(\S+) = ", caplog.text) == [key for key in NEEDED if key != "uav.acceleration"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("uav: {speed: 60}", "uav.speed must be at most 25, not 60"),
        ("uav: {separation: 1}", "uav.separation must be at least 3, not 1"),
        ("muv: {count: 17}", "muv.count must be at most 16, not 17"),
    ],
)
def test_what_the_vehicles_cannot_do_is_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        setup_in(tmp_path, settings)


@pytest.mark.parametrize(
    ("settings", "gusts", "message"),
    [
        ("", "nan", "gusts must be from 0 to 1, not nan"),
        ("", "some", "gusts must be a number"),
        ("wind: {speed: 20, from: 0}", "0.5", "at most 25 m/s in its gusts, not 30"),
    ],
)
def test_impossible_weather_is_refused(tmp_path, harmonic, settings, gusts, message):
    with pytest.raises(InputError, match=message):
        prepare(setup_in(tmp_path, settings, gusts=gusts))


def test_the_page_lists_every_option_topic_and_limit():
    page = (Path(__file__).parents[3] / "docs" / "gazebo.md").read_text(encoding="utf-8")
    assert all(f"{option.name}:=" in page for option in OPTIONS)
    assert all(f"/gazebo/{channel.name}`" in page for channel in (ODOMETRY, VELOCITY, MOTORS))
    assert NO_BRIDGE.splitlines()[2].strip() in page
    assert installation.INSTALL_COMMAND in page
    for key, (least, most) in LIMITS.items():
        assert re.search(rf"\| `{key}` \|.* at (least {least}|most {most})\b", page), key
