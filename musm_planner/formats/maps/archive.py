"""Zip files, which KMZ and xlsx both are, and in which shapefiles and elevation models often come."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from musm_planner.formats.limits import MAX_UNZIPPED_BYTES
from musm_planner.formats.text import head_of
from musm_planner.model.errors import InputError


@contextmanager
def open_archive(data: bytes) -> Iterator[zipfile.ZipFile]:
    """The archive, unless it would unpack past the limit. No member yields more than the size that it declares."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNZIPPED_BYTES:
                raise InputError(f"unpacks to more than the limit of {MAX_UNZIPPED_BYTES // 1_000_000} MB")
            if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in archive.infolist()):
                raise InputError("uses a compression that KMZ and xlsx do not allow")
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise InputError(f"is a damaged or encrypted zip file: {error}") from None


def zipped(path: Path, *suffixes: str) -> list[str]:
    """The members with one of these suffixes; none if the file is not a sound zip file."""
    if not head_of(path).startswith(b"PK\x03\x04"):
        return []
    try:
        with zipfile.ZipFile(path) as archive:
            return [n for n in archive.namelist() if n.lower().endswith(suffixes) and not n.startswith("__MACOSX/")]
    except (zipfile.BadZipFile, EOFError, RuntimeError, ValueError, OSError):
        return []


def gdal_path(path: Path, member: str = "") -> str:
    """What GDAL calls a file, or a member of a zip file. It is absolute, so that no name is taken for an address."""
    if member:
        return f"/vsizip/{{{path.absolute()}}}/" + member.replace("\\", "/")  # as Windows writes some
    # pyogrio would take these for parts of an address, unless the name is one of GDAL's own.
    return ("/vsisubfile/0," if {"!", ";"} & set(str(path.absolute())) else "") + str(path.absolute())


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """One member. Unlike `ZipFile.read`, it does not inflate more than the member declares."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)
