"""Write scenario files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from musm_planner.formats.atomic import check_writable, write_bytes, write_text
from musm_planner.formats.scenario.places import SITE_KEYS
from musm_planner.formats.scenario.reader import FORMAT
from musm_planner.formats.scenario.values import FILE_NAMES, SECTIONS
from musm_planner.formats.sites.prepared import needs_arrays, site_bytes
from musm_planner.formats.text import tidy
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario, Wind
from musm_planner.model.settings import settings_of


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write a file that `load_scenario` reads back equal to `scenario`.

    It stands alone, unless there is terrain or a road network. Then the site goes beside it, in `site_path(path)`.
    """
    if not needs_arrays(scenario):
        write_text(path, scenario_text(scenario))
        return
    check_writable(path)
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(f"{path}: a scenario with terrain or a road network is two files, so it needs a file name")
    site = site_path(Path(path))
    write_bytes(site, site_bytes(scenario))
    write_text(path, scenario_text(scenario, site.name))


def site_path(path: Path) -> Path:
    """Where the prepared site of the scenario at `path` goes."""
    return path.with_name(f"{path.stem}.site.npz")


def scenario_text(scenario: Scenario, site: str = "site.npz") -> str:
    """The scenario as YAML in local metres, with only the settings that differ from their defaults.

    If it needs a prepared site, it calls that file `site`.
    """
    lines = [f"format: {FORMAT}"]
    if scenario.origin:
        lines.append(f"origin: {flow({'lat': scenario.origin.lat, 'lon': scenario.origin.lon})}")
    lines.append(f"base: {flow(scenario.base)}")
    for name in SECTIONS:
        section = getattr(scenario, name)
        changed = changed_settings(section) if section else {}
        if changed or (section and name == "safety"):
            lines.append(f"{name}: {flow(changed)}")
    for key in SITE_KEYS:
        value = scenario.road.points if key == "road" else getattr(scenario, key)
        if value and needs_arrays(scenario):
            lines.append(f"{key}: {flow(site)}")
        elif value:
            lines += _block(key, value)
        elif key == "landing" and value is not None:
            lines.append("landing: []")
    lines += _block("sensors", ({"id": s.id, "x": s.x, "y": s.y, "kb": s.kb} for s in scenario.sensors))
    return "\n".join(lines) + "\n"


def section_values(section: Any) -> dict[str, object]:
    """The settings of a section such as `Uav`, by their keys in the file."""
    return {FILE_NAMES.get(key, key): getattr(section, key) for key in settings_of(section)}


def changed_settings(section: Any) -> dict[str, object]:
    """Those of them that are not at their defaults. A wind is given whole."""
    values, defaults = section_values(section), section_values(type(section)())
    changed = {key: value for key, value in values.items() if value != defaults[key]}
    return values if changed and isinstance(section, Wind) else changed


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
