"""Settle at a glance, for many sensors at once, which are surely within reach and which surely are not."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from musm_planner.model.radio import upload_time
from musm_planner.model.scenario import Sensor
from musm_planner.planning.pilot import Pilot
from musm_planner.planning.points import Floats, Points, as_points, distances_to_road

Mask = NDArray[np.bool_]


def screen(pilots: Sequence[Pilot], sensors: Sequence[Sensor]) -> tuple[Mask, Mask]:
    """Which sensors one of `pilots` can surely serve from straight above, and which none can serve from anywhere."""
    easy, hopeless = np.zeros(len(sensors), np.bool_), np.ones(len(sensors), np.bool_)
    if not pilots:
        return easy, hopeless
    points = as_points(sensor.position for sensor in sensors)
    kb = np.array([sensor.kb for sensor in sensors], np.float64)
    to_road = distances_to_road(points, pilots[0].road)
    for pilot in pilots:
        flight = pilot.aircraft.flight
        hovering = kb * upload_time(pilot.aircraft.scenario.radio, 1.0, 0.0, flight.altitude) * flight.hover_power
        easy |= _surely_within(pilot, points, to_road, hovering)
        hopeless &= _surely_beyond(pilot, points, to_road, hovering)
    return easy, hopeless


def _surely_within(pilot: Pilot, points: Points, to_road: Floats, hovering: Floats) -> Mask:
    """Overstate a round trip from the road or, for a UAV that cannot swap, the flight from where it is to its pad."""
    aircraft, uav = pilot.aircraft, pilot.aircraft.scenario.uav
    flight, margin = aircraft.flight, aircraft.margin
    if aircraft.scenario.geofence:
        return np.zeros(len(points), np.bool_)
    if pilot.can_swap:
        energy, out, back = uav.battery, to_road, to_road
    else:
        energy = pilot.start.energy
        out, back = np.abs(points - complex(*pilot.start.position)), np.abs(points - complex(*aircraft.pad))
    rate, ramps = flight.cruise_power / flight.motion.speed, flight.ramp_energies[-1]
    need = uav.reserve + flight.landing.energy + ramps + rate * back
    if margin:
        farthest = back if pilot.can_swap else back + out
        need += margin.planned(0.0) + (margin.rate - flight.least_rate) * farthest
    within: Mask = flight.take_off.energy + ramps + rate * out + hovering + np.maximum(need, uav.threshold) < energy
    return within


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
