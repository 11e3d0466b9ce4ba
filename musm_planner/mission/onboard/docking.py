"""Whether the other party of a swap is there, as a UAV judges it from the reports of the others."""

import math
from collections.abc import Iterable, Sequence

from musm_planner.mission.messages import Phase, VehicleState, Waypoint
from musm_planner.mission.onboard.peers import Peers
from musm_planner.mission.policy import Policy
from musm_planner.model.fleet import BASE
from musm_planner.model.geometry import Point, path_length
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.driving import ON_ROAD
from musm_planner.model.site.placement import OCCUPIED

DECK_RADIUS = 2.0
"""Metres within which a UAV is on a MUV's deck."""


def is_on_deck(uav: VehicleState, muv: Point) -> bool:
    """Whether `uav` stands on a MUV that is at `muv`. Where it landed for counts too, since its position wanders."""
    return uav.landed and min(math.dist(uav.position, muv), math.dist(uav.destination, muv)) <= DECK_RADIUS


class Docking:
    """One UAV's view of the stations that swap batteries."""

    def __init__(self, scenario: Scenario, name: str, policy: Policy, peers: Peers) -> None:
        self._scenario, self._name, self._peers = scenario, name, peers
        self._tolerance, self._range = policy.dock_range, policy.dock_range + ON_ROAD / 2
        self._patience = policy.hover_for_muv

    def deck(self, now: float, swap: Waypoint, stands_at: Point | None = None) -> Point | None:
        """Where the station reports standing, if it has come for `swap` and is free. It may be off its mark."""
        if swap.partner == BASE:
            place = swap.position
        else:
            muv = self._peers.fresh(now, swap.partner)
            if muv is None or not self._serves_me(muv, swap.position):
                return None
            place = muv.position
            airspace, is_on_mark = self._scenario.airspace, math.dist(place, swap.position) <= self._tolerance
            # The fence keeps a UAV from flying to a MUV, but not from being served where it stands.
            is_at_hand = stands_at is not None and self.is_within_reach(place, stands_at)
            if not (is_on_mark or is_at_hand or airspace is None or airspace.contains(place)):
                return None
        # One that stands there already needs no room to land, and two such would wait for each other for good.
        needs_room = not (stands_at and math.dist(stands_at, place) < OCCUPIED)
        is_busy = any(uav.partner == swap.partner and uav.phase is Phase.SWAPPING for uav in self._other_uavs(now))
        return None if is_busy or (needs_room and self.is_occupied(now, place)) else place

    def is_occupied(self, now: float, spot: Point) -> bool:
        """Whether another UAV reports standing on `spot`. With no separation, UAVs take up no room."""
        return self._stands_on(self._other_uavs(now), spot)

    def was_occupied(self, now: float, spot: Point, lost: Sequence[str]) -> bool:
        """Whether a silent UAV that is not `lost` last reported standing on `spot`. It may be climbing from there."""
        names = (name for name in self._scenario.uav_names if name not in lost)
        silent = (last.state for last in self._peers.last_heard(now, names))
        return self._stands_on(silent, spot)

    def hosts(self, me: VehicleState) -> list[str]:
        """The MUVs that last reported standing under this UAV, and have a battery left for it."""
        states, stock = self._peers.states, self._scenario.muv.spare_batteries
        used = [swap.muv for uav in (me, *states.values()) for swap in uav.swap_log]
        return [
            name
            for name in self._scenario.muv_names
            if name in states
            and states[name].phase not in (Phase.DRIVING, Phase.MANUAL)
            and is_on_deck(me, states[name].position)
            and (stock is None or used.count(name) < stock)
        ]

    def is_within_reach(self, deck: Point, place: Point) -> bool:
        """Whether a station at `deck` can serve a UAV that stands at `place`."""
        return math.dist(deck, place) <= self._range

    def has_left(self, now: float, partner: str, place: Point) -> bool:
        """Whether the MUV of a swap under way reports being elsewhere. Silence does not count."""
        muv = self._peers.fresh(now, partner)
        return muv is not None and math.dist(muv.position, place) > 2 * self._range

    def is_arriving(self, now: float, swap: Waypoint) -> bool:
        """Whether the MUV will stand at `swap` in a moment."""
        muv = self._peers.fresh(now, swap.partner)
        if muv is None or muv.partner != self._name or muv.path[-1:] != (swap.position,):
            return False
        return path_length((muv.position, *muv.path)) <= self._patience / 2 * muv.pace * self._scenario.muv.speed

    def shuts_someone_in(self, now: float, spot: Point) -> bool:
        """Whether another UAV waits in the air at `spot`, for this one to move away from over it."""
        waiting = (uav for uav in self._other_uavs(now) if uav.phase is Phase.HOLDING and not uav.landed)
        return any(math.dist(uav.position, spot) < OCCUPIED for uav in waiting)

    def _stands_on(self, uavs: Iterable[VehicleState], spot: Point) -> bool:
        standing = (uav.position for uav in uavs if uav.landed)
        return bool(self._scenario.uav.separation) and any(math.dist(place, spot) < OCCUPIED for place in standing)

    def _serves_me(self, muv: VehicleState, place: Point) -> bool:
        standing = muv.phase in (Phase.WAITING, Phase.SWAPPING)
        has_come = self.is_within_reach(muv.position, place) or self.is_within_reach(muv.destination, place)
        return standing and muv.partner == self._name and has_come

    def _other_uavs(self, now: float) -> list[VehicleState]:
        return [peer for peer in self._peers.all_fresh(now) if peer.vehicle in self._scenario.uav_names]
