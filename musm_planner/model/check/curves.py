"""The rules of a flight that rounds its corners. They are judged on its stretches, whoever chose its speeds."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from musm_planner.model.check.trips import JOULES, SECONDS
from musm_planner.model.flight.aircraft import Aircraft
from musm_planner.model.flight.curve import Curve, split
from musm_planner.model.flight.radio import BITS_PER_KB, upload_rate
from musm_planner.model.geometry import SAME_PLACE, Point
from musm_planner.model.plan import Stop
from musm_planner.model.scenario import Scenario
from musm_planner.model.segments import Floats, as_complex

Fault = tuple[int, str]
"""The number of a corner, and what is wrong there."""

SPEED = 0.01
"""The m/s that rounding may cost."""
UPLOAD_STEP, MOST_STEPS = 0.05, 2000
"""Seconds between the points of an upload that are looked at, and the most of them."""
MARGIN_STEP = 0.25
"""Seconds between the points at which the safety margin holds."""
LONGEST = 1e6
"""Seconds. Nothing is sampled of a flight that claims more."""


def corner_faults(scenario: Scenario, run: Sequence[Stop]) -> Iterator[Fault]:
    """What keeps the stops between the first and the last of `run` from being a curve at all."""
    for number, stop in enumerate(run[1:-1], 1):
        speeds, dwell = stop.speeds or (), stop.leave - stop.arrive
        if not scenario.uav.fly_through or stop.kind not in ("collect", "via"):
            yield number, "only a collect or a via may have speeds, and only with uav.fly_through"
        elif not all(0 <= speed <= scenario.uav.speed + SPEED for speed in speeds):
            yield number, "its speeds must be from 0 to uav.speed"
        elif not 0 <= dwell <= (0.0 if any(speeds) else LONGEST):
            yield number, "it can stay only at a corner where it has no speed"
        elif len(stop.uploads) != len(stop.sensors) or not all(map(math.isfinite, sum(stop.uploads, ()))):
            yield number, "it needs one of `uploads` for each of its sensors"
        for name in stop.sensors:
            if name not in scenario.sensor_by_id:
                yield number, f"the scenario has no sensor {name!r}"


def motion_faults(aircraft: Aircraft, curve: Curve, run: Sequence[Stop], begin: float) -> Iterator[Fault]:
    """The curve, begun at the time `begin`, is in one piece, within its limits and the airspace, and on time."""
    table, limits, airspace = curve.table, aircraft.travel.limits, aircraft.travel.airspace
    ends, velocities = table.at(table.durations)
    jumps = np.abs(ends[:-1] - table.starts[1:]).max(axis=1) > SAME_PLACE
    if math.isfinite(limits.acceleration):
        jumps |= np.abs(velocities[:-1] - table.velocities[1:])[:, :2].max(axis=1) > SPEED
    # Turns that overlap are joined by a straight that leads backwards, however short it is.
    turns = curve.turns
    overlaps = (turns.exits * turns.durations)[:-1] + (turns.entries * turns.durations)[1:] > 2 * (
        turns.lengths + SAME_PLACE
    )
    climbs = table.velocities[:, 2]
    steep = (climbs > limits.climb_speed + SPEED) | (-climbs > limits.descent_speed + SPEED)
    for corners, fault in (
        (
            np.append(curve.corners_of(np.flatnonzero(jumps)), np.flatnonzero(overlaps)),
            "its turn is too fast for the legs beside it",
        ),
        (curve.corners_of(np.flatnonzero(steep)), "its turn is too fast for the slope"),
        (
            np.flatnonzero(turns.trespasses(airspace.as_checked) if airspace else ()),
            "its turn, or braking in it, leaves the geofence or enters a no-fly zone",
        ),
    ):
        yield from ((corner, fault) for corner in np.unique(corners).tolist())
    for number, (stop, due) in enumerate(zip(run[1:-1], (begin + curve.arrivals[1:-1]).tolist(), strict=True), 1):
        if not abs(stop.arrive - due) <= SECONDS:
            yield number, f"it gets there at {due:.3f} s, not at {stop.arrive:.3f} s"
            break


def upload_faults(aircraft: Aircraft, curve: Curve, run: Sequence[Stop], energy: float) -> Iterator[Fault]:
    """Uploads come one at a time, in range from start to end, and last long enough. `energy` is that at the start."""
    scenario, radio = aircraft.scenario, aircraft.scenario.radio
    corners = [number for number, stop in enumerate(run[1:-1], 1) for _ in stop.sensors]
    if not corners:
        return
    sensors = [scenario.sensor_by_id[name] for stop in run[1:-1] for name in stop.sensors]
    starts, ends = curve.arrivals[corners] + np.array([upload for stop in run[1:-1] for upload in stop.uploads]).T
    places = as_complex(sensor.position for sensor in sensors)
    grounds = scenario.surface.along(places.real, places.imag, 0.0)
    owners, first, last = split(np.ceil((ends - starts) / UPLOAD_STEP).clip(1, MOST_STEPS).astype(np.intp))

    def seen(since: Floats, shares: Floats) -> tuple[Floats, Floats]:
        x, y, z = curve.positions(since[owners] + (ends - since)[owners] * shares).T
        return np.abs(x + 1j * y - places[owners]), z - grounds[owners]

    furthest = np.zeros(len(sensors))
    np.maximum.at(furthest, owners, np.maximum(seen(starts, first)[0], seen(starts, last)[0]))
    sending = starts + radio.contact_time
    rates = np.bincount(owners, upload_rate(radio, *seen(sending, (first + last) / 2)) * (last - first))
    lacking = np.array([sensor.kb for sensor in sensors]) * BITS_PER_KB / rates - (ends - sending)
    early = (starts < np.append(0.0, ends[:-1]) - SECONDS) | (ends > curve.duration + SECONDS)
    left = energy - curve.joules(aircraft.travel, ends)
    for index, (corner, sensor) in enumerate(zip(corners, sensors, strict=True)):
        if early[index]:
            yield corner, f"the upload of {sensor.id} overlaps another, or lies outside the flight"
        elif furthest[index] > radio.coverage_radius + SAME_PLACE:
            yield corner, f"{sensor.id} gets {furthest[index]:.2f} m away as it uploads, beyond radio.coverage_radius"
        elif lacking[index] > SECONDS:
            yield corner, f"the upload of {sensor.id} lacks {lacking[index]:.3f} s"
        elif left[index] < scenario.uav.threshold - JOULES:
            yield corner, f"{left[index]:.1f} J after collecting is below uav.threshold"


def margin_faults(aircraft: Aircraft, curve: Curve, energy: float) -> Iterator[Fault]:
    """The safety margin holds all along. Where there is energy to spare, it looks again only once that can be gone."""
    if (margin := aircraft.margin) is None:
        return
    times = np.linspace(0.0, curve.duration, 2 + int(min(curve.duration, LONGEST) / MARGIN_STEP))
    places, levels = curve.positions(times)[:, :2], energy - curve.joules(aircraft.travel, times)
    flown = np.append(0.0, np.hypot(*np.diff(places, axis=0).T).cumsum())
    most_lost, index = margin.rate * flown - levels, 0
    while index < len(times):
        need = margin.planned(margin.distance(Point(*places[index].tolist())))
        if (spare := levels[index] - need) < -JOULES:
            corner = int(np.searchsorted(curve.arrivals, times[index]).clip(1, len(curve.corners) - 1))
            yield corner, f"{levels[index]:.1f} J is below the {need:.1f} J that the safety margin needs"
            return
        # The second reaction time in what is planned covers what little this can miss.
        index = max(index + 1, int(np.searchsorted(most_lost, most_lost[index] + spare + margin.reaction / 2)))
