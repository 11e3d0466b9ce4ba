"""What the planner keeps on disk: the snapshot that it resumes from, and the mission record."""

import hashlib
import math
import time
from dataclasses import replace
from pathlib import Path

from rclpy.node import Node

from musm_planner.formats.atomic import check_writable, write_text
from musm_planner.formats.progress import load_snapshot, save_snapshot
from musm_planner.formats.record import save_record
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.ground.snapshot import Snapshot
from musm_planner.mission.messages import Stage
from musm_planner.mission.policy import Policy
from musm_planner.model.scenario import Scenario
from musm_planner.planning.options import PlanOptions
from musm_planner.ros.parameters import declare, declare_state_file
from musm_planner.ros.runtime import surviving_write_errors

RECORD_PERIOD = 2.0  # s of wall time
RECORD_SHARE = 0.05  # of the planner's time, at most, for a record so big that this stretches the period


class PlannerFiles:
    """The record is kept up to date in flight, so that there is one even after kill -9."""

    def __init__(self, node: Node, scenario: Scenario, options: PlanOptions, policy: Policy) -> None:
        self._node, self._autostart = node, policy.autostart
        self._setup = hashlib.sha256(repr((scenario, scenario.sensors, options, policy)).encode()).hexdigest()
        record = declare(node, "record", "", "the file for the mission record; empty for none")
        self._record = Path(record).expanduser() if record else None
        if self._record:
            check_writable(self._record)
        self._snapshot = declare_state_file(node, "planner")
        self.input_history = self._snapshot.with_name("inputs.txt") if self._snapshot else None
        self._saved_version: object = None
        self._recorded_stage: Stage | None = None
        self._record_due = -math.inf

    def mission_to_resume(self) -> Snapshot | None:
        """The saved mission, unless a new one may take its place."""
        snapshot = load_snapshot(self._snapshot) if self._snapshot else None
        if snapshot and snapshot.is_to_resume(self._setup, self._autostart):
            stage, advice = snapshot.stage.value, "for a new one, stop the planner and delete that file"
            self._node.get_logger().info(f"resuming the mission in {self._snapshot} ({stage}); {advice}")
            return snapshot
        if self.input_history:
            with surviving_write_errors(self._node):
                write_text(self.input_history, "")
        return None

    def keep_up(self, now: float, coordinator: Coordinator) -> None:
        """Write whichever file is due."""
        if coordinator.version != self._saved_version:
            self._save_snapshot(now, coordinator)
        stage = coordinator.stage
        if stage is not self._recorded_stage or (stage.under_way and time.monotonic() >= self._record_due):
            self._save_record(now, coordinator)

    def save_all(self, now: float, coordinator: Coordinator) -> None:
        self._save_snapshot(now, coordinator)
        self._save_record(now, coordinator)

    def _save_snapshot(self, now: float, coordinator: Coordinator) -> None:
        self._saved_version = coordinator.version
        if self._snapshot:
            with surviving_write_errors(self._node):
                save_snapshot(replace(coordinator.snapshot(now), setup=self._setup), self._snapshot)

    def _save_record(self, now: float, coordinator: Coordinator) -> None:
        self._recorded_stage, began = coordinator.stage, time.thread_time()
        if self._record and coordinator.stage.started:
            with surviving_write_errors(self._node):
                save_record(coordinator.record(now), coordinator.scenario, self._record)
        self._record_due = time.monotonic() + max(RECORD_PERIOD, (time.thread_time() - began) / RECORD_SHARE)
