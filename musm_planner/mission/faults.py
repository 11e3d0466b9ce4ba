"""What can go wrong in a simulated mission. Neither the planner nor the executors are told any of it."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario

GUST_PERIODS = (7.0, 23.0, 61.0)
"""Seconds. Gusts are the mean of three waves."""


@dataclass(frozen=True)
class Faults:
    """The defaults are a calm day."""

    drain: float = 1.0
    """Multiplies every UAV's true power draw."""
    wind: tuple[float, float] = (0.0, 0.0)
    """The air's velocity, east and north, in m/s."""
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

    def __post_init__(self) -> None:
        for name, factor in (("drain", self.drain), ("muv speed", self.muv_speed)):
            if not 0.01 <= factor <= 100:
                raise InputError(f"the {name} factor must be between 0.01 and 100, not {factor:g}")
        if not math.hypot(*self.wind) <= 100:
            raise InputError(f"the wind must be at most 100 m/s, not {self.wind[0]:g},{self.wind[1]:g}")
        for name, share in (("noise", self.noise), ("message loss", self.message_loss)):
            if not 0 <= share <= 0.9:
                raise InputError(f"{name} must be between 0 and 0.9, not {share:g}")
        if not 0 <= self.upload_failure <= 1:
            raise InputError(f"upload failure must be between 0 and 1, not {self.upload_failure:g}")
        for name, time in self.lose:
            if not 0 <= time < math.inf:
                raise InputError(f"{name} must be lost at a time of 0 s or more, not {time:g}")

    def drain_of(self, uav: str) -> Callable[[float], float]:
        """The true power draw of `uav` over the model's, by time, gusts included."""
        if not self.noise:
            return lambda _: self.drain
        chance = random.Random(f"{self.seed} {uav}")
        waves = [(math.tau / period, chance.uniform(0, math.tau)) for period in GUST_PERIODS]
        depth = self.noise / len(waves)
        return lambda time: self.drain * (1 + depth * sum(math.sin(rate * time + phase) for rate, phase in waves))

    def check_names(self, scenario: Scenario) -> None:
        """Raise `InputError` if a vehicle to be lost is not one of `scenario`'s."""
        names = scenario.vehicle_names
        for name, _ in self.lose:
            if name not in names:
                raise InputError(f"there is no vehicle named {name!r} to lose; there are {', '.join(names)}")
