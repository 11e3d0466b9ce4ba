"""The files from which an executor and the coordinator resume. Each is on disk, whole, before its save returns."""

import json
from pathlib import Path
from typing import TypeVar

from musm_planner.formats.atomic import write_text
from musm_planner.formats.json_document import load_json
from musm_planner.formats.record_codec import from_document, to_document
from musm_planner.formats.text import located
from musm_planner.mission.ground.snapshot import Snapshot
from musm_planner.mission.onboard.progress import SavedProgress

T = TypeVar("T")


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
        return from_document(kind, load_json(path))
