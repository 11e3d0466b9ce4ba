"""A table with two sets of positions, such as those planned and those installed, needs the user's choice."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.places import Places
from musm_planner.formats.maps.positions.body import Body, Coordinates, settle
from musm_planner.formats.maps.positions.cells import parse_shape
from musm_planner.formats.maps.positions.columns import PositionColumns
from musm_planner.formats.maps.positions.headings import heading_of
from musm_planner.formats.maps.positions.reader import read_positions
from musm_planner.formats.maps.positions.vocabulary import ACTUAL, LESSER
from musm_planner.model.errors import InputError

_SAME, _ROUNDED, _ELSEWHERE = 1.0, 25.0, 20_000.0  # metres


def check_rivals(body: Body, found: PositionColumns, options: Sequence[PositionColumns], used: set[int]) -> None:
    """Refuse if another of the `options` puts the rows elsewhere, and has as good a claim.

    `used` are the columns that belong to `found`, such as its minutes.
    """
    own = heading_of(body.names[found.north])
    for other in (other for other in options if other != found and not used & {other.east, other.north}):
        heading = heading_of(body.names[other.north])
        is_alike = (other.degrees, other.is_paired) == (found.degrees, found.is_paired)
        is_compass = not other.is_paired and any(heading_of(body.names[i]).is_weak for i in (other.east, other.north))
        is_copy = (is_compass and not own.is_weak) or heading.facts != own.facts
        claims = ACTUAL & {*heading.labels} or LESSER & {*own.labels}
        if not (claims or (is_alike and not is_copy)):
            continue
        gaps, is_constant = _gaps(body, found, other)
        if max(gaps) <= _SAME:
            continue
        pairs = f"{found.named(body.names)}, and {other.named(body.names)}"
        is_lesser = not own.labels and (LESSER & {*heading.labels} or is_constant)
        is_elsewhere = _ELSEWHERE < median(gaps) < math.inf and not (own.labels and found.degrees)
        if not claims and (is_lesser or is_elsewhere):
            body.source.warn(f"has two sets of positions: {pairs}. The first is read; choose with `columns`")
            continue
        east, north = ("lon", "lat") if other.degrees else ("x", "y")
        example = shlex.quote(f"{north}={body.names[other.north]},{east}={body.names[other.east]}")
        raise InputError(f"has two sets of positions: {pairs}. Choose one with {settle('columns', example)}")


def _gaps(body: Body, found: PositionColumns, other: PositionColumns) -> tuple[list[float], bool]:
    """The metres between each row's two positions, and whether the `other` is the same in all of several rows."""
    body = body.only(lambda row: found.holds_position(row.cells) and other.holds_position(row.cells))
    if not body.rows:
        return [0.0], False
    try:
        first, second = (_read(body, columns) for columns in (found, other))
    except InputError:
        return [math.inf], False
    is_off_earth = first.epsg == WGS84 and any(abs(lat) > 90 for _, lat in first.positions + second.positions)
    if first.epsg != second.epsg or is_off_earth:
        return [math.inf], False
    points = Places(first.positions + second.positions, degrees=first.epsg == WGS84).local()
    gaps = list(map(math.dist, points, points[len(body.rows) :]))
    # One position in two notations differs by the rounding of its seconds.
    is_copy = first.notation != second.notation and max(gaps) <= _ROUNDED
    return [0.0] if is_copy else gaps, len(set(second.positions)) == 1 and len(set(first.positions)) > 2


def _read(body: Body, columns: PositionColumns) -> Coordinates:
    if columns.is_paired and all(shapes := [parse_shape(row.cells[columns.east]) for row in body.rows]):
        return Coordinates([shape.parts[0][0] for shape in shapes if shape], WGS84, "")
    # With the columns named, no word of their header is questioned.
    return read_positions(replace(body, source=replace(body.source, columns={"x": ""})), columns)
