"""What an executor knows of the other vehicles."""

from musm_planner.mission.messages import VehicleState
from musm_planner.mission.policy import Policy


class Peers:
    """The latest report of each that had telemetry behind it."""

    def __init__(self, policy: Policy) -> None:
        self.states: dict[str, VehicleState] = {}
        self._stale_after = policy.stale_after
        self._heard: dict[str, float] = {}

    def hear(self, time: float, state: VehicleState) -> bool:
        """Take in a report at mission time `time`. Returns whether it tells of more than motion."""
        last = self.states.get(state.vehicle)
        if not state.ready or (last is not None and state.time < last.time):
            return False
        was_fresh = self.fresh(time, state.vehicle) is not None
        self.states[state.vehicle], self._heard[state.vehicle] = state, time
        return last is None or not was_fresh or _gist(last) != _gist(state)

    def age(self, time: float, name: str) -> float:
        """Seconds since `name`, which has been heard, last was."""
        return time - self._heard[name]

    def fresh(self, time: float, name: str) -> VehicleState | None:
        """The report of `name`, if it is recent enough to act on."""
        return self.states[name] if name in self.states and self.age(time, name) <= self._stale_after else None

    def all_fresh(self, time: float) -> list[VehicleState]:
        """Every report that is recent enough to act on."""
        return [state for name, state in self.states.items() if self.age(time, name) <= self._stale_after]


def _gist(state: VehicleState) -> tuple[object, ...]:
    return state.phase, state.partner, state.swaps, state.landed, state.path[-1:]
