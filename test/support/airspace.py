"""Seeded random fences, scenarios, fleet states and itineraries, and small edits to plans."""

import json
import math
from dataclasses import replace

from musm_planner.model.fleet import initial_state, stations
from musm_planner.model.flight.aircraft import aircraft_of
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Service, Swap
from musm_planner.model.scenario import Muv, Safety, Scenario, Sensor, Uav
from musm_planner.model.site.airspace import airspace_of
from musm_planner.model.site.outlines import checked_ring
from musm_planner.model.site.placement import waiting_spot

HORSESHOE = [(-100, -100), (500, -100), (500, 500), (300, 500), (300, 100), (100, 100), (100, 500), (-100, 500)]
"""Two arms that point north, with reflex corners at (100, 100) and (300, 100)."""

REAL_FLIGHT = {"acceleration": 2.5, "climb_speed": 2.5, "descent_speed": 2.0}


def star(rng, size=500):
    """A simple polygon round (0, 0), seldom convex, in either direction."""
    count = rng.randint(4, 14)
    angles = [(index + rng.uniform(0, 0.8)) * math.tau / count for index in range(count)]
    radii = [rng.uniform(0.3, 1) * size for _ in angles]
    ring = [(radius * math.cos(angle), radius * math.sin(angle)) for angle, radius in zip(angles, radii, strict=True)]
    return ring[:: rng.choice([1, -1])]


def point_inside(rng, fence, size=500):
    while True:
        point = Point(rng.uniform(-size, size), rng.uniform(-size, size))
        if fence is None or fence.contains(point):
            return point


def random_scenario(rng, *, sensors=12, battery=1e7, fenced=None, separation=None):
    """Any mix of a fence, a separation, real flight, a safety margin and MUVs."""
    outline = (
        rng.choice([star(rng), star(rng), HORSESHOE]) if (rng.random() < 0.6 if fenced is None else fenced) else None
    )
    fence = outline and geofence_of(outline)
    road = [(0, 0), *(point_inside(rng, None, 350) for _ in range(rng.randint(0, 3)))]
    physics = {key: value for key, value in REAL_FLIGHT.items() if rng.random() < 0.7}
    return Scenario(
        [Sensor(f"s{n}", *point_inside(rng, fence), kb=rng.choice([150, 20_000])) for n in range(sensors)],
        road=[*road, (0, 0)] if rng.random() < 0.2 else road,
        uav=Uav(
            count=rng.randint(2, 5),
            altitude=rng.choice([8, 30, 50]),
            battery=battery,
            separation=rng.choice([0, 2, 5, 10]) if separation is None else separation,
            **physics,
        ),
        muv=Muv(count=rng.randint(0, 2), swap_time=rng.choice([0, 5, 60]), acceleration=rng.choice([None, 1.0])),
        safety=rng.choice([None, Safety()]),
        geofence=outline,
    )


def random_state(rng, scenario):
    """In mid-mission: each UAV is on its pad, in the air, on a deck, or waiting beside the road."""
    state = replace(initial_state(scenario), time=100.0, base_ready=100.0)
    havens = aircraft_of(scenario, state, state.uavs[0]).havens
    muvs = tuple(replace(muv, arc=_arc(rng, havens), ready=rng.uniform(100, 110)) for muv in state.muvs)
    state = replace(state, muvs=muvs)
    decks, uavs = list(stations(state)), []
    for uav in state.uavs:
        uav, where = replace(uav, ready=100.0), rng.choice(["pad", "air", "air", "deck", "spot"])
        if where == "air":
            uav = replace(uav, position=point_inside(rng, scenario.airspace), airborne=True)
        elif where == "deck" and decks:
            deck = decks.pop()
            uav = replace(uav, position=havens.road.point_at(deck.arc), ready=deck.ready)
        elif where == "spot":
            beside = havens.road.point_at(rng.choice(stations(state)).arc)
            uav = replace(uav, position=waiting_spot(scenario, uav.name, beside, [other.position for other in uavs]))
        uavs.append(uav)
    return replace(state, uavs=tuple(uavs))


def random_itinerary(rng, scenario, state):
    """Sensors dealt at random, with swaps anywhere, often at the same few places and even twice running."""
    havens = aircraft_of(scenario, state, state.uavs[0]).havens
    favourites = [_arc(rng, havens), *(station.arc for station in stations(state))]
    routes, services = {uav.name: [] for uav in state.uavs}, []
    for name in state.sensors:
        uav = rng.choice(state.uavs).name
        while rng.random() < 0.4:
            routes[uav].append(Swap(rng.choice([*favourites, _arc(rng, havens)])))
            services.append(Service(uav, rng.choice(stations(state)).name))
        routes[rng.choice(state.uavs).name].append(Collect(scenario.sensor_by_id[name].position, (name,)))
    return Itinerary({name: tuple(route) for name, route in routes.items()}, tuple(services), rng.random() < 0.5)


def _arc(rng, havens):
    return rng.uniform(*rng.choice(havens.spans))


def with_stops(plan, name, edit):
    """`plan` with the stops of the vehicle `name` replaced by `edit(stops)`."""

    def edited(fleet):
        return tuple(replace(v, stops=tuple(edit(list(v.stops)))) if v.name == name else v for v in fleet)

    return replace(plan, uavs=edited(plan.uavs), muvs=edited(plan.muvs))


def with_stop(plan, name, index, **changes):
    """`plan` with one stop changed."""
    return with_stops(plan, name, lambda stops: [replace(s, **changes) if s is stops[index] else s for s in stops])


def rounded(document):
    """A plan file's JSON value with its numbers cut to four decimals, the fewest that another tool may write."""
    return json.loads(json.dumps(document), parse_float=lambda text: round(float(text), 4))


def geofence_of(outline):
    ring = checked_ring(outline, "geofence")
    return airspace_of(ring[0], (ring,), ())
