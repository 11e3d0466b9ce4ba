"""A road or a geofence from a user's file."""

import logging
import math
from collections import Counter
from collections.abc import Sequence

from musm_planner.formats.geodesy import WGS84, middle_of, to_degrees
from musm_planner.formats.limits import MAX_LINES
from musm_planner.formats.maps.features import Features, Line, Source
from musm_planner.formats.maps.places import Places, checked_places, report_left_out, warn_if_degrees
from musm_planner.formats.maps.reader import read_features
from musm_planner.formats.maps.smoothing import smooth
from musm_planner.formats.maps.tables.columns import words
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point, path_length
from musm_planner.model.phrases import some

log = logging.getLogger(__name__)

TRACK_TOLERANCE = 5.0
"""Metres by which smoothing may move a recorded track."""

JOIN_GAP = 25.0
"""Lines whose ends are this close, in metres, are one road. So are the two ends of a recorded lap."""

_CLOSED = 0.5  # metres between the ends of a drawn loop
_JITTERY = 1.03  # a line this much longer than its smoothed self is taken for a recording


def read_road(source: Source, name: str | None = None, tolerance: float | None = None) -> Places:
    """The file's lines joined into one; failing lines, its polygon or its points in order.

    `name` keeps only the lines so called. With no `tolerance`, only a recorded track is smoothed.
    """
    with located(source.file):
        features = read_features(source)
        lines = _choose(features, source, name, prefer_areas=False)
        parts = [_placed(line, features.epsg, source) for line in lines]
        origin = middle_of(parts[0].positions) if parts[0].degrees else None
        points = _joined([part.local(origin) for part in parts], lines, source)
    recorded = any(line.recorded for line in lines)
    if path_length(points) > 10 * JOIN_GAP and math.dist(points[0], points[-1]) <= (JOIN_GAP if recorded else _CLOSED):
        points.append(points[0])
    if tolerance or (tolerance is None and path_length(points) > JOIN_GAP):
        points = _smoothed(points, tolerance, recorded, source)
    if origin is None:
        return Places(points, degrees=False)
    return Places([to_degrees(origin, x, y)[::-1] for x, y in points], degrees=True)


def read_geofence(source: Source, name: str | None = None) -> Places:
    """The file's one polygon; failing that, its one line or its points in order."""
    with located(source.file):
        features = read_features(source)
        if features.ignored["hole"]:
            raise InputError("has a polygon with a hole, and a geofence cannot keep UAVs out of one; redraw its edge")
        outlines = _choose(features, source, name, prefer_areas=True)
        if len(outlines) > 1:
            raise InputError(f"has {len(outlines)} outlines ({_listing(outlines)}); choose one with `name`")
        return _placed(outlines[0], features.epsg, source)


def _choose(features: Features, source: Source, name: str | None, prefer_areas: bool) -> list[Line]:
    kinds = {"line": features.lines, "polygon": features.areas}
    if name is not None:
        everything = features.lines + features.areas
        if named := [line for line in everything if line.name.casefold() == name.casefold() and line.positions]:
            return named
        raise InputError(f"has no line or polygon named {quote(name)}; it has {_listing(everything) or 'none'}")
    others = Counter({"point": len(features.markers), **{kind: len(lines) for kind, lines in kinds.items()}})
    others += features.ignored + Counter({"empty feature": len(features.unplaced)})
    for kind in reversed(kinds) if prefer_areas else kinds:
        if lines := [line for line in kinds[kind] if line.positions]:
            del others[kind]
            report_left_out(source, others, f"only {kind}s are used")
            return lines
    if features.unplaced:
        raise InputError(f"{some(features.unplaced)}: the position is missing")
    if not features.markers:
        raise InputError("has no line, track, polygon or points")
    markers = features.markers
    timed = any({"time", "timestamp", "datetime", "utc"}.intersection(words(key)) for key in markers[0].attributes)
    return [Line("", "", [marker.position for marker in markers], timed, [marker.place for marker in markers])]


def _listing(lines: Sequence[Line]) -> str:
    return some([quote(line.name) if line.name else line.place for line in lines])


def _placed(line: Line, epsg: int | None, source: Source) -> Places:
    rows = line.rows or [f"{line.place}, point {number}" for number in range(1, len(line.positions) + 1)]
    fixes = list(zip(line.positions, rows, strict=True))
    strays = [row for position, row in fixes if position == (0, 0)]
    if epsg == WGS84 and strays and any(math.hypot(*position) > 1 for position in line.positions):
        source.warn(f"left out a position of 0°, 0°, which usually means that the GPS had no fix: {some(strays)}")
        fixes = [(position, row) for position, row in fixes if position != (0, 0)]
    places = checked_places([position for position, _ in fixes], [row for _, row in fixes], epsg)
    warn_if_degrees(places, source)
    return places


def _joined(parts: list[list[Point]], lines: Sequence[Line], source: Source) -> list[Point]:
    """The longest chain of lines that meet end to end, whatever their order and direction in the file."""
    if len(parts) > MAX_LINES:
        raise InputError(f"has {len(parts)} lines, more than the limit of {MAX_LINES}; keep only the road")
    loose = dict(enumerate(parts))
    chains = []
    while loose:
        chains.append(_chain(loose))
    points, used = max(chains, key=lambda chain: path_length(chain[0]))
    if unused := [line for index, line in enumerate(lines) if index not in used]:
        source.warn(
            f"the road is the longest chain of lines ({path_length(points):.0f} m). Left out, as they do not join its "
            f"ends within {JOIN_GAP:g} m: {_listing(unused)}. Choose a line with --road-name or `name`"
        )
    return points


def _chain(loose: dict[int, list[Point]]) -> tuple[list[Point], set[int]]:
    """Take the first loose line, and keep adding the nearest at either end."""
    used = {next(iter(loose))}
    points = list(loose.pop(next(iter(loose))))
    while loose and not (len(points) > 2 and math.dist(points[0], points[-1]) <= _CLOSED < path_length(points)):
        gap, at_start, index, from_end = min(
            (math.dist(points[at_start - 1], line[-from_end]), at_start, index, from_end)
            for index, line in loose.items()
            for at_start in (0, 1)
            for from_end in (0, 1)
        )
        if gap > JOIN_GAP:
            break
        used.add(index)
        outwards = loose.pop(index)[:: -1 if from_end else 1]
        points = outwards[::-1] + points if at_start else points + outwards
    return points, used


def _smoothed(points: list[Point], tolerance: float | None, recorded: bool, source: Source) -> list[Point]:
    calm = smooth(points, tolerance or TRACK_TOLERANCE)
    jittery = len(points) >= 30 and path_length(points) > _JITTERY * path_length(calm)
    if not (tolerance or recorded or jittery):
        return points
    log.info(
        "%s: smoothed the track within %g m, from %d points and %.0f m to %d points and %.0f m",
        *(source.file, tolerance or TRACK_TOLERANCE, len(points), path_length(points), len(calm), path_length(calm)),
    )
    return calm
