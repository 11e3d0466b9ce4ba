"""The executor of a MUV: drive to each rendezvous in turn, and stand there until the UAV has its battery."""

import cmath
import math

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.messages import Phase, Task, VehicleState, Waypoint, WaypointSequence
from musm_planner.mission.onboard.docking import DECK_RADIUS, is_on_deck
from musm_planner.mission.onboard.executor import Executor
from musm_planner.mission.onboard.hooks import Answer
from musm_planner.mission.onboard.meters import PaceMeter
from musm_planner.mission.onboard.progress import SavedProgress
from musm_planner.mission.vehicle import Action, Telemetry
from musm_planner.model.geometry import SAME_PLACE, Point, path_length
from musm_planner.model.site.driving import way_to

CLEAR_OF_DECK = 1.5
"""Metres that a UAV must climb to have lifted off."""
FURTHEST_AIM = 25.0
"""Metres beyond its mark that a MUV which stops short may be sent."""


class MuvExecutor(Executor):
    """The UAV times a swap. The MUV says when it stands ready, and learns of the end from the UAV's report."""

    def _begin(self, progress: SavedProgress) -> None:
        super()._begin(progress)
        self._meter = PaceMeter(self.scenario, progress.pace)
        self._listens_until = None if self.clock.running else -math.inf
        self._routed_on = self.scenario.road
        self._heading_for: Point | None = None
        self._mark = self._aim = progress.position
        """Where it is to stop, and where it is sent so that it does."""

    def _minds(self, peer: VehicleState) -> bool:
        return self.partner == peer.vehicle or peer.partner == self.name or self.phase is Phase.HOLDING

    def _let_go(self) -> None:
        self.progress.landed_at = self._heading_for = None

    def _follow(self, sequence: WaypointSequence, telemetry: Telemetry | None, answer: Answer | None) -> None:
        if self._listens_until is None:
            self._listens_until = self.now + self.policy.stale_after
        if telemetry is None:
            return
        progress, driving = self.progress, self.command.action is Action.DRIVE
        if driving and telemetry.completed == self.command.id:
            self._pull_up(telemetry.position)
            driving = False
        if self.command.action is Action.DRIVE:
            # Kept through a pause, which may find it under a bridge.
            self._heading_for = self._path_ahead()[0] if driving else None
        self._meter.add(telemetry, driving)
        progress.pace = self._meter.pace
        if not driving and (guest := self._guest(sequence)):
            self._stand(Phase.SWAPPING if guest.phase is Phase.SWAPPING else Phase.WAITING, guest.vehicle)
        elif (waypoint := self._next_waypoint(sequence)) is None:
            self._stand(Phase.HOME)
        elif waypoint.task is Task.SWAP and not driving and self._is_at(waypoint.position):
            self._stand(Phase.WAITING, waypoint.partner)
        elif not self._may_set_off(sequence) or (not driving and self._must_linger(sequence)):
            self._stand(Phase.HOLDING)
        else:
            if waypoint.position != self._mark:
                self._mark = self._aim = waypoint.position
            if not (driving and self._is_ordered(Action.DRIVE, self._aim) and self._is_on_open_road()):
                self._order(Action.DRIVE, way_to(self.roads, telemetry.position, self._aim, self._heading_for))
                self._routed_on = self.scenario.road
            progress.landed_at = None
            self._enter(Phase.DRIVING, waypoint.partner)

    def _pull_up(self, here: Point) -> None:
        """End a drive. A UAV comes to a MUV that is off its mark, but not outside the fence: there it tries again."""
        airspace, mark, aim = self.scenario.airspace, self._mark, self._aim
        if airspace and airspace.contains(mark) and not (airspace.contains(here) or self._is_at(mark)):
            further = self._beyond(here, mark, math.dist(aim, mark) + math.dist(here, mark))
            if math.dist(aim, mark) + SAME_PLACE < math.dist(further, mark) <= FURTHEST_AIM:
                self._aim = further
                return
        self.progress.landed_at = mark

    def _beyond(self, here: Point, mark: Point, metres: float) -> Point:
        """The point of the road that lies about `metres` past `mark`, however the road turns there."""
        ring = (complex(*mark) + cmath.rect(metres, math.radians(degrees)) for degrees in range(0, 360, 5))
        places = sorted({self.scenario.road.nearest(Point(spot.real, spot.imag)) for spot in ring})
        wanted = math.dist(here, mark) + metres
        return min(places, key=lambda place: abs(path_length((here, *way_to(self.roads, here, place))) - wanted))

    def _next_waypoint(self, sequence: WaypointSequence) -> Waypoint | None:
        progress = self.progress
        for waypoint in sequence.waypoints[progress.waypoint :]:
            if waypoint.task is Task.SWAP:
                uav = self.peers.states.get(waypoint.partner)
                done = uav is not None and uav.swaps > waypoint.sortie
                if not done and (self.policy.replan or waypoint.partner not in sequence.lost):
                    return waypoint
            elif not self._is_at(waypoint.position):
                return waypoint
            progress.waypoint += 1
        return None

    def _guest(self, sequence: WaypointSequence) -> VehicleState | None:
        """The UAV that is swapping, landing on it, or asking for a swap from its deck, whatever the plan says.

        A swap restarts a UAV's computer, so silence does not end one.
        """
        guests = [
            uav
            for uav in self.peers.states.values()
            if uav.partner == self.name
            and uav.vehicle not in sequence.lost
            and (uav.is_landing or uav.phase is Phase.SWAPPING or self._asks_from_deck(uav))
        ]
        return min(guests, key=lambda uav: (uav.phase is not Phase.SWAPPING, uav.vehicle != self.partner), default=None)

    def _asks_from_deck(self, uav: VehicleState) -> bool:
        # With no separation, UAVs wait on the road itself, and keep their turns.
        is_in_the_way = bool(self.scenario.uav.separation) or uav.vehicle == self.partner
        return is_in_the_way and uav.phase is Phase.WAITING and is_on_deck(uav, self.progress.position)

    def _must_linger(self, sequence: WaypointSequence) -> bool:
        """Whether a UAV is still on the deck, or might be, for all that a MUV just restarted can know."""
        if self._listens_until is not None and self.now < self._listens_until - INSTANT:
            self._wake_in(self._listens_until - self.now)
            return True
        return bool(self.scenario.uav.separation) and any(
            uav.vehicle in self.scenario.uav_names
            and uav.vehicle not in sequence.lost
            and self.peers.climbed(uav.vehicle) < CLEAR_OF_DECK
            and math.dist(uav.position, self.progress.position) <= DECK_RADIUS
            for uav in self.peers.states.values()
        )

    def _is_on_open_road(self) -> bool:
        """Whether its way was worked out on the road as it is now."""
        return self._routed_on is self.scenario.road

    def _is_at(self, place: Point) -> bool:
        return (
            self.progress.landed_at == place or math.dist(self.progress.position, place) <= self.policy.dock_range / 2
        )

    def _stand(self, phase: Phase, partner: str = "") -> None:
        self._order(Action.STAY)
        self._enter(phase, partner)
