"""Keeping UAVs apart when they run late, and the plan's timing no longer does.

Each UAV cruises in a layer of its own, so they can meet only where one climbs or descends. Every executor foresees the
next few seconds from the others' reports, and all apply the same rule to decide who stops. A UAV that hears nobody
cannot take part, so it keeps to its waypoints, and the others keep clear of where those take it.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from musm_planner.mission.messages import Phase, VehicleState
from musm_planner.mission.onboard.dead_reckoning import rest_of_sortie
from musm_planner.mission.onboard.peers import Peers
from musm_planner.mission.policy import Policy
from musm_planner.model.flight.course import Course, Stretch
from musm_planner.model.flight.curve import curve_through, unpack_corners
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import layer_of
from musm_planner.model.site.road import Road

LOOK_AHEAD = 2.5
"""Seconds foreseen, beyond the time that it takes to hear, decide and brake."""
STEP = 0.25
ROOM = 1.1
"""Separations that it tries to keep. This must stay below the spacing of the layers."""
LAGS = (-1.0, 0.0, 1.0, 2.0)
"""Seconds by which a silent UAV may be behind the course that is foreseen for it."""

Positions = NDArray[np.float64]


class RightOfWay:
    """One UAV's view of the traffic."""

    def __init__(self, scenario: Scenario, name: str, policy: Policy, peers: Peers) -> None:
        self._scenario, self._name, self._peers = scenario, name, peers
        uav = scenario.uav
        self._room = ROOM * uav.separation
        self._stale_after, self._dock_range = policy.stale_after, policy.dock_range
        self._delay = policy.reaction + policy.report_period / 2
        self._horizon = LOOK_AHEAD + self._delay + uav.speed / (uav.acceleration or math.inf)
        self._times = np.arange(0.0, self._horizon + STEP, STEP)
        # A silent UAV will not stop, so there must be time to get right through its layer.
        crossing = 2 * self._room / min(uav.climb_speed or math.inf, uav.descent_speed or math.inf)
        self._long_times = np.arange(0.0, self._horizon + crossing + STEP, STEP)
        self._travel = travel_of(scenario, name)
        self._reckoned: dict[str, tuple[VehicleState, Course]] = {}

    def update_site(self, scenario: Scenario) -> None:
        """Foresee by this road and these zones whoever falls silent from now on."""
        self._scenario = scenario

    def blocker(self, now: float, me: VehicleState) -> VehicleState | None:
        """The UAV for which this one must stop, were it to do what `me` says; None if the way is clear."""
        going = None
        for peer in self._airborne(now):
            if not self._could_meet(me, peer):
                continue
            going = self._track(self._going(me)) if going is None else going
            age = self._peers.age(now, peer.vehicle)
            theirs = self._going(peer)
            if not self._conflict(going, self._track(theirs, age)):
                continue
            they_can_stop = not self._conflict(going, self._stopping(peer, theirs, age, self._delay))
            i_can_stop = not self._conflict(self._stopping(me, self._going(me), 0.0, 0.0), self._track(theirs, age))
            if not they_can_stop or (i_can_stop and self._rank(peer, me) < self._rank(me, peer)):
                return peer
        return None

    def silent_blocker(self, now: float, me: VehicleState) -> VehicleState | None:
        """The silent UAV that this one would meet by doing what `me` says, and pass wider by stopping."""
        mine: list[Positions] = []
        for peer, course, elapsed in self._silent(now):
            if not mine:
                halt = self._travel.halt((*me.position, me.height), me.velocity)
                mine = [_positions(each, self._long_times) for each in (self._going(me), halt)]
            theirs = [_positions(course, (elapsed - lag + self._long_times).clip(0.0)) for lag in LAGS]
            going, stopping = (min(self._nearest(track, other) for other in theirs) for track in mine)
            if going < min(self._room, stopping):
                return peer
        return None

    def is_busy(self, now: float, position: Point) -> bool:
        """Whether any UAV is unheard, or flying within two look-aheads of `position`."""
        near = self._room + 2 * self._scenario.uav.speed * (self._horizon + LOOK_AHEAD)
        return any(math.dist(position, peer.position) < near for peer in self._airborne(now)) or any(self._silent(now))

    def is_free(self, now: float, start: Point, end: Point, below: float) -> bool:
        """Whether nobody is climbing, descending or hopping over a line on the ground, nor holding there `below`."""
        line = Road([start, end])

        def is_over(point: Point) -> bool:
            return math.dist(point, line.nearest(point)) < self._room

        for peer in self._airborne(now):
            in_the_way = not self._is_cruising(peer) or (peer.phase is Phase.HOLDING and self._height(peer) < below)
            if (peer.is_landing and is_over(peer.destination)) or (in_the_way and is_over(peer.position)):
                return False
        return True

    def unaccounted_for(self, now: float, gone: Sequence[str]) -> Iterator[str]:
        """The UAVs that fell silent in the air, and whose batteries could be keeping them there still."""
        for name, peer in self._peers.states.items():
            silent = self._peers.fresh(now, name) is None
            may_be_up = not peer.landed and self._peers.age(now, name) < peer.energy / self._travel.power_range[0]
            if silent and may_be_up and name not in gone:
                yield name

    def taken_spots(self) -> list[Point]:
        """Where the others stand or are coming down, as far as is known."""
        return [
            peer.destination if peer.is_landing else peer.position
            for peer in self._peers.states.values()
            if peer.vehicle in self._scenario.uav_names
            and (peer.landed or peer.phase in (Phase.LANDING, Phase.HOLDING))
        ]

    def _airborne(self, now: float) -> list[VehicleState]:
        return list(filter(_is_airborne, self._peers.all_fresh(now)))

    def _silent(self, now: float) -> Iterator[tuple[VehicleState, Course, float]]:
        """Each UAV that should still be flying unheard, with its course and the seconds that it is into that."""
        for name, peer in self._peers.states.items():
            if _is_airborne(peer) and self._peers.fresh(now, name) is None:
                if name not in self._reckoned or self._reckoned[name][0] is not peer:
                    self._reckoned[name] = peer, rest_of_sortie(self._scenario, peer, self._peers.waypoints(name))
                # One that was giving way goes on once the reports that it gave way to are stale.
                elapsed = self._peers.age(now, name) - self._stale_after * (peer.phase is Phase.HOLDING)
                if elapsed < (course := self._reckoned[name][1]).duration + max(LAGS):
                    yield peer, course, elapsed

    def _height(self, uav: VehicleState) -> float:
        return self._scenario.surface.height(uav.position, uav.height)

    def _is_cruising(self, uav: VehicleState) -> bool:
        layer = layer_of(self._scenario, uav.vehicle)
        is_level = uav.phase not in (Phase.LANDING, Phase.MANUAL)
        return is_level and abs(self._height(uav) - layer) < 0.1 * self._scenario.uav.separation

    def _could_meet(self, me: VehicleState, peer: VehicleState) -> bool:
        """A quick test that spares most pairs the tracks: they keep to other heights, or are too far apart."""
        (low, high), (peers_low, peers_high) = self._heights(me), self._heights(peer)
        if max(low - peers_high, peers_low - high) >= self._room:
            return False
        return math.dist(me.position, peer.position) < self._room + self._reach(me) + self._reach(peer)

    def _heights(self, uav: VehicleState) -> tuple[float, float]:
        """The least and the greatest height of its course."""
        if uav.phase is Phase.MANUAL:
            return -math.inf, math.inf
        low, high = sorted((self._height(uav), uav.path_height))
        return 0.0 if uav.phase is Phase.LANDING else low, high

    def _reach(self, uav: VehicleState) -> float:
        """The furthest that it can get from where it reported, within the time that is foreseen."""
        furthest = self._scenario.uav.speed * (self._horizon + self._stale_after)
        halt = self._travel.stopping_point(uav.position, uav.velocity)
        corners = max(math.dist(uav.position, corner) for corner in (halt, *uav.path))
        return furthest if uav.phase is Phase.MANUAL or uav.corners else min(furthest, corners)

    def _rank(self, uav: VehicleState, other: VehicleState) -> tuple[bool, bool, bool, bool, str]:
        """The lower goes first: a pilot, then one that is short of energy, and last one that can wait on the ground.

        One that is climbing from where the `other` is going goes before it, or it would be shut in underneath.
        """
        is_clearing = uav.phase is Phase.TAKING_OFF and math.dist(uav.position, other.destination) < self._room
        return uav.phase is not Phase.MANUAL, not uav.diverted, uav.landed, not is_clearing, uav.vehicle

    def _going(self, uav: VehicleState) -> Course:
        """Its course from its report. One under way is taken to be at the speed that it will fly."""
        start = (*uav.position, uav.height)
        if uav.phase is Phase.MANUAL:
            # A pilot's intent is unknown, so it is taken to go on as it moves, up and down too.
            onward = Stretch(math.inf, start, uav.velocity)
            return Course((onward,), start)
        if uav.phase is Phase.HOLDING:
            return self._travel.halt(start, uav.velocity)
        if len(corners := unpack_corners(uav.corners)) > 1:
            return curve_through(travel_of(self._scenario, uav.vehicle), corners).course
        height, lands = uav.path_height, uav.phase is Phase.LANDING
        if lands and math.dist(uav.position, uav.destination) <= self._dock_range:
            # It reports the height that it came at all the way down, and does not climb back to that.
            height = min(height, self._height(uav))
        return self._travel.course(start, uav.velocity, uav.path, height, lands, True)

    def _track(self, course: Course, start: float = 0.0) -> Positions:
        return _positions(course, start + self._times)

    def _stopping(self, uav: VehicleState, course: Course, start: float, delay: float) -> Positions:
        """Its track if it keeps to `course` for `delay` seconds, and then stops."""
        position, velocity = course.at(start + delay) if delay else ((*uav.position, uav.height), uav.velocity)
        halt = self._travel.halt(position, velocity)
        return np.array([(course.at(start + t) if t < delay else halt.at(t - delay))[0] for t in self._times])

    def _conflict(self, first: Positions, second: Positions) -> bool:
        """Whether two tracks come too close while both are in the air, and closer than they already are."""
        nearest = self._nearest(first, second)
        return nearest < self._room and nearest < 0.999 * self._nearest(first[[0, 0]], second[[0, 0]])

    def _nearest(self, first: Positions, second: Positions) -> float:
        """The least distance between two tracks while both are in the air."""
        ground = self._scenario.surface.along
        aloft = np.logical_and(
            *(track[:, 2] > ground(track[:, 0], track[:, 1], 0.0) + 1e-6 for track in (first, second))
        )
        gaps = first - second
        gaps, changes = gaps[:-1], gaps[1:] - gaps[:-1]
        shares = (-(gaps * changes).sum(axis=1) / ((changes**2).sum(axis=1) + 1e-12)).clip(0.0, 1.0)
        squares = ((gaps + shares[:, None] * changes) ** 2).sum(axis=1)
        return math.sqrt(squares[aloft[:-1] | aloft[1:]].min(initial=math.inf))


def _is_airborne(uav: VehicleState) -> bool:
    """Whether it is in the air, or about to be."""
    return not uav.landed or uav.phase in (Phase.TAKING_OFF, Phase.LANDING)


def _positions(course: Course, times: NDArray[np.float64]) -> Positions:
    return np.array([course.at(time)[0] for time in times.tolist()])
