"""JSON, forgiving the comments and trailing commas that hand edits leave."""

import json
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from musm_planner.formats.limits import check_value_count
from musm_planner.formats.text import decode, quote, read_bytes
from musm_planner.model.errors import InputError

_STRING = r'("(?:[^"\\]|\\.)*"?)'
_COMMENT = re.compile(rf"{_STRING}|//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TRAILING_COMMA = re.compile(rf"{_STRING}|,(?=\s*[\]}}])", re.DOTALL)
_NEXT_OBJECT = re.compile(r"[\s,]*(?=\{)")


def load_json(path: Path) -> object:
    """The value in a JSON file. Errors name the line but not the file."""
    return parse_json(decode(read_bytes(path), path))


def parse_json(text: str) -> object:
    """The document's value. Errors name the line but not the file."""
    check_value_count(text.count(","))
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError:
            return json.loads(_TRAILING_COMMA.sub(_keep_string, _COMMENT.sub(_keep_string, text)), strict=False)
    except json.JSONDecodeError as error:
        cut_short = "; is the file cut short?" if error.pos >= len(error.doc.rstrip()) else ""
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}{cut_short}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None


def parse_json_lines(text: str) -> object:
    """Like `parse_json`, but objects that follow one another, as on lines of their own, come out as a list."""
    check_value_count(text.count(","))
    decoder, values, at = json.JSONDecoder(strict=False), list[object](), 0
    with suppress(ValueError, RecursionError):
        while gap := _NEXT_OBJECT.match(text, at):
            value, at = decoder.raw_decode(text, gap.end())
            values.append(value)
    if rest := text[at:].lstrip(", \n\t"):
        if not (values and rest[0] == "{"):
            return parse_json(text)
        values.append(parse_json("\n" * text.count("\n", 0, len(text) - len(rest)) + rest))
    return values[0] if len(values) == 1 else values


def check_format(document: object, known: int) -> None:
    """Refuse a file whose `format` is not the `known` one."""
    if number_of(document, "format") != known:
        raise InputError(f"format {field_of(document, 'format')} is not one that this version reads; it reads {known}")


def field_of(entry: object, key: str) -> Any:
    """The value of a key that the object must have."""
    if not isinstance(entry, dict):
        raise InputError(f"must be an object with `{key}`, not {_shown(entry)}")
    if key not in entry:
        raise InputError(f"`{key}` is missing")
    return entry[key]


def list_of(entry: object, key: str) -> list[Any]:
    """The list under a key."""
    value = field_of(entry, key)
    if not isinstance(value, list):
        raise InputError(f"{key} must be a list, not {_shown(value)}")
    return value


def number_of(entry: object, key: str) -> float:
    """The finite number under a key."""
    value = field_of(entry, key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= sys.float_info.max:
        raise InputError(f"{key} must be a finite number, not {_shown(value)}")
    return float(value)


def name_of(value: object, what: str) -> str:
    """A name or an id. A whole number is taken as its digits."""
    if isinstance(value, bool) or not isinstance(value, str | int) or value == "":
        raise InputError(f"{what} must be text, not {_shown(value)}")
    return str(value)


def _shown(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return f"the text {quote(value)}" if isinstance(value, str) else json.dumps(value)[:60]


def _keep_string(match: re.Match[str]) -> str:
    return match[1] or "\n" * match[0].count("\n")
