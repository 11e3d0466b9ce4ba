"""Mission time, kept on computers whose clocks need not agree."""

INSTANT = 1e-7
"""Seconds within which two times are one. It absorbs the rounding between a computer's clock and mission time."""


class MissionClock:
    """Runs at the pace of the local clock, and jumps forward to any later mission time that it hears of.

    A message can only be late, never early, so the latest time heard is the best estimate. The clock never goes back.
    """

    def __init__(self, time: float = 0.0, running: bool = False) -> None:
        self.running = running
        self._time = time
        self._read_at: float | None = None

    def read(self, now: float) -> float:
        """The mission time when the local clock shows `now`."""
        if self.running and self._read_at is not None:
            self._time += max(0.0, now - self._read_at)
        self._read_at = now
        return self._time

    def follow(self, now: float, time: float) -> None:
        """Take note that it is at least `time`."""
        if time > self.read(now) + INSTANT:
            self._time = time

    def start(self, now: float) -> None:
        """Run from `now` on."""
        self.read(now)
        self.running = True
