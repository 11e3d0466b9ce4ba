"""The Gazebo backend: a generated world, `gz sim`, its bridge, and the node that steers the vehicles."""

import logging
import os
import subprocess
from pathlib import Path

from musm_planner.backends.gazebo.bridge import bridge_config
from musm_planner.backends.gazebo.profile import fit_for_gazebo, missing_settings
from musm_planner.backends.gazebo.world.builder import world_sdf
from musm_planner.backends.interface import Backend, Option, Setup, option_value, require_flat_ground
from musm_planner.formats.atomic import write_text
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario
from musm_planner.ros.parameters import fault_parameters
from musm_planner.ros.processes import Process, Program, RosNode
from musm_planner.ros.topics import checked_namespace

log = logging.getLogger(__name__)

OPTIONS = (
    Option("gui", "false", "open Gazebo's window"),
    Option("world_dir", "", "a folder in which to keep the generated world.sdf and bridge.yaml"),
)

HARMONIC = 8
POSITION_TOLERANCE = 1.0
BRIDGE = Path("lib", "ros_gz_bridge", "parameter_bridge")
INSTALL_ADVICE = """\
On Ubuntu 24.04 with the ROS 2 Jazzy apt repository, install and load them with:
    sudo apt install ros-jazzy-ros-gz-sim ros-jazzy-ros-gz-bridge
    source /opt/ros/jazzy/setup.bash
pip has neither. The default backend, sim, flies the same mission without Gazebo."""


def adapt(scenario: Scenario) -> Scenario:
    require_flat_ground(scenario, "gazebo")
    return fit_for_gazebo(scenario)


def prepare(setup: Setup) -> Backend:
    """Write the world and the bridge's configuration, and list the processes that use them."""
    gui = _wants_window(setup.options.get("gui", "false"))
    if filled := missing_settings(setup.as_written):
        values = ", ".join(f"{key} = {value:g}" for key, value in filled.items())
        log.warning("Gazebo cannot fly the ideal model, so these come from the gazebo profile: %s", values)
    world, topics = _write_files(setup)
    version, bridge = _find_gazebo()
    # A partition keeps two missions on one machine apart, and Gazebo's own traffic has no reason to leave it.
    defaults = {"GZ_PARTITION": f"musm{os.getpid()}", "GZ_IP": "127.0.0.1"}
    environment = {key: os.environ.get(key) or value for key, value in defaults.items()}
    gz_sim = ("gz", "sim", "--force-version", str(version))
    remap = ("-r", f"__ns:={checked_namespace(setup.namespace)}")
    driver = {"scenario": str(setup.scenario_path), "backend": "gazebo", **fault_parameters(setup.faults)}
    processes: list[Process] = [
        Program("gazebo", (*gz_sim, "-s", "-r", str(world)), environment),
        Program("gazebo_bridge", (str(bridge), "--ros-args", *remap, "-p", f"config_file:={topics}"), environment),
        RosNode("gazebo_driver", "musm_planner.backends.gazebo.node", driver),
    ]
    if gui:  # started apart from the server: together, `gz sim` moves both out of its process group
        processes.append(Program("gazebo_gui", (*gz_sim, "-g"), environment, optional=True))
    return Backend(processes=tuple(processes), parameters={"position_tolerance": POSITION_TOLERANCE})


def _wants_window(option: str) -> bool:
    gui: bool = option_value("gui", option, bool)
    if gui and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("Gazebo's window needs a display, and DISPLAY is not set; leave out the gui option")
    return gui


def _write_files(setup: Setup) -> tuple[Path, Path]:
    """The world and the bridge's file. These are written first, as they are of use on a machine without Gazebo."""
    files = {"world.sdf": world_sdf(setup.scenario, setup.speed_up), "bridge.yaml": bridge_config(setup.scenario)}
    kept = setup.options.get("world_dir")
    for folder in (setup.workspace, *([Path(kept).expanduser()] if kept else [])):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
        for name, text in files.items():
            write_text(folder / name, text)
    return setup.workspace / "world.sdf", setup.workspace / "bridge.yaml"


def _find_gazebo() -> tuple[int, Path]:
    """The major version of `gz sim` to run, Harmonic's for choice, and the bridge's executable."""
    versions = sorted(version for version in _gz_sim_versions() if version >= HARMONIC)
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    bridges = [path for prefix in prefixes if os.access(path := prefix / BRIDGE, os.X_OK)]
    missing = []
    if not versions:
        missing.append(f"Gazebo Harmonic (`gz sim --versions` lists no version {HARMONIC} or later)")
    if not bridges:
        missing.append("ros_gz_bridge (it is not on AMENT_PREFIX_PATH)")
    if missing:
        raise InputError(f"the gazebo backend needs {' and '.join(missing)}.\n{INSTALL_ADVICE}")
    return versions[0], bridges[0]


def _gz_sim_versions() -> list[int]:
    """Empty without `gz`, and with Gazebo Classic's command of the same name."""
    try:
        listing = subprocess.run(["gz", "sim", "--versions"], capture_output=True, text=True, timeout=60, check=True)
    except (OSError, subprocess.SubprocessError):
        return []
    majors = (line.partition(".")[0] for line in listing.stdout.splitlines())
    return [int(major) for major in majors if major.isdecimal()]
