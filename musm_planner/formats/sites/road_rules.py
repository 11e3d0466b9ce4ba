"""What a line's attributes say about driving it. They are OpenStreetMap's tags, which other files borrow."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from musm_planner.formats.numbers import Cell, as_text

NOT_FOR_VEHICLES = frozenset(
    {"path", "footway", "steps", "pedestrian", "bridleway", "cycleway", "corridor", "platform", "elevator"}
    | {"construction", "proposed", "planned", "abandoned", "razed", "disused", "no"}
    | {"bus_guideway", "busway", "raceway", "via_ferrata", "escape", "rest_area", "services", "bus_stop"}
)
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_NO = ("", "no", "false", "f", "n", "0")
_PACKED_TAG = re.compile(r'"([^"]+)"=>"([^"]*)"')


@dataclass(frozen=True)
class RoadRules:
    """The defaults are those of a line with no attributes."""

    closed: bool = False
    private: bool = False
    direction: int = 0
    """1 if it is driven only in the order of its points, and -1 if only against it."""
    off_level: bool = False
    """A bridge or a tunnel, which does not meet the roads that it crosses."""
    no_landing: bool = False


def rules_of(attributes: Mapping[str, Cell]) -> RoadRules:
    tags = {key.lower(): as_text(value).lower() for key, value in attributes.items() if value != ""}
    tags |= _PACKED_TAG.findall(tags.get("other_tags", ""))  # as GDAL converts OpenStreetMap
    kind = tags.get("highway") or tags.get("fclass", "")
    access = next((tags[key] for key in _ACCESS_KEYS if key in tags), "")
    one_way = tags.get("oneway") or tags.get("one_way", "")
    if not one_way and (tags.get("junction") in ("roundabout", "circular") or kind == "motorway"):
        one_way = "yes"
    # Geofabrik's shapefiles, which have `fclass`, say F for forwards and T for backwards. Esri's say FT and TF.
    forwards, backwards = ("f", "t") if "fclass" in tags else ("t", "")
    direction = one_way in ("yes", "true", "y", "1", "ft", forwards)
    against = bool(one_way) and one_way in ("-1", "reverse", "tf", backwards)
    off_level = any(tags.get(key, "") not in _NO for key in ("bridge", "tunnel"))
    return RoadRules(
        closed=kind in NOT_FOR_VEHICLES or access == "no" or tags.get("area") == "yes" or one_way == "reversible",
        private=access == "private",
        direction=direction - against,
        off_level=off_level,
        no_landing=off_level or tags.get("covered", "") not in _NO or kind.startswith("motorway"),
    )
