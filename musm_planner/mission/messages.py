"""What the coordinator and the executors tell each other.

Messages carry state, not events: each is complete, so one that is lost, late or repeated does no harm.
Their times are mission time, in seconds since the start, which the coordinator keeps and the executors follow.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum

from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Sensor


class Mode(Enum):
    """Whether vehicles may follow their waypoints."""

    HOLD = "hold"  # before the start: nothing arms or moves
    RUN = "run"
    PAUSE = "pause"  # stay where you are, for as long as that is safe


class Task(Enum):
    """What a vehicle does at a waypoint."""

    DEPART = "depart"  # stay on the ground until `not_before`
    COLLECT = "collect"
    LAND = "land"  # put down at a haven, then go on
    SWAP = "swap"
    RETURN = "return"


@dataclass(frozen=True)
class Waypoint:
    """One stop. Doing it twice is harmless: sensors already collected and swaps already made are skipped."""

    task: Task
    position: Point
    sortie: int = 0
    """How many swaps the UAV has made before this stop. In a MUV's sequence, that of the UAV it meets."""
    not_before: float = 0.0
    """The earliest time to leave, for a late start or a delayed swap."""
    sensors: tuple[Sensor, ...] = ()
    partner: str = ""
    """The other vehicle of a swap, or `base`."""
    speeds: tuple[float, ...] = ()
    """For a collection in flight, the most m/s at which the turn here begins and ends; empty to stop here."""

    def is_done(self, swaps: int, settled: Collection[str]) -> bool:
        """Whether a UAV has nothing left to do here, given its swaps and the sensors that it has dealt with."""
        if self.task is Task.COLLECT:
            return all(sensor.id in settled for sensor in self.sensors)
        return self.task is not Task.RETURN and self.sortie < swaps


@dataclass(frozen=True)
class WaypointSequence:
    """Everything that one vehicle is to do. It is sent again every second, with only `time` changed."""

    mission: str
    vehicle: str
    revision: int
    time: float
    mode: Mode
    waypoints: tuple[Waypoint, ...]
    road: tuple[Point, ...]
    """The road that is still open; empty if that is a network."""
    served: bool = True
    """Whether a MUV still serves the road. If none does, only the base swaps batteries."""
    diversions: int = 0
    """How many of this UAV's diversions the plan allows for. A UAV that has made more waits for a newer plan."""
    hand_backs: int = 0
    """How often the operator has handed this vehicle back after a pilot took it."""
    lost: tuple[str, ...] = ()
    """Vehicles that are out of the mission: nobody is to wait for them."""
    gone: tuple[str, ...] = ()
    """Silent vehicles that the operator has retired, and so vouches are not in the air."""
    network: tuple[float, ...] = ()
    """The network that is still open, as `packing` has it; empty if it is the scenario's, or if there is a `road`."""
    zones: tuple[float, ...] = ()
    """Every no-fly zone, packed likewise; empty if they are the scenario's."""
    wind: tuple[float, ...] = ()
    """The wind that the plan was made for, in m/s east and north; empty for the forecast."""


class Phase(Enum):
    """What a vehicle is doing."""

    IDLE = "idle"  # on the ground, with nowhere to go yet
    TAKING_OFF = "taking_off"
    FLYING = "flying"
    COLLECTING = "collecting"
    HOLDING = "holding"  # paused, or giving way
    LANDING = "landing"
    DRIVING = "driving"
    WAITING = "waiting"  # standing at a rendezvous or a haven
    SWAPPING = "swapping"
    HOME = "home"  # at the base with every waypoint done
    MANUAL = "manual"  # a pilot or a failsafe has the vehicle
    DOWN = "down"  # the battery is flat


@dataclass(frozen=True)
class Reading:
    """One sensor's data."""

    sensor: str
    taken: float
    """When its upload began."""
    delivered: float = 0.0
    """When it reached the base; 0 while it is aboard."""


@dataclass(frozen=True)
class SwapRecord:
    """A battery swap that was finished. `muv` is empty for one made by the base."""

    uav: str
    muv: str
    position: Point
    start: float
    end: float
    energy: float = 0.0
    """What the new battery held."""


@dataclass(frozen=True)
class VehicleState:
    """All there is to know about one vehicle. The coordinator and the other executors listen to it."""

    vehicle: str
    mission: str
    """Empty until the executor has had a sequence."""
    revision: int
    time: float
    phase: Phase
    position: Point
    height: float = 0.0
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)
    landed: bool = True
    energy: float = 0.0
    """Joules left; 0 for a MUV."""
    waypoint: int = 0
    """The index of the waypoint it is heading for or standing at; their number, once all are done."""
    path: tuple[Point, ...] = ()
    """The corners of the rest of its present leg, ending at its target. On the ground, the place it landed for."""
    path_height: float = 0.0
    """The height at which it is to fly `path`. In the phase LANDING it then descends."""
    partner: str = ""
    """The other party of the swap that it is heading for, ready for or making."""
    since: float = 0.0
    """When the present phase began."""
    swap_log: tuple[SwapRecord, ...] = ()
    aboard: tuple[Reading, ...] = ()
    delivered: tuple[Reading, ...] = ()
    failed: tuple[str, ...] = ()
    """Sensors that did not answer, however often they were asked."""
    drain: float = 0.0
    """Measured consumption over the model's, on average; 0 until it has flown enough to tell."""
    worst_drain: float = 0.0
    """The same, over the worst stretch so far."""
    pace: float = 1.0
    """A MUV's measured speed over the model's."""
    diversions: int = 0
    diverted: bool = False
    """It has left its waypoints for a haven, and waits there for a plan that allows for that."""
    hand_backs: int = 0
    ready: bool = True
    """False without telemetry, and while a pre-flight check fails."""
    problem: str = ""
    """What the operator should know, in the autopilot's words where they are its own."""
    wind: tuple[float, ...] = ()
    """The wind as this UAV has measured it, in m/s east and north; empty until it has."""
    corners: tuple[float, ...] = ()
    """While it follows a trajectory, its next seconds, packed as in a `Command`. `path` is then only its end."""

    @property
    def is_landing(self) -> bool:
        """Whether it has begun a landing at the end of `path`, even if it is giving way just now."""
        return self.phase is Phase.LANDING or (self.phase is Phase.HOLDING and not self.landed and bool(self.path))

    @property
    def destination(self) -> Point:
        """The end of `path`; where it is, if it has none."""
        return self.path[-1] if self.path else self.position

    @property
    def swaps(self) -> int:
        """How many swaps it has made."""
        return len(self.swap_log)


class Stage(Enum):
    """How far the mission has come."""

    PLANNING = "planning"  # no first plan yet
    READY = "ready"  # waiting for the vehicles, or for the operator's start
    RUNNING = "running"
    PAUSED = "paused"
    ABORTING = "aborting"  # everyone is coming home
    COMPLETED = "completed"
    PARTIAL = "partial"
    ABORTED = "aborted"
    FAILED = "failed"  # no first plan exists; `message` says why

    @property
    def started(self) -> bool:
        """Whether the vehicles have been told to go."""
        return self not in (Stage.PLANNING, Stage.READY, Stage.FAILED)

    @property
    def under_way(self) -> bool:
        """Whether the mission has started and is not over."""
        return self in (Stage.RUNNING, Stage.PAUSED, Stage.ABORTING)

    @property
    def over(self) -> bool:
        """Whether nothing more will happen."""
        return self in (Stage.COMPLETED, Stage.PARTIAL, Stage.ABORTED, Stage.FAILED)


@dataclass(frozen=True)
class MissionStatus:
    """The mission at a glance."""

    mission: str
    stage: Stage
    time: float
    revision: int
    sensors: int
    collected: int
    """Sensors whose data is aboard or delivered."""
    delivered: int
    missed: tuple[str, ...]
    lost: tuple[str, ...]
    replans: int
    planning: bool
    average_aoi: float
    """As planned, until the mission is over; then as flown. So is `makespan`."""
    makespan: float
    message: str
    """The latest thing that happened."""
    problems: tuple[str, ...]
    """Vehicles' problems, and inputs that were refused."""


@dataclass(frozen=True)
class Reply:
    """The answer to an operator."""

    ok: bool
    message: str
