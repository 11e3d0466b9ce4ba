"""Each marker's id, from whichever of its attributes holds it."""

import re
from collections.abc import Sequence

from musm_planner.formats.maps.features import Marker, Pair, Source
from musm_planner.formats.maps.positions import columns
from musm_planner.formats.numbers import as_text, is_number
from musm_planner.formats.spreadsheet import unguard
from musm_planner.formats.text import quote
from musm_planner.formats.words import squeezed, words
from musm_planner.model.phrases import some

NO_COLUMN = "none"
"""Named as the id or data column, it says that the file has none."""

_DATE_OR_PAIR = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b.*|\d{1,2}:\d\d.*|\(?-?\d+\.\d+, *-?\d+\.\d+\)?")


def sensor_ids(markers: Sequence[Marker], source: Source) -> tuple[list[str], str]:
    """An id for every marker, and where they come from in words. One that has none is called s and its number."""
    column = _id_column(markers, source)
    if column is None:
        return [f"s{number}" for number in range(1, len(markers) + 1)], "no id column, so ids are s1, s2 and so on"
    ids = [" ".join(unguard(value).split()) for value in values_of(markers, column)]
    taken, named = set(ids), []
    for index, marker in enumerate(markers):
        if not ids[index]:
            ids[index] = f"s{index + 1}"
            while ids[index] in taken:
                ids[index] += "_"
            named.append(f"{ids[index]} ({marker.place})")
    if named:
        source.warn(f"{quote(column)} is empty for some sensors, which are called {some(named)}")
    return ids, f"ids from {quote(column)}"


def names_of(markers: Sequence[Marker]) -> list[str]:
    return list(dict.fromkeys(name for marker in markers for name in marker.attributes))


def values_of(markers: Sequence[Marker], name: str) -> list[str]:
    return [as_text(marker.attributes.get(name, "")) for marker in markers]


def chosen_column(names: list[str], wanted: str) -> str | None:
    return None if wanted == NO_COLUMN else names[columns.named_column(names, wanted)]


def _id_column(markers: Sequence[Marker], source: Source) -> str | None:
    names = names_of(markers)
    if "id" in source.columns:
        return chosen_column(names, source.columns["id"])
    spots = len({marker.position for marker in markers})
    usual = {name: set(values_of(markers, name)) - {""} for name in columns.id_columns(names)}
    for name, values in usual.items():
        # A `site` or a `sensor` column may hold a group or a type; a few repeats, though, are a mistake to refuse.
        if len(values) > spots / 2 or (values and words(name) == ("id",) and values != {"0"}):
            return name
    # Row numbers such as OBJECTID come last, as they say nothing to a field team.
    others = [name for name in names if re.search("(id|number|no)$", squeezed(name))]
    others.sort(key=lambda name: squeezed(name) in ("fid", "objectid", "gid"))
    for name in [name for name in names if _is_text(markers, name)] + others:
        if _tells_apart(markers, name):
            return name
    return next((name for name, values in usual.items() if len(values) > spots / 3), None)


def _tells_apart(markers: Sequence[Marker], name: str) -> bool:
    """Whether every marker has a value that no marker elsewhere has."""
    positions: dict[str, Pair] = {}
    pairs = ((as_text(marker.attributes.get(name, "")), marker.position) for marker in markers)
    return all(value and positions.setdefault(value, position) == position for value, position in pairs)


def _is_text(markers: Sequence[Marker], name: str) -> bool:
    sample = values_of(markers[:200], name)
    texts = [value for value in sample if not is_number(value) or re.fullmatch(r"0\d+", value)]
    return bool(texts) and not any(_DATE_OR_PAIR.fullmatch(value) for value in texts)
