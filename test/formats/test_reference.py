"""The manual's pages on files say what the code does."""

import json
import re
import shlex
from pathlib import Path
from typing import get_args

from musm_planner.cli import main
from musm_planner.formats import limits
from musm_planner.formats.plan import plan_to_json
from musm_planner.formats.scenario.places import FILE_KEYS
from musm_planner.formats.scenario.reader import KEYS
from musm_planner.formats.scenario.values import SECTIONS, section_settings
from musm_planner.model.plan import Metrics, Plan, Stop, StopKind, VehiclePlan
from musm_planner.model.scenario import MAX_SENSORS, Origin
from musm_planner.resources import config_path

DOCS = Path(__file__).parents[2] / "docs"


def rows_under(heading, page="files.md"):
    """The table rows between a heading of the reference and the next, as lists of cells."""
    text = re.search(rf"(?ms)^#+ {heading}\n(.*?)(^#|\Z)", (DOCS / page).read_text())[1]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line.startswith("|")]


def keys_under(heading, page="files.md"):
    return {key for row in rows_under(heading, page) for key in re.findall(r"`(.+?)`", row[0])}


def test_the_scenarios_keys():
    assert keys_under("Scenario file") == set(KEYS)
    assert keys_under("Naming a file", "maps.md") == {key for keys in FILE_KEYS.values() for key in keys}


def test_every_setting_with_its_default_and_unit():
    rows = rows_under("Settings")[2:]
    listed = {key.strip("`"): (None if value == "unset" else json.loads(value), unit) for key, value, unit, _ in rows}
    assert listed == {
        f"{name}.{key}": (setting.default, setting.unit)
        for name in SECTIONS
        for key, setting in section_settings(name).items()
    }


def test_the_plans_keys():
    stop = Stop("collect", 0, 0, 0, 0, ("a",), "other", arc=0, energy=0, speeds=(1, 1), uploads=((0, 1),))
    fleet = (VehiclePlan("v", (stop,)),)
    document = plan_to_json(Plan(fleet, fleet, Metrics(0, 0, 0), skipped=("b",)), Origin(0, 0))
    assert keys_under("Plan file") == {*document, *document["uavs"][0]["stops"][0], *document["muvs"][0]["stops"][0]}
    kinds = next(row[1] for row in rows_under("Plan file") if row[0] == "`kind`")
    assert set(re.findall(r"`(.+?)`", kinds)) == set(get_args(StopKind))


def test_the_limits():
    stated = [re.fullmatch(r"([\d ]+)(MB|levels)?", row[1]) for row in rows_under("Limits") if len(row) == 2]
    numbers = [int(match[1].replace(" ", "")) * (10**6 if match[2] == "MB" else 1) for match in stated if match]
    assert sorted(numbers) == sorted([MAX_SENSORS, *(v for k, v in vars(limits).items() if k.startswith("MAX_"))])


def test_the_guides_example_prints_what_it_shows(tmp_path, monkeypatch, capsys):
    guide = (DOCS / "your-field.md").read_text()
    monkeypatch.chdir(tmp_path)
    Path("field.csv").write_text(re.search(r"(?s)```text\n(.*?)```", guide)[1])
    command, shown = re.search(r"(?s)\$ musm (.*?)\n(.*?)```", guide).groups()
    assert main(shlex.split(command)) == 0
    assert "".join(capsys.readouterr()) == shown
    assert all(f"`{profile.stem}`" in guide for profile in config_path("profiles").glob("*.yaml"))
