"""The fleet in a Gazebo whose time passes only on request."""

import math
from collections.abc import Callable
from pathlib import Path

from musm_planner.backends.gazebo.chassis import ODOMETRY_RATE, PHYSICS_STEP, TIGHT
from musm_planner.backends.gazebo.control.fleet import Fleet
from musm_planner.backends.gazebo.control.motion import Pose, VelocityCommand
from musm_planner.backends.gazebo.installation import Installation
from musm_planner.backends.gazebo.lockstep.server import GazeboServer
from musm_planner.mission.faults import Faults
from musm_planner.mission.vehicle import Command, Telemetry
from musm_planner.model.scenario import Scenario

PATIENCE = 0.1
"""Seconds of wall time for which `advance` waits for Gazebo."""


class SteppedWorld:
    """Every pose is answered before Gazebo moves again, so the flight is the same on any computer and at any speed."""

    def __init__(
        self,
        scenario: Scenario,
        faults: Faults,
        gazebo: Installation,
        world: Path,
        watch: Callable[[str, Pose, VelocityCommand], None] = lambda _name, _pose, _drive: None,
    ) -> None:
        """`watch` is shown each pose, in Gazebo's frame, and its answer."""
        self._fleet, self._watch = Fleet(scenario, faults, TIGHT), watch
        self._server = GazeboServer(gazebo, world, self._fleet.names)
        self._drives: dict[str, VelocityCommand] = {}

    @property
    def time(self) -> float:
        return self._fleet.time

    def command(self, name: str, command: Command) -> None:
        self._fleet.command(name, command)

    def telemetry(self, name: str) -> Telemetry | None:
        return self._fleet.telemetry(name)

    def next_event(self) -> float:
        """When the vehicles must be steered again."""
        return self.time + 1 / ODOMETRY_RATE

    def advance(self, to: float) -> None:
        """Move on to the first physics step at or after `to`. Time stands still while Gazebo is loading or paused."""
        if not self._server.busy:
            self._server.step(max(1, math.ceil((to - self.time) / PHYSICS_STEP - 1e-6)), self._drives)
        for name, pose in self._server.poses(PATIENCE).items():
            self._drives[name] = self._fleet.observe(name, pose) or VelocityCommand()
            self._watch(name, pose, self._drives[name])

    def close(self) -> None:
        self._server.close()
