"""The stand-in autopilots as a node: MAVLink on UDP ports, and /clock.

Executors command them over MAVLink alone. ROS only carries the clock, and the call for a battery swap.
"""

import math
import sys
import time
from contextlib import suppress
from functools import partial
from typing import Any

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from musm_planner import msg
from musm_planner.backends.interface import declare_scenario
from musm_planner.backends.mavlink.connect import cycled_topic
from musm_planner.backends.mavlink.protocol.transport import Connection, parse_address
from musm_planner.backends.mavlink.settings import read_signing_key
from musm_planner.backends.mavlink.standin.fleet import StandInFleet
from musm_planner.backends.mavlink.standin.rehearsal import Rehearsal, placed_on_earth
from musm_planner.mission.messages import VehicleState
from musm_planner.model.errors import InputError
from musm_planner.ros import convert, parameters, qos, runtime, topics
from musm_planner.ros.time_scale import TimeScale

STEP = 0.2  # s of simulated time, which is the period of the fastest telemetry
WALL_PERIOD = 0.02  # s
RETRY_AFTER = 0.5  # s of wall time before the clock takes one more step without an executor's answer
PATIENCE = 10  # such steps in a row, after which that executor is not waited for until it speaks again


class MavlinkStandIn(Node):
    def __init__(self) -> None:
        super().__init__("mavlink_standin")
        scenario, _ = declare_scenario(self)
        self._time_scale = TimeScale(
            self, parameters.declare_positive(self, "speed_up", 1.0, "simulated seconds per wall second")
        )
        key = read_signing_key(parameters.declare(self, "signing_key_file", "", "the MAVLink 2 signing key, if any"))
        rehearsal = parameters.declare_section(self, Rehearsal, "standin.")
        self._fleet = StandInFleet(placed_on_earth(scenario), rehearsal, parameters.declare_faults(self), key)
        addresses = parameters.declare(self, "connections", [""], "an address for each UAV, and then each MUV")
        if len(addresses) != len(self._fleet.units):
            raise InputError(f"parameter connections must have an address for each of {', '.join(self._fleet.units)}")
        self._ports = [Connection(parse_address(address)) for address in addresses]
        self._clock_publisher = qos.publisher(self, Clock, topics.CLOCK)
        self._steps = 0
        self._answered: dict[str, int] = {}
        self._stepped_at = -math.inf
        self._due = time.monotonic()
        for name in self._fleet.units:
            qos.subscribe(self, Clock, cycled_topic(name), partial(self._on_cycled, name))
        for name in scenario.uav_names:
            qos.subscribe(self, msg.VehicleState, topics.state(name), self._on_state)
        runtime.wall_timer(self, WALL_PERIOD, self._run)

    def _on_state(self, message: Any) -> None:
        with suppress(InputError):  # the planner warns of a bad message
            self._fleet.hear(convert.decode(VehicleState, message))

    def _on_cycled(self, name: str, message: Any) -> None:
        self._answered[name] = round(convert.seconds_of(message.clock) / STEP)
        self._run()

    def _run(self) -> None:
        """Take a step if the wall clock allows, and every executor has cycled since the last one."""
        wall = time.monotonic()
        waiting = any(0 < self._steps - answered <= PATIENCE for answered in self._answered.values())
        if wall < self._due or (waiting and wall - self._stepped_at < RETRY_AFTER):
            return
        # Time lost to a wait is not made up in a burst, which would outrun the planner.
        self._due = max(self._due, wall - WALL_PERIOD) + STEP / self._time_scale.factor(self._steps * STEP)
        self._stepped_at = wall
        self._step()

    def _step(self) -> None:
        self._steps += 1
        now = self._steps * STEP
        wired = list(zip(self._fleet.units.values(), self._ports, strict=True))
        for unit, port in wired:
            unit.receive(port.read(now))
            if port.fault:
                raise InputError(f"a stand-in autopilot cannot use {port.fault}")
        self._fleet.step(STEP)
        for unit, port in wired:
            for frame in unit.transmit():
                port.write(frame)
        self._clock_publisher.publish(Clock(clock=convert.stamp_of(now)))


def main() -> int:
    return runtime.spin(MavlinkStandIn)


if __name__ == "__main__":
    sys.exit(main())
