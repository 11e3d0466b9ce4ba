"""An executor's MAVLink vehicle, made from the node's parameters."""

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from musm_planner.backends.mavlink.backend import require_pymavlink
from musm_planner.backends.mavlink.protocol.transport import Connection, parse_address
from musm_planner.backends.mavlink.settings import MavlinkSettings
from musm_planner.backends.mavlink.standin.rehearsal import placed_on_earth
from musm_planner.mission.vehicle import Command, Telemetry, Vehicle
from musm_planner.model.errors import InputError
from musm_planner.model.scenario import Scenario
from musm_planner.ros import convert, qos
from musm_planner.ros.parameters import declare, declare_section


def cycled_topic(vehicle: str) -> str:
    """Where an executor tells the stand-ins the time of its latest cycle."""
    return f"{vehicle}/standin/cycled"


def connect(node: Node, scenario: Scenario, name: str) -> Vehicle:
    require_pymavlink()
    from musm_planner.backends.mavlink.vehicle import MavlinkVehicle  # here, after the advice on what to install

    settings = declare_section(node, MavlinkSettings)
    rehearsal = declare(node, "rehearsal", False, "the autopilot is a stand-in, which sets the clock")
    if not settings.connection:
        raise InputError(f"{name} needs its autopilot's address: set the parameter connection")
    transport = Connection(parse_address(settings.connection))
    if rehearsal:
        return _Rehearsed(node, name, MavlinkVehicle(placed_on_earth(scenario), name, transport, settings))
    return MavlinkVehicle(scenario, name, transport, settings)


class _Rehearsed:
    """Reports each cycle, so that the stand-ins' clock waits for an executor on a busy computer."""

    def __init__(self, node: Node, name: str, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._cycled = qos.publisher(node, Clock, cycled_topic(name), qos.BEST_EFFORT)

    def telemetry(self, now: float) -> Telemetry | None:
        return self._vehicle.telemetry(now)

    def command(self, now: float, command: Command) -> None:
        self._vehicle.command(now, command)
        self._cycled.publish(Clock(clock=convert.stamp_of(now)))
