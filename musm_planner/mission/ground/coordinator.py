"""The coordinator: it hears every vehicle, keeps a plan in force, and answers the operator."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from musm_planner.mission.clock import INSTANT, MissionClock
from musm_planner.mission.ground import logbook
from musm_planner.mission.ground.field_updates import (
    sensor_changes,
    with_network,
    with_road,
    with_sensors,
    with_zones,
    zone_changes,
)
from musm_planner.mission.ground.jobs import PlanningTask, Result
from musm_planner.mission.ground.reasons import Cause, Reason
from musm_planner.mission.ground.replanner import Replanner
from musm_planner.mission.ground.roster import Roster
from musm_planner.mission.ground.snapshot import Assignment, Snapshot
from musm_planner.mission.ground.supervisor import Supervisor
from musm_planner.mission.messages import MissionStatus, Mode, Phase, Reply, Stage, VehicleState, WaypointSequence
from musm_planner.mission.packing import pack_road, pack_zones, unpack_zones
from musm_planner.mission.policy import Policy, for_flight
from musm_planner.mission.record import MissionRecord
from musm_planner.model.errors import InputError
from musm_planner.model.plan import Plan
from musm_planner.model.scenario import Scenario, Sensor
from musm_planner.model.site.network import RoadLink
from musm_planner.planning.options import PlanOptions

BEAT = 1.0
"""Seconds between repeats of the sequences, which carry the mission time and make up for lost ones."""
SAVE_PERIOD = 10.0
"""Seconds of tracks that a crash may cost the record."""


class Coordinator:
    """A driver calls `hear` for each report and `step` often, and runs the jobs that `take_job` hands out.

    `now` is any clock that does not jump. Pass a `snapshot` to resume a mission.
    """

    def __init__(
        self,
        scenario: Scenario,
        options: PlanOptions | None = None,
        policy: Policy | None = None,
        mission: str = "mission",
        snapshot: Snapshot | None = None,
    ) -> None:
        self._options, self._policy, self._original = options or PlanOptions(), policy or Policy(), scenario
        self._memory = memory = snapshot.copy() if snapshot else Snapshot(mission, scenario.sensors, scenario.road)
        self._roster = Roster(scenario, self._policy, memory)
        if snapshot and set(memory.assignments) != set(self._roster.names):
            raise InputError(f"the saved mission is of another fleet: {', '.join(memory.assignments)}")
        for name in self._roster.names:
            memory.assignments.setdefault(name, Assignment())
        zones = unpack_zones(memory.zones) if memory.zones else scenario.no_fly
        self._set_field(replace(scenario, sensors=memory.sensors, road=memory.road, no_fly=zones))
        self._clock = MissionClock(memory.time, running=memory.has_set_off)
        self._replanner = Replanner(self._options, self._policy, memory, self._roster)
        self._supervisor = Supervisor(self._policy, memory, self._roster, self._replanner)
        self._refusals: dict[str, str] = {}
        self._sent: object = None
        self._beat_at = -math.inf

    @property
    def plan(self) -> Plan | None:
        """The plan in force."""
        return self._memory.plan

    @property
    def stage(self) -> Stage:
        return self._memory.stage

    @property
    def states(self) -> Mapping[str, VehicleState]:
        """Each vehicle's latest report."""
        return self._memory.states

    @property
    def version(self) -> object:
        """Changes whenever a new snapshot should be saved."""
        memory = self._memory
        counts = (len(memory.events), len(memory.replans), len(memory.deliveries))
        calls = (*memory.owed, *memory.requests)
        return memory.revision, memory.stage, counts, calls, memory.time // SAVE_PERIOD * memory.stage.under_way

    def hear(self, now: float, state: VehicleState) -> None:
        """Take in a vehicle's report."""
        memory = self._memory
        if memory.stage.over:
            return
        before = memory.states.get(state.vehicle)
        if believed := self._roster.hear(now, state):
            self._clock.follow(now, believed.time * memory.stage.started)
            self._tick(now)
            if memory.stage.started:
                logbook.enter(memory, before, believed)

    def step(self, now: float) -> tuple[WaypointSequence, ...]:
        """Review the mission. Returns the sequences to publish now."""
        memory = self._tick(now)
        if memory.stage is Stage.READY and self._policy.autostart:
            self.start(now)
        elif memory.stage.under_way:
            self._supervisor.review(now, self._flown)
        self._replanner.interrupt()
        if memory.stage.over:
            self._replanner.dismiss()
        lost = (*memory.absent, *(name for name in memory.grounded if name not in memory.absent))
        if memory.plan is None or ((memory.revision, lost) == self._sent and now < self._beat_at - INSTANT):
            return ()
        self._sent, self._beat_at = (memory.revision, lost), (math.floor(now / BEAT + 1e-6) + 1) * BEAT
        return tuple(self._sequence(name, lost) for name in self._roster.names)

    def next_event(self, now: float) -> float:
        """When it next needs a step, unless a report comes first."""
        return self._beat_at if self._beat_at > now else now + BEAT

    def take_job(self, now: float) -> PlanningTask | None:
        """The next planning job, if one is due. There is no other until this one's result is given to `finish`."""
        memory = self._tick(now)
        if memory.stage.over or (memory.stage.started and not self._supervisor.knows_the_fleet(now)):
            return None
        return self._replanner.take(self.scenario, self._flown)

    def finish(self, now: float, result: Result) -> None:
        """Take the result of the job that was handed out."""
        self._tick(now)
        self._replanner.finish(result)

    def start(self, now: float) -> Reply:
        """Let the vehicles go, if the plan and all of them are ready."""
        memory = self._tick(now)
        if memory.stage is not Stage.READY:
            return Reply(False, "there is no plan yet" if memory.stage is Stage.PLANNING else self._is_at_stage())
        if self._replanner.is_busy:
            return Reply(False, "a new plan is being made")
        if obstacles := self._roster.not_ready(now):
            return Reply(False, "; ".join(obstacles))
        self._clock.start(now)
        self._roster.excuse(now)
        for state in memory.states.values():
            logbook.enter(memory, None, state)
        return self._go(Stage.RUNNING, "started")

    def pause(self, now: float) -> Reply:
        """Hold every vehicle where it is. A UAV still lands by itself before its margin is gone."""
        if self._tick(now).stage not in (Stage.RUNNING, Stage.PAUSED):
            return Reply(False, self._is_at_stage())
        return self._go(Stage.PAUSED, "paused")

    def resume(self, now: float) -> Reply:
        """Carry on after a pause."""
        if self._tick(now).stage not in (Stage.RUNNING, Stage.PAUSED):
            return Reply(False, self._is_at_stage())
        return self._go(Stage.RUNNING, "resumed")

    def abort(self, now: float) -> Reply:
        """Call everyone home with the data that they have, swapping on the way if they must."""
        memory = self._tick(now)
        if memory.stage.over:
            return Reply(False, self._is_at_stage())
        if not memory.stage.started:
            memory.stage = Stage.ABORTED
            memory.note("aborted before the start")
            return Reply(True, memory.message)
        if memory.stage is not Stage.ABORTING:
            memory.owe(Reason(Cause.ABORTED))
        return self._go(Stage.ABORTING, "aborting: every vehicle is coming home")

    def hand_back(self, now: float, name: str) -> Reply:
        """Give the mission back a vehicle that a pilot or a failsafe took."""
        memory = self._tick(now)
        if objection := self._unknown([name]):
            return Reply(False, objection)
        if name not in memory.states or memory.states[name].phase is not Phase.MANUAL:
            return Reply(False, f"{name} is not in a pilot's hands")
        memory.assignments[name] = replace(memory.assignments[name], hand_backs=memory.states[name].hand_backs + 1)
        memory.revision += 1
        memory.note(f"{name} was handed back")
        return Reply(True, memory.message)

    def replan(self, now: float, method: str = "", time_limit: float = 0.0, retire: Iterable[str] = ()) -> int:
        """Ask for a new plan, without the vehicles to `retire`. Returns the ticket for `reply`."""
        memory, names = self._tick(now), list(dict.fromkeys(retire))
        try:
            options = replace(self._options, method=method or self._options.method, time_limit=time_limit or None)
            objection = self._is_at_stage() if memory.stage.over else self._unknown(names)
        except InputError as error:
            objection = str(error)
        if not objection and names and set(self._roster.uavs) <= {*names, *memory.retired}:
            objection = "that would retire every UAV; abort the mission instead"
        if objection:
            return self._replanner.decline(objection)
        reason = Reason(Cause.RETIRED if names else Cause.ASKED, tuple(names))
        memory.retired += [name for name in names if name not in memory.retired]
        if names and memory.stage.started:
            memory.owe(reason)
        return self._replanner.request(reason, options.method, time_limit)

    def reply(self, ticket: int) -> Reply | None:
        """What came of a request for a new plan; None until that is known."""
        return self._replanner.replies.get(ticket)

    def set_sensors(self, now: float, sensors: Iterable[Sensor]) -> Reply:
        """Add, drop and move sensors. A bad map is refused, and the mission goes on."""
        memory = self._tick(now)
        try:
            may_be_partial = self._options.allow_partial or not self.scenario.sensors
            scenario = replace(self.scenario, sensors=with_sensors(self._flown, sensors, may_be_partial).sensors)
        except InputError as error:
            return self.refuse(now, "sensor_map", str(error))
        if changes := sensor_changes(self.scenario, scenario):
            memory.sensors = scenario.sensors
            memory.added_sensors |= {s.id: s for s in scenario.sensors if s.id not in self._original.sensor_by_id}
        return self._change_field("sensor_map", scenario, Reason(Cause.NEW_MAP, detail=changes) if changes else None)

    def set_road(self, now: float, points: Iterable[Sequence[float]]) -> Reply:
        """Move the swaps onto this road. A bad one is refused, and the mission goes on."""
        return self._set_road(now, "road", lambda: with_road(self.scenario, points))

    def set_road_network(self, now: float, links: Iterable[RoadLink]) -> Reply:
        """The same for a road that branches. What a MUV cannot reach of it and come back from is left out."""
        return self._set_road(now, "road_network", lambda: with_network(self.scenario, links))

    def set_no_fly(self, now: float, zones: Iterable[Sequence[Sequence[float]]]) -> Reply:
        """Replace every no-fly zone. Vehicles are told at once, without waiting for the plan that goes round them."""
        memory = self._tick(now)
        try:
            scenario = with_zones(self.scenario, zones)
        except InputError as error:
            return self.refuse(now, "no_fly", str(error))
        if changes := zone_changes(self.scenario, scenario):
            memory.zones = () if scenario.no_fly == self._original.no_fly else pack_zones(scenario.no_fly)
            memory.revision += memory.plan is not None
        return self._change_field("no_fly", scenario, Reason(Cause.NEW_ZONES, detail=changes) if changes else None)

    def refuse(self, now: float, topic: str, message: str) -> Reply:
        """Show, until a good one comes, that a message on `topic` was refused."""
        self._refusals[topic] = f"{topic} refused: {message}"
        self._tick(now).note(self._refusals[topic])
        return Reply(False, self._refusals[topic])

    def status(self, now: float) -> MissionStatus:
        """The mission at a glance."""
        self._tick(now)
        status = logbook.status_of(self.scenario, self._memory)
        waiting = self._roster.not_ready(now) if self.stage is Stage.READY else []
        problems = (*self._refusals.values(), *(waiting or status.problems))
        return replace(status, planning=self._replanner.is_planning, problems=problems)

    def record(self, now: float) -> MissionRecord:
        """What has happened so far."""
        return logbook.record_of(self.scenario, self._tick(now))

    def snapshot(self, now: float) -> Snapshot:
        """All that it needs to resume."""
        return self._tick(now).copy()

    def _tick(self, now: float) -> Snapshot:
        if not self._memory.stage.over:
            self._memory.time = self._clock.read(now)
        return self._memory

    def _set_field(self, scenario: Scenario) -> None:
        self.scenario, self._flown = scenario, for_flight(scenario, self._policy)

    def _set_road(self, now: float, topic: str, with_new_road: Callable[[], Scenario]) -> Reply:
        memory = self._tick(now)
        try:
            scenario = with_new_road()
        except InputError as error:
            return self.refuse(now, topic, str(error))
        if scenario.road == self.scenario.road:
            return self._change_field(topic, scenario, None)
        memory.closed_roads, memory.road = (*memory.closed_roads, memory.road), scenario.road
        return self._change_field(topic, scenario, Reason(Cause.NEW_ROAD, figures=(scenario.road.total_length,)))

    def _change_field(self, topic: str, scenario: Scenario, change: Reason | None) -> Reply:
        self._refusals.pop(topic, None)
        if not change:
            return Reply(True, "nothing changed")
        self._set_field(scenario)
        self._memory.note(str(change))
        self._memory.owe(change)
        self._replanner.outdate()
        return Reply(True, str(change))

    def _go(self, stage: Stage, message: str) -> Reply:
        memory = self._memory
        if stage is not memory.stage:
            memory.stage = stage
            memory.revision += 1
            memory.note(message)
        return Reply(True, message)

    def _is_at_stage(self) -> str:
        return f"the mission is {self.stage.value}" if self.stage.started else "the mission has not started"

    def _unknown(self, names: Iterable[str]) -> str:
        strangers = [name for name in names if name not in self._roster.names]
        return (
            f"there is no vehicle named {strangers[0]!r}; there are {', '.join(self._roster.names)}"
            if strangers
            else ""
        )

    def _sequence(self, name: str, lost: tuple[str, ...]) -> WaypointSequence:
        memory = self._memory
        assignment = memory.assignments[name]
        mode = Mode.PAUSE if memory.stage is Stage.PAUSED else Mode.RUN if self._clock.running else Mode.HOLD
        road, network = pack_road(memory.planned_road or memory.road, self._original.road)
        return WaypointSequence(
            mission=memory.mission,
            vehicle=name,
            revision=memory.revision,
            time=memory.time,
            mode=mode,
            waypoints=assignment.waypoints,
            road=road,
            network=network,
            zones=memory.zones,
            served=memory.served,
            wind=memory.wind,
            diversions=assignment.diversions,
            hand_backs=assignment.hand_backs,
            lost=lost,
            gone=tuple(name for name in memory.absent if name in memory.retired),
        )
