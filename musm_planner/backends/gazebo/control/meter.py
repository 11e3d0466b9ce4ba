"""A UAV's battery, drained by the motion and the wind that Gazebo reports.

Gazebo's own battery system draws a constant load whatever the flight, and cannot be swapped.
"""

from musm_planner.backends.gazebo.control.motion import Pose
from musm_planner.mission.faults import Faults
from musm_planner.model.flight.course import Vector
from musm_planner.model.scenario import Scenario


class Meter:
    """The joules left in one UAV."""

    def __init__(self, scenario: Scenario, name: str, faults: Faults) -> None:
        self._travel = faults.true_travel(scenario, name)
        self._drain = faults.drain_of(name)
        self.energy = scenario.uav.battery

    def fly(self, velocity: Vector, pose: Pose, seconds: float) -> None:
        """Pay for `seconds` of flight at `velocity` over the ground, ending at `pose`."""
        # The travel model takes the mean wind off the velocity, which leaves the gust to take off here.
        gust = complex(*pose.wind) - complex(*self._travel.wind) if pose.wind else 0j
        watts = self._travel.power(velocity[0] - gust.real, velocity[1] - gust.imag, velocity[2])
        self.energy = max(0.0, self.energy - watts * self._drain(pose.time) * seconds)

    def refill(self) -> None:
        self.energy = self._travel.uav.battery
