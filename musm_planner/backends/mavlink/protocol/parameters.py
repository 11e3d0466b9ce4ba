"""Reading an autopilot's parameters by name. Nothing here ever sets one."""

import math
import struct
from collections import Counter
from collections.abc import Iterable, Iterator

from musm_planner.backends.mavlink.protocol.wire import Message, mavlink

_RETRY = 0.4
_REFRESH = 2.5
_TRIES = 15
"""An autopilot says nothing of a parameter that it lacks, so this many requests without an answer mean that."""
_AT_ONCE = 4
"""Requests in one cycle. ArduPilot drops those that its short queue cannot hold."""


class ParameterReader:
    """What one boot of an autopilot has said of the parameters that it was asked for."""

    def __init__(self) -> None:
        self.values: dict[str, float] = {}
        self._due: dict[str, float] = {}
        self._tries: Counter[str] = Counter()

    def requests(self, names: Iterable[str], system_id: int, now: float, *, refresh: bool) -> Iterator[Message]:
        """The requests that are due. With `refresh`, values are read again and again, so that a change is seen."""
        wanted = [name for name in names if refresh or self._is_awaited(name)]
        due = sorted((when, name) for name in wanted if (when := self._due.get(name, -math.inf)) <= now)
        for _, name in due[:_AT_ONCE]:
            self._tries[name] += 1
            self._due[name] = now + (_RETRY if self._is_awaited(name) else _REFRESH)
            yield mavlink.MAVLink_param_request_read_message(
                system_id, mavlink.MAV_COMP_ID_AUTOPILOT1, name.encode(), -1
            )

    def take_in(self, message: Message, now: float, *, bytewise: bool) -> None:
        """Keep a PARAM_VALUE. `bytewise` says that the float holds an integer's bytes, as PX4 sends it."""
        if message.param_id not in self._due:
            return
        value = message.param_value
        if bytewise and message.param_type == mavlink.MAV_PARAM_TYPE_INT32:
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        self.values[message.param_id] = float(f"{value:.7g}")  # 0.07 was sent as 0.0700000003.
        self._due[message.param_id] = now + _REFRESH

    def awaited(self, names: Iterable[str]) -> list[str]:
        """Those of `names` that may yet be answered."""
        return [name for name in names if self._is_awaited(name)]

    def _is_awaited(self, name: str) -> bool:
        return name not in self.values and self._tries[name] < _TRIES
