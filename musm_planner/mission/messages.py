"""What the coordinator and the executors tell each other.

Messages carry state, not events: each is complete, so one that is lost, late or repeated does no harm.
Their times are mission time, in seconds since the start, which the coordinator keeps and the executors follow.
"""

from __future__ import annotations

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
    """The other vehicle of a swap; empty when the base swaps the battery."""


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
    """The road that a MUV still serves; only the base, when none does."""
    diversions: int = 0
    """How many of this UAV's diversions the plan allows for. A UAV that has made more waits for a newer plan."""
    hand_backs: int = 0
    """How often the operator has handed this vehicle back after a pilot took it."""
    lost: tuple[str, ...] = ()
    """Vehicles that the coordinator no longer hears."""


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
    landed: bool = True
    energy: float = 0.0
    """Joules left; 0 for a MUV."""
    waypoint: int = 0
    """The index of the waypoint it is heading for or standing at; their number, once all are done."""
    path: tuple[Point, ...] = ()
    """The corners of the rest of its present leg, ending at its target."""
    partner: str = ""
    """The vehicle it is ready to swap with, or is swapping with."""
    since: float = 0.0
    """When the present phase began."""
    swaps: int = 0
    fresh_energy: float = 0.0
    """What the battery held after the latest swap; 0 before the first."""
    aboard: tuple[Reading, ...] = ()
    delivered: tuple[Reading, ...] = ()
    failed: tuple[str, ...] = ()
    """Sensors that did not answer, however often they were asked."""
    drain: float = 1.0
    """Measured consumption over the model's, on average."""
    worst_drain: float = 1.0
    """The same, over the worst stretch so far."""
    pace: float = 1.0
    """A MUV's measured speed over the model's."""
    diversions: int = 0
    diverted: bool = False
    """It has left its waypoints for a haven, and waits there for a plan that allows for that."""
    claim: float = 0.0
    """Since when it has claimed the air above a spot, to climb or descend there; 0 when it has not."""
    hand_backs: int = 0
    ready: bool = True
    """False without telemetry, and while a pre-flight check fails."""
    problem: str = ""
    """What the operator should know, in the autopilot's words where they are its own."""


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
