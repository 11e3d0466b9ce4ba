"""Which column of a logged table holds what, and in which unit."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from musm_planner.formats.text import quote
from musm_planner.formats.words import squeezed, word_set, words
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some


def _units(listings: Mapping[float, str]) -> dict[str, float]:
    return {unit: scale for scale, listing in listings.items() for unit in listing.split()}


_LENGTHS = _units({1.0: "m metres meters", 0.01: "cm", 0.001: "mm", 0.3048: "ft feet"})
_ANGLES = _units({1.0: "deg degrees"})
_SECONDS = _units({1.0: "s sec seconds", 1e-3: "ms millisecond milliseconds", 1e-6: "us μs usec", 1e-9: "ns"})

# For each role, the names by which it is found, and its units.
ROLES = {
    "time": (word_set("time t timestamp datetime elapsed seconds flight-time"), _SECONDS),
    "lat": (word_set("lat latitude"), _ANGLES),
    "lon": (word_set("lon lng long longitude"), _ANGLES),
    "x": (word_set("x east"), _LENGTHS),
    "y": (word_set("y north"), _LENGTHS),
    "alt": (word_set("alt altitude height z up"), _LENGTHS),
    "voltage": (word_set("voltage volt volts vbat"), _units({1.0: "v", 1e-3: "mv"})),
    "current": (word_set("current curr amps"), _units({1.0: "a", 0.01: "ca", 1e-3: "ma"})),
    "power": (word_set("power watts"), _units({1.0: "w", 1e3: "kw"})),
}
_FILLERS = word_set("battery batt bat gps utc")
_NEEDS = ((("time",),), (("lat", "lon"), ("x", "y")), (("alt",),), (("voltage", "current"), ("power",)))
"""What a table must have: from each entry, one group of roles."""


class LogColumn(NamedTuple):
    place: int
    name: str
    scale: float | None
    """What makes its numbers SI, if a unit is stated."""


def parse_columns(listings: Sequence[str]) -> dict[str, str]:
    """The value of `--columns`. A name may hold a comma, so only one that comes before a role separates."""
    columns = {}
    for pair in (pair for listing in listings for pair in re.split(r",\s*(?=\w+=)", listing)):
        role, _, name = pair.partition("=")
        if role not in ROLES or not name:
            raise InputError(f"--columns takes ROLE=NAME with a role among {', '.join(ROLES)}, not {quote(pair)}")
        columns[role] = name
    return columns


def roles_among(header: Sequence[str], given: Mapping[str, str]) -> int:
    """How many roles this row names, by which the header is told from other rows."""
    return sum(bool(_candidates(header, role, given.get(role), numbered=False)) for role in ROLES)


def find_columns(header: Sequence[str], given: Mapping[str, str]) -> dict[str, LogColumn]:
    """The columns to read, by role. What the user names goes before what is found by its name."""
    found = {role: _candidates(header, role, given.get(role)) for role in ROLES}
    listing = f"its columns are {some([quote(name) for name in header if name], 30)}"
    for role, name in given.items():
        if not found[role]:
            raise InputError(f"it has no {role}: there is no column {quote(name)}; {listing}")
    chosen = [
        max(groups, key=lambda group: (any(role in given for role in group), all(found[role] for role in group)))
        for groups in _NEEDS
    ]
    roles = [role for group in chosen for role in group]
    if missing := [role for role in roles if not found[role]]:
        flag = ",".join(f"{role}=NAME" for role in missing)
        raise InputError(f"it has no {' or '.join(missing)} by a usual name: give --columns {flag}; {listing}")
    for role in (role for role in roles if len(found[role]) > 1):
        rivals = " or ".join(f"{quote(column.name)} (column {column.place + 1})" for column in found[role])
        raise InputError(f"its {role} could be {rivals}: choose with --columns {role}=NAME, or its number")
    return {role: found[role][0] for role in roles}


def _candidates(header: Sequence[str], role: str, wanted: str | None, numbered: bool = True) -> list[LogColumn]:
    names, units = ROLES[role]
    split = [_without_unit(name, units) for name in header]
    columns = [LogColumn(place, header[place], scale) for place, (_, scale) in enumerate(split)]
    if wanted is None:
        return [column for column, (stem, _) in zip(columns, split, strict=True) if stem in names]
    name, colon, unit = wanted.rpartition(":")
    if colon and (scale := units.get(squeezed(unit))):
        wanted, columns = name, [column._replace(scale=scale) for column in columns]
    return (
        [column for column in columns if column.name == wanted]
        or [column for column in columns if squeezed(column.name) == squeezed(wanted) != ""]
        or [column for column in columns if _without_unit(wanted, units) == (split[column.place][0], None)]
        or [column for column in columns if numbered and str(column.place + 1) == wanted]
    )


def _without_unit(name: str, units: Mapping[str, float]) -> tuple[str, float | None]:
    """`Battery current (mA)` is `current` and 0.001."""
    parts = words(re.sub(r"(?<![A-Za-z])[mck][AVW]\b", lambda unit: unit[0].lower(), name))
    scale = units.get(parts[-1]) if len(parts) > 1 else None
    return "".join(word for word in (parts[:-1] if scale else parts) if word not in _FILLERS), scale
