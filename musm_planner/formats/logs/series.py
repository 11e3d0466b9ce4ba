"""A log's raw readings to clean series."""

import logging
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from musm_planner.calibration.flight_log import Series
from musm_planner.calibration.flights import LONGEST_GAP
from musm_planner.formats.geodesy import all_to_local
from musm_planner.formats.logs.source import LogSource
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Origin
from musm_planner.model.segments import Floats

log = logging.getLogger(__name__)

_LARGEST = 1e12  # of seconds or metres; only damage gives more
_MOST_WATTS = 1e5
_LEAST_SHARE = 0.02  # of the main battery's energy, below which a monitor measures only noise or the avionics


def series_of(rows: ArrayLike, width: int = 1, largest: float = _LARGEST) -> Series:
    """Rows of a time and `width` values, in order of time and without those that lack a value."""
    table = np.asarray(rows, dtype=float).reshape(-1, 1 + width)
    table = table[(np.abs(table) < [_LARGEST, *[largest] * width]).all(axis=1)]
    table = table[np.argsort(table[:, 0], kind="stable")]
    return Series(table[:, 0], table[:, 1:] if width > 1 else table[:, 1])


def positions_from_degrees(rows: ArrayLike) -> Series:
    """Rows of time, latitude, longitude and height. A receiver with no fix reports 0, 0."""
    times, values = series_of(rows, 3)
    lat, lon, up = values.T
    fixed = (np.abs(lat) <= 90) & (np.abs(lon) <= 360) & ((lat != 0) | (lon != 0))
    if not fixed.any():
        return series_of([], 3)
    lat, lon = lat[fixed], (lon[fixed] + 180) % 360 - 180
    middle = np.argsort(lat)[len(lat) // 2]
    return Series(times[fixed], np.transpose([*all_to_local(Origin(lat[middle], lon[middle]), lat, lon), up[fixed]]))


def joules_from_watts(monitors: Mapping[int, ArrayLike], source: LogSource) -> Series:
    """The energy drawn, from the rows of time and watts of each battery monitor, by its number from 1."""
    readings = {number: series_of(rows, largest=_MOST_WATTS) for number, rows in monitors.items()}
    meters = {number: _drawn(watts) for number, watts in readings.items() if len(watts.times) > 1}
    if source.monitor and meters:
        if source.monitor not in meters:
            raise InputError(f"it has no current from monitor {source.monitor}, only from {_listed(meters)}")
        return meters[source.monitor]
    if not meters:
        return series_of([])
    main = max(meters.values(), key=lambda meter: meter.values[-1])
    used = {number: meter for number, meter in meters.items() if meter.values[-1] > _LEAST_SHARE * main.values[-1]}
    if len(used) < 2:
        return main
    log.warning(
        "%s: added up battery monitors %s; if they measure one current, give --monitor", source.file, _listed(used)
    )
    return Series(main.times, np.sum([np.interp(main.times, *meter) for meter in used.values()], axis=0))


def _listed(meters: Mapping[int, Series]) -> str:
    return " and ".join(map(str, sorted(meters)))


def _drawn(watts: Series) -> Series:
    # ROS, among others, counts a discharge as negative.
    values: Floats = watts.values if watts.values.sum() >= 0 else -watts.values
    seconds, before, after = np.diff(watts.times), values[:-1], values[1:]
    # A gap with flight at either end must show as flight, so that it is noticed.
    means = np.where(seconds > LONGEST_GAP, np.maximum(before, after), (before + after) / 2)
    return Series(watts.times, np.append(0.0, (means * seconds).cumsum()))
