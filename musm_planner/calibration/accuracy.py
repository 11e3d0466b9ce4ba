"""How well a fit predicts the energy of each log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from musm_planner.calibration.fit import PowerFit, fit_power
from musm_planner.calibration.flights import LoggedFlight

Logs = Mapping[str, Sequence[LoggedFlight]]
"""The flights of each log, by its name."""


@dataclass(frozen=True)
class LogAccuracy:
    """One log's seconds and joules in flight. An error is the model's excess, as a share of those joules."""

    name: str
    duration: float
    energy: float
    error: float
    unseen_error: float | None
    """That of a fit to all the other logs, which tells what to expect of a new flight. None if there are no others."""


def all_flights(logs: Logs, without: str | None = None) -> list[LoggedFlight]:
    return [flight for name, flights in logs.items() if name != without for flight in flights]


def error_of(fit: PowerFit, flights: Sequence[LoggedFlight]) -> float:
    """The travel model's excess over the energy that `flights` took, as a share of it."""
    return fit.energy(flights) / sum(flight.energy for flight in flights) - 1


def accuracy_of(fit: PowerFit, logs: Logs) -> list[LogAccuracy]:
    """Judge `fit`, which was made from all of `logs`."""
    return [
        LogAccuracy(
            name,
            sum(flight.duration for flight in flights),
            sum(flight.energy for flight in flights),
            error_of(fit, flights),
            error_of(fit_power(all_flights(logs, without=name), fit.wind), flights) if len(logs) > 1 else None,
        )
        for name, flights in logs.items()
    ]


def scatter_of(fit: PowerFit, logs: Logs) -> float:
    """The root mean square of the watts by which a step is off."""
    misses = np.concatenate([flight.watts - fit.watts(flight) for flight in all_flights(logs)])
    return float(np.sqrt(np.mean(misses**2)))
