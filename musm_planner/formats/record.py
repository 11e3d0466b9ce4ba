"""The mission record's file."""

import json
from dataclasses import asdict
from pathlib import Path

from musm_planner.formats.atomic import write_text
from musm_planner.formats.json_document import load_json
from musm_planner.formats.plan import plan_from_json
from musm_planner.formats.record_codec import from_document, to_document
from musm_planner.formats.text import located
from musm_planner.mission.record import MissionRecord
from musm_planner.model.errors import InputError
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario


def save_record(record: MissionRecord, scenario: Scenario, path: str | Path) -> None:
    """Write the record atomically, one key to a line. Positions are metres from the scenario's origin."""
    document = to_document(record)
    if scenario.origin:
        document["origin"] = asdict(scenario.origin)
    lines = [f'"{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items()]
    write_text(path, "{" + ",\n ".join(lines) + "}\n")


def load_record(path: str | Path) -> MissionRecord:
    """The record in a file that `musm simulate` or `musm run` wrote."""
    with located(path):
        document = load_json(Path(path))
        if not isinstance(document, dict) or "outcome" not in document:
            raise InputError("is not a mission record: it has no `outcome`")
        return from_document(MissionRecord, document)


def load_mission(path: Path, scenario: Scenario) -> Plan | MissionRecord:
    """The plan or the record in a file, whichever it holds. Errors name the place but not the file."""
    document = load_json(path)
    if not (isinstance(document, dict) and "outcome" in document):
        return plan_from_json(document, scenario.origin)
    if scenario.origin and document.get("origin") not in (None, asdict(scenario.origin)):
        raise InputError("the record is for another scenario: its metres are measured from another origin")
    return from_document(MissionRecord, document)
