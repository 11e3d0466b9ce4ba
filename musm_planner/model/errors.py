"""The failures that a caller can do something about."""

from collections.abc import Iterable


class MusmError(Exception):
    """A failure whose message is written for the user."""


class InputError(MusmError, ValueError):
    """A file, a setting or an option is wrong. The command line exits with 2."""


class InfeasibleError(MusmError):
    """No legal plan was found. `sensors` and `uavs` name those at fault, if any. The command line exits with 1."""

    def __init__(self, message: str, *, sensors: Iterable[str] = (), uavs: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.sensors = tuple(sensors)
        self.uavs = tuple(uavs)
