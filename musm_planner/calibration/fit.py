"""Fit the travel model's power to flights, and find the speeds at which they were flown."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import lsq_linear

from musm_planner.calibration.flights import LoggedFlight, runs_of, weighted_quantile
from musm_planner.model.flight.travel import TravelModel, travel_of
from musm_planner.model.scenario import Scenario, Sensor, Uav, Wind
from musm_planner.model.segments import Floats

ROW_SPACING = 2.0
"""m/s between the rows of the power table."""
COVERING_TIME = 10.0
"""The seconds of steady flight that a row needs to count as measured."""

_USUAL_DRAG = 0.5 / 20**3  # the body's drag grows with the cube of the speed, to half the mean power at 20 m/s
_USUAL_BEND = 0.02  # of the mean power: how far a curve's change of slope from row to row departs from that cube's
_STEPS_PER_GUST = 10  # wind errs the same way for a whole leg, so this many steps tell no more than one
_STEADY = 0.5  # m/s²
_LEVEL = 0.25  # m/s of climb or descent
_GENTLE = 0.2  # the slope of a path that still counts as level
_IN_PLACE = 2.0  # m/s over the ground, below which a climb is vertical
_LEAST_RISE = 3.0  # metres


@dataclass(frozen=True)
class PowerFit:
    """A UAV as its flights show it."""

    uav: Uav
    """What they do not show, such as a climb or the battery, is at its default."""
    wind: Wind
    uncovered: tuple[tuple[float, float], ...]
    """The ranges of airspeed within the table that were not flown steadily and level."""

    @property
    def table(self) -> tuple[tuple[float, float], ...]:
        return self.uav.power_table or ()

    @property
    def travel(self) -> TravelModel:
        scenario = Scenario([Sensor("any", 0.0, 0.0)], uav=self.uav)
        return travel_of(scenario, scenario.uav_names[0], wind=self.wind)

    def watts(self, flight: LoggedFlight) -> Floats:
        """What the travel model draws at each step of `flight`."""
        east, north, up = flight.velocities.T
        return np.asarray(self.travel.power(east, north, up))

    def energy(self, flights: Sequence[LoggedFlight]) -> float:
        """The joules that the travel model takes for the same motion."""
        return sum(flight.step * float(self.watts(flight).sum()) for flight in flights)


def airspeeds(flight: LoggedFlight, wind: Wind) -> Floats:
    return np.asarray(np.linalg.norm(flight.velocities[:, :2] - wind.velocity, axis=1))


def fit_power(flights: Sequence[LoggedFlight], wind: Wind) -> PowerFit:
    """Least squares over every step. The travel model is linear in the table's watts and in its two surcharges."""
    speeds = np.concatenate([airspeeds(flight, wind) for flight in flights])
    east, north, up = np.concatenate([flight.velocities for flight in flights]).T
    seconds = np.concatenate([np.full(len(flight.watts), flight.step) for flight in flights])
    steady = seconds * np.concatenate([np.abs(np.gradient(airspeeds(f, wind), f.step)) < _STEADY for f in flights])

    rows = _rows(speeds, steady)
    rates = {sign: rate for sign in (1, -1) if (rate := _vertical_speed(flights, sign))}
    shares = [np.interp(speeds, rows, unit) for unit in np.eye(len(rows))]
    terms = np.transpose([*shares, *(np.maximum(sign * up, 0.0) / rate for sign, rate in rates.items())])
    table, surcharges = _solve(terms, np.concatenate([flight.watts for flight in flights]), rows, list(rates))
    powers = {sign: round(max(1.0, table[0] + extra), 1) for sign, extra in zip(rates, surcharges, strict=True)}
    uav = Uav(
        speed=max(1.0, min(rows[-1], _fastest(np.hypot(east, north), steady))),
        acceleration=_acceleration(flights),
        climb_speed=rates.get(1),
        descent_speed=rates.get(-1),
        climb_power=powers.get(1),
        descent_power=powers.get(-1),
        power_table=tuple((speed, round(watts, 1)) for speed, watts in zip(rows, table, strict=True)),
    )
    level = np.abs(up) < _LEVEL + _GENTLE * speeds
    return PowerFit(uav, wind, _uncovered(rows, speeds, steady * level))


def _fastest(speeds: Floats, seconds: Floats) -> float:
    """The speed that was held or passed for `COVERING_TIME`, to the nearest 0.5 m/s."""
    if seconds.sum() < COVERING_TIME:
        return 0.0
    return round(2 * weighted_quantile(speeds, seconds, 1 - COVERING_TIME / seconds.sum())) / 2


def _rows(speeds: Floats, steady: Floats) -> list[float]:
    top = _fastest(speeds, steady)
    return [*np.arange(0.0, top - ROW_SPACING / 2, ROW_SPACING).tolist(), top] if top > ROW_SPACING / 2 else [0.0]


def _solve(terms: Floats, watts: Floats, rows: list[float], signs: list[int]) -> tuple[list[float], list[float]]:
    """The watts of each row, and those that a climb and a descent add.

    The more the data scatter, the stiffer the table: clean logs give the curve, and gusty ones a line plus the
    usual drag.
    """
    slopes = np.diff(np.eye(len(rows), terms.shape[1]), axis=0) / np.diff(rows)[:, None] * ROW_SPACING
    scatter = np.std(terms @ np.linalg.lstsq(terms, watts, rcond=None)[0] - watts) / watts.mean()
    stiffness = max(0.3, float(scatter) * _STEPS_PER_GUST**0.5 / _USUAL_BEND)
    # The small price on the slope itself settles a table whose data are all at one speed.
    priors = np.concatenate([np.diff(slopes, axis=0) * stiffness, slopes * 0.01])
    least = [1.0] * len(rows) + [0.0 if sign > 0 else -np.inf for sign in signs]
    usual = np.append(watts.mean() * _USUAL_DRAG * np.power(rows, 3), np.zeros(len(signs)))
    system = np.concatenate([terms, priors]), np.append(watts, priors @ usual)
    solution = lsq_linear(*system, bounds=(least, np.inf), method="bvls").x.tolist()
    return solution[: len(rows)], solution[len(rows) :]


def _uncovered(rows: list[float], speeds: Floats, steady: Floats) -> tuple[tuple[float, float], ...]:
    borders = [(slower + faster) / 2 for slower, faster in pairwise(rows)]
    seconds = np.bincount(np.searchsorted(borders, speeds), steady, len(rows))
    edges = [0.0, *borders, rows[-1]]
    return tuple((edges[first], edges[last]) for first, last in runs_of(seconds < COVERING_TIME))


def _vertical_speed(flights: Sequence[LoggedFlight], sign: int) -> float | None:
    """The mean speed of the climbs, or with a `sign` of -1 the descents: of the vertical ones, if there are any."""
    for most in (_IN_PLACE, np.inf):
        rates: list[float] = []
        for flight in flights:
            east, north, rising = sign * flight.velocities.T
            for first, last in runs_of((rising > _LEVEL) & (np.hypot(east, north) < most)):
                if rising[first:last].sum() * flight.step >= _LEAST_RISE:
                    rates += rising[first + 1 : last - 1].tolist()  # the two ends are only partly in it
        if rates:
            return round(float(np.mean(rates)), 2)
    return None


def _acceleration(flights: Sequence[LoggedFlight]) -> float | None:
    """The usual rate of speeding up and braking. A step that holds only part of a ramp shows less, and counts less."""
    rates = np.concatenate([np.abs(np.diff(np.hypot(*f.velocities[:, :2].T))) / f.step for f in flights])
    rates = rates[rates > _STEADY]
    return round(weighted_quantile(rates, rates**2, 0.5), 1) if len(rates) else None
