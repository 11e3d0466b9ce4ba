"""A UAV or a MUV behind an autopilot, as its executor sees it."""

import logging
import math
from dataclasses import replace

from musm_planner.backends.mavlink import preflight
from musm_planner.backends.mavlink.authority import Authority
from musm_planner.backends.mavlink.battery import EnergyGauge, VoltageRange
from musm_planner.backends.mavlink.copter import MavlinkCopter
from musm_planner.backends.mavlink.failsafes import envelope_of
from musm_planner.backends.mavlink.link import Link
from musm_planner.backends.mavlink.protocol.commands import quoting
from musm_planner.backends.mavlink.protocol.transport import Transport
from musm_planner.backends.mavlink.protocol.wire import mavlink
from musm_planner.backends.mavlink.recount import Recount
from musm_planner.backends.mavlink.rover import MavlinkRover
from musm_planner.backends.mavlink.settings import MavlinkSettings, default_system_id, origin_of
from musm_planner.backends.mavlink.situation import Situation
from musm_planner.formats.geodesy import to_local
from musm_planner.mission.vehicle import Action, Telemetry
from musm_planner.mission.vehicle import Command as Goal
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import home_of

_log = logging.getLogger(__name__)

_RECENT = 10.0
_SETTLING = 1.0
"""Seconds that our setpoints are given to replace an older go-to."""


class MavlinkVehicle:
    """The `Vehicle` of a PX4 or ArduCopter multicopter, or of an ArduRover.

    It commands nothing until a goal carries a datum, which is how it knows that the operator has started the mission.
    """

    def __init__(self, scenario: Scenario, name: str, transport: Transport, settings: MavlinkSettings) -> None:
        self._name = name
        self._settings = settings
        self._flies = name in scenario.uav_names
        self._capacity = scenario.uav.battery
        self._start = home_of(scenario, name)
        self._origin = origin_of(scenario)
        voltages = VoltageRange(settings.empty_voltage, settings.full_voltage) if settings.full_voltage else None
        travel = travel_of(scenario, name if self._flies else scenario.uav_names[0])
        usual_watts = travel.power_range[1]
        self._surface, self._envelope = scenario.surface, envelope_of(scenario, name)
        self._link = Link(
            transport,
            settings.system_id or default_system_id(scenario, name),
            settings,
            lambda: EnergyGauge(self._capacity, usual_watts, voltages),
        )
        self._authority = Authority()
        self._pilot = MavlinkCopter(travel, self._start) if self._flies else MavlinkRover(scenario.muv)
        self._recount: Recount | None = None
        self._streaming_since = math.inf
        self._goal: Goal | None = None
        self._completed = 0
        self._datum: float | None = None
        self._last = Telemetry(0.0, self._start, ready=False)

    def telemetry(self, now: float) -> Telemetry:
        """The latest telemetry. While it is not `ready`, position and energy are only the last that were known."""
        self._link.listen(now, started=self._datum is not None)
        at = self._situation(now)
        latest = replace(self._last, ready=False) if at is None else self._measure(at)
        latest = replace(
            latest,
            completed=self._completed,
            overridden=bool(self._authority.taken),
            problem=self._problem(at, now),
        )
        if latest.problem and latest.problem != self._last.problem:
            _log.warning("%s: %s", self._name, latest.problem)
        self._last = latest
        return latest

    def command(self, now: float, command: Goal) -> None:
        """Pursue this goal, unless someone else has the vehicle."""
        self._datum = command.datum
        if self._goal is None or command.id != self._goal.id:
            self._begin(command, now)
        at, link = self._situation(now), self._link
        if link.autopilot is not None:
            wanted = self._pilot.landing_wanted(at.position if at else None)
            self._authority.watch(link.autopilot, link.status, judge=self._datum is not None, landing_wanted=wanted)
        if at is not None and self._is_redirected(at):
            self._authority.give_up("another station sent it somewhere else")
        if at is None or self._datum is None or self._authority.in_doubt or self._authority.taken:
            link.press(None, now)
            self._streaming_since = math.inf
            return
        self._pursue(at)
        if self._pilot.done and (self._recount is None or self._recount.done):
            self._completed = command.id

    def _pursue(self, at: Situation) -> None:
        link, order = self._link, self._pilot.next_command(at)
        if self._recount is not None:
            order = order or self._recount.next_command(at)
        # Setpoints go on while a failsafe holds it, since their loss may be that failsafe.
        if setpoint := self._pilot.setpoint:
            link.stream(setpoint)
        self._streaming_since = min(self._streaming_since, at.now) if setpoint else math.inf
        if at.autopilot.is_held(link.status):
            order = None
        if link.press(order, at.now) and order is not None:
            self._authority.note_sent(order, at.autopilot, at.now)

    def _begin(self, goal: Goal, now: float) -> None:
        self._goal = goal
        self._pilot.begin(goal)
        self._recount = Recount(self._settings, now) if goal.action is Action.REFILL else None
        if goal.action is Action.RELEASE:
            self._authority.give_up("it was taken before the executor restarted")
        if goal.action is Action.RECLAIM:
            self._authority.reclaim(self._link.status)
            self._completed = goal.id

    def _is_redirected(self, at: Situation) -> bool:
        """We give ArduCopter no go-to, so one that it reports is another station's. PX4 changes mode for one."""
        reported_at = self._link.status.heard_at(mavlink.MAVLINK_MSG_ID_POSITION_TARGET_GLOBAL_INT)
        return not at.autopilot.is_px4 and reported_at > self._streaming_since + _SETTLING

    def _situation(self, now: float) -> Situation | None:
        """Position and energy come in different messages, so both are carried forward to the present."""
        status, autopilot = self._link.status, self._link.autopilot
        if preflight.telemetry_problem(self._link, now, flies=self._flies) or autopilot is None or status.fix is None:
            return None
        fix, age = status.fix, self._link.clock.age(now)
        x, y = to_local(self._origin, fix.position.lat, fix.position.lon)
        position, datum = Point(x + fix.east * age, y + fix.north * age), self._datum
        if datum is None:
            datum = self._settings.base_altitude
        if datum is None:
            # Only the elevation model's shape is used, so its own sea level need not be the autopilot's.
            datum = fix.position.altitude - self._surface.z(position)
        z = fix.position.altitude + fix.up * age - datum
        time, velocity = self._link.clock.read(now) if self._settings.sitl else now, (fix.east, fix.north, fix.up)
        return Situation(now, time, self._link, autopilot, position, z, velocity, self._origin, datum)

    def _measure(self, at: Situation) -> Telemetry:
        status = self._link.status
        return Telemetry(
            time=at.time,
            position=at.position,
            height=at.z if self._flies else self._surface.z(at.position),
            velocity=at.velocity,
            energy=self._link.gauge.joules(at.now) if self._flies else 0.0,
            landed=not self._flies or status.on_ground,
            armed=status.armed,
            ready=not self._preflight_problem(at),
            datum=at.datum,
            follows_trajectories=self._flies,
        )

    def _preflight_problem(self, at: Situation) -> str:
        if self._datum is not None:
            return ""
        link, settings = self._link, self._settings
        problem = preflight.start_problem(link, settings, math.dist(at.position, self._start), at.now)
        if not problem and self._flies and (fix := link.status.fix):
            ground, charge = self._surface.z(at.position), link.gauge.joules(at.now) / self._capacity
            problem = preflight.take_off_problem(fix, ground, charge, settings, armed=link.status.armed)
        return problem or preflight.failsafe_problem(link, settings, self._envelope)

    def _problem(self, at: Situation | None, now: float) -> str:
        if self._authority.taken:
            return f"a pilot or a failsafe has it: {self._authority.taken}"
        if at is None:
            return preflight.telemetry_problem(self._link, now, flies=self._flies)
        if at.autopilot.is_held(self._link.status):
            return quoting("a failsafe is holding it", self._link.status.texts, since=now - _RECENT)
        if problem := self._preflight_problem(at) or self._pilot.problem or self._link.command_problem(now):
            return problem
        if self._flies and now - self._link.gauge.read_at > _RECENT:
            return "BATTERY_STATUS has stopped: the energy is an estimate"
        return ""
