"""What an executor must not forget: with this on disk, it carries on after a crash or a power cut."""

from dataclasses import dataclass, field

from musm_planner.mission.messages import Reading, SwapRecord, VehicleState, WaypointSequence
from musm_planner.model.geometry import Point
from musm_planner.model.site.road import Road


@dataclass(frozen=True)
class Landing:
    """A landing that has begun. It is finished whatever a new plan says."""

    spot: Point
    height: float
    partner: str = ""
    """Who is standing there for a swap; empty for a landing on open ground."""


@dataclass(frozen=True)
class LastHeard:
    """The last report of a UAV that has fallen silent, and the sequence that it followed if that was overheard."""

    state: VehicleState
    sequence: WaypointSequence | None = None


@dataclass
class SavedProgress:
    """One executor's memory. A MUV's uses only the first part."""

    sequence: WaypointSequence | None = None
    former_mission: str = ""
    closed_roads: tuple[Road, ...] = ()
    waypoint: int = 0
    time: float = 0.0
    position: Point = field(default_factory=lambda: Point(0.0, 0.0))
    command: int = 0
    datum: float | None = None
    overridden: bool = False
    hand_backs: int = 0
    pace: float = 1.0

    energy: float = 0.0
    drain: float = 0.0
    worst_drain: float = 0.0
    wind: tuple[float, ...] = ()
    aboard: tuple[Reading, ...] = ()
    delivered: tuple[Reading, ...] = ()
    failed: tuple[str, ...] = ()
    swap_log: tuple[SwapRecord, ...] = ()
    swap: SwapRecord | None = None
    """The swap under way."""
    swap_confirmed: bool = False
    diversions: int = 0
    haven: Point | None = None
    """Where it is diverting to."""
    landing: Landing | None = None
    landed_at: Point | None = None
    """The place that it last landed for, while it still stands there."""
    flown: bool = False
    landed_on: str = ""
    """The station that it landed on for a swap, until it has had one."""
    silent: tuple[LastHeard, ...] = ()
    """The UAVs to keep apart from that cannot be heard, and so would not be known of after a restart."""
