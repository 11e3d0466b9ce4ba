"""Bytes on disk to clean text, whatever editor, system or code page saved them."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from musm_planner.formats.limits import MAX_FILE_BYTES
from musm_planner.model.errors import InputError

log = logging.getLogger(__name__)

# UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_FENCE = re.compile(r"\A(\s*)```[\w-]*[ \t]*(\n.*\n)```\s*\Z", re.DOTALL)
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\ufeff]")
_ODD_SPACE = re.compile("[\u00a0\u2007\u2009\u202f\u3000]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_SAMPLE_BYTES = 65_536


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place`, such as a file or a row, in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quote(value: object) -> str:
    """A user's value as a message shows it: quoted, escaped and short."""
    text = str(value)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's content. Errors do not name the file: see `located`."""
    try:
        with path.open("rb") as stream:
            # A pipe has no size, so the read is bounded too.
            data = stream.read(limit + 1) if path.stat().st_size <= limit else None
    except FileNotFoundError:
        raise InputError("no such file") from None
    except IsADirectoryError:
        raise InputError("is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if data is None or len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // 1_000_000} MB")
    if not data:
        raise InputError("the file is empty")
    return data


def head_of(path: Path) -> bytes:
    """The start of a file, by which its format is told. It is empty for a pipe, which can be read only once."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(4096)
    return b""


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Text with \\n line ends, plain spaces and no control characters. Line numbers stay those of the file."""
    text = _decode(data, path, encoding).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = _FENCE.sub(r"\1\2", tidy(text))
    if not text.strip():
        raise InputError("the file is empty")
    return text


def tidy(text: str) -> str:
    """Make text that looks the same be the same."""
    text = _INVISIBLE.sub("", text)
    return text if text.isascii() else unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", text))


def likely_encoding(data: bytes) -> str:
    """UTF-8 if the bytes are that, and otherwise the code page in which they read best."""
    with suppress(UnicodeError):
        data.decode("utf-8")
        return "utf-8"
    return _guess_code_page(data[:_SAMPLE_BYTES])


def _decode(data: bytes, path: Path, encoding: str | None) -> str:
    encoding = _wide_encoding(data) or encoding
    if encoding:
        return _decode_as(data, encoding)
    if _is_binary(data):
        raise InputError("is not a text file")
    declaration = _DECLARATION.match(data)
    declared = declaration[1].decode().lower() if declaration else "utf-8"
    # A declaration that could be read bytewise is not in UTF-16, whatever it says.
    if not declared.startswith(("utf", "us-ascii")):
        return _decode_as(data, declared)
    text = data.decode("utf-8", errors="surrogateescape")
    first = None if text.isascii() else _UNDECODED.search(text)
    if first is None:
        return text
    encoding = _guess_code_page(data[max(0, first.start() - 100) :][:_SAMPLE_BYTES])
    log.warning(
        "%s: line %d is not UTF-8, so it is read as %s; if names look wrong, save it as UTF-8 or name its encoding",
        path,
        text.count("\n", 0, first.start()) + 1,
        encoding,
    )
    if encoding != "cp1252":
        return data.decode(encoding, errors="replace")
    # Byte by byte, so that a UTF-8 file with one pasted letter keeps its other accents.
    return _UNDECODED.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", errors="replace"), text)


def _decode_as(data: bytes, encoding: str) -> str:
    # Windows writes its own supersets under the standard names.
    superset = {"shift_jis": "cp932", "gb2312": "gbk", "euc_kr": "cp949", "iso8859-1": "cp1252"}
    try:
        name = codecs.lookup({"windows-31j": "cp932"}.get(encoding.lower(), encoding)).name
        return data.decode(superset.get(name, name))
    except LookupError:
        raise InputError(f"unknown encoding {quote(encoding)}; examples are utf-8, cp1252 and cp1251") from None
    except UnicodeError as error:
        raise InputError(f"is not valid {encoding} text: {error}") from None


def _wide_encoding(data: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked:
        return marked
    even, odd = (data[start:400:2].count(0) / max(1, len(data[start:400:2])) for start in (0, 1))
    if max(even, odd) > 0.6 and min(even, odd) < 0.1:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_binary(data: bytes) -> bool:
    head = data[:4096]
    return len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)) > max(1, len(head) // 50)


def _is_cyrillic(word: str) -> bool:
    return bool(re.fullmatch("[А-яЁёЄєІіЇїҐґЎў]+", word)) and (word.islower() or word.istitle() or word.isupper())


# Text read in the wrong code page mixes scripts and cases, so each page has a test of what its words look like.
_CODE_PAGES: tuple[tuple[str, str, Callable[[str], object]], ...] = (
    ("cp1251", "cp1251", _is_cyrillic),
    ("cp949", "euc_kr", re.compile("[\uac00-\ud7a3]+").fullmatch),
    ("gbk", "gb2312", re.compile("[\u4e00-\u9fff]+").fullmatch),
    ("cp932", "shift_jis", re.compile("[\u3005-\u30ff\u4e00-\u9fff]+").fullmatch),
)


def _guess_code_page(sample: bytes) -> str:
    """Western text has an accent here and there; other scripts have whole words of high bytes."""
    high = sum(byte > 127 for byte in sample)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{2,}", sample)))
    shift_jis = re.search(rb"(?:[\x81-\x9f][\x40-\xfc]){3}", sample)  # whose second bytes may be ASCII
    if shift_jis or (in_runs > high / 2 and re.search(rb"[\x80-\xff]{3}", sample)):
        for name, common_part, is_word in _CODE_PAGES:
            words = re.findall(r"(?:[^\W\x00-\x7f]|\ufffd)+", sample.decode(common_part, errors="replace"))
            if sum(len(word) for word in words if is_word(word)) > 0.9 * sum(map(len, words)):
                return name
    return "cp1252"
