"""What a planner chooses: the order and place of stops. The timeline gives them times and energies."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from musm_planner.model.fleet import BASE
from musm_planner.model.geometry import Point
from musm_planner.model.plan import Plan


@dataclass(frozen=True)
class Collect:
    """Hover at `point` while `sensors` upload in turn; or, given `speeds`, fly by it."""

    point: Point
    sensors: tuple[str, ...]
    speeds: tuple[float, float] | None = None
    """The most m/s at which its turn may begin and end. The travel model slows it as far as it must."""


@dataclass(frozen=True)
class Swap:
    """Land for a fresh battery at `arc` along the swap road."""

    arc: float


Visit = Collect | Swap


def stops_among(visits: Iterable[Visit]) -> list[Collect]:
    """`visits` without their swaps."""
    return [visit for visit in visits if isinstance(visit, Collect)]


def sensors_on(routes: Iterable[Iterable[Visit]]) -> set[str]:
    """The sensors that any of `routes` serves."""
    return {name for route in routes for stop in stops_among(route) for name in stop.sensors}


class Service(NamedTuple):
    """`station` serves the next swap of `uav`. It is an MUV's name, or `BASE`."""

    uav: str
    station: str


@dataclass(frozen=True)
class Itinerary:
    """Each UAV's visits, and one service for each swap, in the order served.

    One order for the whole fleet cannot deadlock, whichever stations serve it.
    """

    routes: Mapping[str, tuple[Visit, ...]]
    services: tuple[Service, ...] = ()
    late_starts: bool = False
    """Put off take-offs and swaps where that delays nobody's return, so that the data is taken later."""


def itinerary_of(plan: Plan) -> Itinerary:
    """The choices behind a plan that the timeline made."""
    routes = {
        uav.name: tuple(
            Collect(stop.position, stop.sensors, stop.speeds) if stop.kind == "collect" else Swap(stop.arc or 0.0)
            for stop in uav.stops
            if stop.kind in ("collect", "swap")
        )
        for uav in plan.uavs
    }
    swaps = sorted(((stop, uav.name) for uav in plan.uavs for stop in uav.swaps), key=lambda swap: swap[0].leave)
    return Itinerary(routes, tuple(Service(name, stop.partner or BASE) for stop, name in swaps))
