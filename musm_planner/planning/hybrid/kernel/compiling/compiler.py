"""How the kernel's functions are compiled."""

import inspect
import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from musm_planner.planning.hybrid.kernel.compiling.cache import cache_key, cached_copy

try:
    from musm_planner.planning.hybrid.kernel.compiling.reference import by_reference
    from musm_planner.planning.hybrid.kernel.compiling.shortcuts import ENTRY_OPTIONS, INLINED_OPTIONS, INNER_OPTIONS
except (ImportError, AttributeError):
    # This release of numba has changed its internals. Its documented way is slower, and finds the same plans.
    by_reference, ENTRY_OPTIONS, INNER_OPTIONS, INLINED_OPTIONS = None, {}, {}, {"forceinline": True}

HAS_SHORTCUTS = by_reference is not None
"""numba takes this as a constant, and compiles only the branch that it chooses."""

__all__ = ["HAS_SHORTCUTS", "by_reference", "compiled", "entry_point", "inlined", "load"]

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_modules: set[ModuleType] = set()
"""Those that have a function in the kernel."""
_receipts: dict[object, Path] = {}
"""For each cached entry point, a file that exists once it has been compiled."""


def compiled(function: Function) -> Function:
    """A function that only other kernel functions call."""
    _modules.add(sys.modules[function.__module__])
    return cast(Function, register_jitable(error_model="numpy", **INNER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """The same, for one that is too small to be worth a call."""
    _modules.add(sys.modules[function.__module__])
    return cast(Function, register_jitable(error_model="numpy", **INLINED_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """A function that Python calls. It releases the GIL, and is cached on disk if there is anywhere to write."""
    _modules.add(sys.modules[function.__module__])
    if copy := cached_copy(Path(inspect.getfile(function)), cache_key(_modules)):
        # numba files a function's machine code under its source file, so each build gets a source file of its own.
        function.__code__ = function.__code__.replace(co_filename=str(copy))
    entry = numba.njit(nogil=True, cache=copy is not None, error_model="numpy", **ENTRY_OPTIONS)(function)
    if copy:
        _receipts[entry] = copy.with_name(f"{function.__name__}.compiled")
    return cast(Function, entry)


def load(entry: Any, *arguments: object) -> None:
    """Have an entry point ready for arguments like these: read from the cache, or else compiled with a notice."""
    if entry.signatures:
        return
    receipt = _receipts.get(entry)
    if not (receipt and receipt.exists()):
        wait = "under a minute" if HAS_SHORTCUTS else "some minutes with this release of numba"
        log.info("compiling the hybrid planner; this happens once and takes %s", wait)
    entry.compile(tuple(map(numba.typeof, arguments)))
    if receipt:
        with suppress(OSError):
            receipt.touch()
