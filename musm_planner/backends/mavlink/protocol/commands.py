"""The MAVLink command protocol: send, resend, and put the autopilot's answer into words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from musm_planner.backends.mavlink.protocol.status import GlobalPosition, Text
from musm_planner.backends.mavlink.protocol.wire import Message, mavlink

# Seconds before a command goes again.
_AFTER_SILENCE = 0.4
_AFTER_ANSWER = {mavlink.MAV_RESULT_ACCEPTED: 1.5, mavlink.MAV_RESULT_IN_PROGRESS: 5.0}
_AFTER_REFUSAL = 2.0

# A refusal is held back this long. Its reason follows in another message, and ArduCopter refuses a repeat of a
# take-off that worked, which telemetry then shows.
_REFUSAL_GRACE = 1.5
_PATIENCE = 8.0
"""Seconds that a command may go unconfirmed before the operator is told."""


@dataclass(frozen=True)
class MavCommand:
    """One MAV_CMD, with a name for the operator."""

    name: str
    code: int
    params: tuple[float, ...] = ()
    position: GlobalPosition | None = None

    def message(self, system_id: int, attempt: int = 0) -> Message:
        """COMMAND_INT if it has a position, which a float would round to half a metre; else COMMAND_LONG."""
        target = (system_id, mavlink.MAV_COMP_ID_AUTOPILOT1)
        params = (*self.params, *(0.0,) * 7)
        if self.position is None:
            return mavlink.MAVLink_command_long_message(*target, self.code, min(attempt, 255), *params[:7])
        place = (round(self.position.lat * 1e7), round(self.position.lon * 1e7), self.position.altitude)
        return mavlink.MAVLink_command_int_message(
            *target, mavlink.MAV_FRAME_GLOBAL, self.code, 0, 0, *params[:4], *place
        )


class Attempt:
    """A command that is wanted and that telemetry has not yet confirmed."""

    def __init__(self, command: MavCommand, now: float) -> None:
        self.command = command
        self.sent = 0
        self._began = now
        self._due = -math.inf
        self._result: int | None = None
        self._refused_at: float | None = None

    @property
    def accepted(self) -> bool:
        """Whether the latest answer was ACCEPTED, which does not mean done."""
        return bool(self._result == mavlink.MAV_RESULT_ACCEPTED)

    def is_due(self, now: float) -> bool:
        """Whether it is time to send it, or to send it again."""
        return now >= self._due

    def send(self, system_id: int, now: float) -> Message:
        """The message for the next try."""
        message = self.command.message(system_id, self.sent)
        self.sent += 1
        self._due = now + _AFTER_SILENCE
        return message

    def answer(self, ack: Message, now: float) -> None:
        """Take in a COMMAND_ACK."""
        if ack.command != self.command.code or not self.sent:
            return
        self._result = ack.result
        self._due = now + _AFTER_ANSWER.get(ack.result, _AFTER_REFUSAL)
        if ack.result in _AFTER_ANSWER:
            self._refused_at = None
        elif self._refused_at is None:
            self._refused_at = now

    def problem(self, texts: Sequence[Text], now: float) -> str:
        """What the operator should know about it, with the autopilot's latest warnings, or nothing."""
        name = self.command.name
        if self._refused_at is not None and now - self._refused_at >= _REFUSAL_GRACE:
            return quoting(f"{name} refused ({_result_name(self._result)})", texts, since=self._began)
        if now - self._began < _PATIENCE or self._refused_at is not None:
            return ""
        if self._result is None:
            return f"no answer to {name}"
        return quoting(f"{name} accepted but not carried out", texts, since=self._began)


def quoting(problem: str, texts: Sequence[Text], since: float) -> str:
    """`problem`, followed by the different warnings that the autopilot has given from `since` on."""
    words = list(dict.fromkeys(text.words for text in texts if text.time >= since))
    return f"{problem}: " + ", ".join(f'"{each}"' for each in words[-4:]) if words else problem


def _result_name(result: int | None) -> str:
    entry = mavlink.enums["MAV_RESULT"].get(result)
    return f"result {result}" if entry is None else str(entry.name).removeprefix("MAV_RESULT_")
