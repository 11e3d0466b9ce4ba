"""The trials that have been run, one JSON line each, appended as they end so that an interrupted run loses none."""

import json
import logging
from dataclasses import asdict
from pathlib import Path

from musm_planner import __version__
from musm_planner.experiments.setups import FieldSetup
from musm_planner.experiments.trials import BOUND, FIGURES, Outcome, Trial
from musm_planner.model.errors import InputError

FORMAT = 1

log = logging.getLogger(__name__)


class Journal:
    """The outcomes in the file at `path`. Those of another release are left in the file, and not used."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.outcomes: dict[Trial, Outcome] = {}
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        self._ends_in_mid_line = bool(content) and not content.endswith(b"\n")
        if unusable := sum(not self._take(line) for line in content.splitlines() if line):
            log.warning("%s: ignored %d lines that are cut short, damaged or from another release", path, unusable)

    def add(self, trial: Trial, outcome: Outcome) -> None:
        entry = {"format": FORMAT, "version": __version__, "trial": asdict(trial), "outcome": asdict(outcome)}
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" * self._ends_in_mid_line + json.dumps(entry, separators=(",", ":")) + "\n")
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None
        self._ends_in_mid_line = False
        self.outcomes[trial] = outcome

    def _take(self, line: bytes) -> bool:
        """Read one line, and say whether it was usable."""
        try:
            entry = json.loads(line)
            trial = Trial(**{**entry["trial"], "setup": FieldSetup(**entry["trial"]["setup"])})
            outcome = Outcome(**entry["outcome"])
            due = () if outcome.problem else ("lower_bound",) if trial.method == BOUND else FIGURES
            complete = all(isinstance(outcome.figures[key], int | float) for key in due)
            if usable := complete and (entry["format"], entry["version"]) == (FORMAT, __version__):
                self.outcomes[trial] = outcome
        except (ValueError, KeyError, TypeError):
            return False
        return usable
