"""Starts a mission's processes without launch_ros, watches them, and leaves none behind."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import yaml

from musm_planner.model.errors import InputError
from musm_planner.ros.processes import Process, Program, RosNode
from musm_planner.ros.topics import checked_namespace

GRACE = 15.0  # s that a process has to save its work after SIGTERM
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Death:
    """A process that ended by itself."""

    process: Process
    exit_code: int
    last_words: str

    def __str__(self) -> str:
        code = self.exit_code
        how = f"was killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exited with code {code}"
        return f"{self.process.name} {how}"

    @property
    def account(self) -> str:
        """How it ended, and the last that it printed."""
        return f"{self}. Its last output:\n{self.last_words}" if self.last_words else str(self)


class ProcessGroup:
    """Runs each process in a process group of its own, with its output in `folder`/NAME.log.

    `parameter_files` are ROS parameter files for every node; a node's own parameters override them.
    """

    def __init__(self, folder: Path, namespace: str = "", parameter_files: Sequence[Path] = ()) -> None:
        self._folder = folder
        self._namespace = checked_namespace(namespace)
        self._parameter_files = parameter_files
        self._running: dict[str, tuple[Process, subprocess.Popen[bytes]]] = {}

    def __enter__(self) -> "ProcessGroup":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.stop()

    def start(self, process: Process, wrapper: Sequence[str] = ()) -> int:
        """Start a process, under a `wrapper` command such as `ip netns exec NAME` if given. Returns its id."""
        program = self._as_program(process) if isinstance(process, RosNode) else process
        with self.log_path(process.name).open("ab") as log:
            try:
                child = subprocess.Popen(
                    [*wrapper, *program.command],
                    env={**os.environ, **program.environment},
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=subprocess.STDOUT,
                    start_new_session=True,
                    preexec_fn=_end_with_parent(),
                )
            except OSError as error:
                raise InputError(f"cannot start {program.command[0]}: {error.strerror}") from error
        self._running[process.name] = (process, child)
        return child.pid

    def deaths(self) -> list[Death]:
        """The processes that have ended since the last call."""
        ended = [(process, child) for process, child in self._running.values() if child.poll() is not None]
        for process, child in ended:
            _signal_group(child, signal.SIGKILL)
            del self._running[process.name]
        return [Death(process, child.returncode, self._tail(process.name)) for process, child in ended]

    def stop(self, names: Iterable[str] | None = None) -> None:
        """Ask processes (by default all) to end, then kill whatever is left of them and their children."""
        chosen = list(self._running if names is None else names)
        children = [self._running.pop(name)[1] for name in chosen if name in self._running]
        for child in children:
            _signal_group(child, signal.SIGTERM)
        deadline = time.monotonic() + GRACE
        for child in children:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(max(0.0, deadline - time.monotonic()))
            _signal_group(child, signal.SIGKILL)
            child.wait()

    def log_path(self, name: str) -> Path:
        return self._folder / f"{name}.log"

    def _tail(self, name: str) -> str:
        return "\n".join(self.log_path(name).read_text(errors="replace").splitlines()[-20:])

    def _as_program(self, node: RosNode) -> Program:
        own_file = self._folder / f"{node.name}.yaml"
        own_file.write_text(_parameter_file(node, self._namespace), encoding="utf-8")
        arguments = ["--ros-args", "-r", f"__node:={node.name}", "-r", f"__ns:={self._namespace}"]
        for path in (*self._parameter_files, own_file):
            arguments += ["--params-file", str(path)]
        arguments.append("--disable-external-lib-logs")  # the output is kept here already, so skip ~/.ros/log
        return Program(node.name, (sys.executable, "-m", node.module, *arguments))


class _ParameterDumper(yaml.SafeDumper):
    """Quotes every string: rcl would read a bare `1e3` or `y` as a number or a boolean."""


_ParameterDumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)


def _parameter_file(node: RosNode, namespace: str) -> str:
    # rcl cannot tell the type of an empty list, so those are left to their defaults.
    values = {key: value for key, value in node.parameters.items() if value not in ([], ())}
    values.setdefault("use_sim_time", False)  # nor can it read a file with no parameters
    content = {f"{namespace.rstrip('/')}/{node.name}": {"ros__parameters": values}}
    return yaml.dump(content, Dumper=_ParameterDumper, allow_unicode=True)


def _signal_group(child: "subprocess.Popen[bytes]", number: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(child.pid, number)


def _end_with_parent() -> Callable[[], object] | None:
    """What a child calls so that it gets SIGTERM even when the supervisor is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl  # looked up before the fork, when taking the loader's lock is still safe
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
