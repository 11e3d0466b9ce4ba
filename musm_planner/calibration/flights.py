"""Find the flights in a log, and cut them into steps. A log that cannot be trusted is refused with the reason."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from musm_planner.calibration.flight_log import FlightLog, Series
from musm_planner.model.errors import InputError
from musm_planner.model.segments import Floats

STEP = 2.0
"""Seconds: long enough that jitter in a log's clock and positions hardly shows in the velocity."""
LONGEST_GAP = 5.0
"""Seconds of flight that may pass without a position or a reading of the battery."""
SHORTEST_FLIGHT = 10.0
"""Seconds."""

_LONGEST_DIP = 3.0  # seconds of low power that do not end a flight
_IDLE_SHARE = 0.35  # of the power of flight; below it, the UAV stands on the ground
_SPINNING_SHARE = 0.75  # of the same; a first or last step below it is partly on the ground
_LEAST_WATTS = 3.0
_LEAST_TRAVEL = 2.0  # metres
_JUMP = np.array([100.0, 100.0, 15.0])  # m/s east, north and up that no multicopter flies

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class LoggedFlight:
    """From one take-off to the next landing, in even steps."""

    step: float
    """The seconds of each."""
    velocities: Floats
    """A row of m/s east, north and up for each step."""
    watts: Floats
    """The mean of each step."""

    @property
    def duration(self) -> float:
        return self.step * len(self.watts)

    @property
    def energy(self) -> float:
        return self.step * float(self.watts.sum())


def flights_in(log: FlightLog) -> list[LoggedFlight]:
    """At least one flight, or an InputError that says what the log lacks."""
    spans = _spans_aloft(log.landed, log) if log.landed else None
    if spans == []:
        raise _no_flight()
    if len(log.joules.times) < 2 or _usual_watts(log.joules) < _LEAST_WATTS:
        raise InputError(f"it has no current: its battery gives less than {_LEAST_WATTS:g} W, or was not measured")
    if len(log.positions.times) < 2:
        raise InputError("it has no positions")
    spans = spans or _spans_under_power(log.joules)
    _check_gaps(log, spans)
    track = _without_jumps(log.positions)
    flights = [flight for span in spans if _goes_anywhere(flight := _stepped(span, track, log.joules))]
    if not flights:
        raise _no_flight()
    if not log.landed and spans == [(log.joules.times[0], log.joules.times[-1])]:
        _check_unbroken_power(flights[0])
    return flights


def runs_of(marks: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first index of each run of marked items, and the index after its last."""
    edges = np.flatnonzero(np.diff(np.concatenate(([0], marks, [0])))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def weighted_quantile(values: Floats, weights: Floats, share: float) -> float:
    """The value below which `share` of the weight lies."""
    order = np.argsort(values)
    sums = weights[order].cumsum()
    return float(values[order][np.searchsorted(sums, share * sums[-1])])


def _no_flight() -> InputError:
    return InputError(f"it has no flight: the UAV is never in the air and on the move for {SHORTEST_FLIGHT:g} s")


def _watts(joules: Series) -> Floats:
    return np.diff(joules.values) / np.maximum(np.diff(joules.times), 1e-9)


def _usual_watts(joules: Series) -> float:
    """The power of flight. Readings count by their energy, so that a long wait on the ground hardly does."""
    watts = _watts(joules)
    return weighted_quantile(watts, np.maximum(watts, 0.0) * np.minimum(np.diff(joules.times), LONGEST_GAP), 0.75)


def _extent(log: FlightLog) -> Span:
    times = np.concatenate([series.times for series in (log.positions, log.joules, log.landed) if series])
    return float(times.min()), float(times.max())


def _spans_aloft(landed: Series, log: FlightLog) -> list[Span]:
    times = np.append(landed.times, _extent(log)[1])
    return _long_enough([(times[first], times[last]) for first, last in runs_of(landed.values == 0)])


def _spans_under_power(joules: Series) -> list[Span]:
    spans: list[Span] = []
    for first, last in runs_of(_watts(joules) > _IDLE_SHARE * _usual_watts(joules)):
        goes_on = spans and joules.times[first] - spans[-1][1] < _LONGEST_DIP
        spans.append((spans.pop()[0] if goes_on else joules.times[first], joules.times[last]))
    return _long_enough(spans)


def _long_enough(spans: list[Span]) -> list[Span]:
    return [(start, end) for start, end in spans if end - start >= SHORTEST_FLIGHT]


def _check_gaps(log: FlightLog, spans: list[Span]) -> None:
    first, last = _extent(log)
    for what, series in (("position", log.positions), ("current", log.joules)):
        times = np.concatenate(([first], series.times, [last]))
        for index in np.flatnonzero(np.diff(times) > LONGEST_GAP):
            begin, finish = times[index : index + 2]
            if any(min(finish, end) - max(begin, start) > 1.0 for start, end in spans):
                raise InputError(
                    f"it has a gap in flight: no {what} for {finish - begin:.1f} s, from {begin - first:.0f} s into "
                    f"the log; at most {LONGEST_GAP:g} s are bridged"
                )


def _without_jumps(positions: Series) -> Series:
    """A stray fix, a reset of the estimator and the ideal model's instant climb are no motion."""
    moves = np.diff(positions.values, axis=0, prepend=positions.values[:1])
    seconds = np.maximum(np.diff(positions.times, prepend=positions.times[0]), 1.0)
    moves[(np.abs(moves) > seconds[:, None] * _JUMP).any(axis=1)] = 0.0
    return Series(positions.times, moves.cumsum(axis=0))


def _stepped(span: Span, track: Series, joules: Series) -> LoggedFlight:
    edges, step = np.linspace(*span, round((span[1] - span[0]) / STEP) + 1, retstep=True)
    places = np.transpose([np.interp(edges, track.times, axis) for axis in track.values.T])
    velocities, watts = np.diff(places, axis=0) / step, np.diff(np.interp(edges, *joules)) / step
    # Before take-off and after landing, the motors spin on the ground. That would pass for a cheap hover.
    spinning = (watts < _SPINNING_SHARE * np.median(watts)) & (np.linalg.norm(velocities, axis=1) < 0.5)
    kept = slice(int(spinning[0]), len(watts) - int(spinning[-1]))
    return LoggedFlight(float(step), velocities[kept], watts[kept])


def _goes_anywhere(flight: LoggedFlight) -> bool:
    return bool(np.ptp(flight.velocities.cumsum(axis=0), axis=0).max() * flight.step >= _LEAST_TRAVEL)


def _check_unbroken_power(flight: LoggedFlight) -> None:
    """The power never falls. Either the log was cut to the flight, or what it measured was not the motors."""
    speeds, heights = np.linalg.norm(flight.velocities, axis=1), flight.velocities[:, 2].cumsum() * flight.step
    if (speeds > 1.0).sum() * flight.step < SHORTEST_FLIGHT:
        raise _no_flight()
    ends = [0, 1, -2, -1]
    if speeds[ends].max() < 0.2 and heights[ends].max() < heights.min() + _LEAST_TRAVEL < heights.max() - _LEAST_TRAVEL:
        raise InputError("it has no current from the motors: it draws as much on the ground as in the air")
