"""From a plan to each vehicle's waypoints, and from the waypoints that are left back to a planner's choices."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from musm_planner.mission.ground.forecast import Forecast
from musm_planner.mission.ground.snapshot import Booking
from musm_planner.mission.messages import Task, Waypoint
from musm_planner.mission.passing import pass_of
from musm_planner.model.fleet import BASE, FleetState, stations, swap_road
from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap, Visit
from musm_planner.model.phrases import counted
from musm_planner.model.plan import Plan, Stop, VehiclePlan
from musm_planner.model.scenario import Scenario

ON_PURPOSE = 1e-3
"""Seconds from which a wait in a plan is meant, and not rounding."""


def waypoints_of(scenario: Scenario, plan: Plan, sorties: Mapping[str, int]) -> dict[str, tuple[Waypoint, ...]]:
    """Each vehicle's waypoints. `sorties` are the swaps that each UAV has made before the plan begins.

    Corners of the geofence and waits beside the road are left out: executors work those out from where they really are.
    """
    met = {(stop.partner, stop.leave): stop.arrive for muv in plan.muvs for stop in muv.swaps}
    waypoints = {uav.name: tuple(_flown(scenario, uav, sorties.get(uav.name, 0), met)) for uav in plan.uavs}
    swaps = list(_swaps_in_order(plan, sorties))
    for muv in plan.muvs:
        own = [
            Waypoint(Task.SWAP, stop.position, b.sortie, partner=b.uav) for b, stop in swaps if b.station == muv.name
        ]
        waypoints[muv.name] = (*own, Waypoint(Task.RETURN, muv.stops[-1].position))
    return waypoints


def bookings_of(plan: Plan, sorties: Mapping[str, int]) -> tuple[Booking, ...]:
    """The plan's swaps, in the order served."""
    return tuple(booking for booking, _ in _swaps_in_order(plan, sorties))


def _swaps_in_order(plan: Plan, sorties: Mapping[str, int]) -> Iterator[tuple[Booking, Stop]]:
    made = Counter(sorties)
    for name, stop in sorted(((uav.name, stop) for uav in plan.uavs for stop in uav.swaps), key=lambda s: s[1].leave):
        yield Booking(name, made[name], stop.partner or BASE), stop
        made[name] += 1


def _flown(
    scenario: Scenario, uav: VehiclePlan, sortie: int, met: Mapping[tuple[str | None, float], float]
) -> Iterator[Waypoint]:
    for stop in uav.stops:
        if stop.kind == "depart" and stop.leave > stop.arrive + ON_PURPOSE:
            yield Waypoint(Task.DEPART, stop.position, sortie, stop.leave)
        elif stop.kind == "collect":
            sensors = tuple(scenario.sensor_by_id[name] for name in stop.sensors)
            yield Waypoint(Task.COLLECT, stop.position, sortie, sensors=sensors, speeds=stop.speeds or ())
        elif stop.kind == "swap":
            # Only a wait that the plan chose is kept. One that it merely foresaw may turn out shorter.
            both_there = max(stop.arrive, met.get((uav.name, stop.leave), stop.arrive))
            is_timed = scenario.uav.separation or stop.leave > both_there + scenario.muv.swap_time + ON_PURPOSE
            yield Waypoint(Task.SWAP, stop.position, sortie, stop.leave * bool(is_timed), partner=stop.partner or BASE)
            sortie += 1
            if is_timed:
                yield Waypoint(Task.DEPART, stop.position, sortie, stop.leave)
        elif stop.kind == "return":
            yield Waypoint(Task.RETURN, stop.position, sortie)


def routes_left(forecast: Forecast, state: FleetState) -> dict[str, tuple[Visit, ...]]:
    """What the plan in force has left for each UAV of `state`: only its sensors, and only swaps on its road."""
    wanted, routes = set(state.sensors), {}
    for uav in state.uavs:
        routes[uav.name] = tuple(_visits(forecast.scenario, state, forecast.uavs[uav.name].after, wanted))
    return routes


def _visits(scenario: Scenario, state: FleetState, waypoints: Iterable[Waypoint], wanted: set[str]) -> Iterator[Visit]:
    """Each sensor given out is taken from `wanted`, so that none is in two routes."""
    road = swap_road(scenario, state)
    for stop in waypoints:
        if stop.task is Task.SWAP and math.dist(road.nearest(stop.position), stop.position) <= SAME_PLACE:
            yield Swap(road.project(stop.position))
        elif names := tuple(s.id for s in stop.sensors if s.id in wanted and scenario.sensor_by_id[s.id] == s):
            wanted.difference_update(names)
            yield Collect(stop.position, names, pass_of(stop).speeds if stop.speeds else None)


def as_booked(
    forecast: Forecast, state: FleetState, routes: Mapping[str, tuple[Visit, ...]], bookings: Sequence[Booking]
) -> Itinerary | None:
    """`routes` with their swaps served as they were booked; None if the bookings no longer fit."""
    services = tuple(
        Service(booking.uav, booking.station)
        for booking in bookings
        if booking.uav in routes and booking.sortie >= forecast.uavs[booking.uav].sortie
    )
    needed = Counter(name for name, route in routes.items() for visit in route if isinstance(visit, Swap))
    serving = {station.name for station in stations(state)}
    fits = needed == Counter(service.uav for service in services) and all(s.station in serving for s in services)
    return Itinerary(routes, services) if fits else None


def differences(
    old: Mapping[str, Sequence[Waypoint]],
    new: Mapping[str, Sequence[Waypoint]],
    uavs: Collection[str],
    orphans: Collection[str],
) -> str:
    """What the UAVs do differently under `new`, in a few words; empty if only order and times differ.

    `orphans` are the sensors of UAVs that are out of the mission.
    """
    owners, places = [], []
    for waypoints in (old, new):
        stops = [(name, stop) for name in uavs for stop in waypoints.get(name, ())]
        owners.append({sensor.id: name for name, stop in stops for sensor in stop.sensors})
        places.append({(name, stop.sortie): stop.position for name, stop in stops if stop.task is Task.SWAP})
    owners[0] = {**{name: "" for name in orphans if name in owners[1]}, **owners[0]}
    moved = [key for key in places[0].keys() & places[1].keys() if math.dist(places[0][key], places[1][key]) > 1]
    counts = (
        (len(moved), "swap", "moved"),
        (len(places[1].keys() - places[0].keys()), "swap", "added"),
        (len(places[0].keys() - places[1].keys()), "swap", "dropped"),
        (sum(owners[0].get(name, owner) != owner for name, owner in owners[1].items()), "sensor", "reassigned"),
        (len(owners[1].keys() - owners[0].keys()), "sensor", "added"),
        (len(owners[0].keys() - owners[1].keys()), "sensor", "dropped"),
    )
    words = [f"{counted(count, noun)} {verb}" for count, noun, verb in counts if count]
    return ", ".join(words)
