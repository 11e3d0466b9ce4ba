"""Every format of log gives the flight that was written into it, or says why not."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from musm_planner.calibration.flights import flights_in
from musm_planner.formats.logs.columns import parse_columns
from musm_planner.formats.logs.reader import read_logs
from musm_planner.formats.logs.source import LogSource
from musm_planner.model.errors import InputError
from support.flight_logs import as_csv, as_dataflash, as_tlog, as_ulog, flight

ROWS = flight([8])
JOULES = ROWS[ROWS[:, 4] > 10, 4].sum() / 5
CSV = as_csv(ROWS)
LINES = CSV.splitlines(keepends=True)
BEFORE_MIDNIGHT = datetime(2024, 5, 31, 23, 59, 30)


def timed(spell):
    return as_csv(ROWS, change=lambda time, *rest: (spell(BEFORE_MIDNIGHT + timedelta(seconds=time)), *rest))


def scaled(header, *scales):
    return as_csv(ROWS, header, lambda *row: np.multiply(row, scales))


def by_turns(time, *rest):
    return (time, *rest[:3], "", "") if round(time * 5 - 0.5) % 2 else (time, "", "NaN", "", *rest[3:])


SAME_FLIGHT = {
    "ulog": (as_ulog(ROWS), ""),
    "ulog of two batteries": (as_ulog(ROWS, (0.6, 0.4)), ""),
    "dataflash": (as_dataflash(ROWS), ""),
    "old dataflash": (as_dataflash(ROWS, old=True), ""),
    "tlog": (as_tlog(ROWS), ""),
    "old tlog": (as_tlog(ROWS, old=True), ""),
    "tlog of a fast simulation": (as_tlog(ROWS, speed_up=10), ""),
    "tlog with a rover": (as_tlog(ROWS) + as_tlog(ROWS, system=2, mav_type=10), ""),
    "csv": (CSV, ""),
    "semicolons and decimal commas": (CSV.replace(b",", b";").replace(b".", b","), ""),
    "spaces": (CSV.replace(b",", b"  "), ""),
    "utf-16 with a title": (("Flight 3, by the lake\n\n" + CSV.decode()).encode("utf-16"), ""),
    "newest first": (b"".join([LINES[0], *LINES[:0:-1]]), ""),
    "units in the header": (
        scaled("TimeUS,GPS Lat,Lng,Alt (ft),vbat_mV,Current [mA]", 1e6, 1e7, 1e7, 1 / 0.3048, 1e3, 1e3),
        "",
    ),
    "named columns": (
        scaled("a,b,c,d,e,f", 1e3, 1, 1, 1, 1, 100),
        "time=A:ms,lat=b,lon=3,alt=d,voltage=e,current=f:cA",
    ),
    "power alone": (scaled("t,lat,lon,alt,n,power", 1, 1, 1, 1, 1, 16), ""),
    "negative discharge": (scaled("t,lat,lon,alt,voltage,current", 1, 1, 1, 1, 1, -1), ""),
    "dates": (timed(lambda moment: moment.isoformat() + "+02:00"), ""),
    "times of day": (timed(lambda moment: moment.time().isoformat()), ""),
    "milliseconds since 1970": (timed(lambda moment: moment.timestamp() * 1e3), ""),
    "rows by turns": (as_csv(ROWS, change=by_turns), ""),
    "lost fixes": (as_csv(ROWS, change=lambda t, *rest: (t, 0, 0, *rest[2:]) if 30 < t < 32 else (t, *rest)), ""),
    "metres": (("t,x,y,z,watts\n" + "".join(",".join(map(str, row)) + "\n" for row in ROWS.tolist())).encode(), ""),
}


def read(tmp_path, content, columns="", monitor=None):
    (tmp_path / "log").write_bytes(content)
    return read_logs(LogSource(tmp_path / "log", parse_columns([columns] * bool(columns)), monitor))


def only_flight(logs):
    (log,) = logs.values()
    (flown,) = flights_in(log)
    return flown


@pytest.mark.parametrize("name", SAME_FLIGHT)
def test_the_flight_is_read(tmp_path, name):
    flown = only_flight(read(tmp_path, *SAME_FLIGHT[name]))
    assert (flown.duration, flown.energy) == pytest.approx((98, JOULES), rel=0.01)
    assert flown.velocities.max(axis=0) == pytest.approx((8 / 2**0.5, 8 / 2**0.5, 2.5), rel=0.01)


@pytest.mark.parametrize("name", ["ulog", "dataflash", "tlog", "csv"])
def test_a_log_cut_short_keeps_its_flight(tmp_path, name):
    assert only_flight(read(tmp_path, SAME_FLIGHT[name][0][:-317])).energy == pytest.approx(JOULES, rel=0.01)


@pytest.mark.parametrize("name", ["ulog", "dataflash", "tlog", "csv"])
def test_damage_gives_the_flight_or_a_message(tmp_path, capsys, caplog, name):
    rng = random.Random(1)
    for _ in range(8):
        content = bytearray(SAME_FLIGHT[name][0])
        at = rng.randrange(len(content))
        content[at : at + 40] = rng.randbytes(40)
        try:
            energy = only_flight(read(tmp_path, content)).energy
            assert energy == pytest.approx(JOULES, rel=0.02) or (name == "ulog" and energy < JOULES)
        except InputError:
            assert name != "tlog", "its frames have checksums"
    assert capsys.readouterr().out == ""
    assert ("is damaged" in caplog.text) == (name == "ulog"), "pyulog may stop at the damage"


def test_one_monitor_can_be_chosen(tmp_path, caplog):
    content = as_ulog(ROWS, (1.0, 0.5))
    assert only_flight(read(tmp_path, content, monitor=2)).energy == pytest.approx(JOULES / 2, rel=0.01)
    assert not caplog.text
    with pytest.raises(InputError, match="no current from monitor 3, only from 1 and 2"):
        read(tmp_path, content, monitor=3)
    read(tmp_path, content)
    assert "added up battery monitors 1 and 2" in caplog.text


def test_a_tlog_has_a_log_for_each_copter(tmp_path):
    logs = read(tmp_path, as_tlog(ROWS, system=4) + as_tlog(flight([4]), system=7))
    assert {name: round(flights_in(log)[0].duration) for name, log in logs.items()} == {"system 4": 98, "system 7": 90}


REFUSED = {
    "of a rover": as_dataflash(ROWS, firmware="ArduRover V4.5.7"),
    "of a fixed-wing": as_ulog(ROWS, mav_type=1),
    "of a boat": as_tlog(ROWS, mav_type=11),
    "not a readable ULog": as_ulog(ROWS)[:10],
    "no current by a usual name: give --columns current=NAME": CSV.replace(b"current", b"load"),
    "could be 'alt' .* or 'height'": as_csv(ROWS, "t,lat,lon,alt,voltage,current,height", lambda *row: (*row, 1)),
    "row 3, column 'voltage': 'low' is not": b"".join(
        [*LINES[:2], LINES[2].replace(b"16.00000000", b"low"), *LINES[3:]]
    ),
    "row 2 has 12 cells": b"".join([LINES[0], *(line.replace(b".", b",") for line in LINES[1:])]),
    f"row {len(LINES) + 2}: the time goes back": CSV + CSV,
    "--columns time=t:ms": scaled("t,lat,lon,alt,voltage,current", 1e3, 1, 1, 1, 1, 1),
    "--columns voltage=voltage:mV": scaled("t,lat,lon,alt,voltage,current", 1, 1, 1, 1, 1e3, 1),
    "row 2 gives 'alt' a unit": b"".join([LINES[0], b"s,deg,deg,ft,V,A\n", *LINES[1:]]),
    "look like degrees": CSV.replace(b"lat,lon", b"y,x"),
    "not a mission record": b'{"format": 1, "uavs": []}',
    "no rows": LINES[0],
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_explained(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, REFUSED[message])
