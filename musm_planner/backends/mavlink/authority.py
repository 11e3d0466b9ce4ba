"""Who has the vehicle. A change of mode or of arming that we did not ask for means that it is no longer us."""

import math
from dataclasses import dataclass

from musm_planner.backends.mavlink.autopilots import ARM, DISARM, Autopilot
from musm_planner.backends.mavlink.protocol.commands import MavCommand, quoting
from musm_planner.backends.mavlink.protocol.status import Status
from musm_planner.backends.mavlink.protocol.wire import mavlink

_DELAY = 2.0
"""Seconds that a command may take to show in the heartbeat."""


@dataclass(frozen=True)
class _Look:
    """One heartbeat. The link makes a new `status` each time that the autopilot restarts."""

    status: Status
    time: float
    mode: int
    armed: bool
    held: bool


class Authority:
    """Watches the heartbeat for a pilot or a failsafe."""

    def __init__(self) -> None:
        self.taken = ""
        """How the vehicle was taken from us; empty while it is ours."""
        self.in_doubt = True
        """Whether the latest heartbeat cannot be judged yet. Nothing may be sent meanwhile."""
        self._last: _Look | None = None
        self._asked_at: dict[int | MavCommand, float] = {}

    def note_sent(self, command: MavCommand, autopilot: Autopilot, now: float) -> None:
        """Expect the change that `command` brings."""
        mode = autopilot.mode_after(command)
        if mode is not None or command in (ARM, DISARM):
            self._asked_at[command if mode is None else mode] = now

    def give_up(self, reason: str) -> None:
        """Leave the vehicle to someone else. The first reason is kept."""
        self.taken = self.taken or reason

    def reclaim(self, status: Status) -> None:
        """Have the vehicle back, in whatever mode it is now."""
        self.taken = ""
        self._last = _look_at(status)

    def watch(self, autopilot: Autopilot, status: Status, *, judge: bool, landing_wanted: bool | None) -> None:
        """Look at the latest heartbeat, and if `judge`, give the vehicle up when someone else has acted.

        `landing_wanted` says whether we would have it land where it is; None when the executor has no goal yet.
        """
        look = _look_at(status)
        last = self._last if self._last is not None and self._last.status is status else None
        self.in_doubt = True
        if not status.armed and not (last is not None and last.armed) and not _has_booted(status):
            return
        if judge and last is None and look.armed and look.mode not in autopilot.our_modes:
            # The companion has restarted, so only the goal can tell whether this landing is ours.
            if look.mode in autopilot.landings and landing_wanted is None:
                return
            if not (look.mode in autopilot.landings and landing_wanted):
                self.give_up(f"found in {autopilot.mode_name(look.mode)}")
        if judge and last is not None and (change := self._unasked_change(autopilot, last, look)):
            if _is_on_the_ground(last, look) and _health_is_awaited(look):
                return
            self.give_up(quoting(change, status.texts, since=last.time - _DELAY))
        self._last, self.in_doubt = look, False

    def _unasked_change(self, autopilot: Autopilot, last: _Look, look: _Look) -> str:
        def asked(change: int | MavCommand) -> bool:
            return self._asked_at.get(change, -math.inf) >= last.time - _DELAY

        landing = autopilot.flies and any(last.mode == mode or asked(mode) for mode in autopilot.landings)
        touched_down = landing and (look.status.on_ground or not look.armed)
        # PX4 goes to Hold by itself at the top of a take-off, and back to its last mode when it disarms.
        settled = (look.mode == autopilot.guided and last.mode == autopilot.taking_off) or (
            touched_down and look.mode in (autopilot.guided, autopilot.following)
        )
        # It also waits in Hold while our setpoints fail, and goes on when they are back.
        paused = (last.held or look.held) and {last.mode, look.mode} == {autopilot.guided, autopilot.following}
        # A radio control that is switched on selects the mode at which its switch happens to stand.
        radio_found = _is_on_the_ground(last, look) and last.time - _DELAY <= look.status.radio_since < math.inf
        if look.mode != last.mode and not (asked(look.mode) or settled or paused or radio_found):
            return f"the mode changed to {autopilot.mode_name(look.mode)}"
        if look.armed and not last.armed and not asked(ARM):
            return "someone else armed it"
        if last.armed and not look.armed and not asked(DISARM) and not landing:
            return "it was disarmed"
        return ""


def _look_at(status: Status) -> _Look:
    return _Look(status, status.heard_at(mavlink.MAVLINK_MSG_ID_HEARTBEAT), status.mode, status.armed, status.failsafe)


def _is_on_the_ground(last: _Look, look: _Look) -> bool:
    return not (last.armed or look.armed)


def _health_is_awaited(look: _Look) -> bool:
    """Whether SYS_STATUS may yet say that a radio control came on as the mode changed."""
    status = look.status
    has_spoken = status.heard_at(mavlink.MAVLINK_MSG_ID_SYS_STATUS) > status.mode_since
    return status.radio_since == math.inf and not has_spoken and look.time < status.mode_since + _DELAY


def _has_booted(status: Status) -> bool:
    """A disarmed autopilot changes mode by itself as it boots. A later position, with its uptime, rules that out."""
    return status.fix is not None and status.heard_at(mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT) >= status.mode_since
