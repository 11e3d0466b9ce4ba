"""A route cut into sorties: the flights between swaps, each timed from its own start."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from musm_planner.model.fleet import FleetState
from musm_planner.model.flight.aircraft import Aircraft, aircraft_of
from musm_planner.model.flight.travel import TravelModel
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Visit
from musm_planner.model.plan import IN_THE_AIR, Stop, StopKind
from musm_planner.model.scenario import Scenario


@dataclass(frozen=True)
class Sortie:
    """The stops of one flight. The last is its landing: a swap, or the return."""

    stops: tuple[Stop, ...]
    stamps: Mapping[str, float]
    """When each sensor's upload begins."""

    @property
    def duration(self) -> float:
        return self.stops[-1].arrive


def fleet_sorties(
    scenario: Scenario, state: FleetState, routes: Mapping[str, Iterable[Visit]]
) -> list[tuple[Aircraft, list[Sortie]]]:
    """Each UAV of `state` with the sorties of its route."""
    fleet = (aircraft_of(scenario, state, uav) for uav in state.uavs)
    return [(aircraft, sorties_of(aircraft, routes.get(aircraft.name, ()))) for aircraft in fleet]


def sorties_of(aircraft: Aircraft, visits: Iterable[Visit]) -> list[Sortie]:
    """Fly `visits` and then home, with no regard to whether the energy lasts."""
    state, travel = aircraft.state, aircraft.travel
    last, landed = stop_at("depart", state.position, state.energy), not state.airborne
    sorties: list[Sortie] = []
    stops: list[Stop] = []
    stamps: dict[str, float] = {}
    for visit in (*visits, None):
        if isinstance(visit, Collect):
            *vias, hover = stops_between(travel, last, "collect", visit.point, landed)
            clock = hover.arrive
            for sensor in visit.sensors:
                stamps[sensor] = clock
                clock += aircraft.upload_time(sensor, visit.point)
            last, landed = Stop("collect", *visit.point, hover.arrive, clock, visit.sensors, energy=hover.energy), False
            stops += [*vias, last]
            continue
        place = aircraft.havens.road.point_at(visit.arc) if visit else aircraft.pad
        *vias, landing = stops_between(travel, last, "swap" if visit else "return", place, landed)
        sorties.append(Sortie((*stops, *vias, replace(landing, arc=visit.arc if visit else None)), stamps))
        stops, stamps, last, landed = [], {}, stop_at("depart", place, aircraft.scenario.uav.battery), True
    return sorties


def stop_at(kind: StopKind, point: Point, energy: float | None, time: float = 0.0) -> Stop:
    """A stop that takes no time."""
    return Stop(kind, *point, time, time, energy=energy)


def stops_between(travel: TravelModel, last: Stop, kind: StopKind, goal: Point, landed: bool) -> list[Stop]:
    """Any `via` stops and then one of `kind` at `goal`, with their times and energies on from `last`."""
    clock, stops = last.leave, []
    energy = (last.energy or 0.0) - (not landed) * (last.leave - last.arrive) * travel.hover_power
    pieces = list(travel.pieces(last.position, goal, landed, kind not in IN_THE_AIR))
    for piece in pieces:
        effort = travel.straight(*piece)
        clock, energy = clock + effort.time, energy - effort.energy
        stops.append(stop_at(kind if piece is pieces[-1] else "via", piece[1], energy, clock))
    return stops
