"""The part of a UAV's executor that flies through sensors, collects on the move, and comes back for what it missed."""

import math
from collections.abc import Sequence
from itertools import takewhile

from musm_planner.mission.clock import INSTANT
from musm_planner.mission.fly_by import FlyBy
from musm_planner.mission.messages import Phase, Task, Waypoint, WaypointSequence
from musm_planner.mission.onboard.collector import Collector
from musm_planner.mission.onboard.manoeuvres import FlightExecutor
from musm_planner.mission.onboard.progress import SavedProgress
from musm_planner.mission.passing import pass_of
from musm_planner.mission.vehicle import Action, Telemetry
from musm_planner.model.flight.passes import Pass
from musm_planner.model.geometry import SAME_PLACE
from musm_planner.model.scenario import Sensor

RANGE_PERIOD = 0.1
"""Seconds between looks at the range of a sensor that is overdue, or whose answer is."""
TRIES_IN_FLIGHT = 2
"""The rest of `upload_attempts` are made in a hover, since it may be the motion that the radio cannot cope with."""
AT_LAYER = 0.05
"""Metres from its layer, beyond `position_tolerance`, within which a UAV may begin a trajectory."""


class PassingExecutor(FlightExecutor):
    """It stops at any waypoint that it cannot fly through. Each lies in range of its sensors, so that always works."""

    def _begin(self, progress: SavedProgress) -> None:
        super()._begin(progress)
        self._collector = Collector(self.scenario, self.name, self.policy, progress)
        self._missed: set[str] = set()
        """The sensors that it has flown past, and so comes back to hover for."""
        self._planned_for: tuple[object, ...] = ()
        self._climb_id = -1

    def _flies_through(self, sequence: WaypointSequence, telemetry: Telemetry, waypoint: Waypoint) -> bool:
        """Fly on through the sensors ahead. Returns False if `waypoint`, the next, is to be stopped at instead."""
        fly_by = self._fly_by
        if fly_by and (telemetry.completed == self.command.id or self._has_missed(fly_by, telemetry)):
            self._missed.update(sensor.id for sensor, _ in list(fly_by.uploads(self._collector.settled))[:1])
            fly_by = None
        travel, request = self.guard.travel.calm, self._collector.request
        if not (fly_by and fly_by.is_kept_to(telemetry)):
            fly_by = None
        elif self._planned_for != (sequence.revision, travel):
            passes = self._passes_ahead(sequence.waypoints)
            fly_by = fly_by.spliced(travel, telemetry.time, passes, self._collector.settled) if passes else None
        if fly_by is None:
            is_hovering_for_data = request is not None and not request.in_flight
            if is_hovering_for_data or not telemetry.follows_trajectories:
                return False
            if len(passes := self._passes_ahead(sequence.waypoints)) < 2:
                return False
            if not self._is_at_layer(telemetry):
                return True
            fly_by = FlyBy.from_here(travel, telemetry, passes)
        self._planned_for, path = (sequence.revision, travel), (fly_by.passes[-1].point,)
        if not self._gives_way(telemetry, Phase.FLYING, path, self._layer, fly_by):
            self._order(Action.FLY, path, self._layer, fly_by=fly_by)
            self._enter(Phase.FLYING, waypoint.partner)
            self._ask_for_due(fly_by, telemetry)
        return True

    def _passes_ahead(self, waypoints: Sequence[Waypoint]) -> list[Pass]:
        """The waypoints to the next one that it must stop at. If that is closed, it stops at the one before."""
        passes, airspace = list[Pass](), self.scenario.airspace
        for waypoint in waypoints[self.progress.waypoint :]:
            if waypoint.task is Task.DEPART or waypoint.is_done(len(self.progress.swap_log), self._collector.settled):
                continue
            if airspace and not airspace.contains(waypoint.position):
                break
            passes.append(pass_of(waypoint))
            if not waypoint.speeds or any(sensor.id in self._missed for sensor in waypoint.sensors):
                break
        return [*passes[:-1], *(Pass(last.point) for last in passes[-1:])]

    def _is_at_layer(self, telemetry: Telemetry) -> bool:
        """Whether it is at the height for a trajectory. If not, it goes there by the vehicle's own take-off."""
        climb = self.command
        if climb.action is Action.FLY and len(climb.path) == 1 and climb.id == self._climb_id:
            return self._fly_to(telemetry, climb.path[0])
        off = abs(self._height(telemetry) - self._layer)
        if not telemetry.landed and (self._fly_by or off <= AT_LAYER + self.policy.position_tolerance):
            return True
        self._fly_to(telemetry, self.guard.travel.stopping_point(telemetry.position, telemetry.velocity))
        self._climb_id = self.command.id
        return False

    def _ask_for_due(self, fly_by: FlyBy, telemetry: Telemetry) -> None:
        """Ask for the uploads whose time has come, a reaction time early, if their sensors really are in range."""
        collector, time = self._collector, telemetry.time + INSTANT
        if collector.request:
            return
        uploads = fly_by.uploads(collector.settled)
        due = takewhile(lambda due: due[1] - self.policy.reaction <= time and self._hears(due[0], telemetry), uploads)
        if sensors := [sensor for sensor, _ in due]:
            collector.ask(self._new_request_id(), self.now, telemetry.position, sensors, in_flight=True)
        elif upload := next(fly_by.uploads(collector.settled), None):
            waits = (start - telemetry.time for start in (upload[1] - self.policy.reaction, upload[1]) if start > time)
            self._wake_in(next(waits, RANGE_PERIOD))

    def _has_missed(self, fly_by: FlyBy, telemetry: Telemetry) -> bool:
        """Whether the next sensor has had its tries in flight, or is out of range well after its time."""
        upload = next(fly_by.uploads(self._collector.settled), None)
        if upload is None or self._collector.request:
            return False
        sensor, start = upload
        is_overdue = telemetry.time > start + self.policy.reaction + RANGE_PERIOD
        has_had_its_tries = self._collector.attempts[sensor.id] >= TRIES_IN_FLIGHT
        return has_had_its_tries or (is_overdue and not self._hears(sensor, telemetry))

    def _watch_range(self, telemetry: Telemetry) -> None:
        """Stop waiting for an upload in flight soon after its sensors are out of range."""
        if (request := self._collector.request) and request.in_flight:
            self._wake_in(RANGE_PERIOD)
            if not any(self._hears(sensor, telemetry) for sensor in request.sensors):
                self._collector.hurry(self.now)

    def _hears(self, sensor: Sensor, telemetry: Telemetry) -> bool:
        return math.dist(sensor.position, telemetry.position) <= self._radio_range + SAME_PLACE / 2

    def _new_request_id(self) -> int:
        self.progress.command += 1
        return self.progress.command
