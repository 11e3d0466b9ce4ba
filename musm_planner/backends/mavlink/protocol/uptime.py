"""The autopilot's own clock, as the companion can tell it from the stamps of positions."""

import math

_LATEST = 0.15
"""Seconds by which a position may come later than the quickest did, before the autopilot's clock counts as behind."""


class AutopilotClock:
    """It runs with the companion's clock, and gives way only as far as the stamps force it to.

    So the jitter of arrival does not shake it, and it still follows a simulator that cannot keep up with real time.
    """

    def __init__(self) -> None:
        self._lag = 0.0
        self._booted_at: float | None = None
        self._stamp = self._time = -math.inf

    def restart(self) -> None:
        """The uptime begins again. This clock runs on."""
        self._booted_at = None

    def hear(self, uptime: float, now: float) -> None:
        """Take in the stamp of the newest position, which has just arrived."""
        if self._booted_at is None:
            self._booted_at = now - self._lag - uptime
        self._stamp = self._booted_at + uptime
        age = now - self._lag - self._stamp
        self._lag += max(0.0, age - _LATEST) + min(0.0, age)

    def read(self, now: float) -> float:
        """Its time, which never runs backwards."""
        self._time = max(self._time, now - self._lag)
        return self._time

    def age(self, now: float) -> float:
        """Seconds since the newest position was measured."""
        return now - self._lag - self._stamp
