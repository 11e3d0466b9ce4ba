"""The conversation with one autopilot: who it is, what it says, and the one command that is being pressed."""

import math
from collections.abc import Callable

from musm_planner.backends.mavlink.autopilots import Autopilot, detect
from musm_planner.backends.mavlink.battery import EnergyGauge
from musm_planner.backends.mavlink.protocol.commands import Attempt, MavCommand
from musm_planner.backends.mavlink.protocol.parameters import ParameterReader
from musm_planner.backends.mavlink.protocol.setpoints import GlobalSetpoint
from musm_planner.backends.mavlink.protocol.status import Status
from musm_planner.backends.mavlink.protocol.transport import Transport
from musm_planner.backends.mavlink.protocol.uptime import AutopilotClock
from musm_planner.backends.mavlink.protocol.wire import FrameCodec, Message, mavlink
from musm_planner.backends.mavlink.settings import MavlinkSettings, read_signing_key

SILENCE = 3.0
"""Seconds without a message after which the autopilot counts as gone."""
_MODE_FRESH = 0.25
"""The oldest heartbeat on which a command may be sent, so that it does not undo what a pilot has just done."""
_MODE_STALE = 1.2
_HEARTBEAT = mavlink.MAVLINK_MSG_ID_HEARTBEAT
_TARGET = mavlink.MAVLINK_MSG_ID_POSITION_TARGET_GLOBAL_INT

_ONLY_WHEN_ARMED = (_TARGET, mavlink.MAVLINK_MSG_ID_HOME_POSITION)
_VERSION = mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION
_PREARM_PERIOD = 5.0


class Link:
    """Hears only the autopilot of one system, and speaks as that system's onboard computer.

    Under a ground station's system id, our heartbeat would hide the loss of the real one from the autopilot.
    """

    def __init__(
        self, transport: Transport, system_id: int, settings: MavlinkSettings, new_gauge: Callable[[], EnergyGauge]
    ) -> None:
        self._transport = transport
        self._system_id = system_id
        self._codec = FrameCodec(
            system_id, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER, read_signing_key(settings.signing_key_file)
        )
        self._settings = settings
        self._new_gauge = new_gauge
        self._strangers: set[int] = set()
        self._heard_at = -math.inf
        self._beat_at = -math.inf
        self.autopilot: Autopilot | None = None
        self.clock = AutopilotClock()
        self._start_afresh()

    def _start_afresh(self) -> None:
        """Forget all that a restart of the autopilot makes untrue."""
        self.status = Status()
        self.gauge = self._new_gauge()
        self.parameters = ParameterReader()
        self._other_batteries: set[int] = set()
        self._attempt: Attempt | None = None
        self._asked_at: dict[int, float] = {}
        self._uptime = 0.0
        self.clock.restart()

    def listen(self, now: float, *, started: bool) -> None:
        """Take in what has arrived, and keep our heartbeat and the autopilot's streams going.

        Until the mission has `started`, the parameters are read again and again, as the operator may be mending them.
        """
        messages = [each for each in self._codec.decode(self._transport.read(now)) if self._is_ours(each)]
        if messages:
            if self._is_silent(now) and not self.status.armed:
                self._start_afresh()
            self._heard_at = now
        for message in messages:
            self._take_in(message, now)
        if self.status.heard_at(mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT) == now and messages:
            self.clock.hear(self._uptime, now)
        if now - self._beat_at >= 1.0:
            self._beat_at = now
            self._beat(mavlink.MAV_TYPE_ONBOARD_CONTROLLER)
            if self._must_be_a_station():
                self._beat(mavlink.MAV_TYPE_GCS)
        if self.autopilot is not None and not self._is_silent(now):
            self._ask_for_streams(self.autopilot, now)
            self._ask_for_heartbeat(now, older_than=_MODE_STALE)
            names = self.autopilot.failsafes.names(self._settings)
            for request in self.parameters.requests(names, self._system_id, now, refresh=not started):
                self._send(request)

    def stream(self, setpoint: GlobalSetpoint) -> None:
        """Send a setpoint. An autopilot heeds it only in the mode for that, so it cannot undo what a pilot has done."""
        if self.autopilot and (message := self.autopilot.setpoint_message(setpoint, self.status, self._system_id)):
            self._send(message)

    def ask_why_it_cannot_arm(self, now: float) -> None:
        """Left to itself, ArduPilot says that every 30 s, and PX4 only when the reason changes."""
        if self._may_ask(mavlink.MAV_CMD_RUN_PREARM_CHECKS, now, every=_PREARM_PERIOD):
            self._request(mavlink.MAV_CMD_RUN_PREARM_CHECKS)

    def press(self, command: MavCommand | None, now: float) -> bool:
        """Send `command` if it is due, in place of any other. Returns whether it went out."""
        if command is None:
            self._attempt = None
            return False
        if self._attempt is None or self._attempt.command != command:
            self._attempt = Attempt(command, now)
        self._ask_for_heartbeat(now, older_than=_MODE_FRESH)
        if not (self._attempt.is_due(now) and self.status.is_fresh(_HEARTBEAT, now, _MODE_FRESH)):
            return False
        self._send(self._attempt.send(self._system_id, now))
        return True

    def accepted(self, command: MavCommand) -> bool:
        """Whether `command` is the one being pressed, and the autopilot has accepted it."""
        return self._attempt is not None and self._attempt.command == command and self._attempt.accepted

    def command_problem(self, now: float) -> str:
        """Why the command being pressed is getting nowhere, or nothing."""
        return self._attempt.problem(self.status.texts, now) if self._attempt else ""

    def connection_problem(self, now: float) -> str:
        """Why there is no autopilot to talk to, or nothing."""
        if not self._is_silent(now) and self.status.heard_at(_HEARTBEAT) > -math.inf:
            return "" if self.autopilot else "the autopilot is not ArduCopter, ArduRover or PX4 on a multicopter"
        problem = f"no heartbeat from MAVLink system {self._system_id}"
        if self._transport.fault:
            return f"{problem} ({self._transport.fault})"
        if self._heard_at > -math.inf:
            return problem
        if self._codec.badly_signed:
            return f"{problem}: messages arrive that are not signed with our key"
        if self._strangers:
            return f"{problem}, only from {', '.join(map(str, sorted(self._strangers)))}: check system_id"
        return problem

    def battery_problem(self) -> str:
        """Why the flight battery's charge is not known, or nothing. No other battery is taken in its place."""
        if self.gauge.read_at > -math.inf:
            return ""
        if self._other_batteries:
            others = ", ".join(map(str, sorted(self._other_batteries)))
            ours = self._settings.battery_id
            return f"no charge from battery {ours}, but the autopilot reports {others}: check battery_id"
        return "BATTERY_STATUS gives no charge: set up the battery monitor, or set empty_voltage and full_voltage"

    def _is_silent(self, now: float) -> bool:
        return now - self._heard_at > SILENCE

    def _is_ours(self, message: Message) -> bool:
        if message.get_srcComponent() != mavlink.MAV_COMP_ID_AUTOPILOT1:
            return False
        if message.get_srcSystem() != self._system_id:
            self._strangers.add(message.get_srcSystem())
            return False
        return True

    def _take_in(self, message: Message, now: float) -> None:
        match message.get_type():
            case "HEARTBEAT":
                self.autopilot = detect(message, self._settings.autopilot)
            case "GLOBAL_POSITION_INT":
                uptime = message.time_boot_ms / 1000
                if uptime < self._uptime - SILENCE:
                    self._start_afresh()
                elif uptime < self._uptime:
                    return  # It was overtaken on the way.
                self._uptime = uptime
            case "BATTERY_STATUS" if message.id != self._settings.battery_id:
                self._other_batteries.add(message.id)
                return  # It must not count as news of the flight battery.
            case "BATTERY_STATUS" if self.autopilot is not None:
                self.gauge.update(message, now, armed=self.status.armed, rounds_down=not self.autopilot.is_px4)
            case "PARAM_VALUE" if self.autopilot is not None:
                self.parameters.take_in(message, now, bytewise=self.autopilot.is_px4)
            case "COMMAND_ACK" if self._attempt and self._is_for_us(message):
                self._attempt.answer(message, now)
        self.status.update(message, now)
        if not self.status.armed:
            self.gauge.stop(now)

    def _is_for_us(self, ack: Message) -> bool:
        """A ground station's acknowledgements pass on this link too. Old autopilots leave the address at 0."""
        us = (self._system_id, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        return (ack.target_system, ack.target_component) in (us, (0, 0))

    def _ask_for_streams(self, autopilot: Autopilot, now: float) -> None:
        """Ask for whatever is missing or slow. That covers a lost request and a restart alike."""
        for stream, period in autopilot.streams.items():
            if stream in _ONLY_WHEN_ARMED and not self.status.armed:
                continue  # There may be nothing to report.
            if not self.status.is_fresh(stream, now, 3 * period) and self._may_ask(stream, now, every=1.0):
                self._request(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, period * 1e6)
        if self.status.version is None and self._may_ask(_VERSION, now, every=1.0):
            self._request(mavlink.MAV_CMD_REQUEST_MESSAGE, _VERSION)

    def _must_be_a_station(self) -> bool:
        """PX4 gives its reasons in words only on a link that has a ground station.

        We pass for one only on the ground, and only where losing it has no action, so that no failsafe is misled.
        """
        return not self.status.armed and self.parameters.values.get("NAV_DLL_ACT") == 0

    def _beat(self, role: int) -> None:
        self._send(
            mavlink.MAVLink_heartbeat_message(role, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE, 3)
        )

    def _ask_for_heartbeat(self, now: float, older_than: float) -> None:
        """PX4 will not send its heartbeat faster than once a second, but it sends one on request."""
        if not self.status.is_fresh(_HEARTBEAT, now, older_than) and self._may_ask(_HEARTBEAT, now, every=0.15):
            self._request(mavlink.MAV_CMD_REQUEST_MESSAGE, _HEARTBEAT)

    def _may_ask(self, message_id: int, now: float, every: float) -> bool:
        if now - self._asked_at.get(message_id, -math.inf) < every:
            return False
        self._asked_at[message_id] = now
        return True

    def _request(self, code: int, *params: float) -> None:
        self._send(MavCommand("request", code, params).message(self._system_id))

    def _send(self, message: Message) -> None:
        self._transport.write(self._codec.encode(message))
