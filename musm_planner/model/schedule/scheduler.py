"""The one scheduler: when each sortie starts, and when each swap is made.

Every delay is spent on the ground, where it costs no energy. With no separation, a UAV simply waits at its swap. With
one, vehicles are solid, and it takes off later or waits beside the road. A UAV on a deck must then lift off before its
station can move on, so its sortie is booked before anyone knows whether the next deck will be free. It is booked as
ending in a wait, and lands straight on the deck if that turns out to fit.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from musm_planner.model.fleet import FleetState, MuvState, stations, swap_road
from musm_planner.model.flight.aircraft import Aircraft
from musm_planner.model.flight.drive import drive_of, driving_time
from musm_planner.model.flight.trajectory import Move, moves_of
from musm_planner.model.flight.travel import TOUCH_DOWN
from musm_planner.model.itinerary import Service
from musm_planner.model.plan import Stop
from musm_planner.model.scenario import Scenario
from musm_planner.model.schedule.sorties import Sortie, stop_at, stops_between
from musm_planner.model.schedule.traffic import GUARD, Traffic
from musm_planner.model.site.placement import OCCUPIED, waiting_spot

NO_DRIVE = 1e-3
"""Seconds. A shorter drive is only rounding."""


@dataclass
class Rendezvous:
    """A swap as scheduled. `flight` and `drive` are the seconds that each party needs to get there."""

    uav: str
    station: str
    arc: float
    flight: float
    drive: float
    end: float
    boarding: float
    """Seconds for which the station must stand there before the UAV is on its deck."""


@dataclass
class UavSchedule:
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

    @property
    def start(self) -> float:
        """When the current sortie starts or, if that is not settled, can start."""
        return self.starts[-1] if self.starts else self.aircraft.state.ready

    @property
    def lands(self) -> float:
        return self.start + self.sortie.duration

    def moves(self, stops: Sequence[Stop]) -> list[Move]:
        return _moves(self.aircraft.travel, (self.origin, *stops), self.airborne)


_moves = lru_cache(maxsize=512)(moves_of)
"""A sortie is timed from its own start, so its moves are the same each time that it is scheduled."""


class Scheduler:
    """Books sorties one at a time, in the order in which their swaps are served.

    `services` are those still to come, as far as they are known. Unless `solid`, the separation is left out of account.
    """

    def __init__(
        self,
        scenario: Scenario,
        state: FleetState,
        sorties: Sequence[tuple[Aircraft, Sequence[Sortie]]],
        services: Sequence[Service] = (),
        solid: bool = True,
    ) -> None:
        self.scenario, self.road, self.services = scenario, swap_road(scenario, state), deque(services)
        self.stations = {station.name: station for station in stations(state)}
        self.solid = solid and bool(scenario.uav.separation)
        self.traffic = Traffic(scenario.uav.separation)
        self.fliers = {
            uav.name: UavSchedule(uav, list(own), stop_at("depart", uav.state.position, uav.state.energy))
            for uav, own in sorties
        }
        self.swaps: list[Rendezvous] = []
        self.departures: dict[str, float] = {}
        """When each station that begins with a UAV on its deck is free of it."""
        self.stays = {(uav.name, -1): (uav.position, math.inf) for uav in state.uavs if not uav.airborne}
        """By UAV and sortie, where it stands on the ground and until when."""
        self._begin()

    def arrival(self, station: MuvState, uav: str) -> float:
        """When `station` can be at the next swap of `uav`."""
        return station.ready + self._drive(station, self.fliers[uav].sortie.stops[-1].arc or 0.0)

    def serve(self, least_end: float = -math.inf) -> None:
        """Make the next swap as soon as can be, but to end no sooner than `least_end`. Book the sortie after it."""
        uav, name = self.services.popleft()
        flier, station, swap_time = self.fliers[uav], self.stations[name], self.scenario.muv.swap_time
        deck = flier.sortie.stops[-1]
        arc = deck.arc or 0.0
        drive = self._drive(station, arc)
        flight, boarding = self._board(flier, station.ready + drive, least_end - swap_time)
        swapped = max(max(flier.lands, station.ready + drive) + swap_time, least_end)
        flier.index, flier.origin = flier.index + 1, stop_at("depart", deck.position, self.scenario.uav.battery)
        self.stations[name] = station = replace(station, arc=arc, spares=station.spares and station.spares - 1)
        end = self._launch(flier, swapped, name)
        self.stations[name] = replace(station, ready=end)
        # What holds the UAV on the deck after its swap counts as part of getting there, for those who put swaps off.
        self.swaps.append(Rendezvous(uav, name, arc, flight + end - swapped, drive, end, boarding + end - swapped))

    def _begin(self) -> None:
        """Book the sorties that no service will time."""
        for flier in self.fliers.values():
            if flier.airborne:
                self._launch(flier, flier.start)
        for flier in self.fliers.values():
            if self.solid and not flier.airborne and (station := self._deck_under(flier)):
                self.departures[station.name] = free = self._launch(flier, flier.start, station.name)
                self.stations[station.name] = replace(station, ready=max(station.ready, free))
        for flier in self.fliers.values():
            if not flier.starts and len(flier.sorties) == 1:
                self._launch(flier, flier.start)

    def _deck_under(self, flier: UavSchedule) -> MuvState | None:
        here = flier.origin.position
        free = (station for station in self.stations.values() if station.name not in self.departures)
        return next((station for station in free if math.dist(self.road.point_at(station.arc), here) <= OCCUPIED), None)

    def _launch(self, flier: UavSchedule, not_before: float, deck: str | None = None) -> float:
        """Book the current sortie, from the deck of the station `deck` if it is on one, and return its start."""
        if not self.solid:
            flier.starts.append(not_before)
            return not_before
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

    def _stays_on(self, flier: UavSchedule, station: MuvState) -> bool:
        """Whether the UAV's next swap is also the station's next, and right where both are."""
        uav = flier.aircraft.name
        upcoming = next((s for s in self.services if s.uav == uav or s.station == station.name), None)
        if upcoming != (uav, station.name) or flier.moves(flier.sortie.stops):
            return False
        return self._drive(station, flier.sortie.stops[-1].arc or 0.0) < NO_DRIVE

    def _drive(self, station: MuvState, arc: float) -> float:
        return driving_time(drive_of(self.scenario, station.pace), self.road, station.arc, arc)

    def _book(self, flier: UavSchedule, moves: Sequence[Move], start: float) -> None:
        self.traffic.book(flier.aircraft.name, flier.index, moves, start)
        flier.starts[flier.index :] = [start]
        if not flier.index and not flier.airborne:
            self.stays[flier.aircraft.name, -1] = (flier.origin.position, start)

    def _ending_in_a_wait(self, flier: UavSchedule, not_before: float) -> tuple[Stop, ...]:
        """The current sortie, landing beside its swap. One that would never reach its layer hops off where it is."""
        aircraft, (*stops, deck) = flier.aircraft, flier.sortie.stops
        last = stops[-1] if stops else flier.origin
        landed = not (stops or flier.airborne)
        travel = aircraft.travel
        hops = landed and travel.height_between(last.position, deck.position, True, True) <= travel.hop_height
        if not hops:
            landing = travel.descent(deck.position, travel.altitude)
            overhead, energy = deck.arrive - landing.time, (deck.energy or 0.0) + landing.energy
            stops.append(last := stop_at("via", deck.position, energy, overhead))
        taken = [spot for (uav, _), (spot, until) in self.stays.items() if uav != aircraft.name and until > not_before]
        spot = waiting_spot(self.scenario, aircraft.name, last.position, taken, deck.position if hops else None)
        self.stays[aircraft.name, flier.index] = (spot, math.inf)
        return (*stops, *stops_between(travel, last, "wait", spot, landed=hops))

    def _board(self, flier: UavSchedule, deck_ready: float, useful_from: float) -> tuple[float, float]:
        """Bring the UAV onto the deck. Returns its seconds in the air, and how many of them the station stood by."""
        uav, sortie = flier.aircraft.name, flier.sortie
        if not self.solid:
            if not flier.starts:
                flier.starts.append(max(flier.start, useful_from - sortie.duration) if sortie.duration else flier.start)
            return sortie.duration, 0.0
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

    def _fits(self, flier: UavSchedule, moves: Sequence[Move], least_arrival: float) -> bool:
        """Whether the sortie, whose start is settled, can end straight on the deck."""
        start = flier.starts[-1]
        if not moves or start + flier.sortie.duration < least_arrival:
            return False
        unbooked = moves if len(flier.to_wait) == 1 else moves[-1:]
        return self.traffic.earliest(flier.aircraft.name, unbooked, start) == start

    def _board_after_waiting(self, flier: UavSchedule, deck_ready: float) -> tuple[float, float]:
        aircraft, start, (*stops, wait) = flier.aircraft, flier.starts[-1], flier.to_wait
        origin = stop_at("depart", wait.position, wait.energy)
        deck = flier.sortie.stops[-1]
        hop = stops_between(aircraft.travel, origin, "swap", deck.position, landed=True)
        hop[-1] = replace(hop[-1], arc=deck.arc)
        moves = moves_of(aircraft.travel, (origin, *hop), airborne=False)
        may_hop = max(start + wait.arrive + TOUCH_DOWN, deck_ready)
        lift_off = self.traffic.earliest(aircraft.name, moves, may_hop)
        self.traffic.book(aircraft.name, -1 - flier.index, moves, lift_off)
        self.stays[aircraft.name, flier.index] = (wait.position, lift_off)
        leave = lift_off - start
        stops += [replace(wait, leave=leave), *(stop.later(leave) for stop in hop)]
        flier.sorties[flier.index] = replace(flier.sortie, stops=tuple(stops))
        return wait.arrive + TOUCH_DOWN + hop[-1].arrive, hop[-1].arrive + lift_off - may_hop


def _boarding(aircraft: Aircraft, moves: Sequence[Move]) -> float:
    """The seconds at the end of `moves` for which the deck must be ready: the descent, or the whole of a hop."""
    if not moves:
        return 0.0
    return moves[-1].end - moves[-1 if moves[-1].start_height == aircraft.travel.altitude else 0].begin


def latest_ends(swaps: Sequence[Rendezvous], swap_time: float) -> list[float]:
    """When each swap ends if all but a UAV's last are as late as the later ones allow, so that data is taken later."""
    latest_of_uav: dict[str, float] = {}
    latest_of_station: dict[str, float] = {}
    ends = []
    for swap in reversed(swaps):
        latest = min(latest_of_uav.get(swap.uav, -math.inf), latest_of_station.get(swap.station, math.inf))
        ends.append(end := max(swap.end, latest))
        latest_of_uav[swap.uav] = end - swap_time - swap.flight
        latest_of_station[swap.station] = end - swap_time - swap.drive - swap.boarding
    return ends[::-1]
