"""What the executors of UAVs and MUVs share: following the sequence in force, and yielding to a pilot."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

from musm_planner.mission.clock import MissionClock
from musm_planner.mission.fly_by import FlyBy
from musm_planner.mission.messages import Mode, Phase, VehicleState, WaypointSequence
from musm_planner.mission.onboard.hooks import Answer, Request
from musm_planner.mission.onboard.peers import Peers
from musm_planner.mission.onboard.progress import SavedProgress
from musm_planner.mission.packing import unpack_road, unpack_zones
from musm_planner.mission.policy import Policy, for_flight
from musm_planner.mission.vehicle import Action, Command, Telemetry
from musm_planner.model.errors import InputError
from musm_planner.model.flight.course import AT_REST, path_ahead
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.road import Road


class Executor(ABC):
    """Turns a waypoint sequence and telemetry into commands, one `step` at a time."""

    def __init__(self, scenario: Scenario, name: str, policy: Policy, progress: SavedProgress | None = None) -> None:
        self.name, self.policy = name, policy
        self.scenario = for_flight(replace(scenario, sensors=()), policy)
        self.command = Command(0, Action.STAY)
        self.telemetry: Telemetry | None = None
        self.time = self.since = 0.0
        self.now = 0.0
        """The local clock at the latest step. Every wait is timed on it, since mission time jumps after a restart."""
        self.phase, self.partner = Phase.IDLE, ""
        self.wake_at = math.inf
        """The local time at which the next step is needed, if nothing else happens."""
        self._as_given = self.scenario
        self._radio_range = scenario.radio.coverage_radius
        """The true one. That of `scenario` leaves room for the vehicle's errors."""
        self._origin = scenario.base
        self._fly_by: FlyBy | None = None
        """The trajectory of `command`, if it has one."""
        self._told_at = -math.inf
        self._alarm = ""
        self._begin(progress or SavedProgress(position=scenario.base))

    @property
    def request(self) -> Request | None:
        """What it is waiting for the user's hardware to do."""
        return None

    @property
    def roads(self) -> list[Road]:
        """The roads that have been closed, and last the open one."""
        return [*self.progress.closed_roads, self.scenario.road]

    def hear(self, now: float, message: WaypointSequence | VehicleState) -> bool:
        """Take in a sequence, or another vehicle's report. Returns whether that calls for a step."""
        if isinstance(message, WaypointSequence):
            if message.vehicle == self.name:
                return self._hear_sequence(now, message)
            self.peers.overhear(message)
            return False
        sequence = self.progress.sequence
        if message.vehicle == self.name or sequence is None or message.mission != sequence.mission:
            return False
        self.clock.follow(now, message.time)
        news = self.peers.hear(now, message)
        return news and self._minds(message)

    def step(self, now: float, telemetry: Telemetry | None, answer: Answer | None = None) -> Command:
        """The goal to pursue now. `answer` is the end of `request`, if that has come."""
        progress, sequence = self.progress, self.progress.sequence
        self.time = progress.time = self.clock.read(now)
        self.now, self.wake_at = now, math.inf
        self.telemetry = telemetry
        if telemetry is not None:
            progress.command = max(progress.command, telemetry.completed)
            progress.overridden |= telemetry.overridden
            if telemetry.ready:
                progress.position, progress.energy = telemetry.position, telemetry.energy
        believed = telemetry if telemetry is not None and telemetry.ready else None
        if self._yields_to_pilot():
            self._let_go()
            self._enter(Phase.MANUAL)
        elif sequence is None or sequence.mode is Mode.HOLD:
            self._order(Action.STAY)
            self._enter(Phase.IDLE)
        else:
            if progress.datum is None and believed is not None:
                progress.datum = believed.datum
            self._follow(sequence, believed, answer)
        if self.command.datum != progress.datum:
            self.command = replace(self.command, datum=progress.datum)
        return self.command

    def state(self) -> VehicleState:
        """Its report, as of the latest step."""
        progress, sequence, telemetry = self.progress, self.progress.sequence, self.telemetry
        place = progress.landing.spot if progress.landing else progress.landed_at
        return VehicleState(
            vehicle=self.name,
            mission=sequence.mission if sequence else "",
            revision=sequence.revision if sequence else 0,
            time=self.time,
            phase=self.phase,
            position=progress.position,
            height=telemetry.height if telemetry else 0.0,
            velocity=telemetry.velocity if telemetry else AT_REST,
            landed=telemetry.landed if telemetry else self.command.action not in (Action.FLY, Action.LAND),
            energy=progress.energy,
            waypoint=progress.waypoint,
            path=self._path_ahead() or ((place,) if place else ()),
            path_height=self.command.height,
            partner=self.partner,
            since=self.since,
            swap_log=progress.swap_log,
            aboard=progress.aboard,
            delivered=progress.delivered,
            failed=progress.failed,
            drain=progress.drain,
            worst_drain=progress.worst_drain,
            wind=progress.wind,
            pace=progress.pace,
            diversions=progress.diversions,
            diverted=self._is_diverted(),
            hand_backs=progress.hand_backs,
            ready=telemetry is not None and telemetry.ready,
            problem=(telemetry.problem if telemetry else "no telemetry") or self._problem(),
            corners=self._fly_by.ahead(telemetry.time) if self._fly_by and telemetry else (),
        )

    @abstractmethod
    def _follow(self, sequence: WaypointSequence, telemetry: Telemetry | None, answer: Answer | None) -> None:
        """Take one step of a mission that has started. Without telemetry, the last command stands."""

    @abstractmethod
    def _minds(self, peer: VehicleState) -> bool:
        """Whether news of `peer` can change what this vehicle does."""

    @abstractmethod
    def _let_go(self) -> None:
        """Drop whatever a pilot has interrupted."""

    def _problem(self) -> str:
        """What the operator should know; empty if nothing."""
        return self._alarm

    def _begin(self, progress: SavedProgress) -> None:
        """Start afresh from `progress`."""
        self.progress, self.peers = progress, Peers(self.policy)
        sequence = progress.sequence
        self.clock = MissionClock(progress.time, running=sequence is not None and sequence.mode is not Mode.HOLD)
        self.scenario = (sequence and self._scenario_in(sequence)) or self._as_given

    def _scenario_in(self, sequence: WaypointSequence) -> Scenario | None:
        """The scenario with the road and the zones of `sequence`; None if they cannot be right."""
        try:
            road = unpack_road(sequence.road, sequence.network, self._as_given.road)
            zones = unpack_zones(sequence.zones) if sequence.zones else self._as_given.no_fly
            scenario = self.scenario if road == self.scenario.road else replace(self.scenario, road=road)
            return scenario if zones == scenario.no_fly else replace(scenario, no_fly=zones)
        except InputError:
            return None

    def _hear_sequence(self, now: float, sequence: WaypointSequence) -> bool:
        held = self.progress.sequence
        if sequence.mission and sequence.mission == self.progress.former_mission:
            return False
        is_repeat = held is not None and (sequence.mission, sequence.revision) == (held.mission, held.revision)
        if not (is_repeat or self._scenario_in(sequence)):
            return False
        if held is not None and sequence.mission != held.mission:
            if self.telemetry is None or not self.telemetry.landed:
                return False
            old = self.progress
            self._begin(SavedProgress(former_mission=held.mission, position=old.position, command=old.command))
            held = None
        if held is not None and (sequence.revision, sequence.time) < (held.revision, held.time):
            return False
        if sequence.mode is not Mode.HOLD:
            self.clock.start(now)
        self.clock.follow(now, sequence.time)
        was_cut_off, self._told_at = self._is_cut_off(), now
        if held is None or sequence.revision > held.revision:
            self._adopt(sequence)
            return True
        if (sequence.lost, sequence.gone) != (held.lost, held.gone):
            self.progress.sequence = replace(held, time=sequence.time, lost=sequence.lost, gone=sequence.gone)
            return True
        return was_cut_off

    def _adopt(self, sequence: WaypointSequence) -> None:
        progress, held = self.progress, self.progress.sequence
        if held is None or held.waypoints != sequence.waypoints:
            progress.waypoint = 0
        old_road, self.scenario = self.scenario.road, self._scenario_in(sequence) or self.scenario
        if self.scenario.road != old_road:
            progress.closed_roads += (old_road,)
        progress.sequence = sequence
        progress.diversions = max(progress.diversions, sequence.diversions)

    def _yields_to_pilot(self) -> bool:
        """Whether a pilot has the vehicle. Only the operator's hand-back ends that, not even a restart."""
        progress, sequence = self.progress, self.progress.sequence
        granted = sequence.hand_backs if sequence else 0
        if progress.overridden and granted <= progress.hand_backs:
            self._order(Action.RELEASE)
        elif progress.overridden:
            obeyed = self.command.action is Action.RECLAIM and self.telemetry and not self.telemetry.overridden
            self._order(Action.RECLAIM)
            progress.overridden = not obeyed
        if not progress.overridden:
            progress.hand_backs = max(progress.hand_backs, granted)
        return progress.overridden

    def _may_set_off(self, sequence: WaypointSequence) -> bool:
        """Saved progress may be from a mission long abandoned, so nothing sets off until the coordinator is heard."""
        return sequence.mode is Mode.RUN and self._told_at > -math.inf

    def _is_cut_off(self) -> bool:
        return self.now - self._told_at > self.policy.stale_after

    def _is_diverted(self) -> bool:
        progress = self.progress
        unanswered = progress.sequence is not None and progress.diversions > progress.sequence.diversions
        return unanswered or progress.haven is not None

    def _order(
        self,
        action: Action,
        path: tuple[Point, ...] = (),
        height: float = 0.0,
        deck: str = "",
        fly_by: FlyBy | None = None,
    ) -> None:
        """Make this the command, under a new id unless it already is."""
        old, was, self._fly_by = self.command, self._fly_by, fly_by
        if old.id and (old.action, old.path, old.height, old.deck, was) == (action, path, height, deck, fly_by):
            return
        speed = self.scenario.muv.speed if action is Action.DRIVE else self.scenario.uav.speed
        self.progress.command += 1
        self.command = Command(self.progress.command, action, path, height, speed if path else 0.0, deck, old.datum)
        if fly_by:
            self.command = replace(self.command, corners=fly_by.corners, start_time=fly_by.start)
        self._origin = self.progress.position

    def _is_ordered(self, action: Action, target: Point) -> bool:
        return self.command.action is action and self.command.path[-1:] == (target,) and not self._fly_by

    def _path_ahead(self) -> tuple[Point, ...]:
        return path_ahead(self._origin, self.command.path, self.progress.position)

    def _enter(self, phase: Phase, partner: str = "") -> None:
        self.phase, self.partner, self.since = phase, partner, self.since if phase is self.phase else self.time

    def _wake_in(self, seconds: float) -> None:
        self.wake_at = min(self.wake_at, self.now + seconds)
