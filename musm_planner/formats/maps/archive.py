"""Zip files, which KMZ and xlsx both are."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from musm_planner.formats.limits import MAX_UNZIPPED_BYTES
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


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """One member. Unlike `ZipFile.read`, it does not inflate more than the member declares."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)
