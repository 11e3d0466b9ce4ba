"""How fast a UAV may pass each sensor, and when the sensor uploads.

Every corner of a flight through sensors lies within range of its own. A turn that is slowed shrinks towards its corner,
and with no speed left it is a stop there. So slowing down always ends in a flight that can be flown.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from musm_planner.model.flight.course import Vector
from musm_planner.model.flight.curve import Corner, Curve, Turns, curve_through
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.flight.uploads import Uploads
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Sensor
from musm_planner.model.segments import Floats, Points, as_complex

Speeds = tuple[float, float]
"""The m/s at which a turn begins and ends."""

NO_SPEED: Speeds = (0.0, 0.0)
CRAWL = 0.3
"""A turn that is slower than this many m/s becomes a stop."""
ROUNDING = 1e-7
GENTLE_ROUNDS, MOST_ROUNDS = 3, 14
"""A slower turn also cuts deeper into a sensor's range, so the first rounds slow only a little. The last ones stop."""


class Pass(NamedTuple):
    """A corner to fly by, at no more than `speeds`, while `sensors` upload in turn."""

    point: Point
    speeds: Speeds = NO_SPEED
    sensors: tuple[Sensor, ...] = ()
    dwell: float = 0.0
    """The fewest seconds to hover there, if it has no speed."""


@dataclass(frozen=True, eq=False)
class Flight:
    """A curve by some passes, with its uploads. Its times are seconds from its start."""

    curve: Curve
    passes: tuple[Pass, ...]
    """One for each corner of the curve: those given, and the corners of the airspace between them."""
    uploads: tuple[tuple[tuple[float, float], ...], ...]
    """For each pass, when each of its uploads starts and ends. Each is as late as it can be, for the freshest data."""

    def ahead(self, elapsed: float, seconds: float) -> tuple[Corner, ...]:
        """The corners of the same flight from `elapsed` seconds in, to a sensor or the end at least `seconds` later."""
        curve = self.curve
        index = min(int(np.searchsorted(curve.turn_ends, elapsed, side="right")), len(self.passes) - 1)
        last = max(index + 1, int(np.searchsorted(curve.arrivals, elapsed + seconds)))
        while last < len(self.passes) and not self.passes[last].sensors:
            last += 1
        (x, y, _), (east, north, _) = curve.course.at(elapsed)
        (corner, *rest), speed = curve.corners[index : last + 1], math.hypot(east, north)
        left = max(0.0, float(curve.turn_ends[index] - elapsed))
        if elapsed > curve.turn_starts[index] and corner.exit:
            # What is left of a parabola is the turn of a corner of its own.
            corner = Corner(x + east * left / 2, y + north * left / 2, speed, corner.exit)
        elif elapsed > curve.turn_starts[index]:
            corner = corner._replace(dwell=left)
        return Corner(x, y, speed, speed), corner, *rest


def braking(travel: TravelModel, position: Point, velocity: Vector) -> tuple[Pass, ...]:
    """The first passes of a flight that begins in motion: it comes to rest in a straight line."""
    halt, speed = travel.stopping_point(position, velocity), math.hypot(*velocity[:2])
    return (Pass(position, (speed, speed)), Pass(halt)) if halt != position else (Pass(position),)


def fly_through(travel: TravelModel, passes: Sequence[Pass]) -> Flight:
    """The flight from the first of `passes` to rest at the last, slowed wherever a limit or an upload needs it."""
    return _flight(travel.calm, tuple(passes))


@lru_cache(maxsize=256)
def _flight(travel: TravelModel, given: tuple[Pass, ...]) -> Flight:
    passes, top = [given[0]], travel.limits.speed
    for previous, each in pairwise(given):
        passes += [*(Pass(via, (top, top)) for via in travel.path(previous.point, each.point)[:-1]), each]
    points, uploads = (
        as_complex(each.point for each in passes),
        Uploads.of(travel, [(each.point, each.sensors) for each in passes]),
    )
    speeds, dwells = (
        np.array([each.speeds for each in passes], np.float64).clip(0.0, top),
        np.array([each.dwell for each in passes]),
    )
    speeds[-1] = 0.0
    for attempt in count():
        speeds = _flyable(travel, points, speeds, uploads)
        rows = np.column_stack([points.real, points.imag, speeds, dwells]).tolist()
        curve = curve_through(travel, list(map(Corner._make, rows)))
        slowing = _slowing_for_slopes(travel, curve)
        if slowing.min() == 1:
            times, lacking = uploads.scheduled(curve, dwells)
            # Only a corner that is out of range can still lack time as a hover point, and `check` refuses that.
            lacking[(dwells >= uploads.hovering) & ~speeds.any(axis=1)] = 0.0
            if not lacking.any():
                break
            slowing = _slowing_for_uploads(travel, speeds, lacking, attempt)
            longer = (
                np.minimum(dwells + 1.001 * lacking, uploads.hovering) if attempt < MOST_ROUNDS else uploads.hovering
            )
            dwells = np.where((lacking > 0) & ~speeds.any(axis=1), longer, dwells)
        speeds = speeds * (slowing if attempt < MOST_ROUNDS else slowing == 1)[:, None]
    each_upload = iter(map(tuple, times.tolist()))
    return Flight(curve, tuple(passes), tuple(tuple(next(each_upload) for _ in each.sensors) for each in passes))


def _flyable(travel: TravelModel, points: Points, speeds: Floats, uploads: Uploads) -> Floats:
    """`speeds`, slowed until each turn keeps within range and inside the airspace, and fits between its neighbours."""
    if math.isinf(acceleration := travel.limits.acceleration):
        return speeds
    turns = Turns(points, speeds[:, 0], speeds[:, 1], acceleration)
    shares = uploads.shares_in_range(turns)
    while True:
        kept = _shares_that_fit(turns, shares)
        slowed: Floats = speeds * np.sqrt(kept)[:, None]
        if (crawling := (slowed.min(axis=1) < CRAWL) & (shares > 0) & speeds.any(axis=1)).any():
            shares[crawling] = 0.0
            continue
        if travel.airspace is None:
            return slowed
        crossing = Turns(points, slowed[:, 0], slowed[:, 1], acceleration).trespasses(travel.airspace)
        crossing[0] = False  # The speed that it starts with is not to be chosen.
        if not crossing.any():
            return slowed
        shares[crossing] = 0.7 * kept[crossing]


def _shares_that_fit(turns: Turns, most: Floats) -> Floats:
    """The share of its squared speeds that each turn can keep, up to `most`.

    A turn's length grows with that share, and so does the distance in which its speed is gathered or lost. Each leg
    must hold half of two turns, and the straight that leads from the one's speed to the other's.
    """
    exits, entries, lengths = turns.exits[:-1], turns.entries[1:], turns.lengths + ROUNDING
    leaving, arriving = exits * turns.durations[:-1] / 2, entries * turns.durations[1:] / 2
    fitting = lengths / np.maximum(leaving * most[:-1] + arriving * most[1:], lengths)
    shares = (most * np.minimum(np.append(fitting, 1.0), np.append(1.0, fitting))).tolist()
    ramps = (speeds**2 / (2 * turns.acceleration) for speeds in (exits, entries))
    legs = list(enumerate(np.column_stack([lengths, leaving, arriving, *ramps]).tolist()))
    for index, (length, out, into, ramp_out, ramp_in) in reversed(legs):
        if shares[index] * (out + ramp_out) > (room := length - shares[index + 1] * (into - ramp_in)):
            shares[index] = max(0.0, room) / (out + ramp_out or 1.0)
    for index, (length, out, into, ramp_out, ramp_in) in legs:
        if shares[index + 1] * (into + ramp_in) > (room := length - shares[index] * (out - ramp_out)):
            shares[index + 1] = max(0.0, room) / (into + ramp_in or 1.0)
    return np.array(shares)


def _slowing_for_slopes(travel: TravelModel, curve: Curve) -> Floats:
    """What each corner's speeds must be multiplied by, for the slopes in its turn and on either side of it."""
    limits, turns, slowing = travel.limits, curve.turns, np.ones(len(curve.corners))
    if travel.surface.is_flat or math.isinf(limits.acceleration):
        return slowing
    slowing[:-1] = (curve.straight_speeds[:, 0] + ROUNDING) / (turns.exits[:-1] + ROUNDING)
    slowing[1:] = np.minimum(slowing[1:], (curve.straight_speeds[:, 1] + ROUNDING) / (turns.entries[1:] + ROUNDING))
    climbs = curve.table.velocities[:, 2]
    excess = np.maximum(climbs / limits.climb_speed, -climbs / limits.descent_speed)
    np.minimum.at(slowing, curve.corners_of(np.arange(len(climbs))), 1 / np.maximum(excess, 1.0))
    # A slower turn lies on other ground, so it is slowed a little more than this ground calls for.
    return np.where(slowing < 1 - 1e-4, 0.98 * slowing, 1.0)


def _slowing_for_uploads(travel: TravelModel, speeds: Floats, lacking: Floats, attempt: int) -> Floats:
    """The same, to gain the seconds that are `lacking`. Braking by Δv and speeding up again adds Δv² / (a·v)."""
    top, acceleration, now = travel.limits.speed, travel.limits.acceleration, speeds.max(axis=1)
    if math.isinf(acceleration):
        return np.where(lacking > 0, 0.0, 1.0)
    wanted = top - np.sqrt((top - now) ** 2 + 1.2 ** (attempt + 1) * lacking * acceleration * top)
    gentlest = 0.85 * (attempt < GENTLE_ROUNDS) * (lacking < top / acceleration)
    return np.where(lacking > 0, np.clip(wanted / np.maximum(now, CRAWL), gentlest, 0.99), 1.0)
