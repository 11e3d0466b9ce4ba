"""The rules of the road and of swaps."""

import math
from collections.abc import Iterator
from itertools import pairwise

from musm_planner.model.check.trips import SECONDS, trip_violations
from musm_planner.model.fleet import FleetState, MuvState, stations
from musm_planner.model.flight.drive import drive_of
from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.plan import Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario


def drive_violations(scenario: Scenario, muv: MuvState, route: VehiclePlan) -> Iterator[str]:
    """An MUV stays on the road, keeps to its speed, and gives each swap its time and a battery."""
    road, drive = scenario.road, drive_of(scenario, muv.pace)
    yield from trip_violations(route, road.point_at(muv.arc), muv.ready, road.point_at(scenario.muv_home), ["swap"])
    for index, (previous, stop) in enumerate(pairwise(route.stops), 1):
        where = f"{route.name} stop {index}"
        starts, ends = road.arcs_through(previous.position), road.arcs_through(stop.position)
        if not ends:
            yield f"{where}: it is not on the road"
        # Rounding can move each end along the road, which under acceleration costs more than its share of time.
        distance = min((road.distance(start, end) for start in starts for end in ends), default=0.0)
        if stop.arrive - previous.leave < drive.time(max(0.0, distance - SAME_PLACE)) - 2 * SECONDS:
            yield f"{where}: the drive takes {drive.time(distance):.3f} s, not {stop.arrive - previous.leave:.3f} s"
        if stop.kind == "swap" and stop.leave - stop.arrive < scenario.muv.swap_time - SECONDS:
            yield f"{where}: it leaves before the swap ends"
    yield from _stock_violations(muv, len(route.swaps))


def swap_violations(scenario: Scenario, state: FleetState, plan: Plan) -> Iterator[str]:
    """Every swap has a station at the same place and time, which serves nobody else meanwhile."""
    if not state.muvs:
        yield from _base_swap_violations(scenario, stations(state)[0], plan)
        return
    offers = {muv.name: list(muv.swaps) for muv in plan.muvs}
    for uav in plan.uavs:
        for stop in uav.swaps:
            offered = offers.get(stop.partner or "", [])
            match = next((offer for offer in offered if offer.partner == uav.name and _coincide(offer, stop)), None)
            if match:
                offered.remove(match)
                yield from _deck_violations(scenario, uav.name, stop, match.arrive)
            else:
                yield f"{uav.name}: no MUV is at its swap that ends at {stop.leave:.2f} s"
    for name, unused in offers.items():
        for offer in unused:
            yield f"{name}: no UAV comes to its swap that ends at {offer.leave:.2f} s"


def _deck_violations(scenario: Scenario, uav: str, swap: Stop, deck_ready: float) -> Iterator[str]:
    """With a separation set, vehicles are solid: a UAV does not wait on the road, nor on top of another."""
    if scenario.uav.separation and swap.arrive < deck_ready - SECONDS:
        yield f"{uav}: it lands to swap at {swap.arrive:.2f} s, but no deck is free there until {deck_ready:.2f} s"


def _coincide(first: Stop, second: Stop) -> bool:
    return abs(first.leave - second.leave) <= SECONDS and math.dist(first.position, second.position) <= SAME_PLACE


def _base_swap_violations(scenario: Scenario, base: MuvState, plan: Plan) -> Iterator[str]:
    swaps = sorted(((stop, uav.name) for uav in plan.uavs for stop in uav.swaps), key=lambda swap: swap[0].leave)
    free = base.ready
    for stop, name in swaps:
        if not math.dist(stop.position, scenario.base) <= SAME_PLACE:
            yield f"{name}: with no MUV, its swap that ends at {stop.leave:.2f} s must be at the base"
        if stop.leave - free < scenario.muv.swap_time - SECONDS:
            yield f"{name}: its swap that ends at {stop.leave:.2f} s overlaps another at the base"
        else:
            yield from _deck_violations(scenario, name, stop, free)
        free = stop.leave
    yield from _stock_violations(base, len(swaps))


def _stock_violations(station: MuvState, swaps: int) -> Iterator[str]:
    if station.spares is not None and swaps > station.spares:
        yield f"{station.name} makes {swaps} swaps with {station.spares} spare batteries"
