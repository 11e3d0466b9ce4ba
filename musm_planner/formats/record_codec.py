"""Dataclasses to JSON values and back, by their type hints. Records, progress and snapshots are stored this way."""

import dataclasses
import sys
import types
from enum import Enum
from functools import cache
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from musm_planner.formats.json_document import check_format
from musm_planner.formats.plan import plan_from_json, plan_to_json
from musm_planner.mission.packing import restored_network
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point
from musm_planner.model.plan import Plan
from musm_planner.model.site.network import RoadLink, RoadNetwork
from musm_planner.model.site.road import Road

FORMAT = 1

T = TypeVar("T")


def to_document(value: object) -> dict[str, Any]:
    """A dataclass as the JSON value of a file."""
    return {"format": FORMAT, **_encode(value)}


def from_document(kind: type[T], document: object) -> T:
    """The inverse of `to_document`. Unknown keys are ignored, and missing ones take their defaults."""
    check_format(document, FORMAT)
    return cast(T, _decode(kind, document, ""))


def _encode(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return [_encode(item) for item in value]
    if isinstance(value, dict):
        return {key: _encode(item) for key, item in value.items()}
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Plan):
        return plan_to_json(value)
    if isinstance(value, Road):
        return {"links": _encode(value.links)} if isinstance(value, RoadNetwork) else _encode(value.points)
    return {item.name: _encode(getattr(value, item.name)) for item in dataclasses.fields(value)}


def _decode(kind: Any, value: Any, place: str) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType):
        return None if value is None else _decode(arguments[0], value, place)
    if origin in (tuple, list):
        items = _expect(list, value, place, "a list")
        return origin(_decode(arguments[0], item, f"{place}[{index}]") for index, item in enumerate(items))
    if origin is dict:
        entries = _expect(dict, value, place, "an object")
        return {key: _decode(arguments[1], item, f"{place}.{key}") for key, item in entries.items()}
    if kind is float:
        if isinstance(value, bool) or not abs(_expect(int | float, value, place, "a number")) <= sys.float_info.max:
            raise InputError(f"{place} must be a finite number")
        return float(value)
    if kind in (str, int, bool):
        return _expect(kind, value, place, {str: "text", int: "a whole number", bool: "true or false"}[kind])
    return _decode_class(kind, value, place)


def _decode_class(kind: Any, value: Any, place: str) -> Any:
    if kind is Plan:
        return plan_from_json(value)
    if kind is Road and isinstance(value, dict):
        return restored_network(_decode(tuple[RoadLink, ...], value.get("links"), f"{place}.links"))
    if kind is Road:
        return Road(_decode(tuple[Point, ...], value, place))
    if issubclass(kind, Enum):
        if value not in (allowed := [member.value for member in kind]):
            raise InputError(f"{place} must be one of {', '.join(allowed)}")
        return kind(value)
    hints = _hints(kind)
    if issubclass(kind, tuple):
        if not 0 <= len(hints) - len(_expect(list, value, place, "a list")) <= len(cast(Any, kind)._field_defaults):
            raise InputError(f"{place} must be a list of {', '.join(hints)}")
        return cast(Any, kind)(*(_decode(hint, item, place) for hint, item in zip(hints.values(), value, strict=False)))
    entries, prefix = _expect(dict, value, place, "an object"), f"{place}." if place else ""
    for item in dataclasses.fields(kind):
        if item.name not in entries and item.default is item.default_factory is dataclasses.MISSING:
            raise InputError(f"`{prefix}{item.name}` is missing")
    return kind(**{name: _decode(hints[name], entries[name], prefix + name) for name in hints if name in entries})


def _expect(kind: Any, value: Any, place: str, what: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{place} must be {what}")
    return value


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)
