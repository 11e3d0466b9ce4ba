"""Shows a mission's progress on stderr: a bar on a terminal, and a line for each event anywhere."""

import time

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

from musm_planner.mission.messages import MissionStatus, Stage

SETTLING_TIME = 5.0  # s; vehicles that are still starting up are not yet a problem


class LiveStatus:
    def __init__(self) -> None:
        self._console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        columns = (SpinnerColumn(), BarColumn(bar_width=20), TextColumn("{task.description}", markup=False))
        self._bar = Progress(*columns, console=self._console, transient=True, disable=not self._console.is_terminal)
        self._task = self._bar.add_task("starting the nodes", total=None)
        self._last: MissionStatus | None = None
        self._notices: list[str] = []
        self._planned_at = time.monotonic()

    def __enter__(self) -> "LiveStatus":
        if self._console.is_terminal:
            self._bar.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def show(self, status: MissionStatus) -> None:
        last, self._last = self._last, status
        tally = f"{status.collected} of {status.sensors} sensors collected, {status.delivered} delivered"
        line = f"{status.stage.value}, {status.time:.0f} s: {tally}"
        self._bar.update(self._task, description=line, completed=status.collected, total=status.sensors or None)
        news = self._new_notices(status)
        if last and _fifths(status) > _fifths(last) and not self._console.is_terminal:
            news.append(tally)
        if status.message not in ("", last and last.message, *status.problems) and not status.stage.over:
            news.append(status.message)
        for item in news:
            self._console.print(f"{status.time:7.1f} s  {item}")

    def _new_notices(self, status: MissionStatus) -> list[str]:
        """Problems, and the reminder that a ready mission waits for its operator."""
        if status.stage is Stage.PLANNING:
            self._planned_at = time.monotonic()
        if not status.stage.started and time.monotonic() - self._planned_at < SETTLING_TIME:
            return []
        shown, self._notices = self._notices, [f"problem: {problem}" for problem in status.problems]
        if status.stage is Stage.READY and not (status.problems or status.planning):
            self._notices.append("every vehicle is ready: `musm start` lets them go")
        return [notice for notice in self._notices if notice not in shown]


def _fifths(status: MissionStatus) -> int:
    return 5 * status.collected // max(status.sensors, 1)
