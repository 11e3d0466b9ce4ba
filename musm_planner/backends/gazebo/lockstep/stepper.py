"""Runs a world in Gazebo Harmonic, as many physics steps at a time as it is told to.

This is a script for Gazebo's own Python, which may have nothing but the standard library and Gazebo's bindings:

    python stepper.py SOCKET WORLD.sdf MODEL...

SOCKET is an open file descriptor, which carries lines of JSON. Each report is `[time, wind, poses]`, with a position
and a quaternion for each MODEL. Each answer is `[steps, messages]`, with a topic and a value for each message.
"""

import ctypes
import json
import math
import os
import socket
import struct
import sys
import time
from collections.abc import Sequence
from itertools import count
from typing import Any

import gz.math7  # noqa: F401 (poses cannot be returned until its types are known)
from gz.common5 import set_verbosity
from gz.sim8 import Link, TestFixture, World, world_entity

ERRORS_ONLY = 1
WORLD_WAS_RESET = 3
PATIENCE = 10
"""The half seconds without a step after which the world is taken to have been reset."""


class LocalPublisher:
    """Publishes through gz-transport's C interface, as not every Harmonic has its Python bindings.

    That hands a message to the systems of this process before it returns, so a command is never a step late.
    """

    def __init__(self) -> None:
        self._library = ctypes.CDLL("libgz-transport13.so.13")
        self._library.gzTransportNodeCreate.restype = ctypes.c_void_p
        self._node = ctypes.c_void_p(self._library.gzTransportNodeCreate(None))

    def publish(self, topic: str, value: bool | Sequence[float]) -> None:
        """Send a Boolean, or a Twist of forward, left, up and turn rate."""
        if isinstance(value, bool):
            kind, data = b"gz.msgs.Boolean", b"\x10\x01" * value
        else:
            kind, data = b"gz.msgs.Twist", b"\x12" + _vector(*value[:3]) + b"\x1a" + _vector(0.0, 0.0, value[3])
        if self._library.gzTransportPublish(self._node, topic.encode(), data, kind):
            raise RuntimeError(f"Gazebo took no message on {topic}")


def _vector(x: float, y: float, z: float) -> bytes:
    """A Vector3d as protobuf embeds it: its length, and fields 2 to 4."""
    return b"\x1b\x11" + _double(x) + b"\x19" + _double(y) + b"\x21" + _double(z)


def _double(value: float) -> bytes:
    """The C interface ends a message at its first zero byte, so this is a nearby number that has none.

    It is within 0.03%, except between 2 and 2.125, where every number has one.
    """
    if 2.0 <= abs(value) < 2.125:
        value *= (1.9999 if abs(value) < 2.0625 else 2.1251) / abs(value)
    return bytes(byte or 1 for byte in struct.pack("<d", value))


class Stepper:
    """Holds Gazebo after a physics step until the other end of `connection` lets it go on."""

    def __init__(self, connection: socket.socket, models: Sequence[str]) -> None:
        self._stream, self._models = connection.makefile("rwb"), models
        self._publisher = LocalPublisher()
        self._bodies: list[Any] = []
        self._air: Any = None
        self._steps_left = 1
        self.stepped_at = math.inf
        """The wall time of the last step; infinite while the world is loading or held."""

    def after_step(self, info: Any, entities: Any) -> None:
        self._steps_left -= not info.paused
        self.stepped_at = math.inf
        if self._steps_left <= 0:
            self._report(info, entities)
        self.stepped_at = time.monotonic()

    def _report(self, info: Any, entities: Any) -> None:
        if self._air is None:
            self._look_up(entities)
        wind, poses = self._air.world_linear_velocity(entities), []
        for body in self._bodies:
            pose = body.world_pose(entities)
            turn = pose.rot()
            poses.append((pose.x(), pose.y(), pose.z(), turn.x(), turn.y(), turn.z(), turn.w()))
        self._steps_left, messages = self._ask((info.sim_time.total_seconds(), (wind.x(), wind.y()), poses))
        for topic, value in messages:
            self._publisher.publish(topic, value)

    def _look_up(self, entities: Any) -> None:
        """The bindings read poses and velocities only through `Link`, which works for any entity that has them."""
        world = World(world_entity(entities))
        self._bodies = [Link(world.model_by_name(entities, name)) for name in self._models]
        # The wind has no name. It is the first entity with a velocity that is not a link.
        links = map(Link, count(1))
        self._air = next(e for e in links if e.world_linear_velocity(entities) is not None and not e.valid(entities))

    def _ask(self, report: object) -> Any:
        try:
            self._stream.write(json.dumps(report).encode() + b"\n")
            self._stream.flush()
            return json.loads(self._stream.readline())
        except (OSError, ValueError):
            os._exit(0)  # the driver has gone, and the bindings have no way to stop a server


def main(descriptor: str, world: str, *models: str) -> None:
    set_verbosity(ERRORS_ONLY)
    fixture = TestFixture(world)
    stepper, driver = Stepper(socket.socket(fileno=int(descriptor)), models), os.getppid()
    fixture.on_update(stepper.after_step)
    server = fixture.finalize().server()
    server.run(False, 0, False)
    misses = 0
    # Gazebo steps even while it is paused. But a reset drops the callback, and leaves the world running freely.
    while server.is_running() and os.getppid() == driver:
        stepped_at = stepper.stepped_at
        time.sleep(0.5)
        misses = misses + 1 if stepper.stepped_at == stepped_at < math.inf else 0
        if misses >= PATIENCE:
            os._exit(WORLD_WAS_RESET)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
