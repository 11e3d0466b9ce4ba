"""What the coordinator must not forget: with this on disk, it carries on after a crash."""

from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from musm_planner.mission.ground.reasons import Cause, Reason
from musm_planner.mission.messages import Stage, VehicleState, Waypoint
from musm_planner.mission.record import Delivery, Event, Replan, Sample
from musm_planner.model.geometry import Point
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Sensor
from musm_planner.model.site.road import Road

SPARE = "spare"


@dataclass(frozen=True)
class Assignment:
    """One vehicle's part of the plan in force."""

    waypoints: tuple[Waypoint, ...] = ()
    since: int = 0
    """The first revision that had these waypoints."""
    diversions: int = 0
    hand_backs: int = 0


class Booking(NamedTuple):
    """`station` serves the swap that ends this sortie of `uav`."""

    uav: str
    sortie: int
    station: str


class Absence(NamedTuple):
    """Why a vehicle cannot be counted on, and since when."""

    cause: Cause
    since: float


@dataclass(frozen=True)
class ReplanRequest:
    """An operator's request for a new plan."""

    ticket: int
    reason: Reason
    method: str
    time_limit: float
    """Seconds to search for; 0 for the mission's own limit."""


@dataclass
class Snapshot:
    """The coordinator's memory."""

    mission: str
    sensors: tuple[Sensor, ...]
    road: Road
    closed_roads: tuple[Road, ...] = ()
    zones: tuple[float, ...] = ()
    """Every no-fly zone, packed as in a waypoint sequence; empty while they are the scenario's."""
    stage: Stage = Stage.PLANNING
    time: float = 0.0
    message: str = ""
    setup: str = ""
    """A digest of what the planner was started with, by which it knows a mission of its own that has not set off."""

    revision: int = 0
    plan: Plan | None = None
    assignments: dict[str, Assignment] = field(default_factory=dict)
    bookings: tuple[Booking, ...] = ()
    planned_road: Road | None = None
    """The road that the plan in force was made for."""
    served: bool = True
    wind: tuple[float, ...] = ()
    """The measured wind that was last planned with, east and north; empty for the forecast."""
    assumed: dict[str, float] = field(default_factory=dict)
    """What was last planned with: each UAV's drain, each MUV's pace, and the joules of a `SPARE` battery."""
    owed: list[Reason] = field(default_factory=list)
    """The reasons for which a new plan is needed at once."""
    requests: list[ReplanRequest] = field(default_factory=list)
    """In the order of their turns. Each stays here until it is answered."""

    states: dict[str, VehicleState] = field(default_factory=dict)
    absent: dict[str, Absence] = field(default_factory=dict)
    retired: list[str] = field(default_factory=list)
    grounded: dict[str, Reason] = field(default_factory=dict)
    """UAVs that cannot get home as things stand, and why."""
    out_of_reach: dict[str, Reason] = field(default_factory=dict)
    """Sensors that the plan in force leaves out, and why. The next plan tries them again."""
    turned_from: dict[str, int] = field(default_factory=dict)
    """How often a UAV ran short of energy on its way to each sensor."""
    given_up: dict[str, Reason] = field(default_factory=dict)
    """Sensors that no plan is to try again, and why."""
    unfit: list[str] = field(default_factory=list)
    """UAVs that turned back from every plan they were given, or got no swap under any."""
    stalled_at: list[Point] = field(default_factory=list)
    """Places at which a swap was waited for in vain. Later swaps keep clear of them."""

    first_plan: Plan | None = None
    added_sensors: dict[str, Sensor] = field(default_factory=dict)
    deliveries: dict[str, Delivery] = field(default_factory=dict)
    home_at: dict[str, float] = field(default_factory=dict)
    tracks: dict[str, list[Sample]] = field(default_factory=dict)
    replans: list[Replan] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)

    @property
    def planned_for(self) -> set[str]:
        """The vehicles that have a part in the plan in force."""
        return {vehicle.name for vehicle in (*self.plan.uavs, *self.plan.muvs)} if self.plan else set()

    @property
    def has_set_off(self) -> bool:
        """Whether the vehicles were ever told to go. The stage cannot say that of a mission that was aborted."""
        return self.stage.under_way or self.time > 0

    @property
    def is_wary(self) -> bool:
        """Whether plans have twice been too hopeful about a sensor that is still to come."""
        return any(turns >= 2 and sensor not in self.deliveries for sensor, turns in self.turned_from.items())

    def is_to_resume(self, setup: str, autostart: bool) -> bool:
        """Whether a planner that is started with `setup` carries on from here, rather than with a new mission."""
        if self.stage.under_way or setup != self.setup:
            return self.stage.under_way
        if self.stage is Stage.ABORTED:
            # An abort that has been flown is done with, unless a new mission would take off unbidden.
            return autostart or not self.has_set_off
        return not self.stage.over and bool(self.sensors and (self.events or self.requests))

    def copy(self) -> "Snapshot":
        """A copy that later changes leave alone."""
        containers = {name: copy(value) for name, value in vars(self).items() if isinstance(value, dict | list)}
        containers["tracks"] = {name: list(samples) for name, samples in self.tracks.items()}
        return replace(self, **containers)  # type: ignore[arg-type]

    def note(self, message: str) -> None:
        """Tell the operator, and the record."""
        self.message = message
        self.events.append(Event(self.time, message))

    def owe(self, reason: Reason) -> None:
        """Call for a new plan."""
        if reason not in self.owed:
            self.owed.append(reason)
