"""Where the kernel's machine code is kept, and what tells one build of it from another."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from enum import EnumMeta
from pathlib import Path
from types import ModuleType

import numba
import numpy as np

_PACKAGE = __name__.partition(".")[0]


def cache_key(modules: Iterable[ModuleType]) -> str:
    """A digest of all that compiling functions of `modules` builds in. numba itself watches only one source file."""
    digest = hashlib.sha256(repr((sys.version, numba.__version__, np.__version__)).encode())
    ordered = sorted(modules, key=lambda module: module.__name__)
    for path in (
        *sorted(Path(__file__).parents[1].rglob("*.py")),
        *(Path(module.__file__ or "") for module in ordered),
    ):
        digest.update(path.read_bytes())
    for module in ordered:
        imported = (value for value in vars(module).values() if isinstance(value, ModuleType))
        for each in (module, *(other for other in imported if other.__name__.startswith(f"{_PACKAGE}."))):
            digest.update(repr(list(_constants(each))).encode())
    return digest.hexdigest()[:16]


def _constants(module: ModuleType) -> Iterator[tuple[str, object]]:
    """The globals whose values numba would freeze, wherever they were imported from."""
    for name, value in sorted(vars(module).items()):
        if name.startswith("__"):
            continue
        if isinstance(value, np.ndarray):
            yield name, (value.dtype, value.tolist())
        elif isinstance(value, EnumMeta):
            yield name, dict(value.__members__)
        elif isinstance(value, int | float | complex | str | bytes | tuple | np.generic | np.dtype):
            yield name, value


def cached_copy(source: Path, key: str) -> Path | None:
    """A copy of `source` in a folder named after `key`; None if there is nowhere to write."""
    for root in _cache_roots():
        copy = root / f"kernel-{key}" / source.name
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache is code, so another user's folder is not trusted.
            if os.name == "posix" and root.stat().st_uid != os.geteuid():
                continue
            copy.parent.mkdir(exist_ok=True)
            # It is written only once, as some releases of numba take a newer file for a changed one.
            if not copy.exists():
                copy.write_bytes(source.read_bytes())
        except OSError:
            continue
        if os.access(copy.parent, os.W_OK):
            return copy
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "musm_planner"
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 (never raises)
    if user.is_absolute():
        yield user / "musm_planner"
    yield Path(tempfile.gettempdir()) / f"musm_planner-{os.geteuid() if os.name == 'posix' else 'cache'}"
