"""Write a file whole or not at all, so that a failure leaves the old one as it was."""

import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from musm_planner.model.errors import InputError


def write_text(path: str | Path, text: str) -> None:
    """Replace `path` with `text`, as UTF-8 and with its line ends untouched."""
    write_bytes(path, text.encode("utf-8", errors="backslashreplace"))


def write_bytes(path: str | Path, data: bytes) -> None:
    """Replace `path` with `data`."""
    with replacing(path) as draft:
        draft.write_bytes(data)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a new path with the same suffix; what the block writes there becomes `path` if the block succeeds.

    The file is on disk when the block ends, so it survives a power cut. Missing folders are made.
    """
    check_writable(path)
    try:
        with _streaming(Path(path)) if _is_stream(Path(path)) else _renaming(Path(path).resolve()) as draft:
            yield draft
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


def check_writable(path: str | Path) -> None:
    """Raise InputError if `path` plainly cannot be written. Call it before long work whose result goes there."""
    try:
        if _is_stream(Path(path)):
            return
        target = Path(path).resolve()
        if target.is_dir():
            raise InputError(f"{path}: is a folder; give a file name")
        folder = next(parent for parent in target.parents if parent.exists())
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {error}") from error
    if not folder.is_dir():
        raise InputError(f"{path}: cannot be written: {folder} is not a folder")
    if not os.access(folder, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"{path}: cannot be written: permission denied")


def check_output(path: str | Path, inputs: Iterable[Path]) -> None:
    """As `check_writable`, and `path` must be none of the files that the result is made from, under any name."""
    check_writable(path)
    for source in inputs:
        with suppress(OSError):
            if source.is_file() and source.samefile(path):
                raise InputError(f"{path}: is one of the input files, and would be overwritten; give another name")


def _is_stream(path: Path) -> bool:
    return path == Path("/dev/stdout") or path.is_char_device() or path.is_fifo()


@contextmanager
def _renaming(target: Path) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.part{target.suffix}")
    try:
        yield draft
        _flush(draft)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
        _flush(target.parent)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _streaming(target: Path) -> Iterator[Path]:
    """A pipe or a device such as /dev/null must be written into: a rename would replace the device itself."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, target.name)
        yield draft
        sys.stdout.flush()
        with target.open("ab") as stream:
            stream.write(draft.read_bytes())


def _flush(path: Path) -> None:
    # Some systems cannot sync a folder, or a file on a network share.
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
