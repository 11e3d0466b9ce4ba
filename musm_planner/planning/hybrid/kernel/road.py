"""Places on the swap road, and the drives between them."""

import math

from musm_planner.model.site.network import ROUNDING
from musm_planner.planning.hybrid.kernel.compiling.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.tables import Record, Search, Table


@inlined
def _stretch_at(road: Table, arc: float) -> int:
    low, high = 0, len(road) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if road[middle].arc <= arc else (low, middle)
    return low


@compiled
def put_on_road(search: Search, swap: Record, arc: float) -> None:
    """Move `swap` to the nearest arc to `arc` that may serve swaps."""
    road = search.road
    wanted, arc = arc % search.rules.road_length if search.rules.loop else arc, math.inf
    for span in search.spans:
        allowed = min(max(wanted, span.first), span.last)
        if abs(allowed - wanted) < abs(arc - wanted):
            arc, swap.anchor = allowed, span.anchor + int((allowed - span.first) / span.anchor_step + 0.5)
    low = _stretch_at(road, arc)
    before, after = road[low], road[min(low + 1, len(road) - 1)]
    share = (arc - before.arc) / (after.arc - before.arc) if after.arc > before.arc else 0.0
    swap.arc = arc
    swap.x = swap.haven_x = before.x + (after.x - before.x) * share
    swap.y = swap.haven_y = before.y + (after.y - before.y) * share


@compiled
def _through_network(search: Search, start_arc: float, end_arc: float) -> float:
    """The metres of the quickest way, as `model.site.network.DriveTables` says."""
    first, last = _stretch_at(search.road, start_arc), _stretch_at(search.road, end_arc)
    here, there = search.site.drives[first], search.site.drives[last]
    gone, to_go = start_arc - search.road[first].arc, end_arc - search.road[last].arc
    distance = math.inf
    if here.link == there.link:
        gap = there.along + there.sense * to_go - here.along - here.sense * gone
        if gap >= -ROUNDING or not here.one_way:
            distance = abs(gap)
    for out in range(2):
        for into in range(2):
            ends = here.to_junction[out] + there.from_junction[into] + (1 - 2 * out) * gone + (1 - 2 * into) * to_go
            distance = min(distance, ends + search.site.between_junctions[here.junctions[out], there.junctions[into]])
    return max(distance, 0.0)


@inlined
def drive_time(search: Search, station: Record, start_arc: float, end_arc: float) -> float:
    """The time from leaving one swap to being ready for the next."""
    rules, distance = search.rules, abs(end_arc - start_arc)
    if rules.branching:
        distance = _through_network(search, start_arc, end_arc)
    elif rules.loop:
        distance = min(distance, rules.road_length - distance)
    if distance * rules.drive_acceleration < station.speed**2:
        return float(2.0 * math.sqrt(distance / rules.drive_acceleration) + rules.deck_time)
    return float(distance / station.speed + station.speed / rules.drive_acceleration + rules.deck_time)
