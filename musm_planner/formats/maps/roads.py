"""The lines of a user's file, and the single road that they may make."""

import logging
import math
from collections import Counter
from collections.abc import Sequence

import shapely

from musm_planner.formats.geodesy import WGS84, middle_of, to_degrees
from musm_planner.formats.maps.drives import JOIN_GAP, drives_of
from musm_planner.formats.maps.features import Features, Line, Source
from musm_planner.formats.maps.places import Places, checked_places, report_left_out, warn_if_degrees
from musm_planner.formats.maps.row_lines import lines_of_rows
from musm_planner.formats.maps.smoothing import smooth
from musm_planner.formats.text import quote
from musm_planner.model.errors import InputError
from musm_planner.model.geometry import Point, path_length
from musm_planner.model.phrases import some

log = logging.getLogger(__name__)

TRACK_TOLERANCE = 5.0
"""Metres by which smoothing may move a recorded track."""

_MOST_PIECES = 2_000  # more lines than this are taken for a network
_TOUCHING = 5.0  # metres between lines that meet
_CLOSED = 0.5  # metres between the ends of a drawn loop
_JITTERY = 1.03  # a line this much longer than its smoothed self is taken for a recording


def one_road(
    lines: Sequence[Line], epsg: int | None, source: Source, tolerance: float | None, base: Places | None
) -> Places | None:
    """The lines joined end to end; None if they branch. With no `tolerance`, only a recorded track is smoothed."""
    recorded = any(line.recorded for line in lines)
    if len(lines) > _MOST_PIECES:
        return None
    lines = [drive for line in lines for drive in drives_of(line, epsg, source)]
    parts = [placed(line, epsg, source) for line in lines]
    origin = middle_of(parts[0].positions) if parts[0].degrees else None
    runs = [part.local(origin) for part in parts]
    home = base.local(origin)[0] if base and base.degrees == parts[0].degrees else None
    if len(runs) > 1 and not recorded and _has_junction(runs):
        return None
    points = _joined(runs, lines, source, home)
    if not path_length(points):
        raise InputError("has only one point, which makes no road; leave out `road` to keep the MUVs at the base")
    if path_length(points) > 10 * JOIN_GAP and math.dist(points[0], points[-1]) <= (JOIN_GAP if recorded else _CLOSED):
        points.append(points[0])
    if tolerance or (tolerance is None and path_length(points) > JOIN_GAP):
        points = _smoothed(points, tolerance, recorded, source)
    if origin is None:
        return Places(points, degrees=False)
    return Places([to_degrees(origin, x, y)[::-1] for x, y in points], degrees=True)


def named(lines: Sequence[Line], name: str) -> list[Line]:
    """The lines so called, or else those in a folder so called. There must be some."""
    lines, wanted = [line for line in lines if line.positions], name.casefold()
    found = [line for line in lines if line.name.casefold() == wanted]
    if found := found or [line for line in lines if wanted in map(str.casefold, line.folders)]:
        return found
    folders = some([quote(folder) for folder in dict.fromkeys(name for line in lines for name in line.folders)])
    listing = f"{_listing(lines) or 'none'}{f', in the folders {folders}' * bool(folders)}"
    raise InputError(f"has no line or polygon named {quote(name)}; it has {listing}")


def choose_lines(features: Features, source: Source, name: str | None, prefer_areas: bool) -> list[Line]:
    """Those with the `name`; or else the file's lines, its polygons or its points in order, whichever it has."""
    kinds = {"line": features.lines, "polygon": features.areas}
    if name is not None:
        drawn = features.lines + features.areas
        found = named(drawn or lines_of_rows(features, source, prefer_areas) if features.markers else drawn, name)
        preferred = {id(line) for line in kinds["polygon" if prefer_areas else "line"]}
        # A folder may hold both a field and its tracks.
        is_folder = found[0].name.casefold() != name.casefold()
        return [line for line in found if is_folder and id(line) in preferred] or found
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
    return lines_of_rows(features, source, prefer_areas)


def _listing(lines: Sequence[Line]) -> str:
    return some([quote(line.name) if line.name else line.place for line in lines])


def placed(line: Line, epsg: int | None, source: Source) -> Places:
    """The line's positions, checked, without those of a GPS that had no fix."""
    rows = line.rows or [f"{line.place}, point {number}" for number in range(1, len(line.positions) + 1)]
    fixes = list(zip(line.positions, rows, strict=True))
    strays = [row for position, row in fixes if position == (0, 0)]
    if epsg == WGS84 and strays and any(math.hypot(*position) > 1 for position in line.positions):
        source.warn(f"left out a position of 0°, 0°, which usually means that the GPS had no fix: {some(strays)}")
        fixes = [(position, row) for position, row in fixes if position != (0, 0)]
    places = checked_places([position for position, _ in fixes], [row for _, row in fixes], epsg)
    warn_if_degrees(places, source)
    return places


def _has_junction(parts: Sequence[Sequence[Point]]) -> bool:
    """Whether three lines meet, or one meets another away from its ends."""
    if not (parts := [part for part in parts if len(part) > 1]):
        return False
    lines = [shapely.LineString(part) for part in parts]
    tips = shapely.points([part[end] for part in parts for end in (0, -1)])
    for first, second in shapely.STRtree(lines).query(lines, "dwithin", _TOUCHING).T.tolist():
        if first == second:
            continue
        own_tips, others = (shapely.multipoints(tips[2 * i : 2 * i + 2]) for i in (first, second))
        touching = [tip for tip in others.geoms if tip.distance(lines[first]) <= _TOUCHING]
        crossings = shapely.points(shapely.get_coordinates(lines[first] & lines[second]))
        if (shapely.distance([*touching, *crossings], own_tips) > JOIN_GAP).any():
            return True
    # The two ends of a short piece are near each other, and to those of both its neighbours.
    tips = tips[(shapely.length(lines) > 2 * _TOUCHING).repeat(2)]
    return max(Counter(shapely.STRtree(tips).query(tips, "dwithin", _TOUCHING)[0].tolist()).values(), default=0) > 2


def _joined(parts: list[list[Point]], lines: Sequence[Line], source: Source, base: Point | None) -> list[Point]:
    """The longest chain of lines that meet end to end, whatever their order and direction in the file.

    If some chains pass the base, it is the longest of those.
    """
    loose = dict(enumerate(parts))
    chains = []
    while loose:
        chains.append(_chain(loose))
    at_base = [
        c for c in chains if base and shapely.LineString(c[0] + c[0][-1:]).dwithin(shapely.Point(base), JOIN_GAP)
    ]
    points, used = max(at_base or chains, key=lambda chain: path_length(chain[0]))
    if unused := [line for index, line in enumerate(lines) if index not in used]:
        source.warn(
            f"the road is the longest chain of lines{' at the base' * bool(at_base)} ({path_length(points):.0f} m). "
            f"Left out, as they do not join its ends within {JOIN_GAP:g} m: {_listing(unused)}. "
            "Choose a line with --road-name or `name`"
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
