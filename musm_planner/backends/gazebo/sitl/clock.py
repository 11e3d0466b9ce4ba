"""The time in a Gazebo that somebody else has started."""

import json
import os
import subprocess

from musm_planner.backends.gazebo.installation import Installation
from musm_planner.backends.gazebo.world.builder import WORLD_NAME
from musm_planner.model.errors import InputError, MusmError

TRANSPORT = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": "musm_sitl"}
"""Where the world and its listeners meet, unless the environment says otherwise."""


class GazeboClock:
    """Listens through `gz topic`, which every Gazebo has, unlike the transport's Python bindings."""

    def __init__(self, gazebo: Installation | None) -> None:
        command = ["gz", "topic", "--echo", "--json-output", "--topic", f"/world/{WORLD_NAME}/clock"]
        environment = {**TRANSPORT, **os.environ, **(gazebo.environment if gazebo else {})}
        self._pipe, far_end = os.pipe()
        os.set_blocking(self._pipe, False)
        try:
            self._process = subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=far_end)
        except OSError:
            os.close(self._pipe)
            raise InputError("following Gazebo's clock needs Gazebo's command `gz` on PATH") from None
        finally:
            os.close(far_end)
        self._unfinished = b""
        self._seconds = 0.0

    def seconds(self) -> float:
        """The latest simulated time, or 0 until one is heard. It never waits."""
        try:
            data = os.read(self._pipe, 1 << 20)
        except BlockingIOError:
            return self._seconds
        if not data:
            raise MusmError(f"`gz topic`, which reads Gazebo's clock, has ended with code {self._process.wait()}")
        *lines, self._unfinished = (self._unfinished + data).split(b"\n")
        if messages := [line for line in lines if line.startswith(b"{")]:
            time = json.loads(messages[-1]).get("sim", {})  # A field that is 0 is left out.
            seconds = int(time.get("sec", 0)) + time.get("nsec", 0) * 1e-9
            if seconds < self._seconds:
                raise MusmError("a mission cannot go on in a world that was reset, so start it again")
            self._seconds = seconds
        return self._seconds

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        os.close(self._pipe)
