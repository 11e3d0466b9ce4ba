"""The rules that every vehicle's round trip obeys, and what rounding in a plan file may cost."""

import math
from collections.abc import Collection, Iterator

from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.plan import StopKind, VehiclePlan

SECONDS = 2e-3
METRIC_SECONDS = 1e-2
JOULES = 0.5


def trip_violations(
    vehicle: VehiclePlan, start: Point, ready: float, home: Point, kinds: Collection[StopKind]
) -> Iterator[str]:
    """It leaves `start` no sooner than `ready`, makes only stops of `kinds`, and ends at `home`."""
    name, stops = vehicle.name, vehicle.stops
    for verb, stop, place in (("start", stops[0], start), ("end", stops[-1], home)):
        if not math.dist(stop.position, place) <= SAME_PLACE:
            yield f"{name} must {verb} at ({place.x:.2f}, {place.y:.2f}), not at ({stop.x:.2f}, {stop.y:.2f})"
    for index, stop in enumerate(stops):
        if 0 < index < len(stops) - 1 and stop.kind not in kinds:
            yield f"{name} stop {index}: a {stop.kind} stop cannot stand here"
        if not max(0.0, ready - SECONDS) <= stop.arrive <= stop.leave + SECONDS < math.inf:
            yield f"{name} stop {index}: its times are out of order"
