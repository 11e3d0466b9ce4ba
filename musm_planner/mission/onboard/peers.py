"""What an executor knows of the other vehicles."""

import math
from collections.abc import Iterable

from musm_planner.mission.messages import VehicleState, Waypoint, WaypointSequence
from musm_planner.mission.onboard.progress import LastHeard
from musm_planner.mission.policy import Policy


class Peers:
    """The latest report of each that had telemetry behind it. `now` is the local clock."""

    def __init__(self, policy: Policy) -> None:
        self.states: dict[str, VehicleState] = {}
        self._stale_after = policy.stale_after
        self._heard: dict[str, float] = {}
        self._ground: dict[str, float] = {}
        self._sent: dict[str, WaypointSequence] = {}
        self._followed: dict[str, WaypointSequence] = {}

    def overhear(self, sequence: WaypointSequence) -> None:
        """Take in what another vehicle is told to do."""
        self._sent[sequence.vehicle] = sequence

    def waypoints(self, name: str) -> tuple[Waypoint, ...]:
        """Those that `name` followed at its latest report, whatever it has been sent since; empty if unknown."""
        sequence = self._followed.get(name)
        return sequence.waypoints if sequence and sequence.revision == self.states[name].revision else ()

    def hear(self, now: float, state: VehicleState) -> bool:
        """Take in a report. Returns whether it tells of more than motion."""
        last = self.states.get(state.vehicle)
        if not state.ready or (last is not None and state.time < last.time):
            return False
        was_fresh = self.fresh(now, state.vehicle) is not None
        self.states[state.vehicle], self._heard[state.vehicle] = state, now
        if (sent := self._sent.get(state.vehicle)) and (sent.mission, sent.revision) == (state.mission, state.revision):
            self._followed[state.vehicle] = sent
        if state.landed:
            self._ground[state.vehicle] = state.height
        return last is None or not was_fresh or _gist(last) != _gist(state)

    def last_heard(self, now: float, names: Iterable[str]) -> tuple[LastHeard, ...]:
        """What is known of those of `names` that have fallen silent."""
        silent = (name for name in names if name in self.states and self.fresh(now, name) is None)
        return tuple(LastHeard(self.states[name], self._followed.get(name)) for name in silent)

    def recall(self, now: float, time: float, last: LastHeard) -> None:
        """Take in what was known before a restart, unless there is news. `time` is the mission time at `now`."""
        if last.state.vehicle not in self.states:
            self.hear(now - (time - last.state.time), last.state)
            if last.sequence:
                self._followed[last.state.vehicle] = last.sequence

    def age(self, now: float, name: str) -> float:
        """Seconds since `name`, which has been heard, last was."""
        return now - self._heard[name]

    def climbed(self, name: str) -> float:
        """Metres that `name` is above where it last stood, which may be on a hill; infinite if it never was seen to."""
        return self.states[name].height - self._ground.get(name, -math.inf)

    def fresh(self, now: float, name: str) -> VehicleState | None:
        """The report of `name`, if it is recent enough to act on."""
        return self.states[name] if name in self.states and self.age(now, name) <= self._stale_after else None

    def all_fresh(self, now: float) -> list[VehicleState]:
        """Every report that is recent enough to act on."""
        return [state for name, state in self.states.items() if self.age(now, name) <= self._stale_after]


def _gist(state: VehicleState) -> tuple[object, ...]:
    return state.phase, state.partner, state.swaps, state.landed, state.path[-1:]
