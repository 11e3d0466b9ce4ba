"""The rules of the tree that the import contract cannot hold."""

import ast
from collections import Counter
from importlib import import_module

import pytest

from musm_planner.moved_modules import MOVED
from support.project import ROOT

GENERATED = {"msg", "srv"}
SOURCES = [path for path in (ROOT / "musm_planner").rglob("*.py") if path.parent.name not in GENERATED]
NAMED_IN_THE_FIRST_MANUAL = {
    "mission.vehicle": "Vehicle",
    "model.itinerary": "Itinerary",
    "model.legs": "Motion",
    "model.timeline": "timeline",
    "nodes.backend": "BACKENDS",
    "nodes.client": "MissionClient",
    "nodes.example_payload": "ExamplePayload",
    "nodes.gazebo_driver": "GazeboDriver",
    "nodes.parameters": "declare",
    "nodes.qos": "subscribe",
    "nodes.runtime": "spin",
    "nodes.topics": "collect",
    "planning.hover_points": "hover_points",
    "planning.job": "Job",
    "planning.options": "METHODS",
    "planning.swaps": "with_swaps",
}


def test_no_two_classes_share_a_name():
    nodes = (node for path in SOURCES for node in ast.walk(ast.parse(path.read_text())))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_every_folder_can_be_taken_in_at_a_glance():
    sizes = Counter(path.parent for path in SOURCES if path.name != "__init__.py")
    assert {folder.name: size for folder, size in sizes.items() if size > 17} == {}


@pytest.mark.ros
@pytest.mark.parametrize(("path", "name"), NAMED_IN_THE_FIRST_MANUAL.items())
def test_a_released_module_path_still_imports(path, name):
    old = f"musm_planner.{path}"
    assert getattr(import_module(old), name) is getattr(import_module(MOVED.get(old, old)), name)
