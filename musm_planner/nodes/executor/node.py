"""What the UAV and MUV executor nodes share: an `Onboard`, fed from topics and a vehicle."""

from functools import partial
from pathlib import Path

from musm_planner import msg
from musm_planner.backends.interface import declare_scenario, vehicle_module
from musm_planner.formats.progress import load_progress, save_progress
from musm_planner.mission.messages import VehicleState, WaypointSequence
from musm_planner.mission.onboard.computer import Onboard, listeners_of
from musm_planner.mission.onboard.progress import SavedProgress
from musm_planner.mission.onboard.timed_hooks import TimedHooks
from musm_planner.mission.policy import Policy
from musm_planner.model.errors import InputError
from musm_planner.nodes.executor.service_hooks import ServiceHooks
from musm_planner.ros import convert, parameters, qos, runtime, topics
from musm_planner.ros.listening import listener
from musm_planner.ros.parameters import declare
from musm_planner.ros.simulator_link import STALE_AFTER, LinkedVehicle
from musm_planner.ros.telemetry import TelemetryPublisher
from musm_planner.ros.timed_node import TimedNode


class ExecutorNode(TimedNode):
    """The executor of one vehicle of a `kind`, which is "uav" or "muv"."""

    def __init__(self, kind: str) -> None:
        super().__init__(f"{kind}1")
        scenario, backend = declare_scenario(self)
        name = declare(self, "vehicle", self.get_name(), "the vehicle's name; by default, the node's")
        own_kind = scenario.uav_names if kind == "uav" else scenario.muv_names
        if name not in own_kind:
            raise InputError(
                f"the scenario has no {kind.upper()} called {name!r}, only {', '.join(own_kind) or 'none'}"
            )
        policy, faults = parameters.declare_section(self, Policy), parameters.declare_faults(self)
        rate = parameters.declare_positive(self, "rate", 10.0, "cycles per second, unless a simulator sets the beat")
        stuck = parameters.declare_positive(self, "watchdog", 10.0, "seconds after which it exits if it is stuck")

        module = vehicle_module(backend)
        vehicle = module.connect(self, scenario, name) if module else LinkedVehicle(self, name, self._on_tick)
        self._link = vehicle if isinstance(vehicle, LinkedVehicle) else None
        timed = TimedHooks(scenario, faults.upload_failure, faults.seed)
        self._hooks = None
        if kind == "uav":
            self._hooks = ServiceHooks(self, name, timed, lambda: self._onboard.executor.request, self._wake)
        path = parameters.declare_state_file(self, name)
        self._onboard: Onboard = Onboard(
            scenario,
            name,
            vehicle,
            self._hooks,
            policy,
            progress=load_progress(path) if path else None,
            save=partial(self._save, path) if path else None,
        )

        self._state = qos.publisher(self, msg.VehicleState, topics.state(name))
        publishes = declare(self, "publish_telemetry", False, "publish odom, battery and TF, as a simulator would")
        self._telemetry = TelemetryPublisher(self, scenario, name) if publishes else None
        for other in scenario.vehicle_names:
            if name in listeners_of(scenario, other):
                orders = listener(self, WaypointSequence, topics.waypoints(other), self._hear, faults)
                qos.subscribe_latched(self, msg.WaypointSequence, topics.waypoints(other), orders)
            if other != name:
                topic = topics.state(other)
                qos.subscribe(self, msg.VehicleState, topic, listener(self, VehicleState, topic, self._hear, faults))
        runtime.timer(self, STALE_AFTER / 2 if self._link else 1 / rate, self._on_timer)
        if not self._link:
            # A stuck executor would leave its UAV hovering. One that exits is restarted, and resumes.
            runtime.watchdog(self, stuck)

    def _hear(self, message: WaypointSequence | VehicleState) -> None:
        now = self.now()
        self._onboard.hear(now, message)
        if self._onboard.next_event(now) <= now:
            self._wake()

    def _wake(self) -> None:
        """Have a cycle soon. A simulator is asked for a tick, so that the cycle has telemetry of that very moment."""
        if self._link and self._link.is_live(self.now()):
            self._link.answer(self.now(), real_time=False)
        else:
            self._cycle()

    def _on_tick(self, time: float) -> None:
        self.witness(time)
        self._cycle()

    def _on_timer(self) -> None:
        if not (self._link and self._link.is_live(self.now())):
            self._cycle()

    def _cycle(self) -> None:
        now = self.now()
        if state := self._onboard.cycle(now):
            self._state.publish(convert.encode(state, self.stamp()))
        if self._telemetry and self._onboard.telemetry:
            self._telemetry.publish(self._onboard.telemetry, self.stamp())
        if self._link:
            self._link.answer(self._onboard.next_event(now), real_time=bool(self._hooks and self._hooks.waiting))

    def _save(self, path: Path, progress: SavedProgress) -> None:
        with runtime.surviving_write_errors(self):
            save_progress(progress, path)
