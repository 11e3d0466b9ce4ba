"""Where a UAV's executor meets the user's hardware: the radio that collects data, and whoever swaps the battery."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Sensor


@dataclass(frozen=True)
class CollectRequest:
    """Upload these sensors' data, in this order."""

    id: int
    vehicle: str
    position: Point
    sensors: tuple[Sensor, ...]
    in_flight: bool = False
    """The UAV is flying by. Each poll then has its latest `position`."""


@dataclass(frozen=True)
class SwapRequest:
    """The UAV is down and disarmed: answer when it has a fresh battery."""

    id: int
    vehicle: str
    partner: str
    """The MUV; empty at the base."""


Request = CollectRequest | SwapRequest


@dataclass(frozen=True)
class Answer:
    """The end of the request with this id."""

    id: int
    sensors: tuple[str, ...] = ()
    """The sensors that answered."""
    problem: str = ""
    """Why the request failed, such as the name of a service that is missing. It will be made again."""


class Hooks(Protocol):
    """Carries out requests, one at a time, without blocking."""

    def poll(self, now: float, request: Request) -> Answer | None:
        """Begin the request if its id is new, dropping any other; return its answer once there is one."""

    def next_event(self) -> float:
        """When the answer is due, if that is known; otherwise infinity."""
