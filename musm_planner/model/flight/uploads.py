"""When sensors upload to a UAV that flies by them: one at a time, and each within range from start to end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from musm_planner.model.flight.curve import Curve, Turns
from musm_planner.model.flight.radio import upload_time
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Sensor
from musm_planner.model.segments import Floats, Indices, Points, as_complex

ON_THE_EDGE = 1e-3
"""Metres beyond the radio range that count as within it, since planners put points exactly on its edge."""
ROUNDING = 1e-7
WINDOW_STEPS = 12
"""Steps in which a sensor's time in range is found. Too few only make that time seem shorter."""
_DISC = np.outer([0.0, 0.5, 1.0], np.exp(2j * np.pi * np.arange(16) / 16)).ravel()


@dataclass(frozen=True, eq=False)
class Uploads:
    """The sensors of a flight, in their order."""

    travel: TravelModel
    places: Points
    corners: Indices
    moving: Floats
    """Seconds that each takes at most, from anywhere in range."""
    still: Floats
    """Seconds that each takes while the UAV hovers at its corner."""
    hovering: Floats
    """The sum of those for each corner. With so long a dwell, it is an ordinary hover point."""

    @staticmethod
    def of(travel: TravelModel, passes: Sequence[tuple[Point, Sequence[Sensor]]]) -> "Uploads":
        listed = [(index, sensor) for index, (_, sensors) in enumerate(passes) for sensor in sensors]
        corners = np.array([index for index, _ in listed], np.intp)
        moving = np.array([longest_upload(travel, sensor) for _, sensor in listed])
        still = np.array([travel.upload_time(sensor, passes[index][0]) for index, sensor in listed])
        places = as_complex(sensor.position for _, sensor in listed)
        return Uploads(travel, places, corners, moving, still, _sums(corners, still, len(passes)))

    @property
    def radius(self) -> float:
        return self.travel.radio.coverage_radius + ON_THE_EDGE

    def shares_in_range(self, turns: Turns) -> Floats:
        """The share of its squared speeds at which the middle of each turn is still in range of all its sensors."""
        offsets, cuts = turns.points[self.corners] - self.places, (turns.middles - turns.points)[self.corners]
        room = _room_in_disc(self.radius**2 - np.abs(offsets) ** 2, (offsets * cuts.conj()).real, np.abs(cuts) ** 2)
        shares = np.ones(len(turns.points))
        np.minimum.at(shares, self.corners, room)
        return shares

    def scheduled(self, curve: Curve, dwells: Floats) -> tuple[Floats, Floats]:
        """A row with the start and the end of each upload; and for each corner, the seconds that its uploads lack."""
        hovers = ((dwells >= self.hovering) & (dwells > 0))[self.corners]
        arrivals, departures = curve.arrivals[self.corners], curve.departures[self.corners]
        opens, closes = (
            np.where(hovers, *pair) for pair in zip((arrivals, departures), self._windows(curve), strict=True)
        )
        # A hover is not kept waiting by the uploads before it.
        next_hover = np.append(np.where(hovers, arrivals, math.inf), math.inf)[:0:-1]
        closes = np.where(hovers, closes, np.minimum(closes, np.minimum.accumulate(next_hover)[::-1]))
        rows = np.column_stack([opens, closes, np.where(hovers, self.still, self.moving)]).tolist()
        clock, lacking = 0.0, []
        for first, last, seconds in rows:
            end = max(clock, first) + seconds
            lacking.append(end - last if end > last + ROUNDING else 0.0)
            clock = min(end, last)
        clock, times = math.inf, []
        for _, last, seconds in reversed(rows):
            end = min(clock, last)
            times.append((clock := end - seconds, end))
        return np.array(times[::-1]).reshape(-1, 2), _sums(self.corners, np.array(lacking), len(dwells))

    def _windows(self, curve: Curve) -> tuple[Floats, Floats]:
        """Since when, and until when, each sensor is surely in range. Each step is too short to get out of it."""
        limits = self.travel.limits
        times = np.append(curve.arrivals[self.corners], curve.departures[self.corners])
        places, senses = np.tile(self.places, 2), np.repeat([-1.0, 1.0], len(self.places))
        for _ in range(WINDOW_STEPS):
            table, _, elapsed = curve.locate(times + senses * ROUNDING)
            positions, velocities = (xyz[:, 0] + 1j * xyz[:, 1] for xyz in table.at(elapsed))
            offsets, velocities = positions - places, senses * velocities
            gain = np.hypot(table.accelerations[:, 0], table.accelerations[:, 1])
            fastest = np.minimum(np.abs(velocities) + gain * table.durations, limits.speed)
            bend = fastest**2 + self.radius * gain
            within = _room_in_disc(self.radius**2 - np.abs(offsets) ** 2, (offsets * velocities.conj()).real, bend)
            left = np.where(senses > 0, table.durations - elapsed, elapsed) + ROUNDING
            steps = np.maximum(np.minimum(within, left), (self.radius - np.abs(offsets)) / limits.speed)
            times = (times + senses * steps).clip(0.0, curve.duration)
        return times[senses < 0], times[senses > 0]


@lru_cache(maxsize=16384)
def longest_upload(travel: TravelModel, sensor: Sensor) -> float:
    """Seconds that `sensor` takes from the edge of its range, at the greatest height that the UAV has within that."""
    radio, surface, above = travel.radio, travel.surface, travel.altitude
    if not surface.is_flat:
        places = complex(*sensor.position) + radio.coverage_radius * _DISC
        heights = surface.along(places.real, places.imag, travel.altitude) - surface.z(sensor.position)
        above = float(np.abs(heights).max()) + radio.coverage_radius / 4  # for what lies between those places
    return radio.contact_time + upload_time(radio, sensor.kb, radio.coverage_radius, above)


def _sums(groups: Indices, values: Floats, count: int) -> Floats:
    return np.asarray(np.bincount(groups, values, count), np.float64)


def _room_in_disc(room: Floats, outward: Floats, bend: Floats) -> Floats:
    """The greatest s for which 2·outward·s + bend·s² is at most `room`; 0 if there is no room to begin with."""
    root = np.sqrt(outward**2 + bend * room.clip(0.0))
    with np.errstate(divide="ignore", invalid="ignore"):
        reach = np.where(outward >= 0, room / (root + outward), (root - outward) / bend)
    return np.where(room > 0, reach, 0.0)
