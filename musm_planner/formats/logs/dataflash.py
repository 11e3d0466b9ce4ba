"""ArduPilot's DataFlash logs (.bin)."""

from collections import defaultdict
from contextlib import closing

from musm_planner.calibration.flight_log import FlightLog
from musm_planner.formats.logs.series import joules_from_watts, positions_from_degrees
from musm_planner.formats.logs.source import LogSource, check_vehicle, log_library, parsing

MAGIC = b"\xa3\x95\x80"

_POSITIONS = ("POS", "AHR2")  # the estimate in use, or else the backup one
# Old firmware has a message for each monitor. Newer firmware has only BAT, and numbers the monitor in a field.
_MONITORS = {"BAT": 1, "BAT2": 2, "CURR": 1, "CUR2": 2}
_FIRMWARES = {"ArduRover": 10, "ArduSub": 12}  # ArduPlane also flies quadplanes


def read_dataflash(source: LogSource) -> FlightLog:
    library = log_library("pymavlink.DFReader")
    positions, monitors = defaultdict(list), defaultdict(list)
    with parsing("DataFlash log"), closing(library.DFReader_binary(str(source.file))) as log:
        while message := log.recv_match(type=["MSG", *_POSITIONS, *_MONITORS]):
            fields, kind = message.to_dict(), message.get_type()
            if kind == "MSG":
                check_vehicle(_FIRMWARES.get(str(fields["Message"]).partition(" ")[0]))
                continue
            time = fields["TimeUS"] / 1e6 if "TimeUS" in fields else fields["TimeMS"] / 1e3
            if kind in _POSITIONS:
                positions[kind].append((time, fields["Lat"], fields["Lng"], fields["Alt"]))
            else:
                number = _MONITORS[kind] + fields.get("Inst", fields.get("Instance", 0))
                # Old firmware logs hundredths of a volt and of an ampere, as plain integers.
                scale = 1e-4 if isinstance(fields["Volt"], int) else 1.0
                monitors[number].append((time, fields["Volt"] * fields["Curr"] * scale))
    best = next((positions[kind] for kind in _POSITIONS if kind in positions), [])
    return FlightLog(positions_from_degrees(best), joules_from_watts(monitors, source))
