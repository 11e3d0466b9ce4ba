"""Where one UAV can swap. A geofence may cut the road into spans, and a battery may not bridge every gap."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.site.geofence import Geofence
from musm_planner.model.site.havens import Havens
from musm_planner.model.site.road import Road

Span = tuple[float, float]
"""The first and last arc of a part of the road."""

CROSSING_TRIES = 5


@dataclass(frozen=True)
class SwapSites(Havens):
    """Havens that are only the `chosen` spans of the road, with no pad."""

    chosen: tuple[Span, ...] = ()

    @cached_property
    def spans(self) -> tuple[Span, ...]:
        return self.chosen

    def foot(self, point: Point) -> float:
        """The arc that is the shortest flight from `point`."""
        if self.fence is None:
            return self.road.project(point)
        return self.nearest_arc(point if self.fence.is_convex else self.nearest(point)) or 0.0

    def foot_point(self, point: Point) -> Point:
        return self.road.point_at(self.foot(point))

    def span_at(self, arc: float) -> Span:
        """The span that holds `arc`."""
        return min(self.chosen, key=lambda span: max(span[0] - arc, arc - span[1]))

    def offset(self, start: float, end: float) -> float:
        """The signed way along the road between two arcs of one span."""
        return self.road.offset(start, end) if self.chosen == ((0.0, self.road.length),) else end - start


@lru_cache(maxsize=1024)
def sites_on(road: Road, fence: Geofence | None, spans: tuple[Span, ...]) -> SwapSites:
    """The swap sites of `spans`, of which there is at least one."""
    return SwapSites(road, road.point_at(spans[0][0]), fence, spans)


@dataclass(frozen=True)
class Network:
    """Spans that a UAV can travel among, as a tree: `bridges[span]` leads from an arc of it to one of its parent."""

    sites: SwapSites
    bridges: dict[Span, tuple[float, float]]

    def next_bridge(self, start: float, goal: float) -> tuple[float, float] | None:
        """The take-off and landing arcs of the first gap between `start` and `goal`; None if they share a span."""
        if not self.bridges:
            return None
        here, span = self.sites.span_at(start), self.sites.span_at(goal)
        if span == here:
            return None
        while span in self.bridges:
            lower, upper = self.bridges[span]
            if (span := self.sites.span_at(upper)) == here:
                return upper, lower
        return self.bridges[here]


def network_from(root: Span, havens: Havens, can_hop: Callable[[Point, Point], bool]) -> Network:
    """Every span of `havens` that can be reached from `root`, and left again, by flights that `can_hop` allows."""
    road, fence = havens.road, havens.fence
    bridges: dict[Span, tuple[float, float]] = {}
    apart = [span for span in havens.spans if span != root]
    # Depth first and next door first: where neighbours link up, no other pair is ever measured.
    trail = [(root, _next_door_first(root, apart))]
    while trail and apart:
        parent, candidates = trail[-1]
        if not candidates:
            trail.pop()
        elif (span := candidates.pop()) in apart:
            arcs = _narrowest_gap(road, fence, span, parent)
            here, there = map(road.point_at, arcs)
            if can_hop(here, there) and can_hop(there, here):
                bridges[span] = arcs
                apart.remove(span)
                trail.append((span, _next_door_first(span, apart)))
    return Network(sites_on(road, fence, tuple(sorted([root, *bridges]))), bridges)


def _next_door_first(span: Span, others: list[Span]) -> list[Span]:
    """`others`, to be popped from the end."""
    return sorted(others, key=lambda other: -max(other[0] - span[1], span[0] - other[1]))


@lru_cache(maxsize=4096)
def _narrowest_gap(road: Road, fence: Geofence, first: Span, second: Span) -> tuple[float, float]:
    """An arc of each span, about as close together as any: from a few places, look across, back, and across again."""
    near, far = sites_on(road, fence, (first,)), sites_on(road, fence, (second,))
    tries = np.linspace(*first, CROSSING_TRIES if first[1] - first[0] > SAME_PLACE else 1).tolist()
    arcs = [near.foot(far.foot_point(road.point_at(arc))) for arc in tries]
    best = min(arcs, key=lambda arc: far.distance(road.point_at(arc)))
    return best, far.foot(road.point_at(best))
