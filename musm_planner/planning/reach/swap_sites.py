"""Where one UAV can swap. The road may be cut into spans, and a battery may not bridge every gap between them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.site.airspace import Airspace
from musm_planner.model.site.havens import Havens
from musm_planner.model.site.road import Road, Span

CROSSING_TRIES = 5


class SwapSites(Havens):
    """Havens that are only some spans of the road, with no pad."""

    def foot(self, point: Point) -> float:
        """The arc that is the shortest flight from `point`."""
        return self.nearest_arc(self.nearest(point) if self.is_winding else point) or 0.0

    @lru_cache(maxsize=16384)  # noqa: B019 (every try at a stop asks again)
    def foot_point(self, point: Point) -> Point:
        return self.road.point_at(self.foot(point))

    def span_at(self, arc: float) -> Span:
        """The span that holds `arc`."""
        return min(self.spans, key=lambda span: max(span[0] - arc, arc - span[1]))

    def offset(self, start: float, end: float) -> float:
        """The signed way along the road between two arcs of one span."""
        return self.road.offset(start, end) if self.is_whole_road else end - start


@lru_cache(maxsize=1024)
def sites_on(road: Road, airspace: Airspace | None, spans: tuple[Span, ...]) -> SwapSites:
    """The swap sites of `spans`, of which there is at least one."""
    return SwapSites(road, spans, road.point_at(spans[0][0]), airspace)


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
    road, airspace = havens.road, havens.airspace

    def is_bridge(arcs: tuple[float, float]) -> bool:
        here, there = map(road.point_at, arcs)
        return can_hop(here, there) and can_hop(there, here)

    bridges: dict[Span, tuple[float, float]] = {}
    apart = [span for span in havens.spans if span != root]
    # Depth first and next door first: where neighbours link up, no other pair is ever measured.
    trail = [(root, _next_door_first(root, apart))]
    while trail and apart:
        parent, candidates = trail[-1]
        if not candidates:
            trail.pop()
        elif (span := candidates.pop()) in apart:
            # The facing ends of two spans most often do, and the narrowest gap is slow to find.
            arcs = (span[0], parent[1]) if span > parent else (span[1], parent[0])
            if is_bridge(arcs) or is_bridge(arcs := _narrowest_gap(road, airspace, span, parent)):
                bridges[span] = arcs
                apart.remove(span)
                trail.append((span, _next_door_first(span, apart)))
    return Network(sites_on(road, airspace, tuple(sorted([root, *bridges]))), bridges)


def _next_door_first(span: Span, others: list[Span]) -> list[Span]:
    """`others`, to be popped from the end."""
    return sorted(others, key=lambda other: -max(other[0] - span[1], span[0] - other[1]))


@lru_cache(maxsize=4096)
def _narrowest_gap(road: Road, airspace: Airspace | None, first: Span, second: Span) -> tuple[float, float]:
    """An arc of each span, about as close together as any: from a few places, look across, back, and across again."""
    near, far = sites_on(road, airspace, (first,)), sites_on(road, airspace, (second,))
    tries = np.linspace(*first, CROSSING_TRIES if first[1] - first[0] > SAME_PLACE else 1).tolist()
    arcs = [near.foot(far.foot_point(road.point_at(arc))) for arc in tries]
    best = min(arcs, key=lambda arc: far.distance(road.point_at(arc)))
    return best, far.foot(road.point_at(best))
