"""Make one UAV's route take less energy: by a shorter way through its stops, or by leaving some out."""

import math
from collections.abc import Sequence

import numpy as np

from musm_planner.model.flight.aircraft import Aircraft
from musm_planner.model.geometry import Point, between, path_length, towards
from musm_planner.model.itinerary import Collect
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import as_complex
from musm_planner.planning.construct.tours import short_route


def shortened(aircraft: Aircraft, stops: Sequence[Collect]) -> list[Collect]:
    """`stops` in a short order, each moved as far towards the line between its neighbours as radio range allows."""
    start, pad = aircraft.state.position, aircraft.pad
    order = short_route(as_complex(stop.point for stop in stops), complex(*start), complex(*pad))
    route, before = [stops[index] for index in order], start
    for index, after in enumerate([*(stop.point for stop in route), pad][1:]):
        moved = _cutting_the_corner(aircraft.scenario, before, route[index], after)
        # A longer way off means a longer upload, which can cost more than the corner saves.
        if _energy(aircraft, before, moved, after) < _energy(aircraft, before, route[index], after):
            route[index] = moved
        before = route[index].point
    return route


def no_longer(aircraft: Aircraft, stops: Sequence[Collect]) -> Sequence[Collect]:
    """`stops` shortened, or as they are if a planner has already done better."""
    return min(stops, shortened(aircraft, stops), key=lambda route: path_length(_way(aircraft, route)))


def dearest_first(aircraft: Aircraft, stops: Sequence[Collect]) -> list[int]:
    """The indices of `stops`, in the order in which to give them up.

    Each time, the stretch goes that saves the most metres for each of its sensors. Single stops would not do: those of
    a good route lie almost in line, so that only dropping a whole loop saves much.
    """
    path, sensors = as_complex(_way(aircraft, stops)), np.array([0, *(len(stop.sensors) for stop in stops), 0])
    left, order = list(range(len(stops))), list[int]()
    while left:
        flown, served, offers = np.cumsum(np.abs(np.diff(path, prepend=path[0]))), np.cumsum(sensors), []
        for size in {len(left), *(2**power for power in range(len(left).bit_length()))}:
            saved = flown[size + 1 :] - flown[: -size - 1] - np.abs(path[size + 1 :] - path[: -size - 1])
            worth = saved / np.maximum(served[size:-1] - served[: -size - 1], 1)
            offers.append((-worth.max(), size, int(worth.argmax())))
        _, size, first = min(offers)
        order += left[first : first + size]
        del left[first : first + size]
        path, sensors = (np.delete(values, slice(first + 1, first + 1 + size)) for values in (path, sensors))
    return order


def _way(aircraft: Aircraft, stops: Sequence[Collect]) -> tuple[Point, ...]:
    return aircraft.state.position, *(stop.point for stop in stops), aircraft.pad


def _cutting_the_corner(scenario: Scenario, before: Point, stop: Collect, after: Point) -> Collect:
    near, far = math.dist(before, stop.point), math.dist(stop.point, after)
    widest = max(math.dist(scenario.sensor_by_id[name].position, stop.point) for name in stop.sensors)
    bisected = between(before, after, near / (near + far)) if near else before
    moved = towards(stop.point, bisected, max(0.0, scenario.radio.coverage_radius - widest))
    return stop if scenario.airspace and not scenario.airspace.contains(moved) else Collect(moved, stop.sensors)


def _energy(aircraft: Aircraft, before: Point, stop: Collect, after: Point) -> float:
    """Joules from `before` to `after`, by way of `stop`."""
    hovering = aircraft.upload_energy(stop.sensors, stop.point)
    return aircraft.travel.leg(before, stop.point).energy + hovering + aircraft.travel.leg(stop.point, after).energy
