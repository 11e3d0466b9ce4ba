"""The commented scenario that `musm init` writes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from musm_planner.formats.scenario.reader import FORMAT
from musm_planner.formats.scenario.values import SECTIONS, section_settings
from musm_planner.formats.scenario.writer import changed_settings, flow, section_values
from musm_planner.formats.text import tidy

# Written out even at their defaults, since nearly every user has to set them.
_ESSENTIAL = {
    "uav": ("count", "speed", "altitude", "battery", "threshold", "reserve"),
    "muv": ("count", "speed", "swap_time"),
    "radio": ("coverage_radius",),
}
_PLACES = {
    "sensors": ("A file, relative to this one. Where it gives no amount of data, a sensor has 150 kB.", None),
    "epsg": ("The coordinate system of every x and y, here and in the road's file.", None),
    "base": ("Where UAVs start and end. Unless set, it is the road's first point.", "POINT"),
    "road": ("Where MUVs drive: a file, or a list of points. Without one they stay at the base.", "road.gpx"),
    "geofence": ("A polygon that UAVs stay inside: a file, or a list of points.", "fence.geojson"),
    "no_fly": ("Zones that UAVs keep out of: a file, a list of files, or a list of rings of points.", "zones.geojson"),
    "terrain": ("The ground: a GeoTIFF or an SRTM tile, or a list of them. Without it the ground is flat.", "dem.tif"),
    "landing": ("Points or areas by the road, to which swaps are limited: a file, or a list.", "clearings.geojson"),
}
_SECTION_NOTES = {
    "safety": "With this section, even empty, `musm plan` keeps the margin that flown missions keep.",
    "wind": "The forecast, which makes the way out and the way back cost differently.",
}
_COMMENT_COLUMN = 30


def commented_scenario(
    places: Mapping[str, object], sections: Mapping[str, Any], in_degrees: bool, remarks: Sequence[str]
) -> str:
    """A scenario with the given top-level `places` and `sections`, and every other key as a comment."""
    point = "{lat: ..., lon: ...}" if in_degrees else "[0, 0]"
    lines = [f"# {' '.join(tidy(line).splitlines())}".rstrip() for line in remarks]
    lines += ["# A point is [x, y] in metres east and north, or {lat: ..., lon: ...}.", f"format: {FORMAT}"]
    for key, (meaning, example) in _PLACES.items():
        if key in places:
            lines += ["", f"# {meaning}", f"{key}: {flow(places[key])}"]
        elif example:
            lines += ["", f"# {meaning}", f"# {key}: {example.replace('POINT', point)}"]
    if not in_degrees:
        lines += ["", "# Where on Earth (0, 0) is. Exports and real flights need it.", "# origin: {lat: ..., lon: ...}"]
    for name in SECTIONS:
        lines += ["", *_section(name, sections.get(name))]
    return "\n".join(lines) + "\n"


def _section(name: str, given: Any) -> Iterator[str]:
    section = given or SECTIONS[name]()
    active = {*_ESSENTIAL.get(name, ()), *changed_settings(section)}
    if name in _SECTION_NOTES:
        yield f"# {_SECTION_NOTES[name]}"
    present = bool(active or (given and name == "safety"))
    yield f"{name}:" if present else f"# {name}:"
    for key, setting in section_settings(name).items():
        value = section_values(section).get(key)
        indent = "  " if key in active else "  # " if present else "#   "
        entry = f"{indent}{key}: {'' if value is None else flow(value)}"
        yield f"{entry:<{_COMMENT_COLUMN}}  # {setting.meaning}" + (f" ({setting.unit})" if setting.unit else "")
