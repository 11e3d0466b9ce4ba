"""A route cut into sorties: the flights between swaps, each timed from its own start."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from musm_planner.model.fleet import FleetState
from musm_planner.model.flight.aircraft import Aircraft, aircraft_of
from musm_planner.model.flight.passes import Flight, Pass, fly_through
from musm_planner.model.flight.travel import NO_EFFORT, TravelModel
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Collect, Swap, Visit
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


@dataclass(frozen=True)
class SortieOutline:
    """A sortie that is not timed yet: where it starts, what it collects, and its swap unless it ends at home."""

    aircraft: Aircraft
    origin: Stop
    landed: bool
    collects: Sequence[Collect]
    swap: Swap | None

    def stops(self, kind: StopKind) -> list[Stop]:
        """The stops after its origin, the last being a landing of `kind`."""
        aircraft, landed, place = self.aircraft, self.landed, self.aircraft.place_of(self.swap)
        stops, passes, sensors = [self.origin], list[Pass](), aircraft.scenario.sensor_by_id
        for visit in (*self.collects, None):
            if visit and visit.speeds:
                passes.append(Pass(visit.point, visit.speeds, tuple(sensors[name] for name in visit.sensors)))
                continue
            goal: tuple[StopKind, Point] = ("collect", visit.point) if visit else (kind, place)
            stops += stops_between(aircraft.travel, stops[-1], *goal, landed, passes)
            if visit:
                seconds = sum(aircraft.upload_time(name, visit.point) for name in visit.sensors)
                stops[-1] = replace(stops[-1], leave=stops[-1].arrive + seconds, sensors=visit.sensors)
            passes, landed = [], False
        return stops[1:]


def fleet_sorties(
    scenario: Scenario, state: FleetState, routes: Mapping[str, Iterable[Visit]]
) -> list[tuple[Aircraft, list[Sortie]]]:
    """Each UAV of `state` with the sorties of its route."""
    fleet = (aircraft_of(scenario, state, uav) for uav in state.uavs)
    return [(aircraft, sorties_of(aircraft, routes.get(aircraft.name, ()))) for aircraft in fleet]


def sorties_of(aircraft: Aircraft, visits: Iterable[Visit]) -> list[Sortie]:
    """Fly `visits` and then home, with no regard to whether the energy lasts."""
    sorties = []
    for outline in outlines_of(aircraft, visits):
        *stops, landing = outline.stops("swap" if outline.swap else "return")
        stamps = {sensor: start for stop in stops for sensor, start, _ in uploads_at(aircraft, stop)}
        sorties.append(Sortie((*stops, replace(landing, arc=outline.swap.arc if outline.swap else None)), stamps))
    return sorties


def outlines_of(aircraft: Aircraft, visits: Iterable[Visit]) -> Iterator[SortieOutline]:
    """`visits` and the way home, cut at each swap."""
    state, collects = aircraft.state, list[Collect]()
    origin, landed = stop_at("depart", state.position, state.energy), not state.airborne
    for visit in (*visits, None):
        if isinstance(visit, Collect):
            collects.append(visit)
            continue
        yield SortieOutline(aircraft, origin, landed, collects, visit)
        collects, origin, landed = [], stop_at("depart", aircraft.place_of(visit), aircraft.scenario.uav.battery), True


def uploads_at(aircraft: Aircraft, stop: Stop) -> Iterator[tuple[str, float, float]]:
    """Each sensor of `stop`, with the start and the end of its upload."""
    end = stop.arrive
    for index, sensor in enumerate(stop.sensors):
        if index < len(stop.uploads):
            start, end = (stop.arrive + offset for offset in stop.uploads[index])
        else:
            start, end = end, end + aircraft.upload_time(sensor, stop.position)
        yield sensor, start, end


def stop_at(kind: StopKind, point: Point, energy: float | None, time: float = 0.0) -> Stop:
    """A stop that takes no time."""
    return Stop(kind, *point, time, time, energy=energy)


def stops_between(
    travel: TravelModel, last: Stop, kind: StopKind, goal: Point, landed: bool, passes: Sequence[Pass] = ()
) -> list[Stop]:
    """The stops at any `passes` and corners, and then one of `kind` at `goal`, timed and priced on from `last`."""
    clock, stops = last.leave, []
    energy = (last.energy or 0.0) - (not landed) * (last.leave - last.arrive) * travel.hover_power
    if passes:
        up = travel.climb(last.position, travel.altitude) if landed else NO_EFFORT
        flight = fly_through(travel, (Pass(last.position), *passes, Pass(goal)))
        return _stops_of(travel, flight, clock + up.time, energy - up.energy, kind)
    pieces = list(travel.pieces(last.position, goal, landed, kind not in IN_THE_AIR))
    for piece in pieces:
        effort = travel.straight(*piece)
        clock, energy = clock + effort.time, energy - effort.energy
        stops.append(stop_at(kind if piece is pieces[-1] else "via", piece[1], energy, clock))
    return stops


def _stops_of(travel: TravelModel, flight: Flight, clock: float, energy: float, kind: StopKind) -> list[Stop]:
    """A stop for each corner but the first of a flight that begins at `clock` with `energy`. The last is a `kind`."""
    curve, stops = flight.curve, []
    times, levels = curve.arrivals.tolist(), (energy - curve.joules(travel, curve.arrivals)).tolist()
    for corner, own, uploads, time, level in zip(
        curve.corners, flight.passes, flight.uploads, times, levels, strict=True
    ):
        stop = Stop(
            "collect" if own.sensors else "via",
            *own.point,
            clock + time,
            clock + time + corner.dwell,
            tuple(sensor.id for sensor in own.sensors),
            energy=level,
            speeds=(corner.entry, corner.exit),
            uploads=tuple((start - time, end - time) for start, end in uploads),
        )
        stops.append(stop)
    end = stops[-1]
    down = NO_EFFORT if kind in IN_THE_AIR else travel.descent(end.position, travel.altitude)
    return [*stops[1:-1], stop_at(kind, end.position, levels[-1] - down.energy, end.arrive + down.time)]
