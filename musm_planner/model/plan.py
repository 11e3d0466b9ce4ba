"""A plan: where every vehicle is, and when."""

from dataclasses import dataclass, replace
from typing import Literal

from musm_planner.model.geometry import Point

DEFAULT_MAKESPAN_WEIGHT = 0.1

StopKind = Literal["depart", "collect", "swap", "return", "via", "wait"]
"""`via` is a turn in the air, at a corner of the geofence or towards a `wait`: a landing until the deck is free."""

IN_THE_AIR: frozenset[StopKind] = frozenset({"collect", "via"})


@dataclass(frozen=True)
class Stop:
    """One stop of a vehicle. On the ground, `arrive` is the touch-down and `leave` the lift-off."""

    kind: StopKind
    x: float
    y: float
    arrive: float
    leave: float
    sensors: tuple[str, ...] = ()
    """At a `collect`, the sensors in the order of their uploads."""
    partner: str | None = None
    """At a `swap`, the other vehicle; None for a swap at the base with no MUV."""
    arc: float | None = None
    """How far along the road an MUV's stop or a swap is. It tells apart the passes of a road that retraces itself."""
    energy: float | None = None
    """The joules that a UAV is expected to arrive with."""
    speeds: tuple[float, float] | None = None
    """At a corner that a UAV rounds, the m/s at which its turn begins and ends. `arrive` is then the turn's middle."""
    uploads: tuple[tuple[float, float], ...] = ()
    """At such a corner, when each sensor's upload starts and ends, in seconds from `arrive`."""

    @property
    def position(self) -> Point:
        return Point(self.x, self.y)

    def later(self, seconds: float) -> "Stop":
        """The same stop, `seconds` later."""
        return replace(self, arrive=seconds + self.arrive, leave=seconds + self.leave)


@dataclass(frozen=True)
class VehiclePlan:
    """A vehicle's stops, from `depart` to `return`."""

    name: str
    stops: tuple[Stop, ...]

    @property
    def swaps(self) -> tuple[Stop, ...]:
        return tuple(stop for stop in self.stops if stop.kind == "swap")


@dataclass(frozen=True)
class Metrics:
    """In seconds: the mean age of the data on delivery, and when the last UAV and the last MUV are home."""

    average_aoi: float
    makespan: float
    muv_time: float

    def cost(self, makespan_weight: float = DEFAULT_MAKESPAN_WEIGHT) -> float:
        """What planners minimise."""
        return self.average_aoi + makespan_weight * self.makespan


@dataclass(frozen=True)
class Plan:
    """The stops of every vehicle, idle ones included."""

    uavs: tuple[VehiclePlan, ...]
    muvs: tuple[VehiclePlan, ...]
    metrics: Metrics
    skipped: tuple[str, ...] = ()
    """Sensors left out as out of reach, when a partial plan was asked for."""

    @property
    def flies_through(self) -> bool:
        """Whether any UAV rounds a corner."""
        return any(stop.speeds for uav in self.uavs for stop in uav.stops)

    @property
    def swap_count(self) -> int:
        return sum(len(uav.swaps) for uav in self.uavs)
