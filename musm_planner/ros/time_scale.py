"""How fast a simulation may run without being unfair to the planner."""

import math
from typing import Any

from rclpy.node import Node

from musm_planner.msg import MissionStatus
from musm_planner.ros import qos, topics

PLANNER_LAG = 4.0  # s of simulated time without a status, which the planner sends every second
_UNDER_WAY = (MissionStatus.STAGE_RUNNING, MissionStatus.STAGE_PAUSED, MissionStatus.STAGE_ABORTING)


class TimeScale:
    """Planning takes wall time: at 20 times real time, a replan of 1 s would leave UAVs without orders for 20 s.

    So a simulation runs in real time while the planner is planning or has fallen behind, and outside the mission.
    """

    def __init__(self, node: Node, speed_up: float) -> None:
        self._speed_up = speed_up
        self._may_hurry = False
        self._now = 0.0
        self._heard_at = -math.inf
        qos.subscribe(node, MissionStatus, topics.STATUS, self._hear)

    def factor(self, now: float) -> float:
        """Simulated seconds per second of wall time, when the simulator's clock reads `now`."""
        self._now = now
        return self._speed_up if self._may_hurry and now - self._heard_at <= PLANNER_LAG else self.real_time

    @property
    def real_time(self) -> float:
        """The factor for waiting on the real world: 1, unless slow motion was asked for."""
        return min(1.0, self._speed_up)

    def _hear(self, status: Any) -> None:
        self._may_hurry = status.stage in _UNDER_WAY and not status.planning
        self._heard_at = self._now
