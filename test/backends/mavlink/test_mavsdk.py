"""MAVLink code that we did not write agrees with ours: MAVSDK as an autopilot, and as a ground station."""

import math
import time
from dataclasses import replace

import pytest
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins import action_server, param_server, telemetry_server
from mavsdk.plugins.action import Action as ActionClient
from mavsdk.plugins.telemetry import FlightMode, Telemetry

from musm_planner.backends.mavlink.protocol.transport import Address, Connection
from musm_planner.backends.mavlink.settings import MavlinkSettings
from musm_planner.backends.mavlink.vehicle import MavlinkVehicle
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.geometry import Point
from support.mavlink import ELEVATION, FIELD, ORIGIN, Bench, free_port, serving


def wait_for(condition, meanwhile=lambda: None):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        meanwhile()
        time.sleep(0.05)


class Server:
    """MAVSDK's server component, standing 11.1 m north of the origin, and our vehicle connected to it."""

    def __init__(self, sdk, connection):
        self.actions = action_server.ActionServer(sdk.server_component())
        self.reports = telemetry_server.TelemetryServer(sdk.server_component())
        self.parameters = param_server.ParamServer(sdk.server_component())
        self.parameters.provide_param_int("COM_LOW_BAT_ACT", 0)
        self.actions.set_allow_takeoff(True)
        self.actions.set_disarmable(True, False)
        self.modes, self.armings, self.take_offs = [], [], []
        self.actions.subscribe_flight_mode_change(lambda _result, mode, _: self.modes.append(mode))
        self.actions.subscribe_arm_disarm(lambda result, wish, _: self.armings.append((result.name, wish.arm)))
        self.actions.subscribe_takeoff(lambda result, *_: self.take_offs.append(result.name))
        self.height = 0.0
        self.vehicle = MavlinkVehicle(FIELD, "uav1", connection, MavlinkSettings(autopilot="px4"))
        self.goal = Command(1, Action.STAY)
        self.cycle()

    def cycle(self):
        kinds, lat, altitude = telemetry_server, ORIGIN.lat + 1e-4, ELEVATION + self.height
        position = kinds.Position(lat, ORIGIN.lon, altitude, self.height)
        self.reports.publish_position(position, kinds.VelocityNed(0, 0, -self.height / 5), kinds.Heading(0))
        self.reports.publish_raw_gps(
            kinds.RawGps(0, lat, ORIGIN.lon, altitude, *[1] * 10), kinds.GpsInfo(12, kinds.FixType.FIX_3D)
        )
        self.reports.publish_battery(kinds.Battery(16.4, 0.875))
        landed = kinds.LandedState.IN_AIR if self.height else kinds.LandedState.ON_GROUND
        self.reports.publish_extended_sys_state(kinds.VtolState.UNDEFINED, landed)
        self.telemetry = self.vehicle.telemetry(time.monotonic())
        self.vehicle.command(time.monotonic(), self.goal)

    def until(self, condition):
        wait_for(condition, self.cycle)


def test_the_server_component_reports_refuses_arms_takes_off_and_disarms():
    port = free_port()
    connection = Connection(Address("udpin", "127.0.0.1", port))
    with Mavsdk(Configuration.create_with_component_type(ComponentType.AUTOPILOT)) as sdk:
        sdk.add_any_connection(f"udpout://127.0.0.1:{port}")
        server = Server(sdk, connection)
        server.until(lambda: "COM_LOW_BAT_ACT" in server.telemetry.problem)
        server.parameters.provide_param_int("COM_LOW_BAT_ACT", 2)
        server.until(lambda: server.telemetry.ready)
        assert server.telemetry.position == pytest.approx((0, 11.1), abs=0.05)
        assert server.telemetry.datum == pytest.approx(ELEVATION, abs=0.01)
        assert server.telemetry.energy == pytest.approx(0.87 * FIELD.uav.battery)
        assert not server.armings

        server.goal = Command(2, Action.FLY, (Point(50, 0),), height=20, speed=5, datum=ELEVATION)
        server.until(lambda: server.modes)
        assert server.modes[0] is action_server.FlightMode.HOLD
        server.actions.set_flight_mode(server.modes[0])  # It understands the request, but leaves the change to us.
        server.until(lambda: server.telemetry.problem == "arming refused (TEMPORARILY_REJECTED)")
        server.actions.set_armable(True, False)
        server.until(lambda: server.telemetry.armed and server.take_offs)
        assert server.armings[-1] == ("SUCCESS", True)
        assert server.take_offs[0] == "SUCCESS"

        server.height = 2.0
        server.until(lambda: not server.telemetry.landed and server.telemetry.velocity[2] == pytest.approx(0.4))
        server.height = 0.0
        server.goal = replace(server.goal, id=3, action=Action.STAY)
        server.until(lambda: server.telemetry.completed == 3)
        assert server.armings[-1] == ("SUCCESS", False)
        assert not server.telemetry.overridden
    connection.close()


@pytest.mark.parametrize("kind", ["px4", "ardupilot"])
def test_mavsdks_client_flies_the_stand_in(kind):
    """So the stand-ins do not merely share our vehicle's mistakes about modes, frames and units."""
    bench, port = Bench(kind), free_port()
    bench.unit.step(10)
    with (
        Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as sdk,
        serving(bench.unit, Address("udpout", "127.0.0.1", port)),
    ):
        sdk.add_any_connection(f"udpin://127.0.0.1:{port}")
        system = sdk.first_autopilot(60)
        actions, telemetry = ActionClient(system), Telemetry(system)
        telemetry.set_rate_position(1.0)
        actions.arm()
        wait_for(telemetry.armed)
        actions.takeoff()
        wait_for(lambda: bench.height > 1.5)
        actions.goto_location(ORIGIN.lat + 1e-4, ORIGIN.lon, ELEVATION + 4, 0)
        wait_for(lambda: math.dist((*bench.body.position, bench.height), (0, 11.1, 4)) < 0.1)
        wait_for(lambda: telemetry.position().relative_altitude_m == pytest.approx(4, abs=0.1))
        actions.land()
        wait_for(lambda: telemetry.flight_mode() is FlightMode.LAND)
        wait_for(lambda: not telemetry.armed())
        assert bench.body.landed
