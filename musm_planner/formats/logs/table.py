"""Logs as CSV and other delimited text."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timezone
from itertools import islice

import numpy as np

from musm_planner.calibration.flight_log import FlightLog, Series
from musm_planner.calibration.flights import LONGEST_GAP
from musm_planner.formats.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS
from musm_planner.formats.logs.columns import LogColumn, find_columns, roles_among
from musm_planner.formats.logs.series import joules_from_watts, positions_from_degrees, series_of
from musm_planner.formats.logs.source import LogSource
from musm_planner.formats.numbers import decimal_mark, is_number, parse_number
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError
from musm_planner.model.segments import Floats

_HEAD_ROWS = 50
_BLANKS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "inf", "-inf"}
_CLOCK = re.compile(r"(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)")
_DATE = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d?:\d\d:[\d.,]+) ?(?:Z|UTC|([+-]\d\d):?(\d\d))?")
_HIGHEST = {"voltage": 1000.0, "current": 1000.0}  # of the median; more means a smaller unit

Rows = list[tuple[int, list[str]]]
"""The cells of each row, after the number of its line."""


def read_log_table(text: str, source: LogSource) -> FlightLog:
    """A row may leave cells empty, as when positions and the battery are logged at different rates."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"it has more than the limit of {MAX_ROWS} rows")
    separator, line, header = _find_header(text, source.columns)
    columns = find_columns(header, source.columns)
    rows = list(_data_rows(text, separator, line, header, list(columns.values())))
    if not text.endswith("\n"):
        rows = rows[:-1]  # a logger that loses power stops in the middle of a number
    if len(rows) < 2:
        raise InputError("it has no flight: there are no rows below its header")
    decimal = "." if separator == "," else None
    decimal = decimal_mark(cell for _, cells in rows[:: len(rows) // 200 + 1] for cell in cells) or decimal
    values = {role: _numbers(rows, index, role, columns[role], decimal) for index, role in enumerate(columns)}
    times = _seconds(values["time"], columns["time"], rows)
    watts = values["power"] if "power" in values else values["voltage"] * values["current"]
    return FlightLog(_positions(times, values), joules_from_watts({source.monitor or 1: np.c_[times, watts]}, source))


def _split(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(MAX_FILE_BYTES)
    lines = (line.strip() if separator == " " else line for line in io.StringIO(text))
    for number, line in enumerate(lines, 1):
        # Line by line, so that a stray quote cannot swallow the rows after it.
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        if any(cells := [cell.strip() for cell in cells]):
            yield number, cells


def _find_header(text: str, given: Mapping[str, str]) -> tuple[str, int, list[str]]:
    """The separator, and the line and the cells of the row that names the most roles."""
    heads = [
        (
            separator,
            number,
            [cells[0].lstrip("#% "), *cells[1:]] if cells[0] not in "#%" or separator != " " else cells[1:],
        )
        for separator in ",;\t| "
        for number, cells in islice(_split(text[:1_000_000], separator), _HEAD_ROWS)
        if 1 < len(cells) <= MAX_COLUMNS and sum(map(is_number, cells)) <= len(cells) / 2
    ]
    if not heads:
        raise InputError("it is not a ULog, a DataFlash log, a telemetry log, a record or a table with a header")
    return max(heads, key=lambda head: (roles_among(head[2], given), head[0] != " ", len(head[2]), -head[1]))


def _data_rows(
    text: str, separator: str, line: int, header: list[str], columns: Sequence[LogColumn]
) -> Iterator[tuple[int, list[str]]]:
    """The chosen cells of each row below the header. Remarks, a row of units and repeats of the header hold no data."""
    last, has_begun = text.count("\n", 0, len(text.rstrip())) + 1, False
    for number, cells in _split(text, separator):
        chosen = [cells[column.place] if column.place < len(cells) else "" for column in columns]
        if number <= line or cells[0].startswith(("#", "//")) or cells[1:] == header[1:] or sum(map(bool, cells)) < 2:
            continue
        if not has_begun and not any(map(is_number, chosen)):
            _check_units(chosen, columns, number)
            continue
        if any(cells[len(header) :]) or (len(cells) < len(header) and separator == " " and number < last):
            raise InputError(f"row {number} has {len(cells)} cells, but the header has {len(header)}")
        if number < last or (len(cells) >= len(header) and re.search(r"\d", chosen[0])):  # not cut short, nor a total
            has_begun = True
            yield number, chosen


def _check_units(units: Sequence[str], columns: Sequence[LogColumn], number: int) -> None:
    for unit, column in zip(units, columns, strict=True):
        if column.scale is None and re.fullmatch(r"\W*(m[sAVm]|[uµn]s|c[mA]|ft|feet|kW)\W*", unit):
            raise InputError(
                f"row {number} gives {quote(column.name)} a unit; name it, as in --columns current=NAME:mA"
            )


def _numbers(rows: Rows, index: int, role: str, column: LogColumn, decimal: str | None) -> Floats:
    values = []
    for number, cells in rows:
        try:
            if (cell := cells[index]).lower() in _BLANKS:
                values.append(math.nan)
            elif role == "time" and ":" in cell:
                values.append(_moment(cell))
            else:
                values.append(parse_number(cell, decimal) * (column.scale or 1.0))
        except InputError as error:
            raise InputError(f"row {number}, column {quote(column.name)}: {error}") from None
    if (usual := _median(np.abs(values))) > _HIGHEST.get(role, math.inf):
        unit = "mV" if role == "voltage" else "mA"
        raise InputError(f"its {role} is about {usual:.0f}; give its unit, as in --columns {role}={column.name}:{unit}")
    return np.array(values)


def _median(values: Floats) -> float:
    known = values[np.isfinite(values) & (values != 0)]
    return float(np.median(known)) if len(known) else 0.0


def _moment(cell: str) -> float:
    """The seconds of a time of day, or of an ISO 8601 date and time."""
    if clock := _CLOCK.fullmatch(cell):
        return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    if date := _DATE.fullmatch(cell):
        with suppress(ValueError):
            midnight = datetime(int(date[1]), int(date[2]), int(date[3]), tzinfo=timezone.utc).timestamp()
            offset = int(date[5]) * 3600 + int(date[5][0] + date[6]) * 60 if date[5] else 0
            return midnight + _moment(date[4]) - offset
    raise InputError(f"{quote(cell)} is not a time such as 12.5, 14:03:12.5 or 2024-05-31T14:03:12.5")


def _seconds(times: Floats, column: LogColumn, rows: Rows) -> Floats:
    if column.scale is None and (size := _median(times)) > 1e11:  # since 1970, in a unit that its size tells
        times = times / (1e3 if size < 1e14 else 1e6 if size < 1e17 else 1e9)
    known = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[known])
    if ":" in rows[0][1][0]:  # a time of day starts again at midnight
        times[known[1:]] += 86_400 * (steps < -80_000).cumsum()
        steps = np.diff(times[known])
    usual = _median(steps)
    if abs(usual) > LONGEST_GAP:
        raise InputError(
            f"it has gaps: its rows are {abs(usual):g} s apart; if the time is not in seconds, give its unit, as in "
            f"--columns time={column.name}:ms"
        )
    if len(back := np.flatnonzero(steps * np.sign(usual) < -1.0)):
        raise InputError(f"row {rows[known[back[0] + 1]][0]}: the time goes back; give each flight a file of its own")
    return times


def _positions(times: Floats, values: Mapping[str, Floats]) -> Series:
    if "x" in values:
        positions = series_of(np.c_[times, values["x"], values["y"], values["alt"]], 3)
        level = positions.values[:, :2]
        if len(level) and 0 < np.ptp(level, axis=0).max() < 0.1 and np.abs(level).max() > 1:
            raise InputError("its x and y look like degrees: give them as --columns lat=NAME,lon=NAME")
        return positions
    # MAVLink and ArduPilot count in ten-millionths of a degree.
    scale = 1e-7 if _median(np.abs(values["lon"]) + np.abs(values["lat"])) > 1e5 else 1.0
    if _median(np.abs(values["lat"])) * scale > 90:
        raise InputError("its latitudes are beyond 90°: are lat and lon swapped, or are they x and y in metres?")
    return positions_from_degrees(np.c_[times, values["lat"] * scale, values["lon"] * scale, values["alt"]])
