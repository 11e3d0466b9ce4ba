"""The one list of a mission's processes, which the launch files and `musm run` both start."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path

from musm_planner.backends.interface import Backend, Setup, backend_module
from musm_planner.formats.atomic import check_output
from musm_planner.formats.scenario.reader import load_scenario, names_gis_files, scenario_files
from musm_planner.formats.scenario.writer import save_scenario
from musm_planner.formats.sites.prepared import needs_arrays
from musm_planner.mission.faults import Faults
from musm_planner.model.errors import InputError
from musm_planner.resources import config_path
from musm_planner.ros import topics
from musm_planner.ros.parameters import fault_parameters
from musm_planner.ros.processes import Parameters, Process, Program, RosNode

MAX_SPEED_UP = 1000.0


@dataclass(frozen=True)
class MissionRequest:
    """A whole mission on one computer."""

    scenario_path: Path
    workspace: Path
    backend: str = "sim"
    backend_options: Mapping[str, str] = field(default_factory=dict)
    namespace: str = ""
    speed_up: float = 1.0
    faults: Faults = field(default_factory=Faults)
    planner: Parameters = field(default_factory=dict)
    """The planner's own parameters, such as `method` and `record`."""
    everyone: Parameters = field(default_factory=dict)
    """Parameters of the planner and every executor, such as `autostart`. They override the backend's."""
    bag: Path | None = None
    rviz: bool = False


@dataclass(frozen=True)
class MissionGraph:
    processes: tuple[Process, ...]
    simulated: bool


def mission_graph(request: MissionRequest) -> MissionGraph:
    """Every process of the mission. Raises `InputError` before anything has been started."""
    path = request.scenario_path.expanduser().absolute()
    as_written = load_scenario(path)
    scenario = backend_module(request.backend).adapt(as_written)
    request.faults.check_names(scenario)
    request.faults.check_backend(request.backend)
    check_outputs(path, str(request.planner.get("record", "")), request.bag)
    if needs_arrays(as_written) or as_written.no_fly or names_gis_files(path):
        # The nodes get plain arrays, so that none of them needs GDAL or repeats the files' warnings.
        save_scenario(as_written, path := request.workspace / "prepared.yaml")
    backend = _prepare(request, Setup(scenario, as_written, path, request.workspace, request.namespace.strip("/")))
    shared: Parameters = {
        "scenario": str(path),
        "backend": request.backend,
        "use_sim_time": backend.simulated_time,
        "state_dir": str(request.workspace / "state"),
        **({} if backend.autostart else {"autostart": False}),
        **backend.parameters,
        **fault_parameters(request.faults),
        **request.everyone,
    }
    processes = [*ground_nodes({**shared, **request.planner}), *backend.processes]
    for kind, names in (("uav", scenario.uav_names), ("muv", scenario.muv_names)):
        processes += [
            executor_node(kind, name, {**shared, **backend.vehicle_parameters.get(name, {})}) for name in names
        ]
    if request.bag:
        processes.append(recorder_node(request.bag, backend.simulated_time))
    if request.rviz:
        processes.append(rviz(request.namespace, backend.simulated_time))
    return MissionGraph(tuple(processes), backend.simulated_time)


def check_outputs(scenario_path: Path, *outputs: str | Path | None) -> None:
    """Raise `InputError` unless each of `outputs` that is given can be written, and spares the scenario's files."""
    for output in filter(None, outputs):
        check_output(Path(output).expanduser(), scenario_files(scenario_path))


def ground_nodes(parameters: Parameters) -> tuple[RosNode, RosNode]:
    """The planner with these parameters, and the publisher of its scenario's map."""
    for_map = {key: parameters[key] for key in ("scenario", "backend")}
    return _node("planner", "planner.node", parameters), _node("sensor_map_publisher", "sensor_map_publisher", for_map)


def executor_node(kind: str, name: str, parameters: Parameters) -> RosNode:
    """The executor of the vehicle `name`, whose `kind` is "uav" or "muv"."""
    return _node(topics.checked_name(name), f"executor.{kind}", parameters)


def recorder_node(bag: Path, simulated_time: bool) -> RosNode:
    if find_spec("mcap") is None:
        raise InputError("recording a bag needs the mcap package: pip install mcap")
    parameters: Parameters = {"bag": str(bag.expanduser().absolute()), "use_sim_time": simulated_time}
    return RosNode("recorder", "musm_planner.nodes.recorder", parameters, optional=True)


def rviz(namespace: str, simulated_time: bool) -> Program:
    if shutil.which("rviz2") is None:
        raise InputError("RViz is not installed; with ROS 2 from apt, it is the package ros-jazzy-rviz2")
    ros_arguments = ("-r", f"__ns:={topics.checked_namespace(namespace)}", "-p", f"use_sim_time:={simulated_time}")
    return Program(
        "rviz", ("rviz2", "-d", str(config_path("mission.rviz")), "--ros-args", *ros_arguments), optional=True
    )


def _node(name: str, module: str, parameters: Parameters) -> RosNode:
    return RosNode(name, f"musm_planner.nodes.{module}", parameters, resumes=True)


def _prepare(request: MissionRequest, setup: Setup) -> Backend:
    topics.checked_namespace(request.namespace)
    if not 1 / MAX_SPEED_UP <= request.speed_up <= MAX_SPEED_UP:
        raise InputError(
            f"the speed-up must be from {1 / MAX_SPEED_UP:g} to {MAX_SPEED_UP:g}, not {request.speed_up:g}"
        )
    module = backend_module(request.backend)
    defaults = {option.name: option.default for option in module.OPTIONS}
    if foreign := [name for name in request.backend_options if name not in defaults]:
        raise InputError(f"the {request.backend} backend has no option {foreign[0]}")
    options = {**defaults, **request.backend_options}
    backend: Backend = module.prepare(replace(setup, speed_up=request.speed_up, faults=request.faults, options=options))
    return backend
