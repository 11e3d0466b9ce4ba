"""A UAV's battery, drained by the motion that Gazebo reports.

Gazebo's own battery system draws a constant load whatever the flight, and cannot be swapped.
"""

from typing import TYPE_CHECKING

from musm_planner.backends.gazebo.control.motion import Vector
from musm_planner.model.scenario import Scenario

if TYPE_CHECKING:
    from musm_planner.mission.faults import Faults


class Meter:
    """The joules left in one UAV."""

    def __init__(self, scenario: Scenario, name: str, faults: "Faults") -> None:
        self._travel = faults.true_travel(scenario, name)
        self._drain = faults.drain_of(name)
        self.energy = scenario.uav.battery

    def fly(self, velocity: Vector, time: float, seconds: float) -> None:
        """Pay for `seconds` of flight at `velocity` over the ground, ending at `time`."""
        self.energy = max(0.0, self.energy - self._travel.power(*velocity) * self._drain(time) * seconds)

    def refill(self) -> None:
        self.energy = self._travel.uav.battery
