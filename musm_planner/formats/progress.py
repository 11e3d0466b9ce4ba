"""The files from which an executor and the coordinator resume. Each is on disk, whole, before its save returns."""

import json
from pathlib import Path
from typing import Any, TypeVar

from musm_planner.formats.atomic import write_text
from musm_planner.formats.json_document import load_json
from musm_planner.formats.record_codec import from_document, to_document
from musm_planner.formats.text import located
from musm_planner.mission.ground.reasons import Cause
from musm_planner.mission.ground.snapshot import Snapshot
from musm_planner.mission.onboard.progress import SavedProgress

T = TypeVar("T")

FIRST_ABSENCES = {
    "fell silent": Cause.SILENT,
    "was taken by a pilot or a failsafe": Cause.MANUAL,
    "ran flat": Cause.FLAT,
    "cannot take off": Cause.STUCK,
}
"""The words in which the first release stored why a vehicle was absent."""


def save_progress(progress: SavedProgress, path: str | Path) -> None:
    """Write an executor's progress."""
    write_text(path, json.dumps(to_document(progress)))


def load_progress(path: str | Path) -> SavedProgress | None:
    """An executor's progress; None if there is no such file."""
    return _load(SavedProgress, Path(path))


def save_snapshot(snapshot: Snapshot, path: str | Path) -> None:
    """Write the coordinator's snapshot."""
    write_text(path, json.dumps(to_document(snapshot)))


def load_snapshot(path: str | Path) -> Snapshot | None:
    """The coordinator's snapshot; None if there is no such file."""
    return _load(Snapshot, Path(path))


def _load(kind: type[T], path: Path) -> T | None:
    if not path.exists():
        return None
    with located(path):
        return from_document(kind, _migrated(load_json(path)))


def _migrated(document: Any) -> Any:
    """The first release stored reasons as sentences, and no planned road as an empty one.

    What has any other shape is left for the decoder to judge.
    """

    def quoted(reason: Any) -> Any:
        return {"cause": Cause.QUOTED, "detail": reason} if isinstance(reason, str) else reason

    for key, value in document.items() if isinstance(document, dict) else ():
        match key, value:
            case "planned_road", []:
                document[key] = None
            case "owed", list():
                value[:] = map(quoted, value)
            case "grounded" | "out_of_reach" | "given_up", dict():
                value.update({name: quoted(reason) for name, reason in value.items()})
            case "absent", dict():
                for absence in value.values():
                    if isinstance(absence, list) and absence:
                        absence[0] = FIRST_ABSENCES.get(str(absence[0]), absence[0])
    return document
