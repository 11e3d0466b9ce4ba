"""A route cut into sorties: the flights between swaps, each timed from its own start."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from musm_planner.model.flight.aircraft import Aircraft
from musm_planner.model.itinerary import Collect, Visit
from musm_planner.model.plan import IN_THE_AIR, Stop, StopKind


@dataclass(frozen=True)
class Sortie:
    """The stops of one flight. The last is its landing: a swap, or the return."""

    stops: tuple[Stop, ...]
    stamps: Mapping[str, float]
    """When each sensor's upload begins."""

    @property
    def duration(self) -> float:
        return self.stops[-1].arrive


def sorties_of(aircraft: Aircraft, visits: Iterable[Visit]) -> list[Sortie]:
    """Fly `visits` and then home, with no regard to whether the energy lasts."""
    here, energy, landed = aircraft.state.position, aircraft.state.energy, not aircraft.state.airborne
    sorties: list[Sortie] = []
    stops: list[Stop] = []
    stamps: dict[str, float] = {}
    clock = 0.0
    for visit in (*visits, None):
        kind: StopKind
        if isinstance(visit, Collect):
            kind, there, arc = "collect", visit.point, None
        elif visit is None:
            kind, there, arc = "return", aircraft.pad, None
        else:
            kind, there, arc = "swap", aircraft.havens.road.point_at(visit.arc), visit.arc
        for via in aircraft.vias(here, there):
            leg = aircraft.flight.leg(math.dist(here, via), from_ground=landed)
            here, landed, clock, energy = via, False, clock + leg.time, energy - leg.energy
            stops.append(Stop("via", via.x, via.y, clock, clock, energy=energy))
        leg = aircraft.flight.leg(math.dist(here, there), from_ground=landed, to_ground=kind != "collect")
        arrive = clock = clock + leg.time
        energy -= leg.energy
        sensors = visit.sensors if isinstance(visit, Collect) else ()
        for sensor in sensors:
            stamps[sensor] = clock
            clock += aircraft.upload_time(sensor, there)
        stops.append(Stop(kind, there.x, there.y, arrive, clock, sensors, arc=arc, energy=energy))
        energy -= (clock - arrive) * aircraft.flight.hover_power
        here, landed = there, kind != "collect"
        if landed:
            sorties.append(Sortie(tuple(stops), stamps))
            stops, stamps, clock, energy = [], {}, 0.0, aircraft.scenario.uav.battery
    return sorties


def stops_between(aircraft: Aircraft, last: Stop, goal: Stop, *, landed: bool) -> list[Stop]:
    """Any `via` stops and then `goal`, with their times and energies on from `last`, at which it spends nothing."""
    stops = []
    for stop in (*(Stop("via", *via, 0.0, 0.0) for via in aircraft.vias(last.position, goal.position)), goal):
        distance = math.dist(last.position, stop.position)
        leg = aircraft.flight.leg(distance, from_ground=landed, to_ground=stop.kind not in IN_THE_AIR)
        arrive = last.leave + leg.time
        last, landed = replace(stop, arrive=arrive, leave=arrive, energy=(last.energy or 0.0) - leg.energy), False
        stops.append(last)
    return stops
