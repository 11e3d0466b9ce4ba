"""Write scenario files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from musm_planner.formats.atomic import write_text
from musm_planner.formats.scenario.reader import FORMAT
from musm_planner.formats.scenario.values import SECTIONS
from musm_planner.formats.text import tidy
from musm_planner.model.scenario import Scenario
from musm_planner.model.settings import settings_of


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write one self-contained file that `load_scenario` reads back equal to `scenario`."""
    write_text(path, scenario_text(scenario))


def scenario_text(scenario: Scenario) -> str:
    """The scenario as YAML in local metres, with only the settings that differ from their defaults."""
    lines = [f"format: {FORMAT}"]
    if scenario.origin:
        lines.append(f"origin: {flow({'lat': scenario.origin.lat, 'lon': scenario.origin.lon})}")
    lines.append(f"base: {flow(scenario.base)}")
    for name in SECTIONS:
        section = getattr(scenario, name)
        changed = changed_settings(section) if section else {}
        if changed or (section and name == "safety"):
            lines.append(f"{name}: {flow(changed)}")
    lines += _block("road", scenario.road.points)
    if scenario.geofence:
        lines += _block("geofence", scenario.geofence)
    lines += _block("sensors", ({"id": s.id, "x": s.x, "y": s.y, "kb": s.kb} for s in scenario.sensors))
    return "\n".join(lines) + "\n"


def changed_settings(section: Any) -> dict[str, object]:
    """The settings of a section such as `Uav` that are not at their defaults."""
    values = {key: (getattr(section, key), setting.default) for key, setting in settings_of(section).items()}
    return {key: value for key, (value, default) in values.items() if value != default}


def flow(value: Any) -> str:
    """A value as YAML on one line. Numbers keep every digit, and text is always quoted."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, str):
        return _quoted(value)
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    digits = repr(float(value)).removesuffix(".0")
    # Other YAML readers take 1e-07 for text, but 1.0e-07 for a number.
    return digits if "." in digits else digits.replace("e", ".0e")


def _quoted(text: str) -> str:
    # Reading tidies the file's text, so whatever that would change is written as escapes.
    readable = text.isprintable() and tidy(text) == text
    letters = (c if readable or " " <= c <= "~" else f"\\U{ord(c):08x}" for c in text)
    return '"' + "".join(f"\\{letter}" if letter in '"\\' else letter for letter in letters) + '"'


def _block(key: str, items: Iterable[object]) -> list[str]:
    return [f"{key}:", *(f"  - {flow(item)}" for item in items)]
