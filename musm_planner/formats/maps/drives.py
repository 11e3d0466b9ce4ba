"""A recording as the drives that it is made of."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timezone
from itertools import pairwise
from statistics import median

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import Line, Source
from musm_planner.formats.maps.places import Places
from musm_planner.model.geometry import Point

JUMP = 1000.0
"""Metres between two fixes that may be of two drives; half as many after a break or a long pause."""
JOIN_GAP = 25.0
"""Lines whose ends are this close, in metres, are one road. So are the two ends of a recorded lap."""

_LONGEST_PAUSE, _TOP_SPEED = 600.0, 60.0  # seconds and m/s within one drive
_TIME = re.compile(
    r"(?:(\d{4})[-/](\d\d)[-/](\d\d)[T ]|(\d\d)\.(\d\d)\.(\d{4}),? )?(\d\d?):(\d\d)(?::(\d\d))?[\d.:Z+-]*"
)


def drives_of(line: Line, epsg: int | None, source: Source) -> list[Line]:
    """The line, cut wherever it jumps from one drive to another. A lone fix far from the others is left out."""
    if len(line.positions) < 3 or (epsg == WGS84 and any(abs(lat) > 90 for _, lat in line.positions)):
        return [line]
    points = Places(line.positions, epsg == WGS84).local()
    rows = line.rows or [f"{line.place}, point {number}" for number in range(1, len(points) + 1)]
    # A position of 0°, 0° is no fix, and is left out later.
    fixes = [at for at, position in enumerate(line.positions) if position != (0, 0) or epsg != WGS84]
    strays = _strays(points, fixes) if line.recorded else set()
    for at in sorted(strays):
        source.warn(f"left out {rows[at]}, a lone fix that is kilometres from its neighbours")
    cuts = _cuts(line, points, [at for at in fixes if at not in strays], rows, source)
    drives = []
    for start, end in pairwise([0, *cuts, len(points)]):
        run = [at for at in range(start, end) if at not in strays]
        drive = replace(line, positions=[line.positions[at] for at in run], rows=[rows[at] for at in run])
        drives.append(replace(drive, place=f"the drive from {rows[start]}", name="") if cuts else drive)
    return drives


def _strays(points: Sequence[Point], fixes: Sequence[int]) -> set[int]:
    found = set()
    for before, at, after in zip(fixes, fixes[1:], fixes[2:], strict=False) if len(fixes) > 5 else ():
        away = min(math.dist(points[at], points[other]) for other in (before, after))
        if away > max(2 * JUMP, 10 * math.dist(points[before], points[after])):
            found.add(at)
    return found


def _cuts(line: Line, points: Sequence[Point], fixes: Sequence[int], rows: Sequence[str], source: Source) -> list[int]:
    steps = [math.dist(points[before], points[at]) for before, at in pairwise(fixes)]
    usual, length = median(sorted(steps)[:-1] or [math.inf]), sum(steps)
    bounds = sorted({0, *line.breaks, len(points)})
    segments = {
        start: (points[before], points[end - 1])
        for before, start, end in zip(bounds, bounds[1:], bounds[2:], strict=False)
    }
    cuts = []
    for (before, at), step in zip(pairwise(fixes), steps, strict=True):
        if step <= 4 * JOIN_GAP:
            continue
        start, end = (seconds_in(line.times[each]) if line.times else None for each in (before, at))
        if start is not None and end is not None and start != end:
            is_jump = step > max(JUMP / 2, 2 * usual) and not step / _TOP_SPEED <= end - start <= _LONGEST_PAUSE
        elif at in segments:
            is_jump = step > max(JUMP / 2, 2 * usual)
        else:
            is_jump = line.recorded and step > max(2 * JUMP, 5 * usual, length / 3)
        if at in segments:  # two segments may meet at their other ends
            first, last = segments[at]
            pairs = ((first, points[at]), (first, last), (points[before], last))
            is_jump |= step > max(length / 5, 2 * usual) and any(math.dist(*pair) <= JOIN_GAP for pair in pairs)
        if is_jump:
            source.warn(f"the track jumps {step:.0f} m before {rows[at]}, so it is cut there")
            cuts.append(at)
        elif step > max(JUMP / (2 if line.recorded else 1), 5 * usual):
            source.warn(f"the road runs straight for {step:.0f} m before {rows[at]}; is that a jump between two roads?")
    return cuts


def seconds_in(text: str) -> float | None:
    """A date and time, or a time of day."""
    if match := _TIME.fullmatch(text):
        date = match.group(1, 2, 3) if match[1] else match.group(6, 5, 4) if match[4] else (2000, 1, 1)
        year, month, day, hour, minute, second = (int(part or 0) for part in (*date, *match.group(7, 8, 9)))
        with suppress(ValueError):
            return datetime(year, month, day, hour, minute, second, tzinfo=timezone.utc).timestamp()
    return None
