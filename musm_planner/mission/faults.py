"""What can go wrong in a simulated mission. Neither the planner nor the executors are told any of it."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from musm_planner.model.errors import InputError
from musm_planner.model.flight.travel import TravelModel, travel_of
from musm_planner.model.scenario import Scenario, Wind

GUST_PERIODS = (7.0, 23.0, 61.0)
"""Seconds. Gusts are the mean of three waves."""
PLANNER = "planner"
"""The coordinator's name on the radio."""
SIM_ONLY = ("spares", "gauge_step", "gauge_sag", "gauge_resolution", "late_start", "muv_offset")
"""The faults that only the built-in simulator plays."""
LONGEST = 86_400.0
"""The latest end of a radio cut or a late start, in seconds. A mission may wait for either, so both must end."""
LISTS = {
    "lose": "NAME@T",
    "cut": "NAME@FROM:UNTIL",
    "gauge_step": "NAME@T:SHARE",
    "late_start": "NAME@T",
}
"""The faults that befall named vehicles, and how one entry is written in a flag or a parameter."""


@dataclass(frozen=True)
class Faults:
    """The defaults are a calm day."""

    drain: float = 1.0
    """Multiplies every UAV's true power draw."""
    wind: tuple[float, float] = (0.0, 0.0)
    """The air's velocity, east and north, in m/s. At 0, the wind is the scenario's forecast, unless `still_air`."""
    muv_speed: float = 1.0
    """Multiplies every MUV's true speed."""
    lose: tuple[tuple[str, float], ...] = ()
    """Vehicles that vanish for good, each with the mission time at which it does."""
    noise: float = 0.0
    """Gusts: the power draw wanders by up to this fraction either way."""
    message_loss: float = 0.0
    """The chance that a message does not reach one of its listeners."""
    upload_failure: float = 0.0
    """The chance that a sensor does not answer when it is asked."""
    seed: int = 0
    cut: tuple[tuple[str, float, float], ...] = ()
    """Vehicles, or the planner, whose radio is dead from one mission time until another."""
    spares: tuple[float, ...] = ()
    """The charge of the first spare batteries to be put in, as shares of a full one. The rest are full."""
    gauge_step: tuple[tuple[str, float, float], ...] = ()
    """UAVs whose gauge drops at a mission time by a share of a full battery, until the next swap. Below 0, it rises."""
    gauge_sag: float = 0.0
    """The share of a full battery by which every gauge reads low in the air. It recovers on the ground."""
    gauge_resolution: float = 0.0
    """Every gauge rounds down to a multiple of this share of a full battery."""
    late_start: tuple[tuple[str, float], ...] = ()
    """Vehicles that cannot arm, and so do not move, until a mission time."""
    muv_offset: float = 0.0
    """Metres by which every MUV stops short of where it was sent."""
    still_air: bool = False
    """No wind blows, whatever the forecast."""

    def __post_init__(self) -> None:
        _require("the drain factor", self.drain, 0.01, 100)
        _require("the muv speed factor", self.muv_speed, 0.01, 100)
        if not math.hypot(*self.wind) <= 100:
            raise InputError(f"the wind must be at most 100 m/s, not {self.wind[0]:g},{self.wind[1]:g}")
        for name in ("noise", "message_loss", "gauge_sag", "gauge_resolution"):
            _require(name.replace("_", " "), getattr(self, name), 0, 0.9)
        _require("upload failure", self.upload_failure, 0, 1)
        _require("the MUV offset", self.muv_offset, 0, 20)
        for share in self.spares:
            _require("the charge of a spare", share, 0.01, 1)
        for name, start, end in self.cut:
            _require(f"the start of {name}'s radio cut", start, 0, LONGEST)
            _require(f"the end of {name}'s radio cut", end, start, LONGEST)
        for name, time, share in self.gauge_step:
            _require(f"the time of {name}'s gauge step", time, 0, LONGEST)
            _require(f"the share of {name}'s gauge step", share, -1, 1)
        for name, time in self.late_start:
            _require(f"the late start of {name}", time, 0, LONGEST)
        for name, time in self.lose:
            if not 0 <= time < math.inf:
                raise InputError(f"{name} must be lost at a time of 0 s or more, not {time:g}")

    def true_travel(self, scenario: Scenario, uav: str) -> TravelModel:
        """How `uav` travels in the wind that really blows. `drain_of` comes on top."""
        is_as_forecast = not (any(self.wind) or self.still_air)
        return travel_of(scenario if is_as_forecast else replace(scenario, wind=Wind.blowing(*self.wind)), uav)

    def drain_of(self, uav: str) -> Callable[[float], float]:
        """The true power draw of `uav` over the model's, by time, gusts included."""
        if not self.noise:
            return lambda _: self.drain
        chance = random.Random(f"{self.seed} {uav}")
        waves = [(math.tau / period, chance.uniform(0, math.tau)) for period in GUST_PERIODS]
        depth = self.noise / len(waves)
        return lambda time: self.drain * (1 + depth * sum(math.sin(rate * time + phase) for rate, phase in waves))

    def is_cut(self, sender: str, listener: str, time: float) -> bool:
        """Whether a message sent at a mission time meets a dead radio. None is dead before the start."""
        return any(name in (sender, listener) and start < time <= end for name, start, end in self.cut)

    def check_names(self, scenario: Scenario) -> None:
        """Raise `InputError` if a fault names a vehicle that `scenario` does not have."""
        vehicles = scenario.vehicle_names
        _require_names("vehicle", "to lose", self.lose, vehicles)
        _require_names("radio", "to cut", self.cut, (*vehicles, PLANNER))
        _require_names("UAV", "with a gauge to step", self.gauge_step, scenario.uav_names)
        _require_names("vehicle", "to start late", self.late_start, vehicles)

    def check_backend(self, backend: str) -> None:
        """Raise `InputError` if `backend` cannot play one of these faults."""
        unplayed = [f"--{name.replace('_', '-')}" for name in SIM_ONLY if getattr(self, name)]
        if unplayed and backend != "sim":
            raise InputError(f"the {backend} backend cannot play {', '.join(unplayed)}; only the sim backend can")


def parse_entry(fault: str, text: str) -> tuple[Any, ...]:
    """One entry of a fault in `LISTS`, such as `uav2@45`. Raises `ValueError` if it has another form."""
    name, numbers = text.split("@")
    if numbers.count(":") != LISTS[fault].count(":"):
        raise ValueError(text)
    return name, *map(float, numbers.split(":"))


def format_entry(entry: tuple[Any, ...]) -> str:
    """The inverse of `parse_entry`."""
    return f"{entry[0]}@{':'.join(map(str, entry[1:]))}"


def _require(what: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{what} must be between {least:g} and {most:g}, not {value:g}")


def _require_names(kind: str, purpose: str, entries: Iterable[tuple[Any, ...]], names: Sequence[str]) -> None:
    for name, *_ in entries:
        if name not in names:
            raise InputError(f"there is no {kind} named {name!r} {purpose}; there are {', '.join(names)}")
