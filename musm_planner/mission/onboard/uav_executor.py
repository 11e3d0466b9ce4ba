"""The executor of a UAV: fly the waypoints for as long as that is safe, and turn for a haven when it is not."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.guard import Guard
from musm_planner.mission.messages import Mode, Phase, SwapRecord, Task, VehicleState, Waypoint, WaypointSequence
from musm_planner.mission.onboard.docking import DECK_RADIUS
from musm_planner.mission.onboard.energy_monitor import EnergyMonitor
from musm_planner.mission.onboard.hooks import Answer, Request, SwapRequest
from musm_planner.mission.onboard.meters import DrainMeter
from musm_planner.mission.onboard.passing_executor import PassingExecutor
from musm_planner.mission.onboard.progress import Landing, SavedProgress
from musm_planner.mission.vehicle import Action, Telemetry
from musm_planner.model.fleet import BASE
from musm_planner.model.geometry import Point
from musm_planner.model.site.placement import waiting_spot

FULL = 0.95
"""The share of a battery from which it counts as full."""
RETRY_PAUSE = 1.0
"""Seconds before a swap request that failed is made again."""


class UavExecutor(PassingExecutor):
    """In order of precedence: a swap or a landing under way, the energy guard, a pause, and the waypoints."""

    _guard: tuple[object, Guard] | None

    @property
    def request(self) -> Request | None:
        return self._swap_request or self._collector.request

    @property
    def guard(self) -> Guard:
        progress = self.progress
        served = progress.sequence.served if progress.sequence else bool(self.scenario.muv.count)
        key = ((self.scenario.road, self.scenario.no_fly), served, progress.drain, progress.worst_drain, progress.wind)
        if self._guard is None or key != self._guard[0]:
            guard = Guard(
                self.scenario, self.name, served=served, drain=key[2], worst=key[3], wind=key[4], closed=self.roads[:-1]
            )
            self._guard = key, guard
        return self._guard[1]

    def _begin(self, progress: SavedProgress) -> None:
        super()._begin(progress)
        self._meter = DrainMeter(self.scenario, progress.drain, progress.worst_drain, progress.wind)
        self._guard, self._monitor = None, EnergyMonitor()
        self._swap_request: SwapRequest | None = None
        self._swap_retry_at = -math.inf
        self._overhead = 0, 0.0
        self._zones = self._as_given.no_fly
        self._way_out: Point | None = None
        self._has_work_left = False
        """Whether it had sensors to come when it last diverted."""

    def _adopt(self, sequence: WaypointSequence) -> None:
        super()._adopt(sequence)
        self._meter.hear_of(sequence.wind)

    def _minds(self, peer: VehicleState) -> bool:
        return bool(self.scenario.uav.separation) or self.phase in (Phase.WAITING, Phase.HOLDING)

    def _let_go(self) -> None:
        progress = self.progress
        progress.landing = progress.landed_at = progress.haven = progress.swap = None
        progress.swap_confirmed, progress.flown, progress.landed_on = False, True, ""
        self._collector.request = self._swap_request = None

    def _follow(self, sequence: WaypointSequence, telemetry: Telemetry | None, answer: Answer | None) -> None:
        progress = self.progress
        self._remember_the_silent()
        if self._collector.request:
            self._collector.take(self.now, self.time, answer)
            self._alarm = self._collector.problem
        if progress.swap and not self._swap(progress.swap, telemetry, answer):
            return
        if telemetry is None:
            return
        self._meter.add(telemetry)
        progress.drain, progress.worst_drain, progress.wind = self._meter.average, self._meter.worst, self._meter.wind
        if telemetry.landed and telemetry.energy <= 0:
            self._let_go()
            self._stay_down(Phase.DOWN)
            return
        if self._zones is not self.scenario.no_fly:
            self._meet_new_zones(telemetry)
        if not progress.landing or self._land(telemetry, progress.landing):
            self._decide(sequence, telemetry)
            if progress.landing:
                self._land(telemetry, progress.landing)
        self._watch_range(telemetry)

    def _meet_new_zones(self, telemetry: Telemetry) -> None:
        """Give up a leg or a haven that the zones have closed, and find the way out if one has closed round it."""
        progress, here = self.progress, telemetry.position
        is_news, self._zones = self._zones != self.scenario.no_fly, self.scenario.no_fly
        if not is_news or (airspace := self.scenario.airspace) is None or progress.landing:
            return
        halt = self.guard.travel.stopping_point(here, telemetry.velocity)
        self._way_out = None if airspace.contains(halt) else airspace.nearest_inside(halt)
        if progress.haven:
            progress.haven = self.guard.escape(here, telemetry.energy)
        legs = pairwise((here, *self._path_ahead()))
        if self.command.action is Action.FLY and not self._fly_by and not all(airspace.clear(*leg) for leg in legs):
            self._hover(self._layer)  # so that whatever it decides next is a new command, with a new path

    def _is_leaving_a_zone(self, telemetry: Telemetry) -> bool:
        """That comes before an upload and a pause."""
        if self._way_out and self._fly_to(telemetry, self._way_out):
            self._way_out = None
        return self._way_out is not None

    def _is_closed(self, place: Point) -> bool:
        """Zones come ahead of the plan that goes round them, so a waypoint may lie in one."""
        return self.scenario.airspace is not None and not self.scenario.airspace.contains(place)

    def _decide(self, sequence: WaypointSequence, telemetry: Telemetry) -> None:
        if telemetry.landed:
            self.progress.haven = self._way_out = None
        waypoint = self._next_waypoint(sequence, telemetry)
        if telemetry.landed:
            self._on_the_ground(sequence, telemetry, waypoint)
        elif haven := self._haven(sequence, telemetry, waypoint):
            self._collector.request = None
            if self._fly_to(telemetry, haven):
                self._land_clear(haven, self._layer)
        elif self._is_leaving_a_zone(telemetry):
            self._collector.request = None
        elif waypoint and sequence.mode is Mode.RUN and self._flies_through(sequence, telemetry, waypoint):
            return
        elif self._collector.request and not self._fly_by:
            self._wake_in(self._collector.deadline - self.now)
        elif sequence.mode is Mode.PAUSE or (waypoint and self._is_closed(waypoint.position)):
            self._hover(self._layer)
        elif waypoint and self._fly_to(telemetry, waypoint.position, waypoint.partner):
            self._arrive(telemetry, waypoint)

    def _next_waypoint(self, sequence: WaypointSequence, telemetry: Telemetry) -> Waypoint | None:
        progress, waypoints = self.progress, sequence.waypoints
        while progress.waypoint < len(waypoints):
            waypoint = waypoints[progress.waypoint]
            done = waypoint.is_done(len(progress.swap_log), self._collector.settled)
            if not (done or self._completes(waypoint, telemetry)):
                return waypoint
            progress.waypoint += 1
        return None

    def _completes(self, waypoint: Waypoint, telemetry: Telemetry) -> bool:
        """Whether being where it is finishes `waypoint`. Being home delivers the data."""
        progress = self.progress
        if waypoint.task is Task.DEPART:
            return self.time >= waypoint.not_before - INSTANT if telemetry.landed else progress.haven is None
        if not telemetry.landed:
            return False
        if waypoint.task is Task.LAND:
            return self._is_beside(waypoint.position)
        if waypoint.task is not Task.RETURN or (progress.flown and not self._is_at(waypoint.position)):
            return False
        progress.delivered += tuple(replace(reading, delivered=self.time) for reading in progress.aboard)
        progress.aboard = ()
        return True

    def _haven(self, sequence: WaypointSequence, telemetry: Telemetry, waypoint: Waypoint | None) -> Point | None:
        """Where to divert to, if the margin is about to go or has gone."""
        progress, guard, here = self.progress, self.guard, telemetry.position
        if not self.policy.replan:
            return None
        monitor = self._monitor
        has_slack = monitor.has_slack(guard, self.now, here, telemetry.energy)
        self._wake_in(monitor.due - self.now if progress.haven is None else math.inf)
        if waypoint and progress.haven is None and has_slack:
            return None
        escape = guard.escape(here, telemetry.energy, monitor.haven)
        distance_to = partial(guard.margin.distance, here)
        if progress.haven is None:
            will_land = waypoint and sequence.mode is Mode.RUN and waypoint.task in (Task.SWAP, Task.LAND, Task.RETURN)
            if (
                waypoint
                and will_land
                and not self._is_closed(waypoint.position)
                and distance_to(waypoint.position) <= distance_to(escape) + self.policy.dock_range + 1
            ):
                return None
            progress.haven = escape
            progress.diversions += 1
            self._has_work_left = any(stop.sensors for stop in sequence.waypoints[progress.waypoint :])
        else:
            progress.haven = self._better_haven(telemetry, progress.haven, escape)
        return progress.haven

    def _better_haven(self, telemetry: Telemetry, haven: Point, escape: Point) -> Point:
        """Where a diversion is to go on to. Landing on a pad that no swap can reach would end the UAV's work."""
        guard, here, energy = self.guard, telemetry.position, telemetry.energy
        if self._has_work_left and haven == guard.havens.pad and (served := guard.instead_of_pad(here, energy)):
            # The plan that allowed for the first diversion does not allow for this one.
            self._has_work_left, self.progress.diversions = False, self.progress.diversions + 1
            return served
        if escape == guard.havens.pad and guard.instead_of_pad(here, energy) and guard.slack(here, energy, haven) > 0:
            return haven
        distance_to = partial(guard.margin.distance, here)
        return escape if distance_to(escape) < distance_to(haven) / 2 - self.scenario.uav.speed else haven

    def _arrive(self, telemetry: Telemetry, waypoint: Waypoint) -> None:
        """Begin the task of `waypoint`, hovering over it."""
        if waypoint.task is Task.COLLECT:
            self._collector.ask(self._new_request_id(), self.now, telemetry.position, waypoint.sensors)
            self._enter(Phase.COLLECTING)
            self._wake_in(self._collector.deadline - self.now)
        elif waypoint.task is Task.RETURN:
            self.progress.landing = Landing(waypoint.position, self._layer)
        elif waypoint.task is Task.SWAP and (deck := self._free_deck(waypoint)):
            self.progress.landing = Landing(deck, self._layer, waypoint.partner)
        elif not (waypoint.task is Task.SWAP and self._hovers_for_muv(telemetry, waypoint)):
            self._land_clear(waypoint.position, self._layer)

    def _free_deck(self, swap: Waypoint) -> Point | None:
        deck = None if self._is_deaf() else self._stations.deck(self.now, swap)
        solid = self.scenario.uav.separation
        if self._is_in_doubt(swap):
            return None
        return deck if deck and (not solid or self._traffic.is_free(self.now, deck, deck, self._layer)) else None

    def _is_in_doubt(self, swap: Waypoint) -> bool:
        """A MUV says who is on its deck. Nobody says so of the base, where a silent UAV may land, stand or take off."""
        lost = self.progress.sequence.lost if self.progress.sequence else ()
        return swap.partner == BASE and (
            bool(self._unheard()) or self._stations.was_occupied(self.now, swap.position, lost)
        )

    def _hovers_for_muv(self, telemetry: Telemetry, swap: Waypoint) -> bool:
        if self._overhead[0] != self.command.id:
            self._overhead = self.command.id, self.now
        return (
            self.scenario.uav.separation > 0
            and self.now < self._overhead[1] + self.policy.hover_for_muv
            and self.guard.slack(telemetry.position, telemetry.energy) > 0
            and self._stations.is_arriving(self.now, swap)
            and not self._stations.shuts_someone_in(self.now, swap.position)
        )

    def _on_the_ground(self, sequence: WaypointSequence, telemetry: Telemetry, waypoint: Waypoint | None) -> None:
        self._collector.request = None
        if waypoint is None:
            at_home = sequence.waypoints and sequence.waypoints[-1].task is Task.RETURN
            self._stay_down(Phase.HOME if at_home else Phase.WAITING)
        elif self._may_set_off(sequence) and (host := self._host(sequence, waypoint)):
            self._from_deck(telemetry, waypoint, host)
        elif self._is_diverted():
            self._stay_down(Phase.WAITING)
        elif waypoint.task is Task.DEPART:
            self._stay_down(Phase.IDLE)
            self._wake_in(waypoint.not_before - self.time)
        elif not self._may_set_off(sequence):
            self._stay_down(Phase.HOLDING)
        elif waypoint.task is Task.SWAP and self._is_beside(waypoint.position):
            self._meet(telemetry, waypoint)
        elif self._is_closed(waypoint.position):
            self._stay_down(Phase.HOLDING)
        elif self.policy.replan and not self.guard.may_take_off(telemetry.position, telemetry.energy, waypoint):
            self._short_of_energy(telemetry, waypoint)
        elif waypoint.task is not Task.COLLECT and self._is_beside(waypoint.position):
            self._hop(waypoint.position)
        elif not self._flies_through(sequence, telemetry, waypoint):
            self._fly_to(telemetry, waypoint.position, waypoint.partner)

    def _short_of_energy(self, telemetry: Telemetry, waypoint: Waypoint) -> None:
        """It cannot climb to its layer. A low hop may still bring it to a haven; otherwise it asks for a new plan."""
        spot = self.guard.last_hop(telemetry.position, telemetry.energy, waypoint.position)
        if spot and waypoint.task in (Task.LAND, Task.SWAP):
            self._hop(spot)
        else:
            self.progress.diversions += 1
            self._stay_down(Phase.WAITING)

    def _host(self, sequence: WaypointSequence, waypoint: Waypoint) -> str:
        """The MUV on whose deck it stands, if it came there for a swap or is to wait there for one.

        That MUV cannot leave, so it serves the UAV at once, wherever and whenever the plan has the swap.
        """
        landed_on = self.progress.landed_on
        waits = self.scenario.uav.separation and waypoint.task is Task.SWAP and self._is_beside(waypoint.position)
        if not (landed_on or waits):
            return ""
        hosts = [name for name in self._stations.hosts(self.state()) if name not in sequence.lost]
        return next((name for name in (landed_on, waypoint.partner, *hosts) if name in hosts), "")

    def _from_deck(self, telemetry: Telemetry, waypoint: Waypoint, host: str) -> None:
        """Have the swap here. With a full battery that would gain nothing, so it steps off and lets the MUV go on."""
        progress = self.progress
        is_full = telemetry.energy >= FULL * self.scenario.uav.battery
        if is_full and not (progress.landed_on or self._is_at(waypoint.position)):
            spot = waiting_spot(self.scenario, self.name, waypoint.position, self._traffic.taken_spots())
            if math.dist(spot, telemetry.position) > 2 * DECK_RADIUS:
                self._hop(spot)
                return
        self._meet(telemetry, Waypoint(Task.SWAP, progress.landed_at or telemetry.position, partner=host))

    def _meet(self, telemetry: Telemetry, swap: Waypoint) -> None:
        """Wait at or beside a rendezvous until the station is there too."""
        # The base has no sequence of its own to give the order of its swaps, so their times do.
        turn = swap.not_before - self.scenario.muv.swap_time if swap.partner == BASE else 0.0
        deck = self._stations.deck(self.now, swap, telemetry.position)
        is_docked = deck is not None and (
            self._is_at(deck) or (self._is_at(swap.position) and self._stations.is_within_reach(deck, swap.position))
        )
        if deck and not is_docked and self._free_deck(swap):
            self._hop(deck, swap.partner)
        elif is_docked and not telemetry.armed and self.time >= turn - INSTANT:
            muv = "" if swap.partner == BASE else swap.partner
            self.progress.swap = SwapRecord(self.name, muv, telemetry.position, self.time, self.time)
            self._swap(self.progress.swap, telemetry, None)
        elif not is_docked and self._is_in_doubt(swap):
            # This wait ends by itself, so it must not look like one for the station, which would be a stall.
            self._stay_down(Phase.HOLDING, swap.partner)
        else:
            self._stay_down(Phase.WAITING, swap.partner)
            self._wake_in(turn - self.time if turn > self.time + INSTANT else math.inf)

    def _hop(self, spot: Point, partner: str = "") -> None:
        """Go to `spot` and land: low if the way is straight, and otherwise by way of its layer."""
        travel = self.guard.travel
        is_low = len(travel.path(self.progress.position, spot)) == 1
        self.progress.landing = Landing(spot, travel.hop_height if is_low else self._layer, partner)
        self.progress.flown = True

    def _swap(self, swap: SwapRecord, telemetry: Telemetry | None, answer: Answer | None) -> bool:
        """Carry on with the swap under way. Returns whether it is over."""
        progress = self.progress
        self._enter(Phase.SWAPPING, swap.muv or BASE)
        if not progress.swap_confirmed:
            if self._stations.has_left(self.now, swap.muv, swap.position):
                progress.swap = self._swap_request = None
                return True
            progress.swap_confirmed = self._is_confirmed(swap, answer)
        self._order(Action.REFILL if progress.swap_confirmed else Action.STAY)
        if not (progress.swap_confirmed and telemetry and telemetry.completed == self.command.id):
            return False
        progress.swap_log += (replace(swap, end=self.time, energy=telemetry.energy),)
        progress.swap, progress.swap_confirmed, progress.landed_on, self._alarm = None, False, "", ""
        return True

    def _is_confirmed(self, swap: SwapRecord, answer: Answer | None) -> bool:
        """Ask for the swap, and go on asking: a UAV on the ground can wait for as long as it takes."""
        request = self._swap_request
        if request and answer and answer.id == request.id:
            self._swap_request, self._alarm = None, answer.problem
            if not answer.problem:
                return True
            self._swap_retry_at = self.now + RETRY_PAUSE
        elif self.time - swap.start > self.scenario.muv.swap_time + self.policy.swap_timeout:
            self._alarm = f"nobody has confirmed its swap (service {self.name}/confirm_swap)"
        if self._swap_request is None and self.now >= self._swap_retry_at:
            self._swap_request = SwapRequest(self._new_request_id(), self.name, swap.muv)
        return False

    def _is_at(self, place: Point) -> bool:
        progress = self.progress
        return any(
            spot and math.dist(spot, place) <= self.policy.dock_range
            for spot in (progress.landed_at, progress.position)
        )

    def _is_beside(self, place: Point) -> bool:
        """Whether it is at `place`, or a low hop away."""
        return self._is_at(place) or self.guard.travel.is_hop(self.progress.landed_at or self.progress.position, place)
