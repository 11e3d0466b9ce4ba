"""The driver that needs no ROS: it steps from one event to the next, as fast as it can."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from musm_planner.backends.sim.true_tracks import TrueTracks
from musm_planner.backends.sim.world import World
from musm_planner.mission.clock import INSTANT
from musm_planner.mission.faults import PLANNER, Faults
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.ground.jobs import PlanningTask
from musm_planner.mission.messages import Phase, Stage, VehicleState
from musm_planner.mission.onboard.computer import Onboard, listeners_of
from musm_planner.mission.onboard.hooks import Hooks
from musm_planner.mission.onboard.progress import SavedProgress
from musm_planner.mission.onboard.timed_hooks import TimedHooks
from musm_planner.mission.policy import Policy
from musm_planner.mission.record import MissionRecord
from musm_planner.mission.vehicle import Vehicle
from musm_planner.model.errors import InfeasibleError
from musm_planner.model.scenario import Scenario
from musm_planner.planning.options import PlanOptions


class Surroundings(Protocol):
    """What the driver needs of a world."""

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def time(self) -> float: ...

    def vehicle(self, name: str) -> Vehicle: ...

    def next_event(self) -> float: ...

    def advance(self, to: float) -> None: ...


class Simulation:
    """The real coordinator and executors, a world, and a radio that may lose messages.

    Planning costs the mission time that the coordinator allows for it, however long it takes on this computer.
    """

    def __init__(
        self,
        scenario: Scenario,
        options: PlanOptions | None = None,
        faults: Faults | None = None,
        policy: Policy | None = None,
        world: Surroundings | None = None,
    ) -> None:
        self._scenario, self._options, self._policy = scenario, options, policy
        self._faults = faults = faults or Faults()
        self.world: Surroundings = world or World(scenario, faults)
        self._tracks = None
        if isinstance(self.world, World):
            self._tracks = TrueTracks(self.world, self._phase_of)
        self.coordinator = Coordinator(scenario, options, policy)
        self.cut: set[str] = set()
        """Those whose radio is dead."""
        self.hooks: dict[str, Hooks] = {}
        """Hooks in place of the timed ones, for executors started from now on."""
        self.progress: dict[str, SavedProgress] = {}
        """What each executor has saved."""
        self.onboard: dict[str, Onboard] = {}
        self._chance = random.Random(faults.seed)
        self._job: tuple[PlanningTask, float] | None = None
        self._saved = self.coordinator.version, self.coordinator.snapshot(self.time)
        for name in self.world.names:
            self.restart(name)

    @property
    def time(self) -> float:
        return self.world.time

    def restart(self, name: str, vehicle: Vehicle | None = None) -> None:
        """Kill an executor or the coordinator, and start it again from what it had saved."""
        if name == PLANNER:
            self.coordinator = Coordinator(self._scenario, self._options, self._policy, snapshot=self._saved[1])
            self._job = None
            return
        timed = TimedHooks(self._scenario, self._faults.upload_failure, self._chance.getrandbits(32))
        self.onboard[name] = Onboard(
            self._scenario,
            name,
            vehicle or self.world.vehicle(name),
            self.hooks.get(name, timed),
            self._policy,
            self.progress.get(name),
            save=lambda progress: self.progress.__setitem__(name, progress),
        )

    def run(self, until: float = math.inf) -> None:
        """Go on to the end of the mission, or to the world's time `until`. Raises `InfeasibleError` with no plan."""
        self._settle(everyone=True)
        while not self.coordinator.stage.over and self.time < until:
            self.step(until)
        if self.coordinator.stage is Stage.FAILED:
            raise InfeasibleError(self.coordinator.status(self.time).message)

    def step(self, until: float = math.inf) -> None:
        """Go on to the next event, even after the mission's end: a UAV that the planner cannot hear may fly on."""
        now, moved = self.time, self.world.next_event()
        events = [onboard.next_event(now) for onboard in self.onboard.values()]
        events += [until, moved, self.coordinator.next_event(now), self._job[1] if self._job else math.inf]
        (self._tracks or self.world).advance(min(events))
        self._settle(everyone=self.time >= moved)

    def record(self) -> MissionRecord:
        """The coordinator's record, with the true tracks and batteries if the world is the simulated one."""
        record = self.coordinator.record(self.time)
        if self._tracks is None or not isinstance(self.world, World):
            return record
        record = self._tracks.put_into(record, start=self.time - self.coordinator.status(self.time).time)
        lowest = {name: uav.lowest_energy for name, uav in self.world.uavs.items()}
        stranded = tuple(name for name, energy in lowest.items() if energy <= 0 or name in record.stranded)
        return replace(record, stranded=stranded, metrics=replace(record.metrics, lowest_energy=min(lowest.values())))

    def _phase_of(self, name: str) -> Phase:
        return self.onboard[name].executor.phase if name in self.onboard else Phase.IDLE

    def _settle(self, everyone: bool) -> None:
        """Give a turn to each that is due at this moment."""
        now = self.time
        for onboard in self.onboard.values():
            if (everyone or onboard.next_event(now) <= now + INSTANT) and (state := onboard.cycle(now)):
                self._broadcast(state)
        self._coordinate()
        while self._plan():
            self._coordinate()

    def _broadcast(self, state: VehicleState) -> None:
        if self._gets_through(state.vehicle, PLANNER, state.time):
            self.coordinator.hear(self.time, state)
        for name, onboard in self.onboard.items():
            if name != state.vehicle and self._gets_through(state.vehicle, name, state.time):
                onboard.hear(self.time, state)

    def _coordinate(self) -> None:
        sequences = self.coordinator.step(self.time)
        if self.coordinator.version != self._saved[0]:
            self._saved = self.coordinator.version, self.coordinator.snapshot(self.time)
        for sequence in sequences:
            for name in listeners_of(self._scenario, sequence.vehicle):
                if self._gets_through(PLANNER, name, sequence.time):
                    self.onboard[name].hear(self.time, sequence)

    def _plan(self) -> bool:
        """Take a job, and finish one whose time is up. Returns whether one was finished."""
        if self._job is None and (job := self.coordinator.take_job(self.time)):
            self._job = job, self.time + job.lead
        if self._job is None:
            return False
        job, due = self._job
        # A search ends when it is cancelled. Anything else runs its course.
        if self.time < due - INSTANT and not (job.cancel.is_set() and job.search):
            return False
        self._job = None
        self.coordinator.finish(self.time, job.run())
        return True

    def _gets_through(self, sender: str, listener: str, time: float) -> bool:
        faults = self._faults
        if sender in self.cut or listener in self.cut or (faults.cut and faults.is_cut(sender, listener, time)):
            return False
        return not (faults.message_loss and self._chance.random() < faults.message_loss)


def simulate(
    scenario: Scenario, options: PlanOptions | None = None, faults: Faults | None = None, policy: Policy | None = None
) -> MissionRecord:
    """Plan a mission and fly it to its end. Raises `InfeasibleError` if there is no plan to start with."""
    simulation = Simulation(scenario, options, faults, replace(policy or Policy(), autostart=True))
    simulation.run()
    return simulation.record()
