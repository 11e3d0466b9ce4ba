"""When sorties and swaps happen, if UAVs must keep their separation.

Every delay is spent on the ground, where it costs no energy: a later take-off, or a wait beside the road. A UAV on a
deck must lift off before its station can move on, so its sortie is booked before anyone knows whether the next deck
will be free. It is booked as ending in a wait, and lands straight on the deck if that turns out to fit.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from musm_planner.model.fleet import FleetState, MuvState, stations, swap_road
from musm_planner.model.flight.aircraft import Aircraft
from musm_planner.model.flight.legs import drive_of
from musm_planner.model.flight.trajectory import Move, moves_of
from musm_planner.model.geometry import Point
from musm_planner.model.itinerary import Itinerary, Service
from musm_planner.model.plan import Stop, StopKind
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.rendezvous import Rendezvous, Schedule
from musm_planner.model.schedule.sorties import Sortie, stops_between
from musm_planner.model.schedule.traffic import GUARD, Traffic
from musm_planner.model.site.placement import ROAD_CLEARANCE, waiting_spot

ON_DECK = ROAD_CLEARANCE / 2
"""Metres from a station within which a landed UAV is taken to stand on its deck."""
NO_DRIVE = 1e-3
"""Seconds. A shorter drive is only rounding."""


@dataclass
class _Flier:
    """One UAV's progress through its sorties."""

    aircraft: Aircraft
    sorties: list[Sortie]
    origin: Stop
    """Where the current sortie begins, with its energy, at the sortie's time 0."""
    starts: list[float] = field(default_factory=list)
    index: int = 0
    to_wait: tuple[Stop, ...] = ()
    """The current sortie's stops as booked, if they end in a wait."""

    @property
    def sortie(self) -> Sortie:
        return self.sorties[self.index]

    @property
    def airborne(self) -> bool:
        """Whether the current sortie begins in the air."""
        return self.aircraft.state.airborne and not self.index

    def moves(self, stops: Sequence[Stop]) -> list[Move]:
        return moves_of(self.aircraft.flight, (self.origin, *stops), self.airborne)


def separated_schedule(
    scenario: Scenario,
    state: FleetState,
    itinerary: Itinerary,
    fleet: Mapping[str, Aircraft],
    sorties: Mapping[str, Sequence[Sortie]],
    least_ends: Sequence[float] = (),
) -> Schedule:
    """Each swap as soon as it can be had without a conflict, but ending no sooner than its entry in `least_ends`."""
    dispatcher = _Dispatcher(scenario, state, itinerary.services, fleet, sorties)
    departures = dispatcher.begin()
    swaps = [dispatcher.serve(least_end) for least_end in least_ends or [-math.inf] * len(itinerary.services)]
    fliers = dispatcher.fliers.items()
    return Schedule({n: f.sorties for n, f in fliers}, {n: f.starts[0] for n, f in fliers}, swaps, departures)


class _Dispatcher:
    """Books sorties one at a time, in the order of the services."""

    def __init__(
        self,
        scenario: Scenario,
        state: FleetState,
        services: Sequence[Service],
        fleet: Mapping[str, Aircraft],
        sorties: Mapping[str, Sequence[Sortie]],
    ) -> None:
        self.scenario, self.road, self.services = scenario, swap_road(scenario, state), list(services)
        self.stations = {station.name: station for station in stations(state)}
        self.traffic = Traffic(scenario.uav.separation)
        self.fliers = {
            uav.name: _Flier(fleet[uav.name], list(sorties[uav.name]), _origin(uav.position, uav.energy))
            for uav in state.uavs
        }
        self.stays = {(uav.name, -1): (uav.position, math.inf) for uav in state.uavs if not uav.airborne}
        """By UAV and sortie, where it stands on the ground and until when."""

    def begin(self) -> dict[str, float]:
        """Book the sorties that no service will time. Returns when each station that holds a UAV is free of it."""
        for flier in self.fliers.values():
            if flier.airborne:
                self._launch(flier, flier.aircraft.state.ready)
        departures: dict[str, float] = {}
        for flier in self.fliers.values():
            if not flier.airborne and (station := self._deck_under(flier, departures)):
                departures[station.name] = self._launch(flier, flier.aircraft.state.ready, station.name)
                self.stations[station.name] = replace(station, ready=max(station.ready, departures[station.name]))
        for flier in self.fliers.values():
            if not flier.starts and len(flier.sorties) == 1:
                self._launch(flier, flier.aircraft.state.ready)
        return departures

    def serve(self, least_end: float) -> Rendezvous:
        """Make the next swap, and book the sortie that leaves it."""
        uav, name = self.services.pop(0)
        flier, station = self.fliers[uav], self.stations[name]
        deck = flier.sortie.stops[-1]
        arc = deck.arc or 0.0
        drive = self._drive(station, arc)
        flight, boarding = self._board(flier, station.ready + drive, least_end - self.scenario.muv.swap_time)
        swapped = flier.starts[-1] + flier.sortie.duration + self.scenario.muv.swap_time
        flier.index, flier.origin = flier.index + 1, _origin(deck.position, self.scenario.uav.battery)
        self.stations[name] = replace(station, arc=arc)
        end = self._launch(flier, max(swapped, least_end), name)
        self.stations[name] = replace(station, arc=arc, ready=end)
        # What holds the UAV on the deck after its swap counts as part of getting there, for those who put swaps off.
        held = end - max(swapped, least_end)
        return Rendezvous(uav, name, arc, flight + held, drive, end, boarding + held)

    def _deck_under(self, flier: _Flier, occupied: Mapping[str, float]) -> MuvState | None:
        here = flier.origin.position
        free = (station for station in self.stations.values() if station.name not in occupied)
        return next((station for station in free if math.dist(self.road.point_at(station.arc), here) <= ON_DECK), None)

    def _launch(self, flier: _Flier, not_before: float, deck: str | None = None) -> float:
        """Book the current sortie, from the deck of the station `deck` if it is on one, and return its start."""
        uav = flier.aircraft.name
        stays = deck is not None and self._stays_on(flier, self.stations[deck])
        if deck and stays:
            not_before = max(not_before, self.stations[deck].ready)
        waits = flier.sortie.stops[-1].kind == "swap" and not stays
        flier.to_wait = self._ending_in_a_wait(flier, not_before) if waits else ()
        moves = flier.moves(flier.to_wait or flier.sortie.stops)
        start = not_before if flier.airborne else self.traffic.earliest(uav, moves, not_before)
        self._book(flier, moves, start)
        return start

    def _stays_on(self, flier: _Flier, station: MuvState) -> bool:
        """Whether the UAV's next swap is also the station's next, and right where both are."""
        uav = flier.aircraft.name
        upcoming = next((s for s in self.services if s.uav == uav or s.station == station.name), None)
        if upcoming != (uav, station.name) or flier.moves(flier.sortie.stops):
            return False
        return self._drive(station, flier.sortie.stops[-1].arc or 0.0) < NO_DRIVE

    def _drive(self, station: MuvState, arc: float) -> float:
        return drive_of(self.scenario, station.pace).time(self.road.distance(station.arc, arc))

    def _book(self, flier: _Flier, moves: Sequence[Move], start: float) -> None:
        self.traffic.book(flier.aircraft.name, flier.index, moves, start)
        flier.starts[flier.index :] = [start]
        if not flier.index and not flier.airborne:
            self.stays[flier.aircraft.name, -1] = (flier.origin.position, start)

    def _ending_in_a_wait(self, flier: _Flier, not_before: float) -> tuple[Stop, ...]:
        """The current sortie, landing beside its swap. One that would never reach its layer hops off where it is."""
        aircraft, (*stops, deck) = flier.aircraft, flier.sortie.stops
        last = stops[-1] if stops else flier.origin
        landed = not (stops or flier.airborne)
        hops = landed and math.dist(last.position, deck.position) <= aircraft.flight.hop_reach
        if not hops:
            landing = aircraft.flight.landing
            overhead, energy = deck.arrive - landing.time, (deck.energy or 0.0) + landing.energy
            stops.append(last := Stop("via", deck.x, deck.y, overhead, overhead, energy=energy))
        taken = [spot for (uav, _), (spot, until) in self.stays.items() if uav != aircraft.name and until > not_before]
        spot = waiting_spot(self.scenario, aircraft.name, last.position, taken)
        self.stays[aircraft.name, flier.index] = (spot, math.inf)
        return (*stops, *stops_between(aircraft, last, _origin(spot, None, "wait"), landed=hops))

    def _board(self, flier: _Flier, deck_ready: float, useful_from: float) -> tuple[float, float]:
        """Bring the UAV onto the deck. Returns its seconds in the air, and how many of them the station stood by."""
        uav, sortie = flier.aircraft.name, flier.sortie
        moves = flier.moves(sortie.stops)
        boarding = _boarding(flier.aircraft, moves)
        if not flier.starts:
            # Still on its pad, it waits there instead, and so takes its data later.
            arrive = max(deck_ready + boarding + GUARD, useful_from)
            not_before = max(flier.aircraft.state.ready, arrive - sortie.duration)
            self._book(flier, moves, self.traffic.earliest(uav, moves, not_before))
        elif not flier.to_wait:
            return 0.0, 0.0  # it has stayed on the deck
        elif self._fits(flier, moves, deck_ready + boarding):
            self._book(flier, moves, flier.starts[-1])
            del self.stays[uav, flier.index]
        else:
            return self._board_after_waiting(flier, deck_ready)
        return sortie.duration, boarding + GUARD

    def _fits(self, flier: _Flier, moves: Sequence[Move], least_arrival: float) -> bool:
        """Whether the sortie, whose start is settled, can end straight on the deck."""
        start = flier.starts[-1]
        if not moves or start + flier.sortie.duration < least_arrival:
            return False
        unbooked = moves if len(flier.to_wait) == 1 else moves[-1:]
        return self.traffic.earliest(flier.aircraft.name, unbooked, start) == start

    def _board_after_waiting(self, flier: _Flier, deck_ready: float) -> tuple[float, float]:
        aircraft, start, (*stops, wait) = flier.aircraft, flier.starts[-1], flier.to_wait
        origin = _origin(wait.position, wait.energy)
        hop = stops_between(aircraft, origin, flier.sortie.stops[-1], landed=True)
        moves = moves_of(aircraft.flight, (origin, *hop), airborne=False)
        lift_off = self.traffic.earliest(aircraft.name, moves, max(start + wait.arrive, deck_ready))
        self.traffic.book(aircraft.name, -1 - flier.index, moves, lift_off)
        self.stays[aircraft.name, flier.index] = (wait.position, lift_off)
        leave = lift_off - start
        stops += [replace(wait, leave=leave), *(stop.later(leave) for stop in hop)]
        flier.sorties[flier.index] = replace(flier.sortie, stops=tuple(stops))
        return wait.arrive + hop[-1].arrive, hop[-1].arrive + lift_off - max(start + wait.arrive, deck_ready)


def _origin(point: Point, energy: float | None, kind: StopKind = "depart") -> Stop:
    return Stop(kind, point.x, point.y, 0.0, 0.0, energy=energy)


def _boarding(aircraft: Aircraft, moves: Sequence[Move]) -> float:
    """The seconds at the end of `moves` for which the deck must be ready: the descent, or the whole of a hop."""
    if not moves:
        return 0.0
    return moves[-1].end - moves[-1 if moves[-1].start_height == aircraft.flight.altitude else 0].begin
