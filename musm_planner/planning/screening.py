"""Settle at a glance, for many sensors at once, which are surely within reach and which surely are not."""

from collections.abc import Iterator, Sequence

import numpy as np

from musm_planner.model.geofence import INSET, Geofence
from musm_planner.model.radio import upload_time
from musm_planner.model.scenario import Sensor
from musm_planner.model.segments import Floats, Points, as_complex, as_point
from musm_planner.planning.pilot import Pilot
from musm_planner.planning.points import Mask, distances_to

LOOKOUTS_PER_SPAN = 8


def screen(pilots: Sequence[Pilot], sensors: Sequence[Sensor]) -> tuple[Mask, Mask]:
    """Which sensors one of `pilots` can surely serve from straight above, and which none can serve from anywhere."""
    easy, hopeless = np.zeros(len(sensors), np.bool_), np.ones(len(sensors), np.bool_)
    if not pilots:
        return easy, hopeless
    points = as_complex(sensor.position for sensor in sensors)
    kb = np.array([sensor.kb for sensor in sensors], np.float64)
    to_road = distances_to(pilots[0].road.stretches, points)
    for pilot in pilots:
        flight = pilot.aircraft.flight
        hovering = kb * upload_time(pilot.aircraft.scenario.radio, 1.0, 0.0, flight.altitude) * flight.hover_power
        todo = np.flatnonzero(~easy)
        easy[todo] = _surely_within(pilot, points[todo], to_road[todo], hovering[todo])
        hopeless &= _surely_beyond(pilot, points, to_road, hovering)
    return easy, hopeless


def _surely_within(pilot: Pilot, points: Points, to_road: Floats, hovering: Floats) -> Mask:
    """Overstate a round trip from the road or, for a UAV that cannot swap, the flight from where it is to its pad."""
    aircraft, fence = pilot.aircraft, pilot.aircraft.scenario.fence
    start, pad, battery = complex(*pilot.start.position), complex(*aircraft.pad), aircraft.scenario.uav.battery
    if not pilot.can_swap:
        within = _need(pilot, np.abs(points - start), np.abs(points - pad), hovering) < pilot.start.energy
        if fence and within.any():
            within &= fence.contains(pilot.start.position) & fence.sees(start, points) & fence.sees(pad, points)
        return within
    if fence is None:
        return _need(pilot, to_road, to_road, hovering) < battery
    within = np.zeros(len(points), np.bool_)
    for lookout, way in _lookouts(pilot, fence):
        ways = way + np.abs(points - lookout)
        near = np.flatnonzero(~within & (_need(pilot, ways, ways, hovering) < battery))
        within[near] = fence.sees(lookout, points[near])
    return within


def _lookouts(pilot: Pilot, fence: Geofence) -> Iterator[tuple[complex, float]]:
    """Places on the road and corners of the fence, each with its way to a swap. What one of them sees is inside."""
    sites = pilot.sites
    for span in sites.spans:
        for arc in np.linspace(*span, LOOKOUTS_PER_SPAN).tolist():
            yield complex(*sites.road.point_at(arc)), 2 * INSET
    for corner in fence.turns:
        yield corner, sites.distance(as_point(corner)) + 2 * INSET


def _need(pilot: Pilot, out: Floats, back: Floats, hovering: Floats) -> Floats:
    """No less than the energy to start with, to fly `out` metres, hover, and fly `back` metres to a haven."""
    aircraft, uav = pilot.aircraft, pilot.aircraft.scenario.uav
    flight, margin = aircraft.flight, aircraft.margin
    rate = flight.cruise_power / flight.motion.speed
    ramps = flight.ramp_energies[-1] * (1 + (pilot.sites.most_turns if pilot.can_swap else 0))
    after = uav.reserve + aircraft.wait_allowance + flight.landing.energy + ramps + rate * back
    if margin:
        after += margin.planned(0.0) + (margin.rate - flight.least_rate) * back
    need: Floats = flight.take_off.energy + ramps + rate * out + hovering + np.maximum(after, uav.threshold)
    if margin and not pilot.can_swap:
        need += (margin.rate - flight.least_rate) * out
    return need


def _surely_beyond(pilot: Pilot, points: Points, to_road: Floats, hovering: Floats) -> Mask:
    """Understate every sortie: straight legs to the edge of radio range, with the upload as fast as from overhead."""
    aircraft, scenario = pilot.aircraft, pilot.aircraft.scenario
    flight, margin, radius = aircraft.flight, aircraft.margin, scenario.radio.coverage_radius

    def flown(distances: Floats) -> Floats:
        return np.maximum(distances - radius, 0.0)

    to_pad = np.abs(points - complex(*aircraft.pad))
    to_haven = np.minimum(to_pad, to_road)
    arrival = pilot.start.energy - pilot.start.landed * flight.take_off.energy
    arrivals = arrival - flight.least_rate * flown(np.abs(points - complex(*pilot.start.position)))
    if pilot.can_swap:
        fresh = scenario.uav.battery - flight.take_off.energy
        arrivals = np.maximum(arrivals, fresh - flight.least_rate * flown(to_road))
    back = flown(to_haven if pilot.can_swap else to_pad)
    need = scenario.uav.reserve + flight.landing.energy + flight.least_rate * back
    if margin:
        need = np.maximum(need, margin.planned(0.0) + margin.rate * flown(to_haven))
    beyond: Mask = arrivals - hovering < np.maximum(need, scenario.uav.threshold) - 1e-3
    return beyond
