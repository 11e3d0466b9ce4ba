"""The flying half of a UAV's executor: legs, holds and landings, with way given where it is due."""

import math
from abc import abstractmethod
from dataclasses import replace

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.fly_by import FlyBy
from musm_planner.mission.guard import Guard
from musm_planner.mission.messages import Phase, VehicleState, WaypointSequence
from musm_planner.mission.onboard.docking import Docking
from musm_planner.mission.onboard.executor import Executor
from musm_planner.mission.onboard.progress import Landing, SavedProgress
from musm_planner.mission.onboard.right_of_way import RightOfWay
from musm_planner.mission.vehicle import Action, Telemetry
from musm_planner.model.fleet import BASE
from musm_planner.model.flight.travel import TOUCH_DOWN
from musm_planner.model.geometry import Point
from musm_planner.model.site.placement import layer_of, waiting_spot

TRAFFIC_PERIOD = 0.25
"""Seconds between looks at the traffic, while there is any near."""


class FlightExecutor(Executor):
    """Each manoeuvre is called on every step until it returns True."""

    @property
    @abstractmethod
    def guard(self) -> Guard:
        """The energy guard, as of the latest measurements."""

    def _begin(self, progress: SavedProgress) -> None:
        super()._begin(progress)
        self._layer = layer_of(self.scenario, self.name)
        self._traffic = RightOfWay(self.scenario, self.name, self.policy, self.peers)
        self._stations = Docking(self.scenario, self.name, self.policy, self.peers)
        self._may_lift_at = -math.inf

    def _adopt(self, sequence: WaypointSequence) -> None:
        super()._adopt(sequence)
        self._traffic.update_site(self.scenario)

    def _problem(self) -> str:
        """The operator is told of a wait for silent UAVs, and can end it by retiring them."""
        sequence, is_down = self.progress.sequence, self.phase is Phase.HOLDING and self.command.action is Action.STAY
        if is_down and sequence and self._may_set_off(sequence) and (silent := self._unheard()):
            return f"staying down while {', '.join(silent)} may be in the air unheard"
        return super()._problem()

    def _remember_the_silent(self) -> None:
        """How long they have been silent is known only once the coordinator has told the time."""
        if self.scenario.uav.separation and self._told_at > -math.inf:
            for last in self.progress.silent:
                self.peers.recall(self.now, self.time, last)
            self.progress.silent = self.peers.last_heard(self.now, self.scenario.uav_names)

    def _height(self, telemetry: Telemetry) -> float:
        """Its height as commands and layers measure it. Telemetry gives it above the base."""
        return self.scenario.surface.height(telemetry.position, telemetry.height)

    def _fly_to(self, telemetry: Telemetry, target: Point, partner: str = "") -> bool:
        """Fly to `target` at its layer, and hover there."""
        if self._is_ordered(Action.FLY, target):
            if telemetry.completed == self.command.id:
                return True
            path = self.command.path
        else:
            path = self.guard.travel.path_in_motion(telemetry.position, telemetry.velocity, target)
        climbing = telemetry.landed or self._height(telemetry) < self._layer - 1 - self.policy.position_tolerance
        phase = Phase.TAKING_OFF if climbing else Phase.FLYING
        if not self._gives_way(telemetry, phase, path, self._layer):
            self._order(Action.FLY, path, self._layer)
            self._enter(phase, partner)
            self.progress.landed_at, self.progress.flown = None, True
        return False

    def _hover(self, height: float) -> None:
        """Stop and stay at `height`."""
        if self.command.action is not Action.FLY or self.command.path or not self.command.id:
            self._order(Action.FLY, (), height)
        self._enter(Phase.HOLDING, self.progress.landing.partner if self.progress.landing else "")

    def _stay_down(self, phase: Phase, partner: str = "") -> None:
        self._order(Action.STAY)
        self._enter(phase, partner)

    def _land_clear(self, place: Point, height: float) -> Landing:
        """From over `place`, begin to land where no MUV will run it over: beside the road, or on its pad."""
        on_pad = place == self.guard.havens.pad
        spot = place if on_pad else waiting_spot(self.scenario, self.name, place, self._traffic.taken_spots())
        self.progress.landing = Landing(spot, height)
        return self.progress.landing

    def _land(self, telemetry: Telemetry, landing: Landing) -> bool:
        """Carry on with the landing that has begun."""
        # Two UAVs that set off at once for one station each found it free, and the later one must turn aside.
        is_late = landing.partner and not telemetry.landed and self._stations.is_occupied(self.now, landing.spot)
        if is_late and not self._is_desperate(telemetry):
            landing = self._land_clear(landing.spot, landing.height)
        under_way = self._is_ordered(Action.LAND, landing.spot)
        is_over = math.dist(telemetry.position, landing.spot) <= self.policy.dock_range
        if telemetry.landed and (telemetry.completed == self.command.id if under_way else is_over):
            self.progress.landing, self.progress.landed_at = None, landing.spot
            self.progress.landed_on, self._may_lift_at = landing.partner, self.now + TOUCH_DOWN
            return True
        # After a hold or a restart in mid-descent, there is no climbing back first.
        height = (
            self.command.height if under_way else min(landing.height, self._height(telemetry) if is_over else math.inf)
        )
        path = self.command.path
        if not under_way:
            path = self.guard.travel.path_in_motion(telemetry.position, telemetry.velocity, landing.spot)
        if not self._gives_way(telemetry, Phase.LANDING, path, height):
            self._order(Action.LAND, path, height, "" if landing.partner == BASE else landing.partner)
            self._enter(Phase.LANDING, landing.partner)
            self.progress.landed_at = None
        elif telemetry.landed:
            self.progress.landing = None
        return False

    def _gives_way(
        self, telemetry: Telemetry, phase: Phase, path: tuple[Point, ...], height: float, fly_by: FlyBy | None = None
    ) -> bool:
        """Hold, and return True, if this move would bring it too close to another UAV."""
        if telemetry.landed and self.now < self._may_lift_at - INSTANT:
            self._wake_in(self._may_lift_at - self.now)
            self._stay_down(Phase.HOLDING)
            return True
        if not self.scenario.uav.separation or self.scenario.uav.count == 1:
            return False
        if not (telemetry.landed or self._traffic.is_busy(self.now, telemetry.position)):
            return False
        self._wake_in(TRAFFIC_PERIOD)
        ahead = self._path_ahead() if path == self.command.path else path
        corners = fly_by.ahead(telemetry.time) if fly_by else ()
        intent = replace(self.state(), phase=phase, path=ahead, path_height=height, corners=corners)
        if telemetry.landed:
            hop_to = path[-1] if phase is Phase.LANDING else telemetry.position
            blocked = self._must_stay_down(telemetry, hop_to) or self._traffic.blocker(self.now, intent) is not None
            if blocked:
                self._stay_down(Phase.HOLDING)
            return blocked
        blocker = self._traffic.blocker(self.now, intent)
        if blocker is None and not self._is_deaf():
            blocker = self._traffic.silent_blocker(self.now, intent)
        if blocker is None or self._is_desperate(telemetry):
            return False
        if self._is_beneath(telemetry, blocker):
            # Neither could ever pass the other, so the lower one goes back down.
            self.progress.landing = Landing(telemetry.position, self._height(telemetry))
        self._hover(self._height(telemetry))
        return True

    def _must_stay_down(self, telemetry: Telemetry, hop_to: Point) -> bool:
        """Waiting on the ground is free, so it does not climb through layers that it knows nothing about."""
        is_free = self._traffic.is_free(self.now, telemetry.position, hop_to, self._layer)
        return bool(self._unheard()) or self._is_deaf() or not is_free

    def _unheard(self) -> list[str]:
        """The silent UAVs that may be in the air, if it is to keep apart from them."""
        gone = self.progress.sequence.gone if self.progress.sequence else ()
        return list(self._traffic.unaccounted_for(self.now, gone)) if self.scenario.uav.separation else []

    def _is_deaf(self) -> bool:
        """Whether there are other UAVs to keep apart from, and it hears nobody at all."""
        uav = self.scenario.uav
        return bool(uav.separation) and uav.count > 1 and self._is_cut_off() and not self.peers.all_fresh(self.now)

    def _is_desperate(self, telemetry: Telemetry) -> bool:
        """Whether holding any longer would mean falling out of the sky, which is worse than passing close."""
        landing, guard = self.progress.landing, self.guard
        place = landing.spot if landing else guard.havens.nearest(telemetry.position)
        descended = guard.travel.landing.energy * min(1.0, max(0.0, 1 - self._height(telemetry) / self._layer))
        left = guard.left_on_landing(telemetry.position, telemetry.energy + descended, place)
        return left <= guard.margin.reaction

    def _is_beneath(self, telemetry: Telemetry, other: VehicleState) -> bool:
        """Whether it is climbing or hopping, and `other` stands still above it, waiting to come down."""
        landing = self.progress.landing
        is_low = (
            landing.height < self._layer
            if landing
            else self._height(telemetry) < self._layer - self.scenario.uav.separation / 2
        )
        near = math.dist(telemetry.position, other.position) < 2 * self.scenario.uav.separation
        is_above = (other.height, other.vehicle) > (telemetry.height, self.name)
        return is_low and near and is_above and other.phase is Phase.HOLDING and other.is_landing
