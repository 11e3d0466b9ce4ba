"""A scenario's points, sensors and outlines, written in place or kept in other files."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from musm_planner.formats.angles import DEGREES_IN, PACKINGS, Axis, parse_angle
from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import COLUMN_ROLES, LINE_ROLES, Pair, Source
from musm_planner.formats.maps.places import Places, checked_places
from musm_planner.formats.maps.positions.headings import unit_named
from musm_planner.formats.maps.sensors import SensorTable, check_sensor_count, read_sensors, review
from musm_planner.formats.numbers import is_number
from musm_planner.formats.scenario.values import fault, limited, mapping, number, shown, text
from musm_planner.formats.text import located, quote
from musm_planner.formats.yaml_document import Node
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Sensor
from musm_planner.model.settings import Setting

CHOICES = ("unit", "hemisphere", "first")
"""The keys that settle what a file leaves open."""
_SOURCE_KEYS = ("file", "columns", "epsg", "encoding", "sheet", "layer", *CHOICES)
FILE_KEYS = {
    "sensors": (*_SOURCE_KEYS, "kb"),
    "road": (*_SOURCE_KEYS, "name", "tolerance"),
    "geofence": (*_SOURCE_KEYS, "name"),
    "no_fly": (*_SOURCE_KEYS, "name"),
    "landing": _SOURCE_KEYS,
    "terrain": ("file", "epsg", "unit"),
}
"""What may be said about each file."""
SITE_KEYS = tuple(key for key in FILE_KEYS if key != "sensors")

_POINT_KEYS = ("x", "y", "lat", "lon")
_KB = Setting(Sensor.kb, "kB", "data to upload", minimum=0)


def parse_epsg(code: str) -> int:
    """The number in `32611` or `EPSG:32611`."""
    match = re.fullmatch(r"(?:EPSG\W*)?([0-9]{4,6})", code.strip(), re.IGNORECASE)
    if not match:
        raise InputError(f"{quote(code)} is not an EPSG code such as 32611")
    return int(match[1])


def parse_choice(key: str, given: str) -> str:
    """The value of `unit`, `hemisphere` or `first`, as a `Source` has it."""
    if key == "unit":
        value = given.lower() if given.lower() in (*DEGREES_IN, *PACKINGS) else unit_named(given)
        is_valid, allowed = value not in ("", "sexagesimal"), f"m, ft, usft, yd, {', '.join((*DEGREES_IN, *PACKINGS))}"
    elif key == "hemisphere":
        value, allowed = given.upper(), "N, S, E, W, NE, NW, SE or SW"
        is_valid = bool(re.fullmatch("[NS][EW]?|[EW]", value))
    else:
        value, allowed = given.lower(), "lat or lon"
        is_valid = value in ("lat", "lon")
    if not is_valid:
        raise InputError(f"must be {'one of ' * (key == 'unit')}{allowed}, not {quote(given)}")
    return value


def epsg_of(node: Node | None) -> int | None:
    """The value of an `epsg` key, if there is one."""
    if node is None or node.value is None:
        return None
    code = text(node, "epsg")
    with located(f"line {node.line}"):
        return parse_epsg(code)


def file_nodes(node: Node | None, key: str) -> list[Node]:
    """The parts of the top-level entry `key` that each name one file."""
    if node is None or node.value is None:
        return []
    if isinstance(node.value, dict) and key == "terrain" and (file := node.value.get("file")):
        tiles = file.value if isinstance(file.value, list) else [file]
        return [Node(node.value | {"file": tile}, node.line) for tile in tiles]
    if not isinstance(node.value, list):
        return [node]
    if key == "terrain":
        return node.value
    return [item for item in node.value if key in ("no_fly", "landing") and _names_file(item)]


def _names_file(node: Node) -> bool:
    return (isinstance(node.value, str) and not is_number(node.value)) or (
        isinstance(node.value, dict) and "file" in node.value
    )


@dataclass(frozen=True)
class PlaceReader:
    """Reads the places of the scenario at `path`. With `epsg`, every x and y is in that system."""

    path: Path
    epsg: int | None
    keeps_metres: bool = False
    """Whether a table's x and y stay metres, even if it names their projection."""

    def point(self, node: Node, name: str) -> Places:
        """One point."""
        return self._places([node], name, _POINT_KEYS)[0]

    def points(self, nodes: Sequence[Node], name: str) -> list[Places]:
        """A line or a ring, in pieces, since a list may mix metres and degrees."""
        return self._places(nodes, f"a point of {name}", _POINT_KEYS)

    def sensors(self, node: Node) -> SensorTable:
        """The sensors, from their file or their list."""
        if not isinstance(node.value, list):
            source, options = self.source(node, "sensors")
            return read_sensors(source, limited(options["kb"], "sensors.kb", _KB) if "kb" in options else Sensor.kb)
        check_sensor_count(len(node.value))
        pieces = self._places(node.value, "sensor", ("id", *_POINT_KEYS, "kb"))
        if len(pieces) > 1:
            raise fault(node.value[len(pieces[0].positions)], "give every sensor in metres, or every one in degrees")
        entries = [item.value if isinstance(item.value, dict) else {} for item in node.value]
        ids = [text(entry["id"], "a sensor's id") if "id" in entry else f"s{i}" for i, entry in enumerate(entries, 1)]
        kilobytes = [limited(entry["kb"], "a sensor's kb", _KB) if "kb" in entry else Sensor.kb for entry in entries]
        rows = [f"sensor {i} (line {item.line})" for i, item in enumerate(node.value, 1)]
        return review(SensorTable(ids, pieces[0], kilobytes), rows, Source(self.path))

    def files(self, entries: Mapping[str, Node]) -> list[Path]:
        """The scenario's own file, and those that its top-level `entries` name."""
        named = [self.source(node, key)[0].file for key in FILE_KEYS for node in file_nodes(entries.get(key), key)]
        parts = [file.with_suffix(end) for file in named if file.suffix == ".shp" for end in (".shx", ".dbf", ".prj")]
        return [self.path, *named, *parts]

    def source(self, node: Node, name: str) -> tuple[Source, dict[str, Node]]:
        """The file that `node` names under the key `name`, and all that is said about it."""
        options = {"file": node} if isinstance(node.value, str) else mapping(node, name, FILE_KEYS[name])
        if "file" not in options:
            raise fault(node, f"{name} needs a file name or a list")
        roles = {*COLUMN_ROLES, *LINE_ROLES * (name in ("road", "geofence"))}
        named = mapping(options["columns"], f"{name}.columns", sorted(roles)) if "columns" in options else {}
        choices = {}
        for key in (key for key in CHOICES if key in options and name != "terrain"):
            given = text(options[key], f"{name}.{key}")
            with located(f"line {options[key].line}: {name}.{key}"):
                choices[key] = parse_choice(key, given)
        worded = ("file", "encoding", "sheet", "layer")
        words = {key: text(options[key], f"{name}.{key}") for key in worded if key in options}
        source = Source(
            self._beside(words["file"]),
            {role: text(item, f"{name}.columns.{role}") for role, item in named.items()},
            epsg_of(options.get("epsg")),
            words.get("encoding"),
            words.get("sheet"),
            assumed_epsg=self.epsg,
            layer=words.get("layer"),
            keeps_metres=self.keeps_metres,
            **choices,  # type: ignore[arg-type]
        )
        return source, options

    def _beside(self, name: str) -> Path:
        """The file `name`, relative to the scenario. One written on Windows may have backslashes."""
        spellings = [self.path.parent / os.path.expanduser(form) for form in (name, name.replace("\\", "/"))]  # noqa: PTH111
        spellings.append(Path(os.path.normpath(spellings[0])))  # `..` out of a folder that is yet to be made
        return next((path for path in spellings if os.path.exists(path)), spellings[0])  # noqa: PTH110

    def _places(self, nodes: Sequence[Node], name: str, keys: Sequence[str]) -> list[Places]:
        """The points, as runs that share a coordinate system."""
        runs: list[tuple[int | None, list[Pair], list[str]]] = []
        for node in nodes:
            position, in_degrees = _position(node, name, keys)
            epsg = WGS84 if in_degrees else self.epsg
            if not runs or runs[-1][0] != epsg:
                runs.append((epsg, [], []))
            runs[-1][1].append(position)
            runs[-1][2].append(f"line {node.line}")
        return [checked_places(positions, lines, epsg) for epsg, positions, lines in runs]


def _position(node: Node, name: str, keys: Sequence[str]) -> tuple[Pair, bool]:
    """East and north, and whether they are degrees."""
    if isinstance(node.value, list) and len(node.value) == 2:
        return (number(node.value[0], name), number(node.value[1], name)), False
    if not isinstance(node.value, dict):
        raise fault(node, f"{name} must be [x, y] in metres or {{lat: ..., lon: ...}}, not {shown(node)}")
    entries = mapping(node, name.split()[-1], keys)
    axes = entries.keys() & _POINT_KEYS
    if axes == {"x", "y"}:
        return (number(entries["x"], "x", "m"), number(entries["y"], "y", "m")), False
    if axes == {"lat", "lon"}:
        return (_angle(entries["lon"], "longitude"), _angle(entries["lat"], "latitude")), True
    raise fault(node, f"{name} needs x and y, or lat and lon; it has {' and '.join(sorted(axes)) or 'none of them'}")


def _angle(node: Node, axis: Axis) -> float:
    try:
        return parse_angle(node.value if isinstance(node.value, str) else "", axis)
    except InputError as error:
        raise fault(node, f"the {axis} {error}") from None
