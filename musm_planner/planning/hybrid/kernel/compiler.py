"""How the kernel's functions are compiled, and where the machine code is kept."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from musm_planner.planning.hybrid.kernel.link_only import PIPELINE

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, and counting references to its arrays would cost more than the search itself.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """A function that only other kernel functions call."""
    return cast(Function, register_jitable(pipeline_class=PIPELINE, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """The same, for one that is too small to be worth a call."""
    return cast(Function, register_jitable(pipeline_class=PIPELINE, forceinline=True, **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """A function that Python calls. It releases the GIL, and is cached on disk if there is anywhere to write."""
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        return cast(Function, numba.njit(nogil=True, cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def load(entry: Any, *arguments: object) -> None:
    """Have an entry point ready for arguments like these: read from the cache, or else compiled with a notice."""
    with event.install_listener("numba:compile", _Notice()):
        entry.compile(tuple(map(numba.typeof, arguments)))


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once that compiling has begun."""

    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            logging.getLogger(__name__).info("compiling the hybrid planner; this happens once and takes under a minute")
        self.said = True

    def on_end(self, _: object) -> None:
        pass


def cache_folder() -> Path | None:
    """A folder named after the kernel's whole source, since numba notices changes to the entry point's file alone."""
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    for root in _cache_roots():
        folder = root / f"kernel-{hashlib.sha256(source).hexdigest()[:16]}"
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(exist_ok=True)
        except OSError:
            continue
        # The cache is code, so another user's folder is not trusted.
        if os.access(folder, os.W_OK) and (os.name != "posix" or root.stat().st_uid == os.geteuid()):
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "musm_planner"
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 (never raises)
    if user.is_absolute():
        yield user / "musm_planner"
    yield Path(tempfile.gettempdir()) / f"musm_planner-{os.geteuid() if os.name == 'posix' else 'cache'}"
