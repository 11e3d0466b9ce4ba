"""A node whose time is safe to hand to the mission's objects."""

from builtin_interfaces.msg import Time
from rclpy.node import Node

from musm_planner.ros import convert, runtime

OTHER_CLOCK = 86_400.0  # s; a stamp this far ahead is from a computer that does not follow our /clock


class TimedNode(Node):
    """Under `use_sim_time`, a message can overtake /clock and seem to come from the future.

    Mission clocks jump forward to any later time that they hear of, so nodes would push each other ahead without
    end. This node therefore takes a message's stamp as proof that /clock has got that far.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._simulated = bool(self.get_clock().ros_time_is_active)
        self._witnessed = 0.0

    def now(self) -> float:
        """Seconds on a clock that never goes back; 0 until a simulated one has been heard."""
        return max(runtime.now(self), self._witnessed)

    def stamp(self) -> Time:
        return convert.stamp_of(self.now()) if self._simulated else runtime.stamp(self)

    def witness(self, time: float) -> None:
        """Take note that another node has seen /clock at `time`."""
        if self._simulated and time - self.now() < OTHER_CLOCK:
            self._witnessed = max(self._witnessed, time)
