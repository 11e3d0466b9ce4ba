"""Each marker's id and amount of data, from whichever of its attributes hold them."""

import logging
import re
from collections.abc import Sequence

from musm_planner.formats.maps.features import Features, Marker, Pair, Source
from musm_planner.formats.maps.tables import columns
from musm_planner.formats.numbers import as_text, is_number, parse_number
from musm_planner.formats.spreadsheet import unguard
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

log = logging.getLogger(__name__)

NO_COLUMN = "none"
"""Named as the id or data column, it says that the file has none."""

_DATE_OR_PAIR = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b.*|\d{1,2}:\d\d.*|\(?-?\d+\.\d+, *-?\d+\.\d+\)?")


def sensor_ids(markers: Sequence[Marker], source: Source) -> list[str]:
    """An id for every marker. One that has none is called s and its number."""
    column = _id_column(markers, source)
    if column is None:
        log.info("%s: no id column, so the sensors are called s1, s2 and so on", source.file)
        return [f"s{number}" for number in range(1, len(markers) + 1)]
    ids = [" ".join(unguard(value).split()) for value in _values(markers, column)]
    taken, named = set(ids), []
    for index, marker in enumerate(markers):
        if not ids[index]:
            ids[index] = f"s{index + 1}"
            while ids[index] in taken:
                ids[index] += "_"
            named.append(f"{ids[index]} ({marker.place})")
    if named:
        source.warn(f"{quote(column)} is empty for some sensors, which are called {some(named)}")
    return ids


def sensor_kilobytes(features: Features, source: Source, default: float) -> list[float]:
    """Every marker's amount of data, or `default` where the file does not say."""
    markers = features.markers
    column = _data_column(markers, source)
    if column is None:
        return [default] * len(markers)
    scale = columns.kilobytes_per_unit(column)
    if scale is None:
        log.info("%s: the column %s is read as each sensor's data in kB", source.file, quote(column))
    if blank := [marker.place for marker in markers if marker.attributes.get(column, "") == ""]:
        source.warn(f"{quote(column)} is empty in {some(blank)}; {default:g} kB is assumed")
    amounts = []
    for marker in markers:
        cell = marker.attributes.get(column, "")
        number, unit = _without_unit(cell) if isinstance(cell, str) else (cell, None)
        try:
            amount = default if cell == "" else parse_number(number, features.decimal) * (unit or scale or 1.0)
        except InputError as error:
            raise InputError(f"{marker.place}: {column} {error}") from None
        if amount < 0:
            raise InputError(f"{marker.place}: {column} must be at least 0, not {as_text(cell)}")
        amounts.append(amount)
    return amounts


def _without_unit(cell: str) -> tuple[str, float | None]:
    """Split `1.5 MB` into the number and the kilobytes in its unit."""
    number = cell.rstrip("kKMGiBbytes")
    unit = columns.kilobytes_per_unit(cell[len(number) :]) if number != cell else None
    return (number.strip(), unit) if unit and number else (cell, None)


def _names(markers: Sequence[Marker]) -> list[str]:
    return list(dict.fromkeys(name for marker in markers for name in marker.attributes))


def _values(markers: Sequence[Marker], name: str) -> list[str]:
    return [as_text(marker.attributes.get(name, "")) for marker in markers]


def _chosen(names: list[str], wanted: str) -> str | None:
    return None if wanted == NO_COLUMN else names[columns.named_column(names, wanted)]


def _id_column(markers: Sequence[Marker], source: Source) -> str | None:
    names = _names(markers)
    if "id" in source.columns:
        return _chosen(names, source.columns["id"])
    spots = len({marker.position for marker in markers})
    usual = {name: set(_values(markers, name)) - {""} for name in columns.id_columns(names)}
    for name, values in usual.items():
        # A `site` or a `sensor` column may hold a group or a type; a few repeats, though, are a mistake to refuse.
        if len(values) > spots / 2 or (values and columns.words(name) == ("id",) and values != {"0"}):
            return name
    # Row numbers such as OBJECTID come last, as they say nothing to a field team.
    others = [name for name in names if re.search("(id|number|no)$", "".join(columns.words(name)))]
    others.sort(key=lambda name: "".join(columns.words(name)) in ("fid", "objectid", "gid"))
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
    sample = _values(markers[:200], name)
    texts = [value for value in sample if not is_number(value) or re.fullmatch(r"0\d+", value)]
    return bool(texts) and not any(_DATE_OR_PAIR.fullmatch(value) for value in texts)


def _data_column(markers: Sequence[Marker], source: Source) -> str | None:
    names = _names(markers)
    if "kb" in source.columns:
        return _chosen(names, source.columns["kb"])
    for name in columns.data_columns(names):
        sample = [value for value in _values(markers, name) if value][:200]
        # `data` is also a date in several languages, and `size` may be small or large.
        if sample and (columns.kilobytes_per_unit(name) or any(is_number(_without_unit(v)[0]) for v in sample)):
            return name
    return None
