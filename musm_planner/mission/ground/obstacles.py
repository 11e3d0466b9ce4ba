"""Keeping swaps clear of UAVs that are out of the mission. A failsafe lands one where it last took off: on a swap."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from musm_planner.mission.ground.snapshot import Snapshot
from musm_planner.mission.messages import Task, Waypoint
from musm_planner.mission.policy import Policy
from musm_planner.model.fleet import BASE
from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import OCCUPIED
from musm_planner.model.site.road import Road, Span
from musm_planner.model.site.spans import swap_spans

BEARINGS = 12
"""Directions tried where the road has no room."""


class Obstacles:
    """Planners know nothing of them: a swap moves by a few metres, which a plan's second reaction time pays for."""

    def __init__(self, scenario: Scenario, policy: Policy, snapshot: Snapshot) -> None:
        self._scenario, self._policy = scenario, policy
        self._uavs = {name: state for name, state in snapshot.states.items() if name in scenario.uav_names}
        out = {*snapshot.absent, *snapshot.grounded} if scenario.uav.separation else set()
        self.places = {name: uav.position for name, uav in self._uavs.items() if name in out and uav.landed}
        self._stalled_at = snapshot.stalled_at
        self._too_near = OCCUPIED + policy.dock_range
        self._well_clear = self._too_near + OCCUPIED

    def blocker(self, uav: str, stop: Waypoint) -> str | None:
        """Who stands in the way of `stop`, if that is a swap at which `uav` has yet to land."""
        state = self._uavs.get(uav)
        if stop.task is not Task.SWAP or state is None:
            return None
        is_there = math.dist(state.destination, stop.position) <= self._policy.dock_range
        if is_there and (state.landed or state.is_landing) and stop.sortie == state.swaps:
            return None
        near = [name for name, place in self.places.items() if math.dist(place, stop.position) < self._too_near]
        return near[0] if near and any(self._clear_spots(stop)) else None

    def avoided(self, waypoints: Mapping[str, tuple[Waypoint, ...]]) -> dict[str, tuple[Waypoint, ...]]:
        """Each vehicle's `waypoints`, with the swaps that are blocked or have stalled moved aside for both parties."""
        moves = {
            (name, stop.sortie): next(self._clear_spots(stop), stop.position)
            for name, stops in waypoints.items()
            for stop in stops
            if self.blocker(name, stop) or (name in self._uavs and self._has_stalled(stop))
        }

        def moved(name: str, stop: Waypoint) -> Waypoint:
            place = moves.get((name if name in self._uavs else stop.partner, stop.sortie))
            return replace(stop, position=place) if place and stop.task is Task.SWAP else stop

        return {name: tuple(moved(name, stop) for stop in stops) for name, stops in waypoints.items()}

    def _has_stalled(self, stop: Waypoint) -> bool:
        return stop.task is Task.SWAP and any(math.dist(p, stop.position) < self._too_near for p in self._stalled_at)

    def _clear_spots(self, swap: Waypoint) -> Iterator[Point]:
        fence = self._scenario.airspace
        for spot in self._spots_near(swap):
            places = (*self.places.values(), *self._stalled_at)
            is_clear = all(math.dist(spot, place) >= self._well_clear for place in places)
            if is_clear and (fence is None or fence.clear(swap.position, spot)):
                yield spot

    def _spots_near(self, swap: Waypoint) -> Iterator[Point]:
        """The nearest first, along the road; then off it, for the base and for a road or a clearing that is too short.

        None is back along a one-way street, since the MUV may be at the swap already. None is by a bridge.
        """
        scenario, (x, y), radius = self._scenario, swap.position, self._well_clear + SAME_PLACE
        road = scenario.road
        if swap.partner != BASE:
            arc, spans = road.project(swap.position), swap_spans(road, scenario.airspace, scenario.landing)
            for metres in range(1, math.ceil(self._too_near + radius) + 1):
                for other in (arc - metres, arc + metres):
                    spot = road.point_at(other)
                    if road.distance(arc, other) <= metres + SAME_PLACE and _is_within(road, spans, spot):
                        yield spot
        angles = (math.tau * step / BEARINGS for step in range(BEARINGS))
        ring = [Point(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles]
        if swap.partner != BASE:
            ring = [spot for spot in ring if _is_within(road, road.landing_spans, spot)]
        landed = [uav.position for uav in self._uavs.values() if uav.landed]
        yield from sorted(ring, key=lambda spot: -min((math.dist(spot, place) for place in landed), default=0.0))


def _is_within(road: Road, spans: Iterable[Span], spot: Point) -> bool:
    arc = road.project(spot)
    return any(low - SAME_PLACE <= arc <= high + SAME_PLACE for low, high in spans)
