"""Walk one UAV's route and put in a swap wherever going on would be unsafe."""

import math
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Swap, Visit, stops_among
from musm_planner.planning.reach.approach import own_hover_point
from musm_planner.planning.reach.energy_budget import EnergyBudget, Moment

SHORTEST_HOP = 0.5
"""Metres. A UAV that cannot hop this far cannot travel the road."""

HOP_TRIES = 64
"""Places tried for one hop, since a hop across a bend can gain much more road than it flies."""


def place_swaps(budget: EnergyBudget, route: Sequence[Visit], *, thrifty: bool = False) -> list[Visit] | None:
    """The stops of `route` with the swaps that make them legal, or None if this UAV cannot serve them in this order.

    A UAV goes on to its next stop only if it could then still get to the road, or finish its route. If not, it swaps
    at the road's nearest point, as in the paper; or, if `thrifty`, as near to the next stop as its energy allows, which
    takes fewer batteries. A stop too much for one battery is split, or moved to where its sensor can be served.

    A swap that `route` already has keeps its place on the road, and is made sooner if the energy calls for that. It is
    dropped if it is out of reach, or if the UAV can finish without it.
    """
    placer = _SwapPlacer(budget, route, thrifty)
    return placer.visits if placer.run() else None


def swap_count(visits: Iterable[Visit]) -> int:
    return sum(isinstance(visit, Swap) for visit in visits)


class _SwapPlacer:
    def __init__(self, budget: EnergyBudget, route: Sequence[Visit], thrifty: bool) -> None:
        self.budget, self.stops, self.thrifty = budget, deque(stops_among(route)), thrifty
        self.now = budget.start
        self.visits: list[Visit] = []
        self.planned: deque[tuple[int, Swap]] = deque()
        """The swaps of `route`, each with how many sensors are still to be collected after it."""
        self.sensors_left = 0
        for visit in reversed(route):
            if isinstance(visit, Collect):
                self.sensors_left += len(visit.sensors)
            elif budget.can_swap:
                self.planned.appendleft((self.sensors_left, visit))

    def run(self) -> bool:
        budget, pad = self.budget, self.budget.aircraft.pad
        while self.stops:
            after = self._served(self.now, self.stops[0])
            if self._makes_planned_swap(after):
                continue
            if after:
                self.now, self.sensors_left = after, self.sensors_left - len(self.stops[0].sensors)
                self.visits.append(self.stops.popleft())
            elif self._can_finish(self.now):
                self.visits += self.stops
                return True
            elif not (budget.can_swap and (self._make_fit() or self._swap_towards(self.stops[0].point))):
                return False
        while not budget.can_land(self.now, pad):
            if not (self._makes_planned_swap(None) or (budget.can_swap and self._swap_towards(pad))):
                return False
        return True

    def _makes_planned_swap(self, after: Moment | None) -> bool:
        """Make the next planned swap if it is due, or if it could not be reached `after` the next stop."""
        budget = self.budget
        while self.planned:
            sensors_after, swap = self.planned[0]
            place = budget.road.point_at(swap.arc)
            if self.sensors_left > sensors_after and after and budget.can_land(after, place):
                return False
            self.planned.popleft()
            if budget.fresh(place) != self.now and budget.can_land(self.now, place) and not self._can_finish(self.now):
                self.now = budget.fresh(place)
                self.visits.append(swap)
                return True
        return False

    def _served(self, now: Moment, stop: Collect) -> Moment | None:
        """The moment after `stop`, if a swap is within reach from there."""
        budget = self.budget
        after, surplus = budget.collect(now, stop)
        safe = surplus >= 0 and budget.can_swap and budget.can_land(after, budget.sites.foot_point(stop.point))
        return after if safe else None

    def _can_finish(self, now: Moment) -> bool:
        """Whether the stops left and the way home fit in this battery."""
        for stop in self.stops:
            now, surplus = self.budget.collect(now, stop)
            if surplus < 0:
                return False
        return self.budget.can_land(now, self.budget.aircraft.pad)

    def _make_fit(self) -> bool:
        """Split or move the next stop if no battery could serve it as it is. Returns whether it changed."""
        budget, stop = self.budget, self.stops[0]
        if budget.round_trip_surplus(stop) >= 0:
            return False
        if len(stop.sensors) == 1:
            self.stops[0] = Collect(own_hover_point(budget, stop.sensors[0]) or stop.point, stop.sensors)
            return self.stops[0] != stop
        fits, too_many = 1, len(stop.sensors)
        while too_many - fits > 1:
            count = (fits + too_many) // 2
            enough = budget.round_trip_surplus(Collect(stop.point, stop.sensors[:count])) >= 0
            fits, too_many = (count, too_many) if enough else (fits, count)
        self.stops[0] = Collect(stop.point, stop.sensors[fits:])
        self.stops.appendleft(Collect(stop.point, stop.sensors[:fits]))
        return True

    def _swap_towards(self, goal: Point) -> bool:
        """Swap once on the way to `goal`. Returns False if no swap would help."""
        budget, road = self.budget, self.budget.road
        last = self.visits[-1] if self.visits else None
        arc = last.arc if isinstance(last, Swap) else budget.sites.foot(self.now.position)
        if self.thrifty or isinstance(last, Swap) or not self._is_enough(road.point_at(arc)):
            arc = self._farthest(arc, budget.sites.foot(goal))
        fresh = budget.fresh(road.point_at(arc))
        if fresh == self.now or not budget.can_land(self.now, fresh.position):
            return False
        self.now = fresh
        self.visits.append(Swap(arc))
        return True

    def _is_enough(self, place: Point) -> bool:
        """Whether one swap at `place` lets the UAV serve its next stop, or get home if it has none."""
        fresh = self.budget.fresh(place)
        return bool(self.stops and self._served(fresh, self.stops[0])) or self._can_finish(fresh)

    def _farthest(self, start: float, goal: float) -> float:
        """The arc nearest to `goal`, on the way from `start`, at which the UAV can land."""
        budget, road = self.budget, self.budget.road
        if budget.can_land(self.now, road.point_at(goal)):
            return goal
        if bridge := budget.network.next_bridge(start, goal):
            return (
                bridge[1] if budget.can_land(self.now, road.point_at(bridge[1])) else self._farthest(start, bridge[0])
            )
        whole = budget.sites.offset(start, goal)
        flyable = budget.range_from(self.now)
        reached, missed = 0.0, whole
        for offset in np.linspace(whole, 0.0, HOP_TRIES, endpoint=False).tolist():
            place = road.point_at(start + offset)
            if math.dist(self.now.position, place) <= flyable and budget.can_land(self.now, place):
                reached = offset
                break
            missed = offset
        while abs(missed - reached) > SHORTEST_HOP / 2:
            middle = (reached + missed) / 2
            can_land = budget.can_land(self.now, road.point_at(start + middle))
            reached, missed = (middle, missed) if can_land else (reached, middle)
        if abs(reached) < SHORTEST_HOP:
            return start
        return (start + reached) % road.length if road.is_loop else start + reached
