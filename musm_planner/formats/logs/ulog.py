"""PX4's ULog files (.ulg)."""

import logging
from typing import Any

import numpy as np

from musm_planner.calibration.flight_log import FlightLog
from musm_planner.formats.logs.series import joules_from_watts, series_of
from musm_planner.formats.logs.source import LogSource, check_vehicle, log_library, parsing
from musm_planner.model.segments import Floats

log = logging.getLogger(__name__)

MAGIC = b"ULog\x01\x12\x35"
_POSITION, _BATTERY, _LANDED = "vehicle_local_position", "battery_status", "vehicle_land_detected"


def read_ulog(source: LogSource) -> FlightLog:
    library = log_library("pyulog")
    with parsing("ULog"), source.file.open("rb") as stream:
        ulog = library.ULog(stream, [_POSITION, _BATTERY, _LANDED])
        check_vehicle(ulog.initial_parameters.get("MAV_TYPE"))
        topics = {(topic.name, topic.multi_id): topic.data for topic in ulog.data_list}
        monitors = {number + 1: _watts(data) for (name, number), data in topics.items() if name == _BATTERY}
        positions = _positions(topics[_POSITION, 0]) if (_POSITION, 0) in topics else np.empty(0)
        landed = topics.get((_LANDED, 0))
        states = series_of(np.transpose([landed["timestamp"] / 1e6, landed["landed"]])) if landed else None
    if ulog.file_corruption:
        log.warning("%s: is damaged, so only a part of it may have been read", source.file)
    return FlightLog(series_of(positions, 3), joules_from_watts(monitors, source), states)


def _positions(data: Any) -> Floats:
    """PX4's axes are north, east and down."""
    rows = np.transpose([data["timestamp"] / 1e6, data["y"], data["x"], -data["z"]])
    return np.asarray(rows[(data["xy_valid"] != 0) & (data["z_valid"] != 0)])


def _watts(data: Any) -> Floats:
    """An unknown current is -1."""
    rows = np.transpose([data["timestamp"] / 1e6, data["voltage_v"] * data["current_a"]])
    return np.asarray(rows[data["current_a"] != -1])
