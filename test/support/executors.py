"""Executors and their vehicles with no coordinator, so that a test hands out the waypoints itself."""

from dataclasses import replace

from musm_planner.mission.messages import Mode, Task, Waypoint, WaypointSequence
from musm_planner.mission.onboard.computer import Onboard
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Sensor
from musm_planner.model.site.placement import home_of
from support.missions import WatchedWorld

STEP = 0.25


def swap(x, partner, sortie=0):
    return Waypoint(Task.SWAP, Point(x, 0), sortie, partner=partner)


def collect(x, y, sortie=0):
    return Waypoint(Task.COLLECT, Point(x, y), sortie, sensors=(Sensor(f"{x} {y}", x, y),))


class Crew:
    """Everyone hears everyone, except those in `cut`."""

    def __init__(self, scenario, faults=None, policy=None):
        self.scenario, self.world = scenario, WatchedWorld(scenario, faults)
        self.onboard = {
            name: Onboard(scenario, name, self.world.vehicle(name), policy=policy) for name in scenario.vehicle_names
        }
        self.cut, self.diversions, self._revision, self._waypoints = set(), 0, 0, {}

    def assign(self, **stops):
        """Put a new plan in force. Each vehicle goes home after its stops, and one with none stays there."""
        self._revision += 1
        self._waypoints = {
            name: (*stops.get(name, ()), Waypoint(Task.RETURN, home_of(self.scenario, name))) for name in self.onboard
        }

    def state(self, name):
        return self.onboard[name].executor.state()

    def run_until(self, condition, limit=400):
        while self.world.time == 0 or not condition():
            assert self.world.time < limit, {name: self.state(name).phase for name in self.onboard}
            now, road = self.world.time, self.scenario.road.points
            for name, waypoints in self._waypoints.items():
                sequence = WaypointSequence("m", name, self._revision, now, Mode.RUN, waypoints, road)
                self._send(replace(sequence, diversions=self.diversions))
            for name, onboard in self.onboard.items():
                if (state := onboard.cycle(now)) and name not in self.cut:
                    self._send(state)
            self.world.advance(now + STEP)

    def finish(self):
        self.run_until(lambda: all(self.state(name).phase.value == "home" for name in self.onboard))

    def _send(self, message):
        for name, onboard in self.onboard.items():
            if name not in self.cut:
                onboard.hear(self.world.time, message)
