"""The parts of the road that may serve swaps: fit to land on, in the airspace, and in a clearing if any are named."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.site.airspace import INSET, Airspace
from musm_planner.model.site.outlines import Ring
from musm_planner.model.site.road import Road, Span

BY_THE_ROAD = 50.0
"""Metres within which a clearing that the road does not enter stands for the road's nearest point."""


@lru_cache(maxsize=32)
def swap_spans(road: Road, airspace: Airspace | None, clearings: tuple[Ring, ...] | None) -> tuple[Span, ...]:
    """The spans, in order."""
    spans = road.landing_spans
    if airspace:
        spans = _shared(spans, _inside(road, airspace.walled))
    if clearings is not None:
        spans = _shared(spans, _joined(span for ring in clearings for span in _by(road, ring)))
    return spans


def _by(road: Road, clearing: Ring) -> Sequence[Span]:
    area = shapely.Polygon(clearing) if len(clearing) > 1 else shapely.Point(clearing[0])
    if len(clearing) > 1 and (spans := _inside(road, area)):
        return spans
    link = shapely.shortest_line(shapely.LineString([road.points[0], *road.points]), area)
    return [(arc, arc) for arc in road.arcs_through(link.coords[0])] if link.length <= BY_THE_ROAD else []


def _inside(road: Road, area: shapely.Geometry) -> list[Span]:
    """The parts of `road` in `area`, kept `INSET` from where it leaves."""
    cuts = [0.0, *sorted(_crossings(road, area)), road.length]
    spans = []
    for index, (low, high) in enumerate(pairwise(cuts)):
        first, last = index == 0, index == len(cuts) - 2
        # Through a corner, the road meets two walls at one point.
        if (first or last or high - low > SAME_PLACE) and shapely.intersects_xy(area, *road.point_at((low + high) / 2)):
            inset = min(INSET, (high - low) / (1 if first or last else 2))
            low, high = low if first else low + inset, high if last else high - inset
            spans.append((low, max(low, high)))
    return spans


def _crossings(road: Road, area: shapely.Geometry) -> Iterator[float]:
    stretches, boundary = shapely.linestrings(road.stretches.rows.reshape(-1, 2, 2)), area.boundary
    shapely.prepare(boundary)
    for index in np.flatnonzero(shapely.intersects(boundary, stretches)):
        met = shapely.get_coordinates(stretches[index].intersection(boundary)) - road.points[index]
        yield from (road.arcs[index] + np.hypot(*met.T)).tolist()


def _shared(first: Sequence[Span], second: Sequence[Span]) -> tuple[Span, ...]:
    return tuple((max(a, c), min(b, d)) for a, b in first for c, d in second if a <= d and c <= b)


def _joined(spans: Iterator[Span]) -> list[Span]:
    """`spans` in order, with those that overlap made one."""
    joined: list[Span] = []
    for low, high in sorted(spans):
        if joined and low <= joined[-1][1] + SAME_PLACE:
            low, high = joined[-1][0], max(high, joined.pop()[1])
        joined.append((low, high))
    return joined
