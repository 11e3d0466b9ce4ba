"""`musm run`: fly a mission over ROS 2, with each node in a process of its own."""

import argparse
import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path

from musm_planner.backends.interface import BACKENDS, backend_module, backend_options
from musm_planner.cli import flag_of
from musm_planner.cli.fault_options import add_fault_arguments, faults_from
from musm_planner.cli.planning_options import add_planning_options, planning_options
from musm_planner.cli.record_summary import summarise
from musm_planner.cli.run.live_status import LiveStatus
from musm_planner.formats.atomic import check_output, check_writable, write_bytes
from musm_planner.formats.record import load_record
from musm_planner.formats.scenario.reader import scenario_files
from musm_planner.mission.messages import Stage
from musm_planner.model.errors import InfeasibleError, InputError, MusmError
from musm_planner.nodes.launch.domain import require_ros, simulation_domain
from musm_planner.nodes.launch.graph import MissionRequest, mission_graph
from musm_planner.nodes.launch.process_group import ProcessGroup
from musm_planner.resources import config_path
from musm_planner.ros.parameters import section_parameters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", type=Path, help="the scenario file")
    add("-o", "--output", type=Path, metavar="RECORD", help="the file for the mission record (JSON)")
    add("--backend", choices=BACKENDS, default="sim", help="what the executors drive (default: sim)")
    add("--speed-up", type=float, default=1.0, metavar="X", help="simulated seconds per second (default: 1)")
    add("--namespace", default="", help="the mission's ROS namespace")
    add("--wait", action="store_true", help="wait for `musm start`, as real vehicles always do")
    add("--bag", type=Path, metavar="FILE", help="record the topics in this MCAP file")
    add("--rviz", action="store_true", help="open RViz")
    add("--params", type=Path, default=config_path("nodes.yaml"), metavar="FILE", help="a ROS parameter file")
    add("--respawn", action="store_true", help="restart a planner or executor that dies, as for real vehicles")
    add("--logs", type=Path, metavar="FOLDER", help="keep each node's output here")
    add_planning_options(parser)
    add_fault_arguments(parser)
    for backend in BACKENDS:
        group = parser.add_argument_group(f"--backend {backend}")
        for option in backend_module(backend).OPTIONS:
            flag, meaning = flag_of(option.name), option.help.replace("%", "%%")
            if option.default == "false":
                group.add_argument(flag, action="store_const", const="true", help=meaning)
            else:
                group.add_argument(flag, help=f"{meaning} (default: {option.default})" if option.default else meaning)


def run(args: argparse.Namespace) -> int:
    with tempfile.TemporaryDirectory(prefix="musm-") as folder:
        workspace = Path(folder)
        # The planner writes the record itself, so that it is there even if this process is killed.
        direct = (
            args.output and not (args.output.exists() and not args.output.is_file()) and not args.output.is_symlink()
        )
        record = args.output.absolute() if direct else workspace / "record.json"
        request = _request(args, workspace, record)
        require_ros()
        try:
            return _fly(args, request, record)
        finally:
            if args.output and not direct and record.exists():
                write_bytes(args.output, record.read_bytes())


def _request(args: argparse.Namespace, workspace: Path, record: Path) -> MissionRequest:
    if args.output:
        check_output(args.output, [*scenario_files(args.scenario), args.params])
    if args.logs:
        check_writable(args.logs / "planner.log")
        args.logs.mkdir(parents=True, exist_ok=True)
    if not args.params.is_file():
        raise InputError(f"{args.params}: no such parameter file")
    switched_off = {"autostart": args.wait, "replan": args.no_replan}
    return MissionRequest(
        args.scenario,
        workspace,
        backend=args.backend,
        backend_options={name: value for name in backend_options() if (value := getattr(args, name)) is not None},
        namespace=args.namespace,
        speed_up=args.speed_up,
        faults=faults_from(args),
        planner={**section_parameters(planning_options(args)), "record": str(record)},
        everyone={name: False for name, off in switched_off.items() if off},
        bag=args.bag,
        rviz=args.rviz,
    )


def _fly(args: argparse.Namespace, request: MissionRequest, record: Path) -> int:
    from musm_planner.nodes.launch.mission_run import fly

    graph = mission_graph(request)
    supervisor = ProcessGroup(args.logs or request.workspace, args.namespace, [args.params.absolute()])
    with simulation_domain() if graph.simulated else nullcontext(), LiveStatus() as display:
        ending = fly(graph, supervisor, args.namespace, args.respawn, display.show)
    stage = ending.status.stage if ending.status else Stage.PLANNING
    if ending.status and stage is Stage.FAILED:
        raise InfeasibleError(ending.status.message)
    if stage.started and record.exists():
        print(summarise(load_record(record)), file=sys.stderr)
    if ending.death:
        raise (InputError if ending.death.exit_code == 2 else MusmError)(ending.death.account)
    if not stage.over:
        raise MusmError("interrupted" if stage.started else "interrupted before the mission started")
    return 0 if stage is Stage.COMPLETED else 1
