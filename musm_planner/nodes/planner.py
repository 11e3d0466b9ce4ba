"""The planner node: a `Coordinator`, fed from topics and services, that plans in a thread."""

import sys
import uuid
from dataclasses import replace
from pathlib import Path

from musm_planner import msg, planning
from musm_planner.formats.atomic import check_writable
from musm_planner.formats.progress import load_snapshot, save_snapshot
from musm_planner.formats.record import save_record
from musm_planner.mission.coordinator import Coordinator
from musm_planner.mission.jobs import Result
from musm_planner.mission.messages import MissionStatus, Stage, VehicleState
from musm_planner.mission.policy import Policy
from musm_planner.model.errors import InputError
from musm_planner.nodes import parameters, qos, runtime, topics
from musm_planner.nodes.field_input import FieldInput
from musm_planner.nodes.listening import listener
from musm_planner.nodes.operator_services import OperatorServices
from musm_planner.nodes.parameters import declare
from musm_planner.nodes.planner_output import PlannerOutput
from musm_planner.nodes.timed_node import TimedNode
from musm_planner.nodes.worker import Worker
from musm_planner.planning.options import METHODS, PlanOptions

PERIOD = 0.1  # s
SAVE_PERIOD = 2.0  # s of wall time
REPEAT_PERIOD = 0.5  # s of wall time


class Planner(TimedNode):
    def __init__(self) -> None:
        super().__init__("planner")
        self._scenario, _ = parameters.declare_scenario(self)
        self._options = parameters.declare_section(self, PlanOptions)
        self._policy = parameters.declare_section(self, Policy)
        self._faults = parameters.declare_faults(self)
        others = declare(self, "warm_up", list(METHODS), "methods to load before the start, which replans may name")
        if unknown := [method for method in others if method not in METHODS]:
            raise InputError(f"parameter warm_up may list {', '.join(METHODS)}, not {unknown[0]!r}")
        self._methods = list(dict.fromkeys([self._options.method, *others]))
        record = declare(self, "record", "", "the file for the mission record; empty for none")
        self._record_path = Path(record).expanduser() if record else None
        self._snapshot_path = parameters.declare_state_file(self, "planner")
        if self._record_path:
            check_writable(self._record_path)

        self._open = False
        self._saved: object = None
        self._warming, self._worker = Worker(self), Worker(self)
        self._warming.start(self._warm_up, lambda _: None)
        runtime.timer(self, PERIOD, self._step)

    def destroy_node(self) -> None:
        if self._open:
            self._save()
        super().destroy_node()

    def _warm_up(self) -> None:
        for method in self._methods:
            planning.warm_up(method)

    def _begin(self) -> None:
        """Open for business. That waits for the first timer, because until then there may be no clock."""
        self._coordinator, resumed = self._resume_or_start()
        history = self._snapshot_path.with_name("inputs.txt") if self._snapshot_path else None
        self._input = FieldInput(self, self._coordinator, history, resumed, self._step)
        self._operator = OperatorServices(self, self._coordinator, self._methods, self._step)
        # DDS repairs real losses, so a fast simulation can skip most repeats; it cannot repair pretended ones.
        self._output = PlannerOutput(self, self._coordinator, 0.0 if self._faults.message_loss else REPEAT_PERIOD)
        for name in (*self._scenario.uav_names, *self._scenario.muv_names):
            topic = topics.state(name)
            qos.subscribe(self, msg.VehicleState, topic, listener(self, VehicleState, topic, self._hear, self._faults))
        runtime.wall_timer(self, SAVE_PERIOD, self._save_under_way)
        self._open = True

    def _resume_or_start(self) -> tuple[Coordinator, bool]:
        snapshot = load_snapshot(self._snapshot_path) if self._snapshot_path else None
        if snapshot and snapshot.stage.under_way:
            self.get_logger().info(f"resuming the mission in {self._snapshot_path}")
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
            self._worker.start(job.run, self._finish)
        # On disk before on the air: a restarted planner must know of every revision that a vehicle may have.
        if self._saved != coordinator.version:
            self._save()
        for sequence in sequences:
            self._output.publish_waypoints(sequence)
        self._output.publish_status(now, self._with_delays(coordinator.status(now)))
        self._operator.answer_replans()

    def _finish(self, result: Result) -> None:
        self._coordinator.finish(self.now(), result)
        self._step()

    def _with_delays(self, status: MissionStatus) -> MissionStatus:
        """The status, with what only this node knows: why planning has not begun."""
        if status.stage is Stage.PLANNING and self._warming.busy:
            return replace(status, message="loading the planners; the first time, compiling takes up to a minute")
        if status.stage is Stage.PLANNING and not self._input.complete:
            return replace(status, message=f"waiting for {topics.SENSOR_MAP} and {topics.ROAD}")
        return replace(status, planning=True) if self._warming.busy else status

    def _save_under_way(self) -> None:
        if self._coordinator.stage.under_way:
            self._save()

    def _save(self) -> None:
        now, coordinator = self.now(), self._coordinator
        self._saved = coordinator.version
        try:
            if self._snapshot_path:
                save_snapshot(coordinator.snapshot(now), self._snapshot_path)
            if self._record_path and coordinator.stage.started:
                save_record(coordinator.record(now), coordinator.scenario, self._record_path)
        except InputError as error:  # a full disk is no reason to leave a fleet without its planner
            self.get_logger().error(str(error), throttle_duration_sec=10.0)


def main() -> int:
    return runtime.spin(Planner)


if __name__ == "__main__":
    sys.exit(main())
