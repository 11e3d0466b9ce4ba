"""Making the autopilot's own count of charge agree with the pack that a swap has put in.

Both autopilots count from boot, and their battery failsafes go by that count. After a hot swap they would end the next
sortie on a full pack, and after a restart they would let a weak pack run flat.
"""

from musm_planner.backends.mavlink.protocol.commands import MavCommand
from musm_planner.backends.mavlink.protocol.status import Status
from musm_planner.backends.mavlink.settings import MavlinkSettings
from musm_planner.backends.mavlink.situation import Situation

_PATIENCE = 6.0
"""Seconds after which the swap ends anyway. A battery that keeps its own count refuses to be told."""
_AGREES = 0.02


class Recount:
    """One swap's end."""

    def __init__(self, settings: MavlinkSettings, now: float) -> None:
        self._settings, self._began = settings, now
        self._first: tuple[Status, float] | None = None
        self.done = False

    def next_command(self, at: Situation) -> MavCommand | None:
        """What the autopilot should be told now, if anything. Only a reading of the new pack will do."""
        link, gauge = at.link, at.link.gauge
        if self.done or link.status.armed or gauge.read_at <= self._began:
            return None
        boot, since = self._first = self._first or (link.status, at.now)
        held = 1.0 if self._settings.sitl else gauge.share
        error = held - gauge.counted_share
        command = None
        if abs(error) > _AGREES and boot is link.status and at.now - since < _PATIENCE:
            command = at.autopilot.recount(self._settings, link.parameters.values, held, error)
        self.done = command is None
        return command
