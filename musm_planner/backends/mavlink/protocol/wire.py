"""MAVLink 2 frames to and from bytes, signed if there is a key."""

from typing import Any, TypeAlias

from pymavlink.dialects.v20 import ardupilotmega as mavlink

__all__ = ["FrameCodec", "Message", "mavlink"]

Message: TypeAlias = Any
"""A pymavlink message. Its fields are those of ArduPilot's dialect, which includes the common one."""

_SIGNING_TICKS_PER_SECOND = 100_000


class FrameCodec:
    """One end of a MAVLink link.

    The signing timestamp needs no wall clock. pymavlink raises it to that of every good frame it hears, so a
    companion that boots in 1970 has caught up with the autopilot after one heartbeat.
    """

    def __init__(self, system_id: int, component_id: int, key: bytes | None = None) -> None:
        self._link = mavlink.MAVLink(None, system_id, component_id)
        self._link.robust_parsing = True
        self._link.signing.secret_key = key
        self._link.signing.sign_outgoing = key is not None
        self.badly_signed = 0
        """How many frames were dropped for a missing, stale or wrong signature."""

    def raise_signing_time(self, seconds_since_2015: float) -> None:
        """Move the signing timestamp forward, as an autopilot does from GPS time."""
        signing = self._link.signing
        signing.timestamp = max(signing.timestamp, int(seconds_since_2015 * _SIGNING_TICKS_PER_SECOND))

    def encode(self, message: Message) -> bytes:
        """The frame that carries `message`."""
        frame: bytes = message.pack(self._link)
        self._link.seq = (self._link.seq + 1) % 256
        return frame

    def decode(self, data: bytes) -> list[Message]:
        """The messages that `data` completes. Noise, unknown messages and bad signatures are dropped."""
        messages: list[Message] = []
        while True:
            streams = dict(self._link.signing.stream_timestamps)
            message = self._link.parse_char(data)
            data = b""
            if message is None:
                return messages
            if isinstance(message, mavlink.MAVLink_bad_data):
                # pymavlink notes a frame's timestamp before it checks the signature, so one frame with the wrong
                # key and a late date would shut the true sender out.
                self._link.signing.stream_timestamps = streams
                self.badly_signed += message.reason == "Invalid signature"
            elif not isinstance(message, mavlink.MAVLink_unknown):
                messages.append(message)
