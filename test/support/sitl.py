"""Real autopilots in their own simulators, started as docs/sitl.md says, each with a second link to watch it by."""

import math
import os
import subprocess
import time
from pathlib import Path

from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.protocol.status import Status
from musm_planner.backends.mavlink.protocol.transport import Connection, parse_address
from musm_planner.backends.mavlink.protocol.wire import FrameCodec, mavlink
from musm_planner.backends.mavlink.settings import default_system_id
from musm_planner.formats.geodesy import to_degrees, to_local
from musm_planner.model.site.placement import home_of

CONFIG = Path(__file__).resolve().parents[2] / "config" / "sitl"
ELEVATION = 488.0
STREAMS = (mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, mavlink.MAVLINK_MSG_ID_HOME_POSITION)


class Sitl:
    """One autopilot's process. `address` is for the executor, and the other link is a ground station's."""

    def __init__(self, binary, scenario, name, folder):
        self.binary, self.scenario, self.name = Path(binary).expanduser().resolve(), scenario, name
        self.instance = scenario.vehicle_names.index(name)
        self.system_id = default_system_id(scenario, name)
        self.folder = folder / name
        self.folder.mkdir()
        self.position, self.z = home_of(scenario, name), 0.0
        self.track = []
        """The time, place, height above the base and ground speed of each fix."""
        self.modes, self.uptimes = [], []
        self.process = None
        self._codec = FrameCodec(254, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self._link = Connection(parse_address(self.watch_address))
        self._asked_at = 0.0

    def boot(self):
        """Start it where it last stood."""
        self.status = Status()
        lat, lon = to_degrees(self.scenario.origin, *self.position)
        command, variables = self.command(lat, lon, ELEVATION)
        with (self.folder / "output.txt").open("a") as output:
            self.process = subprocess.Popen(
                command,
                cwd=self.folder,
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    def cut_power(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def close(self):
        self.cut_power()
        self._link.close()

    def listen(self):
        now = time.monotonic()
        for message in self._codec.decode(self._link.read(now)):
            if (message.get_srcSystem(), message.get_srcComponent()) == (self.system_id, 1):
                self.status.update(message, now)
                if message.get_type() == "GLOBAL_POSITION_INT" and (fix := self.status.fix):
                    self.position = to_local(self.scenario.origin, fix.position.lat, fix.position.lon)
                    self.uptimes.append((now, message.time_boot_ms / 1000))
                    self.z = fix.position.altitude - ELEVATION
                    self.track.append((now, self.position, self.z, math.hypot(fix.east, fix.north)))
        if self.modes[-1:] != [self.status.mode]:
            self.modes.append(self.status.mode)
        if now > self._asked_at + 2 and not self.status.is_fresh(STREAMS[0], now, 1):
            self._asked_at = now
            for stream, period in zip(STREAMS, (0.2, 2), strict=True):
                self.order(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, period * 1e6)

    @property
    def real_time_factor(self):
        (first, first_uptime), (last, last_uptime) = self.uptimes[0], self.uptimes[-1]
        return (last_uptime - first_uptime) / (last - first)

    def send(self, message):
        self._link.write(self._codec.encode(message))

    def order(self, code, *params, position=None):
        self.send(MavCommand("", code, params, position).message(self.system_id))

    def set_parameter(self, name, value):
        kind = mavlink.MAV_PARAM_TYPE_REAL32
        self.send(mavlink.MAVLink_param_set_message(self.system_id, 1, name.encode(), value, kind))


class ArduPilotSitl(Sitl):
    model = "quad"
    parameters = "copter.parm"

    @property
    def address(self):
        return f"tcp:127.0.0.1:{5760 + 10 * self.instance}"

    @property
    def watch_address(self):
        return f"tcp:127.0.0.1:{5762 + 10 * self.instance}"

    def command(self, lat, lon, altitude):
        identity = ("-I", str(self.instance), "--sysid", str(self.system_id))
        place = ("--home", f"{lat:.7f},{lon:.7f},{altitude:.2f},90")
        return [self.binary, "--model", self.model, "--defaults", CONFIG / self.parameters, *identity, *place], {}

    def raise_drain(self, factor):
        self.set_parameter("BATT_AMP_PERVLT", 17 * factor)

    def pilot(self, first):
        """The switch goes to LOITER. The simulated throttle stick is down, so it then lands."""
        if first:
            self.order(mavlink.MAV_CMD_DO_SET_MODE, 1, 5)


class RoverSitl(ArduPilotSitl):
    model = "rover"
    parameters = "rover.parm"


class Px4Sitl(Sitl):
    @property
    def address(self):
        return f"udpin:127.0.0.1:{14540 + self.instance}"

    @property
    def watch_address(self):
        return f"udpin:127.0.0.1:{14030 + self.instance}"

    def command(self, lat, lon, altitude):
        lines = (CONFIG / "px4.env").read_text().splitlines()
        variables = dict(line.split("=") for line in lines if line.startswith("PX4"))
        variables |= {"PX4_HOME_LAT": f"{lat:.7f}", "PX4_HOME_LON": f"{lon:.7f}", "PX4_HOME_ALT": f"{altitude:.2f}"}
        return [self.binary, "-d", "-i", str(self.instance), self.binary.parents[1] / "etc"], variables

    def raise_drain(self, factor):
        self.set_parameter("SIM_BAT_DRAIN", 172 / factor)

    def pilot(self, first):
        """A joystick whose throttle goes down, which takes it over and lands it."""
        self._throttle = 500 if first else max(0, self._throttle - 10)
        self.send(mavlink.MAVLink_manual_control_message(self.system_id, 0, 0, self._throttle, 0, 0))
