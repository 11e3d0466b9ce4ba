"""The Gazebo backend: a generated world, Gazebo itself, and the node that steers the vehicles."""

import logging
import math
import os
from collections.abc import Mapping
from pathlib import Path

from musm_planner.backends.gazebo.bridge import bridge_config
from musm_planner.backends.gazebo.installation import HARMONIC, INSTALL_COMMAND, find_bridged, find_harmonic
from musm_planner.backends.gazebo.profile import fit_for_gazebo, missing_settings
from musm_planner.backends.gazebo.world.builder import WORLD_FILE, Weather, world_files
from musm_planner.backends.interface import Backend, Option, Setup, option_value
from musm_planner.formats.atomic import write_bytes
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario
from musm_planner.ros.parameters import fault_parameters
from musm_planner.ros.processes import Process, Program, RosNode
from musm_planner.ros.topics import checked_namespace

log = logging.getLogger(__name__)

OPTIONS = (
    Option("gui", "false", "open Gazebo's window"),
    Option("gusts", "0.3", "the share by which the wind's speed swings either way, from 0 to 1"),
    Option("world_dir", "", "a folder in which to keep the generated world.sdf and bridge.yaml"),
    Option("bridge", "false", "run `gz sim` freely, through ros_gz_bridge, instead of in lockstep"),
)

POSITION_TOLERANCE = 1.0
STRONGEST_GUST = 25.0
"""m/s. More would blow a landed quadcopter off a tilted deck."""
BRIDGE_FILE = "bridge.yaml"
NO_GAZEBO = f"""\
the gazebo backend needs Gazebo Harmonic with its Python bindings, or else `gz sim` and ros_gz_bridge.
This installs it from conda-forge, without root, as `make gazebo` does:
    {INSTALL_COMMAND}
The default backend, sim, flies the same mission without Gazebo."""
NO_BRIDGE = f"""\
the bridge option needs `gz sim`, version {HARMONIC} or later, and ros_gz_bridge on AMENT_PREFIX_PATH.
On Ubuntu 24.04 with the ROS 2 Jazzy apt repository, install and load them with:
    sudo apt install ros-jazzy-ros-gz-sim ros-jazzy-ros-gz-bridge
    source /opt/ros/jazzy/setup.bash"""


def adapt(scenario: Scenario) -> Scenario:
    return fit_for_gazebo(scenario)


def prepare(setup: Setup) -> Backend:
    """Write the world and the bridge's configuration, and list the processes that use them."""
    options = {option.name: option.default for option in OPTIONS} | dict(setup.options)
    gui, weather = _wants_window(options["gui"]), _weather(setup, options["gusts"])
    wants_bridge = option_value("bridge", options["bridge"], bool)
    if filled := missing_settings(setup.as_written):
        values = ", ".join(f"{key} = {value:g}" for key, value in filled.items())
        log.warning("Gazebo cannot fly the ideal model, so these come from the gazebo profile: %s", values)
    if options["world_dir"]:  # first, as the files are of use on a machine without Gazebo
        _write_files(Path(options["world_dir"]).expanduser(), setup.scenario, weather, setup.speed_up)

    # A partition keeps two missions on one machine apart, and Gazebo's own traffic has no reason to leave it.
    defaults = {"GZ_PARTITION": f"musm{os.getpid()}", "GZ_IP": "127.0.0.1"}
    transport = {key: os.environ.get(key) or value for key, value in defaults.items()}
    driver = {"scenario": str(setup.scenario_path), "backend": "gazebo", **fault_parameters(setup.faults)}
    processes: list[Process]
    if not wants_bridge and (harmonic := find_harmonic()):
        world = _write_files(setup.workspace, setup.scenario, weather, speed_up=None)
        gz_sim, environment = _gz_sim(HARMONIC), transport | harmonic.environment
        driver |= {"world": str(world), "python": str(harmonic.python), "speed_up": setup.speed_up}
        driver |= {key.lower(): value for key, value in transport.items()}
        processes = [RosNode("gazebo_driver", "musm_planner.backends.gazebo.lockstep.node", driver)]
    elif bridged := find_bridged():
        world = _write_files(setup.workspace, setup.scenario, weather, setup.speed_up)
        gz_sim, environment = _gz_sim(bridged[0]), transport
        processes = [
            Program("gazebo", (*gz_sim, "-s", "-r", str(world)), environment),
            _bridge(bridged[1], setup, environment),
            RosNode("gazebo_driver", "musm_planner.backends.gazebo.node", driver),
        ]
    else:
        raise InputError(NO_BRIDGE if wants_bridge else NO_GAZEBO)
    if gui:  # started apart from the server: together, `gz sim` moves both out of its process group
        processes.append(Program("gazebo_gui", (*gz_sim, "-g"), environment, optional=True))
    return Backend(processes=tuple(processes), parameters={"position_tolerance": POSITION_TOLERANCE})


def _gz_sim(version: int) -> tuple[str, ...]:
    return ("gz", "sim", "--force-version", str(version))


def _bridge(program: Path, setup: Setup, environment: Mapping[str, str]) -> Program:
    namespace, topics = f"__ns:={checked_namespace(setup.namespace)}", f"config_file:={setup.workspace / BRIDGE_FILE}"
    return Program("gazebo_bridge", (str(program), "--ros-args", "-r", namespace, "-p", topics), environment)


def _wants_window(option: str) -> bool:
    gui: bool = option_value("gui", option, bool)
    if gui and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("Gazebo's window needs a display, and DISPLAY is not set; leave out the gui option")
    return gui


def _weather(setup: Setup, option: str) -> Weather:
    gusts = option_value("gusts", option, float)
    if not 0 <= gusts <= 1:
        raise InputError(f"gusts must be from 0 to 1, not {option}")
    wind = setup.faults.true_travel(setup.scenario, setup.scenario.uav_names[0]).wind
    if (strongest := math.hypot(*wind) * (1 + gusts)) > STRONGEST_GUST:
        raise InputError(f"in Gazebo the wind must be at most {STRONGEST_GUST:g} m/s in its gusts, not {strongest:g}")
    return Weather(wind, gusts)


def _write_files(folder: Path, scenario: Scenario, weather: Weather, speed_up: float | None) -> Path:
    """Returns the world's path."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
    files = world_files(scenario, weather, speed_up) | {BRIDGE_FILE: bridge_config(scenario).encode()}
    for name, data in files.items():
        write_bytes(folder / name, data)
    return folder / WORLD_FILE
