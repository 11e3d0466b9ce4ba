"""Settle at a glance, for many sensors at once, which are surely within reach and which surely are not."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from musm_planner.model.flight.legs import Flight
from musm_planner.model.flight.radio import upload_time
from musm_planner.model.scenario import Sensor
from musm_planner.model.segments import Floats, Points, as_complex, as_point
from musm_planner.model.site.geofence import INSET, Geofence
from musm_planner.planning.points import Mask, distances_to
from musm_planner.planning.reach.energy_budget import EnergyBudget

LOOKOUTS_PER_SPAN = 8


def screen(budgets: Sequence[EnergyBudget], sensors: Sequence[Sensor], extra: float = 0.0) -> tuple[Mask, Mask]:
    """Which sensors one of `budgets` can surely serve from straight above, and which none can serve from anywhere.

    Every sortie is given `extra` joules.
    """
    easy, hopeless = np.zeros(len(sensors), np.bool_), np.ones(len(sensors), np.bool_)
    if not budgets:
        return easy, hopeless
    points = as_complex(sensor.position for sensor in sensors)
    kb = np.array([sensor.kb for sensor in sensors], np.float64)
    to_road = distances_to(budgets[0].road.stretches, points)
    for budget in budgets:
        flight = budget.aircraft.flight
        joules_per_kb = upload_time(budget.aircraft.scenario.radio, 1.0, 0.0, flight.altitude) * flight.hover_power
        hovering = kb * joules_per_kb - extra
        todo = np.flatnonzero(~easy)
        easy[todo] = _surely_within(budget, points[todo], to_road[todo], hovering[todo])
        hopeless &= _surely_beyond(budget, points, to_road, hovering)
    return easy, hopeless


def _surely_within(budget: EnergyBudget, points: Points, to_road: Floats, hovering: Floats) -> Mask:
    """Overstate a round trip from the road or, for a UAV that cannot swap, the flight from where it is to its pad."""
    aircraft, fence = budget.aircraft, budget.aircraft.scenario.fence
    start, pad, battery = complex(*budget.start.position), complex(*aircraft.pad), aircraft.scenario.uav.battery
    if not budget.can_swap:
        within = _need(budget, np.abs(points - start), np.abs(points - pad), hovering) < budget.start.energy
        if fence and within.any():
            within &= fence.contains(budget.start.position) & fence.sees(start, points) & fence.sees(pad, points)
        return within
    if fence is None:
        return _need(budget, to_road, to_road, hovering) < battery
    within = np.zeros(len(points), np.bool_)
    for lookout, way in _lookouts(budget, fence):
        ways = way + np.abs(points - lookout)
        near = np.flatnonzero(~within & (_need(budget, ways, ways, hovering) < battery))
        within[near] = fence.sees(lookout, points[near])
    return within


def _lookouts(budget: EnergyBudget, fence: Geofence) -> Iterator[tuple[complex, float]]:
    """Places on the road and corners of the fence, each with its way to a swap. What one of them sees is inside."""
    sites = budget.sites
    for span in sites.spans:
        for arc in np.linspace(*span, LOOKOUTS_PER_SPAN).tolist():
            yield complex(*sites.road.point_at(arc)), 2 * INSET
    for corner in fence.turns:
        yield corner, sites.distance(as_point(corner)) + 2 * INSET


def _need(budget: EnergyBudget, out: Floats, back: Floats, hovering: Floats) -> Floats:
    """No less than the energy to start with, to fly `out` metres, hover, and fly `back` metres to a haven."""
    aircraft, uav = budget.aircraft, budget.aircraft.scenario.uav
    flight, margin = aircraft.flight, aircraft.margin
    corners = flight.ramp_energies[-1] * (budget.sites.most_turns if budget.can_swap else 0)
    if margin:
        farthest = back if budget.can_swap else back + out
        landing = margin.planned(0.0) + (margin.rate - flight.least_rate) * farthest
    else:
        landing = np.full(len(back), uav.reserve + aircraft.wait_allowance + flight.landing.energy)
    after = np.maximum(_cruise(flight, back) + corners + landing, uav.threshold)
    return np.asarray(flight.take_off.energy + _cruise(flight, out) + corners + hovering + after)


def _cruise(flight: Flight, distances: Floats) -> Floats:
    """The energy of straight legs: exact if they reach cruising speed, and overstated if not."""
    cruised = (distances - _ramp_length(flight)).clip(0.0)
    return np.asarray(flight.ramp_energies[-1] + cruised * flight.cruise_power / flight.motion.speed)


def _ramp_length(flight: Flight) -> float:
    return flight.motion.speed**2 / flight.motion.acceleration


def _surely_beyond(budget: EnergyBudget, points: Points, to_road: Floats, hovering: Floats) -> Mask:
    """Understate every sortie: straight legs to the edge of radio range, with the upload as fast as from overhead."""
    aircraft, scenario, start = budget.aircraft, budget.aircraft.scenario, budget.start
    flight, margin = aircraft.flight, aircraft.margin
    # Short legs may be flown at a thriftier speed than the cruise, and a way round a fence can be made of them.
    exact_from = math.inf if scenario.fence and not scenario.fence.is_convex else _ramp_length(flight)

    def least(distances: Floats) -> Floats:
        return np.where(distances < exact_from, flight.least_rate * distances, _cruise(flight, distances))

    to_start, to_pad, to_road = (
        (distances - scenario.radio.coverage_radius).clip(0.0)
        for distances in (np.abs(points - complex(*start.position)), np.abs(points - complex(*aircraft.pad)), to_road)
    )
    to_haven = np.minimum(to_pad, to_road)
    arrival = start.energy - start.landed * flight.take_off.energy - least(to_start)
    if budget.can_swap:
        arrival = np.maximum(arrival, scenario.uav.battery - flight.take_off.energy - least(to_road))
    back = to_haven if budget.can_swap else to_pad
    need = least(back) + scenario.uav.reserve + flight.landing.energy
    if margin:
        need = np.maximum(need, least(back) - flight.least_rate * back + margin.planned(0.0) + margin.rate * to_haven)
    return np.asarray(arrival - hovering < np.maximum(need, scenario.uav.threshold) - 1e-3)
