"""A few lines of physics in Gazebo's place, for testing the steering quickly. Commands take effect one step late."""

import math
from types import SimpleNamespace

from scipy.spatial.transform import Rotation

from musm_planner.backends.gazebo.chassis import FORGIVING
from musm_planner.backends.gazebo.control.fleet import Fleet
from musm_planner.backends.gazebo.control.motion import Pose, VelocityCommand
from musm_planner.mission.faults import Faults
from musm_planner.model.geometry import Point
from musm_planner.model.site.placement import pad_of

STEP = 0.05


class Mass:
    def __init__(self, position, heading):
        self.position, self.velocity, self.heading = [*position, 0.0], [0.0, 0.0, 0.0], heading
        self.drive = self.next_drive = VelocityCommand()

    def pose(self, time):
        turn = (0.0, 0.0, math.sin(self.heading / 2), math.cos(self.heading / 2))
        return Pose(time, Point(*self.position[:2]), self.position[2], turn)

    def move(self, flies, floor):
        wanted = Rotation.from_euler("z", self.heading).apply(self.drive.velocity).tolist()
        if not flies:
            self.velocity = wanted
        elif self.drive.motors:
            rates = zip(self.velocity, wanted, (2.0, 2.0, 2.5), strict=True)
            self.velocity = [
                now + (max(-7, min(7, rate * (goal - now))) - 0.2 * now) * STEP for now, goal, rate in rates
            ]
        else:
            self.velocity[2] -= 9.8 * STEP
        self.position = [place + speed * STEP for place, speed in zip(self.position, self.velocity, strict=True)]
        if flies and self.position[2] <= floor:
            self.position[2], self.velocity = floor, [0.0, 0.0, 0.0]
        self.heading += self.drive.turn_rate * STEP
        self.drive = self.next_drive


class PointMasses:
    """A `Fleet` wired to point masses. Those named in `silent` send no odometry.

    It can also be the world of a `Simulation`.
    """

    def __init__(self, scenario, faults=None):
        self.scenario, self.fleet = scenario, Fleet(scenario, faults or Faults(), FORGIVING)
        self.masses = {name: Mass(pad_of(scenario, name), 0.7) for name in scenario.uav_names}
        self.masses |= {name: Mass(scenario.road.point_at(scenario.muv_home), 0.0) for name in scenario.muv_names}
        self.tracks = {name: [] for name in self.masses}
        self.names, self.silent, self.time = self.fleet.names, set(), 0.0
        self.step()

    def vehicle(self, name):
        return SimpleNamespace(
            telemetry=lambda now: self.fleet.telemetry(name), command=lambda now, goal: self.fleet.command(name, goal)
        )

    def next_event(self):
        return self.time + STEP

    def advance(self, to):
        self.step()

    def step(self):
        self.time += STEP
        decks = [self.masses[name].position[:2] for name in self.scenario.muv_names]
        for name, mass in self.masses.items():
            on_deck = any(math.dist(deck, mass.position[:2]) < 1.5 for deck in decks)
            mass.move(name in self.scenario.uav_names, 0.5 * on_deck)
            self.tracks[name].append(mass.pose(self.time))
            if name not in self.silent:
                mass.next_drive = self.fleet.observe(name, mass.pose(self.time))
        for name, drive in self.fleet.stop_stale().items():
            self.masses[name].next_drive = drive

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def finish(self, name, command):
        """Carry out a command, and return the seconds it took."""
        start = self.time
        self.fleet.command(name, command)
        while self.fleet.telemetry(name).completed != command.id:
            assert self.time < start + 300, f"{name} never finished {command}"
            self.step()
        return self.time - start
