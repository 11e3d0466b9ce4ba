"""Keeps a simulated world in step with the executors, and publishes /clock.

It steps from event to event, and holds its clock until the executor concerned has answered. An upload of 20 ms
therefore takes 20 ms at any speed-up and under any load; a busy computer only makes the simulation slower.
"""

import math
import time
from dataclasses import dataclass
from typing import Protocol

from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool

from musm_planner.mission.vehicle import Command, Telemetry
from musm_planner.model.scenario import Scenario
from musm_planner.ros import convert, qos, runtime, topics
from musm_planner.ros.parameters import declare_positive
from musm_planner.ros.simulator_link import SimulatorLink
from musm_planner.ros.time_scale import TimeScale

WALL_PERIOD = 0.02  # s
RESEND_AFTER = 0.25  # s of wall time without an answer
REAL_TIME_STEP = 0.1  # s between ticks at real time, for smooth odometry
SHORTEST_STEP = 1e-6  # s, so that the clock always gains


class SteppableWorld(Protocol):
    """A world whose time passes only in `advance`."""

    @property
    def time(self) -> float: ...

    def command(self, name: str, command: Command) -> None: ...

    def telemetry(self, name: str) -> Telemetry | None: ...

    def next_event(self) -> float:
        """How far it can go before a vehicle may have news."""

    def advance(self, to: float) -> None:
        """It may go a little further, or stay where it is if it is not ready."""


@dataclass
class _ExecutorTurn:
    """How one executor was last served."""

    time: float = -math.inf
    completed: int | None = None
    first_asked: float = -math.inf
    last_asked: float = -math.inf
    present: bool = False


class Lockstep:
    """Runs `world` for as long as `node` spins."""

    def __init__(self, node: Node, scenario: Scenario, world: SteppableWorld) -> None:
        self._time_scale = TimeScale(
            node, declare_positive(node, "speed_up", 1.0, "simulated seconds per second of wall time")
        )
        self._longest_step = declare_positive(node, "step", 0.5, "the longest time between an executor's ticks (s)")
        self._hold = declare_positive(
            node, "hold", 5.0, "the longest to hold the clock for an executor (s of wall time)"
        )
        self._world = world
        self._link = SimulatorLink(node, scenario, self._world.command, self._on_answer)
        self._served = {name: _ExecutorTurn() for name in self._link.peers}
        self._clock_publisher = qos.publisher(node, Clock, topics.CLOCK)
        self._paused = False
        self._published = -math.inf
        self._allowed = world.time
        self._wall = time.monotonic()
        node.create_service(SetBool, topics.PAUSE_CLOCK, self._pause)
        runtime.wall_timer(node, WALL_PERIOD, self._run)

    def _pause(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._paused = request.data
        self._publish_clock()
        response.success, response.message = True, "the clock is paused" if self._paused else "the clock is running"
        return response

    def _on_answer(self, name: str) -> None:
        self._served[name].present = True
        self._run()

    def _run(self) -> None:
        """Go on until an executor has to answer, or the clock has caught up with the wall."""
        wall, factor = time.monotonic(), self._factor()
        step = min(self._longest_step, REAL_TIME_STEP * factor)
        # Time lost to a hold is not made up in a burst, which would outrun the planner.
        lead = step + 5 * WALL_PERIOD * factor
        self._allowed = min(self._allowed + (wall - self._wall) * factor, self._world.time + lead)
        self._wall = wall
        while not self._paused and not self._holding(wall):
            if due := [name for name in self._served if self._is_due(name, step)]:
                for name in due:
                    self._served[name].first_asked = wall
                    self._tick(name, wall)
            elif not self._advance(step):
                return

    def _factor(self) -> float:
        factor = self._time_scale.factor(self._world.time)
        peers = self._link.peers
        waiting = any(peers[name].real_time or not served.present for name, served in self._served.items())
        return self._time_scale.real_time if waiting else factor

    def _holding(self, wall: float) -> bool:
        """Whether an answer is outstanding. An executor that stays silent is not waited for until it speaks again."""
        holding = False
        for name, served in self._served.items():
            if served.present and self._link.peers[name].busy:
                served.present = wall - served.first_asked < self._hold
                holding |= served.present
                if wall - served.last_asked > RESEND_AFTER:
                    self._tick(name, wall)
        return holding

    def _next_tick(self, name: str, step: float) -> float:
        served = self._served[name]
        wake_at = self._link.peers[name].wake_at if served.present else math.inf
        return min(served.time + step, max(wake_at, served.time + SHORTEST_STEP))

    def _is_due(self, name: str, step: float) -> bool:
        if self._world.time >= self._next_tick(name, step):
            return True
        telemetry = self._world.telemetry(name)
        return telemetry is not None and telemetry.completed != self._served[name].completed

    def _tick(self, name: str, wall: float) -> None:
        served, telemetry = self._served[name], self._world.telemetry(name)
        served.time, served.last_asked = self._world.time, wall
        served.completed = telemetry.completed if telemetry else None
        self._link.publish(name, self._world.time, telemetry)

    def _advance(self, step: float) -> bool:
        """Step to the next event, if the wall clock allows."""
        ticks = (self._next_tick(name, step) for name in self._served)
        target = max(min(self._world.next_event(), self._published + step, *ticks), self._world.time + SHORTEST_STEP)
        if target > self._allowed:
            return False
        before = self._world.time
        self._world.advance(target)
        if self._world.time + SHORTEST_STEP >= self._published + step:
            self._publish_clock()
        return self._world.time > before

    def _publish_clock(self) -> None:
        self._published = self._world.time
        self._clock_publisher.publish(Clock(clock=convert.stamp_of(self._published)))
