"""Show a plan or a flown record: as a self-contained page, or as a map for print."""

from pathlib import Path

from musm_planner.formats.atomic import write_bytes, write_text
from musm_planner.mission.record import MissionRecord
from musm_planner.model.errors import InputError
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario
from musm_planner.report.subject import Subject, subject_of

__all__ = ["write_report"]

PAGE_SUFFIXES = (".html", ".htm")
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def write_report(scenario: Scenario, mission: Plan | MissionRecord, path: str | Path, title: str = "Mission") -> None:
    """Draw `mission` into `path`, whose suffix chooses the format. `title` heads the page."""
    write_subject(subject_of(scenario, mission), path, title)


def write_subject(subject: Subject, path: str | Path, title: str) -> None:
    suffix = Path(path).suffix.lower()
    # Imported here, so that a page does not wait for matplotlib.
    if suffix in PAGE_SUFFIXES:
        from musm_planner.report.page import render_page

        write_text(path, render_page(subject, title))
    elif suffix in PICTURE_SUFFIXES:
        from musm_planner.report.picture import render_picture

        write_bytes(path, render_picture(subject, suffix[1:]))
    else:
        raise InputError(f"{path}: a report's name must end in .html, .png, .svg or .pdf")
