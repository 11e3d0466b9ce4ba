"""Read a flight log of any format, which is told by its content."""

import numpy as np

from musm_planner.calibration.flight_log import FlightLog, Series
from musm_planner.formats.json_document import parse_json
from musm_planner.formats.limits import MAX_LOG_BYTES
from musm_planner.formats.logs import dataflash, ulog
from musm_planner.formats.logs.series import series_of
from musm_planner.formats.logs.source import LogSource
from musm_planner.formats.logs.table import read_log_table
from musm_planner.formats.logs.telemetry import is_telemetry, read_telemetry
from musm_planner.formats.record_codec import from_document
from musm_planner.formats.text import decode, head_of, read_bytes
from musm_planner.mission.record import MissionRecord, Track
from musm_planner.model.errors import InputError


def read_logs(source: LogSource) -> dict[str, FlightLog]:
    """The log of each UAV in the file, by a name that tells them apart. Errors do not name the file."""
    head, suffix = head_of(source.file), source.file.suffix.lower()
    if head and source.file.stat().st_size > MAX_LOG_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_LOG_BYTES // 1_000_000} MB")
    if head.startswith(ulog.MAGIC):
        return {"": ulog.read_ulog(source)}
    if head.startswith(dataflash.MAGIC):
        return {"": dataflash.read_dataflash(source)}
    if is_telemetry(head) or (head and suffix == ".tlog"):
        return read_telemetry(source)
    if head and suffix in (".ulg", ".bin"):
        raise InputError(f"it does not begin as a {suffix} log does; is it damaged, packed or encrypted?")
    text = decode(read_bytes(source.file), source.file)
    if text.startswith("FMT,"):
        raise InputError("it is a DataFlash log as text; give the .bin file that it was made from")
    is_json = suffix == ".json" or text.lstrip().startswith("{")
    return _read_record(text) if is_json else {"": read_log_table(text, source)}


def _read_record(text: str) -> dict[str, FlightLog]:
    document = parse_json(text)
    if not isinstance(document, dict) or "outcome" not in document:
        raise InputError("it is JSON, but not a mission record from `musm run` or `musm simulate`")
    tracks = [track for track in from_document(MissionRecord, document).uavs if track.samples]
    if not tracks:
        raise InputError("it has no flight: the record has no UAV's track")
    return {track.name: _from_track(track) for track in tracks}


def _from_track(track: Track) -> FlightLog:
    times, values = series_of([(*sample[:5], sample.is_landed) for sample in track.samples], 5)
    energies, landed = values[:, 3], values[:, 4]
    drops = -np.diff(energies, prepend=energies[:1])
    # The energy rises at a swap. In the air it rises only where the gauge corrects itself, which counts.
    swapped = (drops < 0) & ((landed > 0) | (np.roll(landed, 1) > 0))
    joules = np.where(swapped, 0.0, drops).cumsum()
    return FlightLog(Series(times, values[:, :3]), Series(times, joules), Series(times, landed))
