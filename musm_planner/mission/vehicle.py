"""What an executor needs of a vehicle, be it simulated, in Gazebo or behind an autopilot.

The executor states its goal anew on every cycle. Arming, retries and confirmation are the vehicle's business,
and nothing may block. Times here are on the executor's own clock, which need agree with no other.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Protocol

from musm_planner.model.flight.course import Course
from musm_planner.model.flight.curve import curve_through, unpack_corners
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.geometry import Point


class Action(Enum):
    """The kinds of goal."""

    STAY = "stay"  # a UAV on the ground stays there, disarmed; a MUV stops
    FLY = "fly"  # climb to `height` if need be, follow `path`, and hover at its end; hover here if it is empty
    LAND = "land"  # as FLY, then descend and disarm
    DRIVE = "drive"  # follow `path` and stop at its end
    REFILL = "refill"  # as STAY; the battery has just been swapped, so a simulated one is full again
    RELEASE = "release"  # a pilot has the vehicle: send it nothing, even after a restart
    RECLAIM = "reclaim"  # the operator has handed it back: stop reporting `overridden`


@dataclass(frozen=True)
class Command:
    """A goal. The same id always means the same goal, so repeating a command changes nothing."""

    id: int
    action: Action
    path: tuple[Point, ...] = ()
    """The corners to pass, ending at the target."""
    height: float = 0.0
    """Metres above the ground at the base."""
    speed: float = 0.0
    deck: str = ""
    """The MUV to land on, which has reported standing at the target; empty to land on the ground."""
    datum: float | None = None
    """None until the mission starts; from then on `Telemetry.datum` as it was at the start. Not part of the goal."""
    corners: tuple[float, ...] = ()
    """For a FLY in the air, a `trajectory` to follow in place of `path`, which then holds only its end."""
    start_time: float = 0.0
    """The `Telemetry.time` at which that trajectory begins, where the UAV was and at the speed that it had."""

    def trajectory(self, travel: TravelModel) -> Course | None:
        """Position, velocity and acceleration by the seconds since `start_time`; None if it has only a `path`."""
        corners = unpack_corners(self.corners)
        return curve_through(travel, corners).course if len(corners) > 1 else None


@dataclass(frozen=True)
class Telemetry:
    """What the vehicle knows of itself."""

    time: float
    """When this was measured. Only differences are used."""
    position: Point
    height: float = 0.0
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """East, north and up, in m/s."""
    energy: float = 0.0
    """Joules left; 0 for a MUV."""
    landed: bool = True
    """On the ground or on a deck. Always true of a MUV."""
    armed: bool = False
    completed: int = 0
    """The id of the latest command that is done, within the vehicle's own tolerance."""
    ready: bool = True
    """False while a pre-flight check fails; `problem` says which. Position and energy are then not believed."""
    problem: str = ""
    overridden: bool = False
    """A pilot or a failsafe has taken over. It stays true until RECLAIM."""
    datum: float = 0.0
    """The height of the base above sea level, for a vehicle that measures it."""
    follows_trajectories: bool = False
    """Whether it takes `Command.corners`. A UAV that does not is stopped at every waypoint."""


class Vehicle(Protocol):
    """A UAV or a MUV, as its executor sees it."""

    def telemetry(self, now: float) -> Telemetry | None:
        """The latest telemetry, or None while there is none or it is stale."""

    def command(self, now: float, command: Command) -> None:
        """Pursue this goal from now on."""
