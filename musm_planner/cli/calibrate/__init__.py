"""`musm calibrate`: fit a profile to a drone's own flight logs."""

import argparse
import logging
import math
import shlex
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from musm_planner.calibration.accuracy import Logs, accuracy_of, all_flights, scatter_of
from musm_planner.calibration.fit import PowerFit, fit_power
from musm_planner.calibration.flights import LoggedFlight, flights_in
from musm_planner.cli.calibrate import summary
from musm_planner.formats.atomic import check_output, write_bytes, write_text
from musm_planner.formats.logs.columns import ROLES, parse_columns
from musm_planner.formats.logs.reader import read_logs
from musm_planner.formats.logs.source import LogSource, MissingLibrary
from musm_planner.formats.numbers import parse_number
from musm_planner.formats.scenario.profile import profile_text
from musm_planner.formats.scenario.values import JOULES_PER_WH
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Wind

log = logging.getLogger(__name__)

_PICTURES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", type=Path, nargs="+", metavar="LOG", help="PX4 .ulg, ArduPilot .bin, .tlog, CSV, or a mission record")
    add("-o", "--output", type=Path, required=True, metavar="PROFILE", help="the YAML file to write")
    add(
        "--columns",
        action="append",
        default=[],
        metavar="ROLE=NAME,...",
        help=f"a CSV's columns by name or number, with a unit if need be (time=t:ms); the roles are {', '.join(ROLES)}",
    )
    add("--battery-wh", metavar="WH", help="a full battery (default: the most that one flight took)")
    add("--wind", metavar="EAST,NORTH", help="the air's velocity during the flights, in m/s (default: calm)")
    add("--monitor", type=int, metavar="N", help="the one battery monitor to read, from 1 (default: their sum)")
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        help="the curve over the data: .png, .svg or .pdf (default: by the profile)",
    )


def run(args: argparse.Namespace) -> int:
    """Write the profile and its picture. A log that cannot be fitted is named, and fails the command only if all do."""
    columns, wind, plot = parse_columns(args.columns), _wind(args.wind), _plot_path(args)
    watt_hours = _watt_hours(args.battery_wh) if args.battery_wh else None
    if args.monitor is not None and args.monitor < 1:
        raise InputError(f"--monitor counts from 1, so it cannot be {args.monitor}")
    for output in (args.output, plot):
        check_output(output, args.logs)
    logs = dict(_usable([LogSource(file, columns, args.monitor) for file in _files(args.logs)]))
    if not logs:
        raise InputError("no log could be fitted, so no profile was written")

    flights = all_flights(logs)
    fit = fit_power(flights, wind)
    accuracies = accuracy_of(fit, logs)
    remarks = summary.remarks(fit, accuracies)
    if not watt_hours:
        watt_hours = max(0.1, math.floor(max(flight.energy for flight in flights) / JOULES_PER_WH * 10) / 10)
        remarks.append(f"The battery is only the most that one flight took, {watt_hours:g} Wh: give --battery-wh.")
    write_bytes(plot, _picture(fit, logs, plot.suffix[1:].lower()))
    write_text(args.output, profile_text(fit.uav, watt_hours, remarks))

    print(
        *summary.table(accuracies), "", *summary.figures(fit, scatter_of(fit, logs)), *remarks[1:], sep="\n", flush=True
    )
    for doubt in summary.doubts(fit, accuracies):
        log.warning("%s", doubt)
    log.info("wrote %s and %s", args.output, plot)
    log.info("next: musm init SENSORS --profile %s -o field.yaml", shlex.quote(str(args.output)))
    return 0


def _files(paths: Sequence[Path]) -> list[Path]:
    """Each file once: a copy among the other logs would flatter the error of the one that is left out."""
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file")
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name the logs in it, as in {path / '*'}")
    return list({path.resolve(): path for path in paths}.values())


def _usable(sources: Sequence[LogSource]) -> Iterator[tuple[str, list[LoggedFlight]]]:
    distinct = len({source.file.name for source in sources}) == len(sources)
    for source in sources:
        try:
            logs = read_logs(source)
        except MissingLibrary as error:
            raise InputError(f"{source.file}: {error}") from None
        except InputError as error:
            log.warning("%s: not fitted: %s", source.file, error)
            continue
        for vehicle, flight_log in logs.items():
            which = f", {vehicle}" if len(logs) > 1 else ""
            try:
                yield f"{source.file.name if distinct else source.file}{which}", flights_in(flight_log)
            except InputError as error:
                log.warning("%s%s: not fitted: %s", source.file, which, error)


def _plot_path(args: argparse.Namespace) -> Path:
    output: Path = args.output
    plot: Path | None = args.plot
    if output.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{output}: a profile's name must end in .yaml, by which `musm init --profile` knows a file")
    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"{plot}: a picture's name must end in .png, .svg or .pdf")
    return plot or output.with_name(f"{output.stem}-power.png")


def _picture(fit: PowerFit, logs: Logs, file_format: str) -> bytes:
    # Imported here, so that --help and a wrong flag do not wait for matplotlib.
    from musm_planner.report.picture import render_figure
    from musm_planner.report.power_curve import draw_power_curve

    return render_figure(partial(draw_power_curve, fit, logs), file_format)


def _watt_hours(text: str) -> float:
    with located("--battery-wh"):
        if not 0.1 <= (value := parse_number(text)) <= 1e6:
            raise InputError(f"must be from 0.1 to 1000000, not {quote(text)}")
    return value


def _wind(text: str | None) -> Wind:
    with located("--wind"):
        if len(parts := (text or "0,0").split(",")) != 2:
            raise InputError(f"takes EAST,NORTH in m/s, not {quote(text)}")
        return Wind.blowing(*(parse_number(part.strip()) for part in parts))
