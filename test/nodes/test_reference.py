"""Holds docs/ros.md and the parameter files to the code."""

import argparse
import ast
import re
from pathlib import Path

import pytest
import yaml

pytest.importorskip("rclpy")
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

from musm_planner.backends.interface import backend_options
from musm_planner.backends.mavlink.backend import POLICY
from musm_planner.cli import COMMANDS, run
from musm_planner.cli.fault_options import add_fault_arguments
from musm_planner.cli.planning_options import add_planning_options
from musm_planner.nodes.client import MissionClient
from musm_planner.nodes.launch.graph import recorder_node
from musm_planner.nodes.launch.process_group import ProcessGroup
from musm_planner.resources import config_path
from musm_planner.ros.processes import RosNode
from support.ros import Rig, strip, write_scenario

pytestmark = pytest.mark.ros

ROOT = Path(__file__).parents[2]
BUILT_IN = re.compile(r"rosout|parameter|get_type_description|use_sim_time|start_type_description_service")


def table(heading):
    """The rows of the first table under a heading, as lists of cells."""
    section = (ROOT / "docs" / "ros.md").read_text().split(f"# {heading}\n")[1]
    rows = re.search(r"(^\|.*\n)+", section, re.MULTILINE)[0].splitlines()[2:]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


def names(cell):
    return re.findall(r"`([^`]+)`", cell)


def first_column(heading):
    return {name for row in table(heading) for name in names(row[0])}


def typed_names(heading):
    """The table's names with their types, for a fleet of uav1 and muv1."""
    return {
        "/" + name.lstrip("/").replace("<vehicle>", vehicle).replace("<uav>", "uav1"): names(row[1])
        for row in table(heading)
        for name in names(row[0])
        for vehicle in ("uav1", "muv1")
    }


def flags(*adders):
    parser = argparse.ArgumentParser()
    for add in adders:
        add(parser)
    return set(re.findall(r"(?<=[ \[])--[\w-]+", parser.format_help().split("options:")[1]))


def launch_arguments(*paths):
    """The keys of each `Arguments` dictionary. The files are read, as importing them would need launch_ros."""
    nodes = [node for path in paths for node in ast.walk(ast.parse((ROOT / path).read_text()))]
    tables = [node for node in nodes if isinstance(node, ast.AnnAssign) and "Arguments" in ast.unparse(node.annotation)]
    return {key.value for found in tables for key in found.value.keys if key}


def test_the_flags_of_run():
    elsewhere = flags(add_planning_options, add_fault_arguments)
    elsewhere |= {"--" + name.replace("_", "-") for name in backend_options()}
    assert first_column("musm run") == flags(run.add_arguments) - elsewhere


def test_the_launch_arguments():
    def listed(*files):
        rows = (row for row in table("Launch arguments") if {"all", *files} & set(row[1].split(", ")))
        return {name for row in rows for name in names(row[0])}

    assert listed("mission") == launch_arguments("launch/mission.launch.py")
    deployed = launch_arguments("launch/ground.launch.py", "musm_planner/nodes/launch/actions.py")
    assert listed("ground", "uav", "muv") == deployed


def test_the_operators_verbs():
    verbs = {verb for verb, (module, _) in COMMANDS.items() if module == "operate"}
    assert {name.split()[0] for name in first_column("Operating it")} == verbs
    methods = {name.removesuffix("()") for row in table("Operating it") for name in names(row[1])}
    assert methods == {name for name in vars(MissionClient) if not name.startswith("_")} - {"close"}


def test_the_field_parameters_allow_for_what_the_mavlink_backend_does():
    assert POLICY.items() <= yaml.safe_load(config_path("field.yaml").read_text())["/**"]["ros__parameters"].items()


def test_the_nodes_topics_services_and_parameters_of_a_live_mission(tmp_path, probe):
    scenario = write_scenario(tmp_path, strip(4, 300), uav={"count": 1})
    with Rig(tmp_path, scenario) as rig:
        rig.supervisor = ProcessGroup(tmp_path)  # no parameter file, so that the values are the code's defaults
        rig.processes["recorder"] = recorder_node(tmp_path / "bag.mcap", simulated_time=False)
        rig.processes["example_payload"] = RosNode("example_payload", "musm_planner.nodes.example_payload")
        rig.start()
        installed = re.findall(r"install_entry_point\((\w+) \S+?}(\S+) lib", (ROOT / "CMakeLists.txt").read_text())
        executables = {f"musm_planner{module}": name for name, module in installed}
        assert first_column("Nodes") == {executables[process.module] for process in rig.processes.values()}

        watcher = probe()
        for heading, listing in (
            ("Topics", watcher.node.get_topic_names_and_types),
            ("Services", watcher.node.get_service_names_and_types),
        ):

            def found(listing=listing):
                return {name: types for name, types in listing() if not BUILT_IN.search(name)}

            rig.until(lambda heading=heading: len(found()) >= len(typed_names(heading)), f"{heading} are all there")
            assert found() == typed_names(heading)

        values = {}
        for node in rig.processes:
            listed = watcher.call(ListParameters, f"{node}/list_parameters").result.names
            for name in (name for name in listed if not BUILT_IN.search(name)):
                answer = watcher.call(GetParameters, f"{node}/get_parameters", names=[name])
                if name not in rig.processes[node].parameters:
                    values[name] = parameter_value_to_python(answer.values[0]) if answer.values else None
                values.setdefault(name, None)
    assert first_column("Parameters") == {re.sub(r"^(paper|faults)\..*", r"\1.*", name) for name in values}

    stated = {names(row[0])[0]: yaml.safe_load(row[2]) for row in table("Parameters") if len(names(row[0])) == 1}
    stated = {name: value for name, value in stated.items() if isinstance(value, bool | int | float)}
    for file in ("nodes.yaml", "field.yaml"):
        for section in yaml.safe_load(config_path(file).read_text()).values():
            assert set(section["ros__parameters"]) <= set(values)
            stated |= section["ros__parameters"] if file == "nodes.yaml" else {}
    known = {name: value for name, value in values.items() if name in stated and value is not None}
    assert known == {name: stated[name] for name in known}
