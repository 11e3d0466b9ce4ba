"""Typed values out of a scenario's YAML nodes. Errors name the line and the key."""

import difflib
import re
from collections.abc import Collection, Mapping
from typing import Any

from musm_planner.formats.numbers import is_number, parse_number
from musm_planner.formats.text import quote
from musm_planner.formats.yaml_document import Node
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Muv, Radio, Rotor, Safety, Uav, Wind
from musm_planner.model.settings import Setting, settings_of

SECTIONS: Mapping[str, Any] = {"uav": Uav, "muv": Muv, "radio": Radio, "rotor": Rotor, "safety": Safety, "wind": Wind}
"""The dataclass of each section. Their fields say which keys there are."""

BATTERY_WH = "battery_wh"
JOULES_PER_WH = 3600.0
FILE_NAMES = {"bearing": "from"}
"""The keys that differ from their fields, since Python reserves the word."""

_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_SYNONYMS = {
    "height": "altitude",
    "velocity": "speed",
    "number": "count",
    "range": "coverage_radius",
    "capacity": "battery",
    "energy": "battery",
    "drone": "uav",
    "drones": "uav",
    "home": "base",
    "depot": "base",
    "crs": "epsg",
    "dem": "terrain",
    "elevation": "terrain",
    "zones": "no_fly",
    "fence": "geofence",
    "direction": "from",
    "bearing": "from",
    "path": "file",
    "name": "id",
    "latitude": "lat",
    "longitude": "lon",
}


def section_settings(name: str) -> dict[str, Setting]:
    """The keys that the file takes in a section."""
    settings = {FILE_NAMES.get(key, key): setting for key, setting in settings_of(SECTIONS[name]).items()}
    if name == "uav":
        settings[BATTERY_WH] = Setting(None, "Wh", "energy in a full battery, in place of `battery`", above=0)
    return settings


def read_section(name: str, node: Node) -> Any:
    """A section such as `uav` as its dataclass. An empty one has the defaults."""
    settings = section_settings(name)
    given = mapping(node, name, settings)
    values = {key: _setting(item, f"{name}.{key}", settings[key]) for key, item in given.items()}
    if (watt_hours := values.pop(BATTERY_WH, None)) is not None:
        if "battery" in values:
            raise fault(given[BATTERY_WH], f"give uav.battery or uav.{BATTERY_WH}, not both")
        values["battery"] = watt_hours * JOULES_PER_WH
    if name == "wind" and values.get("speed") and "from" not in values:
        raise fault(node, "wind needs `from`, the compass bearing that it blows from")
    fields = {key: field for field, key in FILE_NAMES.items()}
    try:
        return SECTIONS[name](**{fields.get(key, key): value for key, value in values.items()})
    except InputError as error:
        raise fault(node, str(error)) from None


def fault(node: Node, message: str) -> InputError:
    """An error at the node's line."""
    return InputError(f"line {node.line}: {message}")


def mapping(node: Node, name: str, known: Collection[str]) -> dict[str, Node]:
    """The entries of the mapping `name`, which is empty for the file itself. Every key must be `known`."""
    if node.value is None:
        return {}
    if not isinstance(node.value, dict):
        raise fault(node, f"{name or 'a scenario'} must be `key: value` pairs ({', '.join(known)}), not {shown(node)}")
    for key, item in node.value.items():
        if key not in known:
            raise fault(item, f"unknown key {quote(f'{name}.{key}' if name else key)}; {_advice(key, name, known)}")
    return node.value


def text(node: Node, name: str) -> str:
    """A value that is one piece of text."""
    if not (isinstance(node.value, str) and node.value):
        raise fault(node, f"{name} must be text, not {shown(node)}")
    return node.value


def number(node: Node, name: str, unit: str = "") -> float:
    """A finite number, which may be followed by its own unit."""
    if not isinstance(node.value, str):
        raise fault(node, f"{name} must be a number, not {shown(node)}")
    try:
        return parse_number(re.sub(r"(?<=\d)_(?=\d)", "", node.value).removesuffix(unit).strip())
    except InputError as error:
        raise fault(node, f"{name}: {error}" + (f" (in {unit})" if unit else "")) from None


def limited(node: Node, name: str, setting: Setting) -> Any:
    """A number within the setting's limits."""
    value = number(node, name, setting.unit)
    whole = int(value) if value.is_integer() and abs(value) < 1e15 else value
    if objection := setting.objection(whole):
        raise fault(node, f"{name} {objection}{_default_note(setting)}")
    return whole if setting.kind is int else value


def shown(node: Node) -> str:
    """A wrong value, for a message."""
    if isinstance(node.value, list | dict):
        return f"a list of {len(node.value)}" if isinstance(node.value, list) else "a mapping"
    return "empty" if node.value is None else quote(node.value)


def _default_note(setting: Setting) -> str:
    return "" if setting.default is None else f"; the default is {setting.default:.10g}"


def _setting(node: Node, name: str, setting: Setting) -> Any:
    if node.value is None and setting.default is None:
        return None
    if setting.kind is tuple:
        return _table(node, name, setting)
    if setting.kind in (int, float):
        return limited(node, name, setting)
    if setting.kind is bool and not isinstance(node.value, str):
        raise fault(node, f"{name} must be true or false, not {shown(node)}")
    word = text(node, name)
    return _BOOLEANS.get(word.lower(), word) if setting.kind is bool else word


def _table(node: Node, name: str, setting: Setting) -> tuple[tuple[float, ...], ...]:
    """Rows of numbers, as a list of lists or as `first: second` pairs."""
    if isinstance(node.value, dict):
        return tuple((number(Node(key, row.line), name), number(row, name)) for key, row in node.value.items())
    rows = []
    for row in node.value if isinstance(node.value, list) else [node]:
        if not isinstance(row.value, list):
            raise fault(row, f"{name} must be a list of {setting.unit} rows, not {shown(row)}")
        rows.append(tuple(number(item, name) for item in row.value))
    return tuple(rows)


def _advice(key: str, section: str, known: Collection[str]) -> str:
    if is_number(key):
        return "write numbers with a decimal point and no commas"
    if ":" in key:
        return "put a space after the colon"
    word = key.lower().rpartition(".")[2]
    word = _SYNONYMS.get(word, word)
    homes = [f"{word} under {name}" for name in SECTIONS if word in section_settings(name)]
    if word not in known and homes and (not section or section in SECTIONS):
        return f"did you mean {' or '.join(homes)}?"
    if word in SECTIONS and section:
        return f"{word} belongs at the top level: take away its indentation"
    close = difflib.get_close_matches(word, known, n=1, cutoff=0.65)
    close = close or [name for name in known if set(name.split("_")) & set(word.split("_"))]
    return f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
