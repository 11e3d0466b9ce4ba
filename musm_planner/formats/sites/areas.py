"""The polygons and circles of a map file as sound shapes, and sound shapes as rings that a scenario takes."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely

from musm_planner.formats.geodesy import WGS84
from musm_planner.formats.maps.features import KEEP_OUT, LIMITED, Features, Line, Marker
from musm_planner.formats.numbers import Cell, as_text, parse_number
from musm_planner.formats.sites.frame import localised, polygons_of, ring_of
from musm_planner.formats.text import located, quote
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Origin
from musm_planner.model.segments import Floats
from musm_planner.model.site.airspace import EXACT_ZONE
from musm_planner.model.site.outlines import Ring, checked_ring

CIRCLE_ERROR = 2.0
"""Metres by which the polygon that stands for a circle may miss it."""
LARGEST_RADIUS = 1e6

_LONG_EDGE = 0.1  # degrees; a parallel this long strays from the straight line by a metre
_MENDING = (0.05, 0.2, 0.8, 3.2)  # metres by which an outline that touches itself is moved, until it no longer does
_LIMIT_NAMES = re.compile(
    r"lower|upper|floor|ceiling|(min|max)\w?(alt|height)|valid.?(from|to|until)|(start|end).?(date|time)|schedule",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Area:
    """One polygon or circle of a file, in local metres."""

    label: str
    """What a message calls it."""
    shape: shapely.Geometry
    keep_out: bool
    limited: bool = False
    """Whether the file gives it heights or times."""
    mended: bool = False
    """Whether its outline crossed itself."""


def areas_of(features: Features, origin: Origin | None, keep_out: bool) -> list[Area]:
    """The file's polygons and circles. `keep_out` is the side of those that do not state one.

    Where a shape cannot be kept exactly, one to keep out of grows and one to stay in shrinks.
    """
    circles = [marker for marker in map(_with_radius, features.markers) if marker.radius]
    runs = [(area.place, run) for area in features.areas for run in (area.positions, *area.holes)]
    rings = iter(localised([*runs, *((c.place, [c.position]) for c in circles)], features.epsg, origin))
    areas = []
    entries: list[Line | Marker] = [*features.areas, *circles]
    for entry in entries:
        out = entry.attributes.get(KEEP_OUT, "yes" if keep_out else "no") == "yes"
        name = entry.name if isinstance(entry, Line) else as_text(entry.attributes.get("name", ""))
        label = f"{quote(name)} ({entry.place})" if name else entry.place or "its outline"
        with located(label):
            if isinstance(entry, Line):
                shape, mended = _polygon(next(rings), [next(rings) for _ in entry.holes], out)
                if out and features.epsg == WGS84 and not entry.holes:
                    shape = _with_bulges(shape, entry, origin)
            else:
                shape, mended = _circle(next(rings)[0], entry.radius, out), False
        areas.append(Area(label, shape, out, _is_limited(entry.attributes), mended))
    return areas


def plain_points(features: Features) -> list[Marker]:
    """The markers that are not the centres of circles."""
    return [marker for marker in features.markers if not _with_radius(marker).radius]


def sound_rings(outline: shapely.LinearRing, keep_out: bool) -> list[Ring]:
    """`outline` as `checked_ring` takes it. If it all but touches itself, it moves a little to the safe side."""
    with suppress(InputError):
        return [checked_ring(ring_of(outline), "")]
    for metres in _MENDING:
        moved = shapely.Polygon(outline).buffer(metres if keep_out else -metres, join_style="mitre", mitre_limit=2)
        with suppress(InputError):
            return [checked_ring(ring_of(part.exterior.simplify(metres / 2)), "") for part in polygons_of(moved)]
    return [checked_ring(ring_of(outline), "an outline")]


def _with_radius(marker: Marker) -> Marker:
    """Drawing tools for the web save a circle as a point with the property `radius`."""
    given = next((cell for key, cell in marker.attributes.items() if key.lower() in ("radius", "radius_m")), "")
    if marker.radius or given == "":
        return marker
    with located(f"{marker.place}: radius"):
        return replace(marker, radius=parse_number(given))


def _is_limited(attributes: Mapping[str, Cell]) -> bool:
    return any(cell != "" and (key == LIMITED or _LIMIT_NAMES.match(key)) for key, cell in attributes.items())


def _polygon(outline: Floats, holes: Sequence[Floats], keep_out: bool) -> tuple[shapely.Geometry, bool]:
    if len(outline) >= 3 and all(len(hole) >= 3 for hole in holes):
        with suppress(ValueError):
            if (polygon := shapely.Polygon(outline, holes)).is_valid:
                return polygon, False
    shape = _enclosed(outline, keep_out)
    if shape.is_empty:
        if not keep_out or not len(outline):
            raise InputError("encloses no area: it needs three corners that are not on one line")
        shape = shapely.multipoints(outline).convex_hull.buffer(CIRCLE_ERROR, cap_style="square")
    return shape.difference(
        shapely.union_all([_enclosed(hole, not keep_out) for hole in holes])
    ) if holes else shape, True


def _with_bulges(zone: shapely.Geometry, area: Line, origin: Origin | None) -> shapely.Geometry:
    """A long edge may be meant as the shortest way, or as straight in degrees like a parallel. Both are closed."""
    if len(area.positions) < 3 or not _LONG_EDGE < np.abs(np.diff(area.positions, axis=0)).max() < 180:
        return zone
    dense = shapely.get_coordinates(shapely.LinearRing(area.positions).segmentize(_LONG_EDGE / 2))
    [ring] = localised([(area.place, dense.tolist())], WGS84, origin)
    return zone | _enclosed(ring, generously=True)


def _enclosed(ring: Floats, generously: bool) -> shapely.Geometry:
    """What a ring that may cross itself goes round: at all, or else an odd number of times."""
    if len(np.unique(ring, axis=0)) < 3:
        return shapely.Polygon()
    parts = polygons_of(shapely.make_valid(shapely.Polygon(ring)))
    whole = shapely.union_all(parts)
    if generously:
        whole = shapely.union_all([shapely.Polygon(part.exterior) for part in polygons_of(whole)])
    return whole


def _circle(centre: Floats, radius: float, keep_out: bool) -> shapely.Polygon:
    if not 0 < radius <= LARGEST_RADIUS:
        raise InputError(f"its radius must be above 0 and at most {LARGEST_RADIUS:.0f} m, not {radius:g}")
    corners = max(EXACT_ZONE, math.ceil(math.pi / math.acos(radius / (radius + CIRCLE_ERROR))))
    angles = np.arange(corners) * 2 * math.pi / corners
    reach = radius / math.cos(math.pi / corners) if keep_out else radius
    return shapely.Polygon(centre + reach * np.column_stack([np.cos(angles), np.sin(angles)]))
