"""A log's file with the choices about reading it, and what the readers of autopilots' logs share."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from musm_planner.model.errors import InputError

# By MAVLink's MAV_TYPE, which PX4 also has as a parameter.
OTHER_VEHICLES = {1: "fixed-wing aircraft", 10: "rover", 11: "boat", 12: "submarine"}


@dataclass(frozen=True)
class LogSource:
    """Whatever is left unset is found from the file."""

    file: Path
    columns: Mapping[str, str] = field(default_factory=dict)
    """A table's column for each role, by name or number, and perhaps with `:UNIT` after it."""
    monitor: int | None = None
    """The one battery monitor to read, from 1. Unset, all are added up."""


class MissingLibrary(InputError):
    """No fault of the log's, so it is no reason to go on without that log."""


def log_library(name: str) -> Any:
    """A module of the extra `mavlink`."""
    try:
        return import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise MissingLibrary(f"reading it needs {package}, of the extra `mavlink`: pip install {package}") from None


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """The libraries print at every damaged byte, and raise whatever the damage leads to."""
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"it is not a readable {kind}: {type(error).__name__}: {error}") from None


def check_vehicle(mav_type: int | None) -> None:
    if mav_type in OTHER_VEHICLES:
        raise InputError(f"it is the log of a {OTHER_VEHICLES[mav_type]}, not of a multicopter")
