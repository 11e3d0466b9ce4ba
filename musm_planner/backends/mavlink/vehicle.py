"""A UAV or a MUV behind an autopilot, as its executor sees it."""

import logging
import math
from dataclasses import replace

from musm_planner.backends.mavlink import preflight
from musm_planner.backends.mavlink.authority import Authority
from musm_planner.backends.mavlink.battery import EnergyGauge, VoltageRange
from musm_planner.backends.mavlink.copter import MavlinkCopter
from musm_planner.backends.mavlink.link import Link
from musm_planner.backends.mavlink.protocol.commands import quoting
from musm_planner.backends.mavlink.protocol.transport import Transport
from musm_planner.backends.mavlink.protocol.wire import mavlink
from musm_planner.backends.mavlink.rover import MavlinkRover
from musm_planner.backends.mavlink.settings import MavlinkSettings, default_system_id, origin_of
from musm_planner.backends.mavlink.steering import Situation, Steering
from musm_planner.formats.geodesy import to_local
from musm_planner.mission.vehicle import Action, Telemetry
from musm_planner.mission.vehicle import Command as Goal
from musm_planner.model.flight.travel import travel_of
from musm_planner.model.geometry import Point
from musm_planner.model.scenario import Scenario
from musm_planner.model.site.placement import home_of

_log = logging.getLogger(__name__)

_RECENT = 10.0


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
        usual_watts = travel_of(scenario, scenario.uav_names[0]).power_range[1]
        self._link = Link(
            transport,
            settings.system_id or default_system_id(scenario, name),
            settings,
            lambda: EnergyGauge(self._capacity, usual_watts, voltages),
        )
        self._authority = Authority()
        self._steering = Steering(self._origin)
        limits = scenario.uav if self._flies else scenario.muv
        self._speed, braking = limits.speed, limits.acceleration or math.inf
        self._pilot = MavlinkCopter(self._steering, braking) if self._flies else MavlinkRover(self._steering, braking)
        self._goal: Goal | None = None
        self._goal_since = 0.0
        self._completed = 0
        self._datum: float | None = None
        self._last = Telemetry(0.0, self._start, ready=False)

    def telemetry(self, now: float) -> Telemetry:
        """The latest telemetry. While it is not `ready`, position and energy are only the last that were known."""
        self._link.listen(now)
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
        if at is None or self._datum is None or self._authority.in_doubt or self._must_keep_quiet(at):
            link.press(None, now)
            return
        order = self._pilot.next_command(at)
        if self._flies and self._steering.redirected:
            self._authority.give_up("another station sent it somewhere else")
        if link.press(order, now) and order is not None:
            self._authority.note_sent(order, at.autopilot, now)
        # After a swap, only a reading of the new battery will do.
        if self._pilot.done and (command.action is not Action.REFILL or link.gauge.read_at > self._goal_since):
            self._completed = command.id

    def _begin(self, goal: Goal, now: float) -> None:
        self._goal, self._goal_since = goal, now
        self._pilot.begin(replace(goal, speed=goal.speed or self._speed))
        if goal.action is Action.RELEASE:
            self._authority.give_up("it was taken before the executor restarted")
        if goal.action is Action.RECLAIM:
            self._authority.reclaim(self._link.status)
            self._steering.forget()
            self._completed = goal.id

    def _must_keep_quiet(self, at: Situation) -> bool:
        status = self._link.status
        return bool(self._authority.taken) or (status.armed and status.failsafe and at.autopilot.failsafe_keeps_mode)

    def _situation(self, now: float) -> Situation | None:
        autopilot, fix = self._link.autopilot, self._link.status.fix
        if preflight.telemetry_problem(self._link, now, flies=self._flies) or autopilot is None or fix is None:
            return None
        own = fix.position.altitude if self._settings.base_altitude is None else self._settings.base_altitude
        position = to_local(self._origin, fix.position.lat, fix.position.lon)
        return Situation(now, self._link, autopilot, fix, position, own if self._datum is None else self._datum)

    def _measure(self, at: Situation) -> Telemetry:
        """Position and energy come in different messages, so both are carried forward to the present."""
        status, fix = self._link.status, at.fix
        age = at.now - status.heard_at(mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT)
        return Telemetry(
            time=at.now,
            position=Point(at.position.x + fix.east * age, at.position.y + fix.north * age),
            height=at.height + fix.up * age if self._flies else 0.0,
            velocity=(fix.east, fix.north, fix.up),
            energy=self._link.gauge.joules(at.now) if self._flies else 0.0,
            landed=not self._flies or status.on_ground,
            armed=status.armed,
            ready=not self._preflight_problem(at),
            datum=at.datum,
        )

    def _preflight_problem(self, at: Situation) -> str:
        if self._datum is not None:
            return ""
        problem = preflight.start_problem(self._link, self._settings, math.dist(at.position, self._start), at.now)
        if problem or not self._flies:
            return problem
        charge = self._link.gauge.joules(at.now) / self._capacity
        return preflight.take_off_problem(at.fix, charge, self._settings, armed=self._link.status.armed)

    def _problem(self, at: Situation | None, now: float) -> str:
        if self._authority.taken:
            return f"a pilot or a failsafe has it: {self._authority.taken}"
        if at is None:
            return preflight.telemetry_problem(self._link, now, flies=self._flies)
        if self._must_keep_quiet(at):
            return quoting("a failsafe is holding it", self._link.status.texts, since=now - _RECENT)
        if problem := self._preflight_problem(at) or self._pilot.problem or self._link.command_problem(now):
            return problem
        if self._flies and now - self._link.gauge.read_at > _RECENT:
            return "BATTERY_STATUS has stopped: the energy is an estimate"
        return ""
