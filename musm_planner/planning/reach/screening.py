"""Settle at a glance, for many sensors at once, which are surely within reach and which surely are not."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from musm_planner.model.flight.radio import upload_time
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.scenario import Sensor
from musm_planner.model.segments import Floats, Points, as_complex, as_point
from musm_planner.model.site.airspace import INSET, Airspace
from musm_planner.model.site.surface import MOST_SHIFT
from musm_planner.planning.points import Mask, distances_to
from musm_planner.planning.reach.energy_budget import EnergyBudget

LOOKOUTS_PER_SPAN = 8
PLENTY = 1.1


def screen(budgets: Sequence[EnergyBudget], sensors: Sequence[Sensor], extra: float = 0.0) -> tuple[Mask, Mask]:
    """Which sensors one of `budgets` can surely serve from straight above, and which none can serve from anywhere.

    Every sortie is given `extra` joules.
    """
    easy, hopeless = np.zeros(len(sensors), np.bool_), np.ones(len(sensors), np.bool_)
    if not budgets:
        return easy, hopeless
    points = as_complex(sensor.position for sensor in sensors)
    kb = np.array([sensor.kb for sensor in sensors], np.float64)
    hoverings = []
    for budget in budgets:
        travel = budget.aircraft.travel
        # Over hills a UAV may hover almost level with a sensor, so nothing is known of the upload but its contact.
        per_kb = upload_time(travel.radio, 1.0, 0.0, travel.altitude) if travel.surface.is_flat else 0.0
        hovering = (kb * per_kb + travel.radio.contact_time) * travel.hover_power - extra
        hoverings.append(hovering)
        todo = np.flatnonzero(~easy)
        if travel.is_even:
            easy[todo] = _surely_within(budget, points[todo], hovering[todo])
        else:
            easy[todo] = [_is_well_within(budget, sensors[index], extra) for index in todo.tolist()]
    rest = np.flatnonzero(~easy)
    to_road, hopeless = distances_to(budgets[0].road.stretches, points[rest]), ~easy
    for budget, hovering in zip(budgets, hoverings, strict=True):
        hopeless[rest] &= _surely_beyond(budget, points[rest], to_road, hovering[rest])
    return easy, hopeless


def _is_well_within(budget: EnergyBudget, sensor: Sensor, extra: float) -> bool:
    """Over hills or in wind: whether a round trip from the road in the worst conditions leaves plenty to spare."""
    aircraft, place = budget.aircraft, sensor.position
    if not budget.can_swap or (aircraft.travel.airspace and not aircraft.travel.airspace.contains(place)):
        return False
    foot, uav, margin = budget.sites.foot_point(place), aircraft.scenario.uav, aircraft.margin
    models = margin.worst if margin else (aircraft.travel,)
    flying = max(each.leg(foot, place, True).energy + each.leg(place, foot, False, True).energy for each in models)
    kept = margin.planned(0.0) if margin else uav.reserve + aircraft.travel.detour.energy
    return (
        PLENTY * (flying + aircraft.upload_energy([sensor.id], place)) + max(kept, uav.threshold) < uav.battery + extra
    )


def _surely_within(budget: EnergyBudget, points: Points, hovering: Floats) -> Mask:
    """Overstate a round trip from the road or, for a UAV that cannot swap, the flight from where it is to its pad."""
    aircraft, airspace = budget.aircraft, budget.aircraft.scenario.airspace
    start, pad, battery = complex(*budget.start.position), complex(*aircraft.pad), aircraft.scenario.uav.battery
    if not budget.can_swap:
        within = _need(budget, np.abs(points - start), np.abs(points - pad), hovering) < budget.start.energy
        if airspace and within.any():
            within &= (
                airspace.contains(budget.start.position) & airspace.sees(start, points) & airspace.sees(pad, points)
            )
        return within
    if airspace is None:
        to_road = distances_to(budget.sites.stretches, points)
        return _need(budget, to_road, to_road, hovering) < battery
    within = np.zeros(len(points), np.bool_)
    for lookout, way in _lookouts(budget, airspace):
        ways = way + np.abs(points - lookout)
        near = np.flatnonzero(~within & (_need(budget, ways, ways, hovering) < battery))
        within[near] = airspace.sees(lookout, points[near])
    return within


def _lookouts(budget: EnergyBudget, airspace: Airspace) -> Iterator[tuple[complex, float]]:
    """Places on the road and corners of the airspace, each with its way to a swap. What one of them sees is inside."""
    sites = budget.sites
    for span in sites.spans:
        for arc in np.linspace(*span, LOOKOUTS_PER_SPAN).tolist():
            yield complex(*sites.road.point_at(arc)), 2 * INSET
    for corner in airspace.turns:
        yield corner, sites.distance(as_point(corner)) + 2 * INSET


def _need(budget: EnergyBudget, out: Floats, back: Floats, hovering: Floats) -> Floats:
    """No less than the energy to start with, to fly `out` metres, hover, and fly `back` metres to a haven."""
    aircraft, uav = budget.aircraft, budget.aircraft.scenario.uav
    travel, margin = aircraft.travel, aircraft.margin
    corners = travel.ramp_energies[-1] * (budget.sites.most_turns if budget.can_swap else 0)
    if margin:
        farthest = back if budget.can_swap else back + out
        landing = margin.planned(0.0) + (margin.rate - travel.least_rate) * farthest
    else:
        landing = np.full(len(back), uav.reserve + travel.detour.energy + travel.landing.energy)
    after = np.maximum(_cruise(travel, back) + corners + landing, uav.threshold)
    return np.asarray(travel.take_off.energy + _cruise(travel, out) + corners + hovering + after)


def _cruise(travel: TravelModel, distances: Floats) -> Floats:
    """The energy of straight legs: exact if they reach cruising speed, and overstated if not."""
    cruised = (distances - _ramp_length(travel)).clip(0.0)
    return np.asarray(travel.ramp_energies[-1] + cruised * travel.cruise_power / travel.motion.speed)


def _ramp_length(travel: TravelModel) -> float:
    return travel.motion.speed**2 / travel.motion.acceleration


def _surely_beyond(budget: EnergyBudget, points: Points, to_road: Floats, hovering: Floats) -> Mask:
    """Understate every sortie: straight legs to the edge of radio range, with the upload as fast as from overhead."""
    aircraft, scenario, start = budget.aircraft, budget.aircraft.scenario, budget.start
    travel, margin = aircraft.travel, aircraft.margin
    # Short legs may be flown at a thriftier speed than the cruise, and a way round a fence can be made of them.
    exact_from = _ramp_length(travel) if travel.is_even and not aircraft.havens.is_winding else math.inf
    vertical = 1.0 if travel.surface.is_flat else 1 - MOST_SHIFT
    take_off, landing = vertical * travel.take_off.energy, vertical * travel.landing.energy

    def least(distances: Floats) -> Floats:
        return np.where(distances < exact_from, travel.least_rate * distances, _cruise(travel, distances))

    to_start, to_pad, to_road = (
        (distances - scenario.radio.coverage_radius).clip(0.0)
        for distances in (np.abs(points - complex(*start.position)), np.abs(points - complex(*aircraft.pad)), to_road)
    )
    to_haven = np.minimum(to_pad, to_road)
    arrival = start.energy - start.landed * take_off - least(to_start)
    if budget.can_swap:
        arrival = np.maximum(arrival, scenario.uav.battery - take_off - least(to_road))
    back = to_haven if budget.can_swap else to_pad
    need = least(back) + scenario.uav.reserve + landing
    if margin:
        need = np.maximum(need, least(back) - travel.least_rate * back + margin.planned(0.0) + margin.rate * to_haven)
    return np.asarray(arrival - hovering < np.maximum(need, scenario.uav.threshold) - 1e-3)
