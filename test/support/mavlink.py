"""Our MAVLink vehicle wired to stand-in autopilots inside one process, on a clock that the test turns."""

import math
import random
import socket
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations

from musm_planner.backends.mavlink.backend import POLICY
from musm_planner.backends.mavlink.profile import fit_for_autopilots
from musm_planner.backends.mavlink.protocol.transport import Connection
from musm_planner.backends.mavlink.protocol.wire import FrameCodec, mavlink
from musm_planner.backends.mavlink.settings import MavlinkSettings
from musm_planner.backends.mavlink.standin.fleet import StandInFleet
from musm_planner.backends.mavlink.standin.rehearsal import EMPTY_VOLTS, FULL_VOLTS, Rehearsal
from musm_planner.backends.mavlink.vehicle import MavlinkVehicle
from musm_planner.backends.sim.simulation import Simulation
from musm_planner.mission.faults import Faults
from musm_planner.mission.messages import Phase
from musm_planner.mission.policy import Policy
from musm_planner.mission.vehicle import Action, Command
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Muv, Origin, Scenario, Sensor, Uav
from musm_planner.planning.options import PlanOptions

KINDS = ("px4", "ardupilot")
ELEVATION = 1240.0
ORIGIN = Origin(39.8064, -119.0071)
SETTINGS = MavlinkSettings(empty_voltage=EMPTY_VOLTS, full_voltage=FULL_VOLTS)
REQUESTS = (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAV_CMD_RUN_PREARM_CHECKS)
STEP = 0.1
MISSION_STEP = 0.2

FIELD = fit_for_autopilots(
    Scenario(
        [Sensor("a", 100, 0)],
        road=[(0, 0), (200, 0), (200, 200)],
        uav=Uav(count=1, speed=12, altitude=20, battery=20_000),
        muv=Muv(speed=5),
        origin=ORIGIN,
    )
)


class Cable:
    """A transport to a stand-in. It keeps what the companion sent, and can carry other senders' bytes too."""

    fault = ""

    def __init__(self, unit):
        self.unit = unit
        self.sent = []
        self.extra = b""
        self._tap = FrameCodec(0, 0)

    def read(self, now):
        data, self.extra = self.extra + b"".join(self.unit.transmit()), b""
        return data

    def write(self, frame):
        self.sent += self._tap.decode(frame)
        self.unit.receive(frame)

    @property
    def orders(self):
        """The commands that could move the vehicle: all but requests for telemetry."""
        return [each for each in self.sent if hasattr(each, "command") and each.command not in REQUESTS]

    @property
    def setpoints(self):
        return [each for each in self.sent if each.get_type().startswith("SET_POSITION_TARGET")]


class Bench:
    """One vehicle, with the test as its executor."""

    def __init__(self, kind="px4", name="uav1", settings=SETTINGS, key=None, scenario=FIELD, seed=0, **rehearsal):
        self.name, self.settings, self.scenario = name, settings, scenario
        self.fleet = StandInFleet(scenario, Rehearsal(kind, ELEVATION, **rehearsal), Faults(seed=seed), key)
        self.unit = self.fleet.units[name]
        self.body = self.unit.body
        self.goal = Command(1, Action.STAY)
        self.track = []
        self.restart_companion()

    @property
    def firmware(self):
        return self.unit.firmware

    @property
    def height(self):
        return self.body.altitude - ELEVATION

    def restart_companion(self):
        """A new vehicle object, whose clock starts again from 0."""
        self.now = 0.0
        self.cable = Cable(self.unit)
        self.vehicle = MavlinkVehicle(self.scenario, self.name, self.cable, self.settings)
        self.telemetry = self.vehicle.telemetry(self.now)

    def tick(self):
        self.now += STEP
        self.unit.step(STEP)
        self.track.append((self.body.position, self.height, abs(self.body.velocity)))
        self.telemetry = self.vehicle.telemetry(self.now)
        self.vehicle.command(self.now, self.goal)

    def wait(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.tick()
        return self.telemetry

    def until(self, condition, seconds=300):
        for _ in range(round(seconds / STEP)):
            self.tick()
            if condition():
                return self.telemetry
        raise AssertionError(f"still waiting after {seconds} s: {self.telemetry}")

    def start(self):
        """Pass pre-flight, and start the mission as the operator would."""
        self.goal = replace(self.goal, datum=self.until(lambda: self.telemetry.ready).datum)
        return self

    def give(self, action, *path, height=20.0, speed=12.0):
        corners = tuple(Point(*corner) for corner in path)
        self.goal = replace(self.goal, id=self.goal.id + 1, action=action, path=corners, height=height, speed=speed)

    def cruise(self, target=(600, 0)):
        """Start, and fly until it is 100 m out and at full speed."""
        self.start().give(Action.FLY, target)
        self.until(lambda: self.body.position.x > 100)
        return self

    def finish(self):
        return self.until(lambda: self.telemetry.completed == self.goal.id)

    def do(self, action, *path, **limits):
        self.give(action, *path, **limits)
        return self.finish()


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(unit, address):
    """Run a stand-in on a real port, in a thread, at about five times real time."""
    connection, stop = Connection(address), threading.Event()

    def serve():
        while not stop.wait(0.02):
            unit.receive(connection.read(time.monotonic()))
            unit.step(STEP)
            for frame in unit.transmit():
                connection.write(frame)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        connection.close()


def survey_field(uavs=3, sensors=12, seed=1, muvs=1, battery=7500):
    """A field at ORIGIN that takes swaps: a battery is good for about 1.3 km, and sensors lie up to 750 m out."""
    chance = random.Random(seed)
    return Scenario(
        [Sensor(f"s{number}", chance.uniform(150, 700), chance.uniform(-300, 300)) for number in range(sensors)],
        road=[(0, 0), (150, 40), (450, 40)],
        uav=Uav(count=uavs, speed=15, altitude=15, battery=battery, threshold=500, climb_speed=3, descent_speed=1.5),
        muv=Muv(count=muvs, speed=8),
        origin=ORIGIN,
    )


class Rehearsed:
    """The real coordinator and executors, flying stand-ins. It is the `Surroundings` of its own simulation."""

    def __init__(self, scenario, rehearsal, faults=None, autostart=True, method="greedy"):
        self.scenario, faults = fit_for_autopilots(scenario), faults or Faults()
        self.fleet = StandInFleet(self.scenario, rehearsal, faults)
        self.names = tuple(self.fleet.units)
        self.uavs = {name: self.fleet.units[name] for name in scenario.uav_names}
        self.time = 0.0
        self.cables = {}
        self.lowest_energy = self.closest = math.inf
        self.hovered = {name: [] for name in self.uavs}
        self.restart_companions = False
        self.restarts = 0
        options, policy = PlanOptions(method=method, iterations=5), Policy(autostart=autostart, **POLICY)
        self.simulation = Simulation(self.scenario, options, faults, policy, world=self)

    def vehicle(self, name):
        self.cables[name] = Cable(self.fleet.units[name])
        return MavlinkVehicle(self.scenario, name, self.cables[name], SETTINGS)

    def next_event(self):
        return (math.floor(self.time / MISSION_STEP + 1e-6) + 1) * MISSION_STEP

    def advance(self, to):
        if to >= self.next_event() - 1e-9:
            self.fleet.step(MISSION_STEP)
            self._watch()
        self.time = to

    def run(self, until=1500):
        self.simulation.run(until)
        return self.simulation.record()

    def _watch(self):
        flying = [(*unit.body.position, unit.body.altitude) for unit in self.uavs.values() if not unit.body.landed]
        self.closest = min([self.closest, *(math.dist(*pair) for pair in combinations(flying, 2))])
        for name, unit in self.uavs.items():
            self.lowest_energy = min(self.lowest_energy, unit.body.joules)
            executor, joules = self.simulation.onboard[name].executor, unit.body.joules
            if not unit.body.landed and (self.scenario.uav.fly_through or abs(unit.body.velocity) < 1.5):
                self.hovered[name].append(unit.body.position)
            if executor.phase is Phase.SWAPPING:
                self.fleet.hear(executor.state())
                if self.restart_companions and unit.body.joules != joules:
                    self.simulation.restart(name)
                    self.restarts += 1
