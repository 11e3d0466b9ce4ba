"""Given the order of the sensors, the corners and speeds that fly through them for the freshest data.

The result is only a wish: the travel model slows it wherever it cannot be flown, as on a slope.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from musm_planner.model.fleet import FleetState
from musm_planner.model.flight.aircraft import Aircraft, aircraft_of
from musm_planner.model.flight.uploads import longest_upload
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Itinerary, Visit, sensors_on
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import as_point
from musm_planner.model.site.airspace import INSET
from musm_planner.planning.hybrid.chain import Chain

SPARE_RANGE, SMALLEST_RANGE = 0.03, 0.2
"""Metres inside the range that it aims for, and the range below which corners are left where they are."""
LEAST_RANGE = 0.2
"""The share of its range within which a sensor with much data is passed."""


class _Knot(NamedTuple):
    """A corner, in metres and seconds."""

    point: complex
    weight: float
    """What a second costs on the leg that follows; 0 if it ends a sortie."""
    centre: complex
    radius: float
    """The turn's middle stays so near to `centre`; infinite at a sortie's ends."""
    room: float = 0.0
    """How far the corner may move."""
    upload: float = 0.0
    sensor: str = ""


def smoothed(
    scenario: Scenario, state: FleetState, itinerary: Itinerary, time_weight: float, checkpoint: Callable[[], None]
) -> Itinerary:
    """`itinerary` with a corner for each sensor. A second costs `time_weight`, and 1 for each sensor aboard."""
    if not sensors_on(itinerary.routes.values()) or scenario.radio.coverage_radius < SMALLEST_RANGE:
        return itinerary
    fleet = [aircraft_of(scenario, state, uav) for uav in state.uavs]
    knots = [knot for uav in fleet for knot in _knots(uav, itinerary.routes[uav.name], time_weight)]
    speed, acceleration, *_ = fleet[0].travel.limits
    seconds, metres = speed / acceleration, speed**2 / acceleration
    given, weights, centres, radii, rooms, uploads, _ = map(np.array, zip(*knots, strict=True))
    runs, centres, radii, rooms = (
        each / metres for each in (np.roll(given, -1) - given, centres - given, radii, rooms)
    )
    chain = Chain(runs, weights / weights.max(), centres, radii, rooms, uploads / seconds)
    shifts, speeds = chain.solved(checkpoint)
    points = given + metres * shifts
    passes = {
        knot.sensor: Collect(as_point(point), (knot.sensor,), (speed * entry, speed * exit))
        for knot, point, entry, exit in zip(knots, points, np.roll(speeds, 1).tolist(), speeds.tolist(), strict=True)
    }

    def visits(route: tuple[Visit, ...]) -> Iterator[Visit]:
        for visit in route:
            yield from (passes[name] for name in visit.sensors) if isinstance(visit, Collect) else (visit,)

    return replace(itinerary, routes={name: tuple(visits(route)) for name, route in itinerary.routes.items()})


def _knots(aircraft: Aircraft, route: tuple[Visit, ...], time_weight: float) -> Iterator[_Knot]:
    """The corners of each sortie that collects, from its take-off to its landing."""
    here, weight, is_aloft = aircraft.state.position, time_weight + len(aircraft.state.aboard), False
    for visit in (*route, None):
        place = aircraft.place_of(visit)
        if isinstance(visit, Collect) and not is_aloft:
            yield _Knot(complex(*here), weight, complex(*here), math.inf)
            is_aloft = True
        for via in aircraft.travel.path(here, place)[:-1] if is_aloft else ():
            yield _Knot(complex(*via), weight, complex(*via), INSET)
        if isinstance(visit, Collect):
            for name in visit.sensors:
                weight += 1
                yield _sensor_knot(aircraft, name, place, weight)
        elif is_aloft:
            yield _Knot(complex(*place), 0.0, complex(*place), math.inf)
            is_aloft = False
        here = place


def _sensor_knot(aircraft: Aircraft, name: str, place: Point, weight: float) -> _Knot:
    travel, sensor = aircraft.travel, aircraft.scenario.sensor_by_id[name]
    radius, upload = travel.radio.coverage_radius, longest_upload(travel.calm, sensor)
    speed, acceleration, *_ = travel.limits
    room = min(travel.airspace.room_round(place) - INSET, 2 * radius) if travel.airspace else 2 * radius
    if (crossings := upload * speed / radius) > 1:
        # It cannot be done at full speed. The travel model will slow down for it, which pays most near the sensor.
        radius, upload = radius * max(LEAST_RANGE, 0.85 / crossings), 0.0
    radius -= SPARE_RANGE + min(acceleration * upload**2 / 8, radius / 10)
    centre = complex(*sensor.position)
    # A corner that a wall keeps from moving far is let stay as far out as it must.
    room, away = room * (room > SMALLEST_RANGE), abs(complex(*place) - centre)
    radius = max(radius, away - 0.9 * room / 2 + 1e-4)
    return _Knot(complex(*place), weight, centre, radius, room, upload, name)
