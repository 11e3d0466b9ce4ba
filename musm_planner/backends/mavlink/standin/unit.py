"""One stand-in vehicle as a whole: a body, the autopilot that its battery powers, and a lossy MAVLink port."""

import math
import random
from collections.abc import Callable

from musm_planner.backends.mavlink.protocol.wire import FrameCodec, mavlink
from musm_planner.backends.mavlink.standin.body import StandInBody
from musm_planner.backends.mavlink.standin.firmware import Firmware

_RESTART_TIME = 4.0
_GPS_TIME = 11 * 365 * 86_400
"""Seconds since 2015 at the stand-ins' time 0: far ahead of a companion that has no clock."""


class StandIn:
    """Takes MAVLink bytes and gives them, like the serial port of a flight controller."""

    def __init__(
        self,
        body: StandInBody,
        boot: Callable[[StandInBody], Firmware],
        system_id: int,
        key: bytes | None,
        packet_loss: float,
        seed: int,
    ) -> None:
        self.body = body
        self.firmware = boot(body)
        self.packet_loss = packet_loss
        self._boot = boot
        self._system_id = system_id
        self._codec = FrameCodec(system_id, mavlink.MAV_COMP_ID_AUTOPILOT1, key)
        self._chance = random.Random(f"{seed} {system_id}")
        self._time = 0.0
        self._off_until: float | None = None

    def power_off(self, seconds: float = math.inf) -> None:
        """Cut the power, and boot again after `seconds`."""
        self.firmware.disarm()
        self.firmware.outbox.clear()
        self._off_until = self._time + seconds

    def step(self, seconds: float) -> None:
        """Let time pass."""
        self._time += seconds
        # libraries/GCS_MAVLink/GCS_Signing.cpp in ArduPilot, update_signing_timestamp()
        self._codec.raise_signing_time(_GPS_TIME + self._time)
        if self.firmware.wants_restart and self._off_until is None:
            self.power_off(_RESTART_TIME)
        if self._off_until is not None and self._time >= self._off_until:
            self.firmware, self._off_until = self._boot(self.body), None
        if self._off_until is None:
            self.firmware.step(seconds)
            if self.body.joules <= 0 and not self.body.landed:
                self.firmware.disarm()

    def receive(self, data: bytes) -> None:
        """Hear bytes from the companion."""
        for message in self._codec.decode(data):
            if getattr(message, "target_system", 0) in (0, self._system_id) and self._gets_through():
                self.firmware.receive(message)

    def transmit(self) -> list[bytes]:
        """The frames that it has sent since the last call, less those that are lost."""
        frames = [self._codec.encode(message) for message in self.firmware.outbox if self._gets_through()]
        self.firmware.outbox.clear()
        return frames

    def _gets_through(self) -> bool:
        return self._off_until is None and self._chance.random() >= self.packet_loss
