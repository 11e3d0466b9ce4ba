"""Each marker's amount of data, from whichever of its attributes hold it and its unit."""

import re
from collections.abc import Sequence

from musm_planner.formats.maps.features import Features, Marker, Source
from musm_planner.formats.maps.positions.body import settle
from musm_planner.formats.maps.positions.vocabulary import UNIT
from musm_planner.formats.maps.sensor_columns import chosen_column, names_of, values_of
from musm_planner.formats.maps.tables import amounts
from musm_planner.formats.numbers import as_text, decimal_mark, is_number, parse_number
from musm_planner.formats.text import quote
from musm_planner.formats.words import words
from musm_planner.model.errors import InputError
from musm_planner.model.phrases import some

_SAMPLE = 200


def sensor_kilobytes(features: Features, source: Source, default: float) -> tuple[list[float], str]:
    """Every marker's amount of data, or `default` where the file does not say; and where they come from in words."""
    markers, names = features.markers, names_of(features.markers)
    is_chosen = "kb" in source.columns
    column = chosen_column(names, source.columns["kb"]) if is_chosen else _data_column(markers, names, source)
    if column is None:
        return [default] * len(markers), f"no data column, so {default:g} kB each"
    scale, beside = amounts.kilobytes_per_unit(column), _unit_column(markers, names, column)
    if blank := [marker.place for marker in markers if marker.attributes.get(column, "") == ""]:
        source.warn(f"{quote(column)} is empty in {some(blank)}; {default:g} kB is assumed")
    shown = None if features.is_table else decimal_mark(marker.attributes.get(column, "") for marker in markers)
    sizes = []
    for marker in markers:
        cell, stated = marker.attributes.get(column, ""), as_text(marker.attributes.get(beside, "")) if beside else ""
        number, unit = amounts.split_amount(cell) if isinstance(cell, str) else (cell, None)
        unit = unit or (amounts.kilobytes_in(stated) if beside else None) or scale
        if beside and cell != "" and not (unit or is_chosen):
            raise _unknown_unit(f"{marker.place}: {quote(stated)} in the column {quote(beside)}")
        try:
            size = default if cell == "" else parse_number(number, shown or features.decimal) * (unit or 1.0)
        except InputError as error:
            raise InputError(f"{marker.place}: {column} {error}") from None
        if size < 0:
            raise InputError(f"{marker.place}: {column} must be at least 0, not {as_text(cell)}")
        sizes.append(size)
    span = " to ".join(dict.fromkeys(f"{size:g}" for size in (min(sizes), max(sizes))))
    return sizes, f"data from {' and '.join(map(quote, filter(None, (column, beside))))}, read as {span} kB"


def _data_column(markers: Sequence[Marker], names: list[str], source: Source) -> str | None:
    usual = amounts.data_columns(names)
    for name in dict.fromkeys([*usual, *names]):
        texts = list(filter(None, values_of(markers if name in usual else markers[:_SAMPLE], name)))[:_SAMPLE]
        sample = [amounts.split_amount(text) for text in texts]
        has_unit = bool(amounts.kilobytes_per_unit(name))
        # `data` is also a date in several languages, and `size` may be small or large.
        if not (
            any(is_number(number) for number, _ in sample) or (sample and has_unit and not amounts.other_words(name))
        ):
            continue
        if word := amounts.strange_unit(name):
            raise _unknown_unit(f"{quote(word)} in the header {quote(name)}")
        beside = _unit_column(markers, names, name) if name in usual else ""
        if beside and not has_unit and amounts.is_other_unit(next(filter(None, values_of(markers, beside)))):
            continue
        has_unit |= bool(beside or (sample[0][1] and (name in usual or re.search("[kKMG]i?[Bo]$", texts[0]))))
        if has_unit and amounts.is_rate_or_capacity(name):
            source.warn(
                f"{quote(name)} is a rate or a capacity, so it is not read; if it is data, name it in `columns`"
            )
        elif has_unit or (name in usual and not amounts.needs_a_unit(name)):
            if amounts.other_words(name) and "kb" not in words(name):
                source.warn(
                    f"{quote(name)} is taken for each sensor's data; if it is not, give `columns: {{kb: none}}`"
                )
            return name
    return None


def _unit_column(markers: Sequence[Marker], names: list[str], column: str) -> str:
    """The column with the unit of the amounts in `column`; empty if there is none."""
    for before, name in zip(["", *names], names, strict=False):
        is_next, is_named = before == column, bool(UNIT.intersection(words(name)))
        values = set(values_of(markers, name)) - {""} if is_next or is_named else set()
        # A B may be a block, and some other reading may be in millibars.
        if values and all(map(amounts.kilobytes_in, values)):
            if (is_next and is_named) or (len(min(values, key=len)) > 1 and (is_next or values != {"mb"})):
                return name
        elif is_next and is_named and any(len(v) > 1 and (v.islower() or amounts.kilobytes_in(v)) for v in values):
            return name
    return ""


def _unknown_unit(place: str) -> InputError:
    return InputError(
        f"{place} is not a known unit of data. Say that the amounts are in kB, or that there are none, with "
        + settle("columns", "kb=NAME or kb=none")
    )
