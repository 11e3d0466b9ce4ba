"""Watching the margin in flight, without pricing the way to a haven on every cycle."""

import math

from musm_planner.mission.guard import Guard
from musm_planner.model.geometry import Point

LONGEST_PAUSE = 5.0
"""The most seconds between two looks at the margin, however much energy is left."""
SHORTEST_PAUSE = 0.05


class EnergyMonitor:
    """Looks again before half of the last slack can be gone, or once the gauge has lost a quarter of it."""

    def __init__(self) -> None:
        self.haven: Point | None = None
        """The cheapest haven that it knows of. It keeps that when a nearer one turns up that costs more."""
        self.due = -math.inf
        """The local time of its next look."""
        self._guard: Guard | None = None
        self._least_energy = math.inf

    def has_slack(self, guard: Guard, now: float, position: Point, energy: float) -> bool:
        """Whether the UAV is above its floor."""
        if guard is self._guard and now < self.due and energy > self._least_energy:
            return True
        is_same_road = self._guard is not None and self._guard.havens is guard.havens
        self._guard, self.haven = guard, guard.haven(position, self.haven if is_same_road else None)
        slack = guard.slack(position, energy, self.haven)
        self.due = now + min(LONGEST_PAUSE, max(SHORTEST_PAUSE, guard.time_to_spend(slack / 2)))
        self._least_energy = energy - slack / 4 if slack > 0 else math.inf
        return slack > 0
