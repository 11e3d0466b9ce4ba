"""Both ends of the link between a simulator and the executors.

The simulator sends numbered ticks with telemetry. An executor answers each with its goal and the time at which it
wants the next, which lets a simulator step from event to event and hold its clock until they are dealt with.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.node import Node

from musm_planner.mission.vehicle import Command, Telemetry
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario
from musm_planner.msg import SimulatorAnswer, SimulatorTick
from musm_planner.ros import convert, qos, topics
from musm_planner.ros.telemetry import TelemetryPublisher

STALE_AFTER = 3.0  # s without a tick, after which an executor has no telemetry


@dataclass
class Peer:
    """What a simulator knows of one executor."""

    sent: int = 0
    answered: int = 0
    wake_at: float = math.inf
    real_time: bool = False

    @property
    def busy(self) -> bool:
        return self.answered < self.sent


class SimulatorLink:
    """The simulator's end. `on_command` gets each goal, repeats included; `on_answer` is called after every answer."""

    def __init__(
        self,
        node: Node,
        scenario: Scenario,
        on_command: Callable[[str, Command], None],
        on_answer: Callable[[str], None] = lambda _name: None,
    ) -> None:
        names = scenario.vehicle_names
        self.peers = {name: Peer() for name in names}
        self._logger = node.get_logger()
        self._on_command, self._on_answer = on_command, on_answer
        self._ticks = {name: qos.publisher(node, SimulatorTick, topics.simulator_tick(name)) for name in names}
        self._public = {name: TelemetryPublisher(node, scenario, name) for name in names}
        for name in names:
            qos.subscribe(node, SimulatorAnswer, topics.simulator_answer(name), partial(self._hear, name))

    def publish(self, name: str, time: float, telemetry: Telemetry | None) -> None:
        """Send an executor a tick, and everyone its vehicle's odometry and battery. None is a lost vehicle."""
        peer = self.peers[name]
        peer.sent += 1
        encoded = [convert.encode(telemetry)] if telemetry else []
        self._ticks[name].publish(SimulatorTick(tick=peer.sent, time=float(time), telemetry=encoded))
        if telemetry:
            self._public[name].publish(telemetry, convert.stamp_of(time))

    def _hear(self, name: str, answer: Any) -> None:
        try:
            commands = [convert.decode(Command, command) for command in answer.command]
        except InputError as error:
            self._logger.warning(f"ignored a command for {name}: {error}", throttle_duration_sec=5.0)
            return
        peer = self.peers[name]
        peer.answered, peer.wake_at, peer.real_time = answer.tick, answer.wake_at, answer.real_time
        for command in commands:
            self._on_command(name, command)
        self._on_answer(name)


class LinkedVehicle:
    """The executor's end: a `Vehicle` that lives in a simulator. `on_tick` gets the time, and must `answer`."""

    def __init__(self, node: Node, name: str, on_tick: Callable[[float], None]) -> None:
        self._time = -math.inf
        self._on_tick = on_tick
        self._tick = 0
        self._telemetry: Telemetry | None = None
        self._command: Command | None = None
        self._said: tuple[object, ...] = ()
        self._answers = qos.publisher(node, SimulatorAnswer, topics.simulator_answer(name))
        qos.subscribe(node, SimulatorTick, topics.simulator_tick(name), self._hear)

    def telemetry(self, now: float) -> Telemetry | None:
        return self._telemetry if self.is_live(now) else None

    def is_live(self, now: float) -> bool:
        return now - self._time <= STALE_AFTER

    def command(self, now: float, command: Command) -> None:
        self._command = command

    def answer(self, wake_at: float, real_time: bool) -> None:
        """Tell the simulator what the latest cycle decided, if any of it is news."""
        news = (self._tick, self._command, wake_at, real_time)
        if news != self._said:
            self._said = news
            command = [convert.encode(self._command)] if self._command else []
            self._answers.publish(
                SimulatorAnswer(tick=self._tick, command=command, wake_at=float(wake_at), real_time=real_time)
            )

    def _hear(self, tick: Any) -> None:
        self._tick, self._time = tick.tick, tick.time
        try:
            self._telemetry = convert.decode(Telemetry, tick.telemetry[0]) if tick.telemetry else None
        except InputError:
            self._telemetry = None  # a position that is not a number is no better than none
        self._on_tick(tick.time)
