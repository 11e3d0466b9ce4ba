"""A UAV's battery, drained by the motion that Gazebo reports.

Gazebo's own battery system draws a constant load whatever the flight, and cannot be swapped.
"""

import math
from typing import TYPE_CHECKING

from musm_planner.backends.gazebo.control.motion import Vector
from musm_planner.model.flight.power import power
from musm_planner.model.scenario import Scenario

if TYPE_CHECKING:
    from musm_planner.mission.faults import Faults

VERTICAL = 0.5
"""m/s up or down from which a UAV that is not going anywhere else counts as climbing or descending."""


class Meter:
    """The joules left in one UAV."""

    def __init__(self, scenario: Scenario, name: str, faults: "Faults") -> None:
        self._scenario, self._wind = scenario, faults.wind
        self._drain = faults.drain_of(name)
        self.energy = scenario.uav.battery

    def fly(self, velocity: Vector, time: float, seconds: float) -> None:
        """Pay for `seconds` of flight at `velocity` over the ground, ending at `time`."""
        self.energy = max(0.0, self.energy - self._power(velocity) * self._drain(time) * seconds)

    def refill(self) -> None:
        self.energy = self._scenario.uav.battery

    def _power(self, velocity: Vector) -> float:
        east, north, up = velocity
        settings = self._scenario.uav
        measured = settings.climb_power if up > 0 else settings.descent_power
        if measured and abs(up) > max(VERTICAL, math.hypot(east, north)):
            return measured
        return power(self._scenario, math.dist((east, north), self._wind))
