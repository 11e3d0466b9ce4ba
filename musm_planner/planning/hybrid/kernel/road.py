"""Places on the swap road, and the drives between them."""

import math

from musm_planner.planning.hybrid.kernel.compiler import compiled, inlined
from musm_planner.planning.hybrid.kernel.tables import Record, Search


@compiled
def put_on_road(search: Search, swap: Record, arc: float) -> None:
    """Move `swap` to the nearest arc to `arc` that may serve swaps."""
    road = search.road
    wanted, arc = arc % search.rules.road_length if search.rules.loop else arc, math.inf
    for span in search.spans:
        allowed = min(max(wanted, span.first), span.last)
        if abs(allowed - wanted) < abs(arc - wanted):
            arc = allowed
    low, high = 0, len(road) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if road[middle].arc <= arc else (low, middle)
    before, after = road[low], road[high]
    share = (arc - before.arc) / (after.arc - before.arc) if after.arc > before.arc else 0.0
    swap.arc = arc
    swap.x = swap.haven_x = before.x + (after.x - before.x) * share
    swap.y = swap.haven_y = before.y + (after.y - before.y) * share


@inlined
def drive_time(rules: Record, station: Record, start_arc: float, end_arc: float) -> float:
    """The time from leaving one swap to being ready for the next."""
    distance = abs(end_arc - start_arc)
    if rules.loop:
        distance = min(distance, rules.road_length - distance)
    if distance * rules.drive_acceleration < station.speed**2:
        return float(2.0 * math.sqrt(distance / rules.drive_acceleration) + rules.deck_time)
    return float(distance / station.speed + station.speed / rules.drive_acceleration + rules.deck_time)
