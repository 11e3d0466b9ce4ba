"""pyproject.toml, package.xml and CITATION.cff agree with each other and with the code."""

import ast
import sys
from xml.etree import ElementTree

import yaml
from packaging.requirements import Requirement

import musm_planner
from musm_planner.resources import config_path
from support.project import PYPROJECT, ROOT, system_pip_lines

PROJECT = PYPROJECT["project"]
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()

PIP_NAMES = {"sklearn": "scikit-learn", "yaml": "pyyaml", "serial": "pyserial", "distributed": "dask", "pil": "pillow"}
COME_WITH_RCLPY = {"ament_index_python", "builtin_interfaces", "rcl_interfaces", "rosgraph_msgs"}
BUILT_BY_SETUP = {"tf2_msgs"}
ONLY_UNDER_ROS2_LAUNCH = {"launch", "launch_ros"}
ONLY_UNDER_GAZEBOS_PYTHON = {"gz"}
NOT_FROM_ROSDEP = {"numba", "mcap", "pymavlink", "serial", "dask", "distributed"}  # see docs/install.md


def third_party_imports(folder):
    names = set()
    for path in (ROOT / folder).rglob("*.py"):
        if path.relative_to(ROOT / folder).parts[0] in ("msg", "srv"):
            continue
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module.partition(".")[0])
    names -= sys.stdlib_module_names | ONLY_UNDER_GAZEBOS_PYTHON | {"musm_planner", "_typeshed"}
    return set(map(str.lower, names))


def test_versions_agree():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert PROJECT["version"] == MANIFEST.findtext("version") == citation["version"] == musm_planner.__version__


def test_pip_installs_everything_that_is_imported():
    extras = [line for extra in ("ros", "mavlink", "dask") for line in PROJECT["optional-dependencies"][extra]]
    names = [Requirement(line).name for line in (*PROJECT["dependencies"], *extras)]
    declared = {name.removeprefix("ros-").replace("_", "-") for name in names}
    needed = third_party_imports("musm_planner") - COME_WITH_RCLPY - BUILT_BY_SETUP - ONLY_UNDER_ROS2_LAUNCH
    assert {PIP_NAMES.get(name, name).replace("_", "-") for name in needed} - declared == set()


def test_rosdep_installs_everything_that_is_imported():
    declared = {entry.text.removeprefix("python3-") for entry in MANIFEST if entry.tag in ("depend", "exec_depend")}
    needed = third_party_imports("musm_planner") | third_party_imports("launch")
    assert needed - NOT_FROM_ROSDEP - declared == set()


def test_the_install_page_names_what_rosdep_leaves_out():
    page = (ROOT / "docs" / "install.md").read_text(encoding="utf-8")
    assert [name for name in NOT_FROM_ROSDEP if PIP_NAMES.get(name, name) not in page] == []


def test_the_colcon_steps_install_what_the_tested_steps_for_a_ground_station_do():
    colcon, ground = (
        {word for line in system_pip_lines(page) for word in line} for page in ("install.md", "deployment.md")
    )
    assert colcon - {"--user"} == ground - {"--ignore-installed", "pymavlink", "pyserial", "pyulog"}


def test_interfaces_are_generated_against_the_ros_that_runs_them():
    def pins(lines):
        return {Requirement(line).name: Requirement(line).specifier for line in lines if line.startswith("ros-")}

    built, run = pins(PYPROJECT["dependency-groups"]["interfaces"]), pins(PROJECT["optional-dependencies"]["ros"])
    assert all(built.values()) and all(run.values())
    assert {name: built[name] for name in built.keys() & run.keys()}.items() <= run.items()


def test_a_checkout_uses_its_own_config_folder():
    assert config_path("demo.yaml").samefile(ROOT / "config" / "demo.yaml")
