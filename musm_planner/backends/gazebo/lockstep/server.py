"""A Gazebo server in a process of its own, which moves only when it is told to."""

import json
import os
import select
import socket
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from musm_planner.backends.gazebo.bridge import MOTORS, VELOCITY
from musm_planner.backends.gazebo.control.motion import Pose, VelocityCommand
from musm_planner.backends.gazebo.installation import Installation
from musm_planner.model.errors import MusmError
from musm_planner.model.geometry import Point

STEPPER = Path(__file__).with_name("stepper.py")
WORLD_WAS_RESET = 3
"""Its exit code for that. It runs under another Python, so it cannot be imported from."""


class GazeboServer:
    """Runs `world`, and reports the poses of its `models` once at the start and once after each `step`."""

    def __init__(self, gazebo: Installation, world: Path, models: Sequence[str]) -> None:
        self._models = models
        self._socket, far_end = socket.socketpair()
        with far_end:
            self._process = subprocess.Popen(
                [gazebo.python, STEPPER, str(far_end.fileno()), world, *models],
                env={**os.environ, **gazebo.environment},
                stdin=subprocess.DEVNULL,
                pass_fds=[far_end.fileno()],
                start_new_session=True,  # a signal is for the driver, which then closes this
            )
        self._reports = self._socket.makefile("rb")
        self.busy = True
        """Whether a report is still to come."""

    def step(self, steps: int, drives: Mapping[str, VelocityCommand]) -> None:
        """Have it take so many physics steps, under these commands."""
        messages: list[tuple[str, object]] = []
        for name, drive in drives.items():
            messages.append((MOTORS.gz_topic(name), drive.motors))
            messages.append((VELOCITY.gz_topic(name), (*drive.velocity, drive.turn_rate)))
        self.busy = True
        try:
            self._socket.sendall(json.dumps((steps, messages)).encode() + b"\n")
        except OSError:
            raise self._ended() from None

    def poses(self, timeout: float) -> dict[str, Pose]:
        """The report; empty if it takes longer than `timeout` seconds, as while the world is loading or paused."""
        if not select.select([self._socket], [], [], timeout)[0]:
            return {}
        try:
            time, (east, north), poses = json.loads(self._reports.readline())
        except (OSError, ValueError):
            raise self._ended() from None
        self.busy = False
        return {
            name: Pose(time, Point(x, y), z, tuple(turn), (east, north))
            for name, (x, y, z, *turn) in zip(self._models, poses, strict=True)
        }

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._reports.close()
        self._socket.close()

    def _ended(self) -> MusmError:
        code = self._process.wait()
        if code == WORLD_WAS_RESET:
            return MusmError("a mission cannot go on in a world that was reset, so start it again")
        return MusmError(f"Gazebo has ended, with code {code}")
