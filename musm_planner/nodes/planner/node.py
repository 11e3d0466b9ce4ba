"""The planner node: a `Coordinator`, fed from topics and services, that plans in a thread."""

import sys
import uuid
from dataclasses import replace

from musm_planner import msg, planning
from musm_planner.backends.interface import declare_scenario
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.ground.jobs import PlanningTask, Result
from musm_planner.mission.messages import MissionStatus, Stage, VehicleState
from musm_planner.mission.policy import Policy
from musm_planner.model.errors import InputError
from musm_planner.nodes.planner.field_input import FieldInput
from musm_planner.nodes.planner.files import PlannerFiles
from musm_planner.nodes.planner.operator_services import OperatorServices
from musm_planner.nodes.planner.output import PlannerOutput
from musm_planner.nodes.planner.worker import Worker
from musm_planner.planning.options import METHODS, PlanOptions
from musm_planner.ros import parameters, qos, runtime, topics
from musm_planner.ros.listening import listener
from musm_planner.ros.parameters import declare
from musm_planner.ros.timed_node import TimedNode

PERIOD = 0.1  # s
NOBODY_HEARD = "no vehicle is heard, so this computer's link may be down; they fly on by themselves"


class Planner(TimedNode):
    def __init__(self) -> None:
        super().__init__("planner")
        self._scenario, _ = declare_scenario(self)
        self._options = parameters.declare_section(self, PlanOptions)
        self._policy = parameters.declare_section(self, Policy)
        self._faults = parameters.declare_faults(self)
        others = declare(self, "warm_up", list(METHODS), "methods to load before the start, which replans may name")
        if unknown := [method for method in others if method not in METHODS]:
            raise InputError(f"parameter warm_up may list {', '.join(METHODS)}, not {unknown[0]!r}")
        self._methods = list(dict.fromkeys([self._options.method, *others]))
        self._files = PlannerFiles(self, self._scenario, self._options, self._policy)

        self._open = False
        self._job: PlanningTask | None = None
        self._warming, self._worker = Worker(self), Worker(self)
        self._warming.start(self._warm_up, lambda _: None)
        runtime.timer(self, PERIOD, self._step)

    def destroy_node(self) -> None:
        if self._job:
            self._job.cancel.set()
        if self._open:
            self._files.save_all(self.now(), self._coordinator)
        super().destroy_node()

    def _warm_up(self) -> None:
        for method in self._methods:
            planning.warm_up(method)

    def _begin(self) -> None:
        """Open for business. That waits for the first timer, because until then there may be no clock."""
        self._coordinator, resumed = self._resume_or_start()
        self._input = FieldInput(self, self._coordinator, self._files.input_history, resumed, self._step)
        self._operator = OperatorServices(self, self._coordinator, self._methods, self._step)
        # DDS repairs real losses, though not pretended ones, so repeats need only show that the planner is there.
        repeat_period = 0.0 if self._faults.message_loss else self._policy.silence / 4
        self._output = PlannerOutput(self, self._coordinator, repeat_period)
        for name in self._scenario.vehicle_names:
            topic = topics.state(name)
            qos.subscribe(self, msg.VehicleState, topic, listener(self, VehicleState, topic, self._hear, self._faults))
        self._open = True

    def _resume_or_start(self) -> tuple[Coordinator, bool]:
        if snapshot := self._files.mission_to_resume():
            return Coordinator(self._scenario, self._options, self._policy, snapshot=snapshot), True
        return Coordinator(self._scenario, self._options, self._policy, uuid.uuid4().hex[:12]), False

    def _hear(self, state: VehicleState) -> None:
        self._coordinator.hear(self.now(), state)

    def _step(self) -> None:
        if not self._open:
            self._begin()
        now, coordinator = self.now(), self._coordinator
        sequences = coordinator.step(now)
        may_plan = self._input.complete and not (self._warming.busy or self._worker.busy)
        if may_plan and (job := coordinator.take_job(now)):
            self._job = job
            self._worker.start(job.run, self._finish)
        # On disk before on the air: a restarted planner must know of every revision that a vehicle may have.
        self._files.keep_up(now, coordinator)
        for sequence in sequences:
            self._output.publish_waypoints(sequence)
        self._output.publish_status(now, self._annotated(coordinator.status(now)))
        self._operator.answer_replans()

    def _finish(self, result: Result) -> None:
        self._coordinator.finish(self.now(), result)
        self._step()

    def _annotated(self, status: MissionStatus) -> MissionStatus:
        """The status, with what only this node knows: why nothing is happening."""
        if status.stage is Stage.PLANNING and self._warming.busy:
            return replace(status, message="loading the planners; the first time, compiling takes up to a minute")
        if status.stage is Stage.PLANNING and not self._input.complete:
            return replace(status, message=f"waiting for {topics.SENSOR_MAP} and {topics.ROAD}")
        last_heard = max((state.time for state in self._coordinator.states.values()), default=status.time)
        if status.stage.under_way and status.time - last_heard > self._policy.silence:
            status = replace(status, problems=(*status.problems, NOBODY_HEARD))
        return replace(status, planning=True) if self._warming.busy else status


def main() -> int:
    return runtime.spin(Planner)


if __name__ == "__main__":
    sys.exit(main())
