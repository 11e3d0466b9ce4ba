"""The life of a node's process, and its two kinds of time."""

import faulthandler
import logging
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

import rclpy
from builtin_interfaces.msg import Time
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from musm_planner.model.errors import InputError, MusmError

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def spin(make_node: Callable[[], Node]) -> int:
    """Run a node until SIGINT or SIGTERM, and return the exit code of its process.

    A signal never interrupts a callback, and the node's `destroy_node` runs while it can still publish,
    so that is the place to save what must outlive the process.
    """
    stop_signals: list[int] = []

    def note_signal(number: int, _frame: FrameType | None) -> None:
        stop_signals.append(number)

    for number in STOP_SIGNALS:
        signal.signal(number, note_signal)
    try:
        _start_ros()
        _spin_until(make_node(), lambda: bool(stop_signals))
    except MusmError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    finally:
        rclpy.try_shutdown()
        for number in STOP_SIGNALS:  # Python drops its handlers as it exits, when a repeated signal would kill it
            signal.signal(number, signal.SIG_IGN)
    return 0


def _start_ros() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # such as a parameter file that rcl cannot parse
        raise InputError(str(error)) from None


def _spin_until(node: Node, stopped: Callable[[], bool]) -> None:
    package_log = logging.getLogger("musm_planner")
    package_log.addHandler(_RosLogHandler(node))
    package_log.setLevel(logging.INFO)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not stopped():
            executor.spin_once(timeout_sec=0.2)
    finally:
        node.destroy_node()
        executor.shutdown()  # left to the garbage collector, it can end with a traceback


class _RosLogHandler(logging.Handler):
    """Sends what the ROS-free code logs to the node's logger, and so to /rosout."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to each line that logs, hence one line for each.
        if record.levelno >= logging.WARNING:
            self._logger.warning(record.getMessage())
        else:
            self._logger.info(record.getMessage())


@contextmanager
def surviving_write_errors(node: Node) -> Iterator[None]:
    """Log a file that cannot be written, and go on: a full disk is no reason to stop a node in flight."""
    try:
        yield
    except InputError as error:
        node.get_logger().error(str(error), throttle_duration_sec=10.0)


def now(node: Node) -> float:
    """The time in seconds: /clock under `use_sim_time`, and 0 until that is heard.

    Otherwise it is the monotonic clock, because a companion's system time jumps when it finds NTP or GPS.
    """
    clock = node.get_clock()
    return float(clock.now().nanoseconds) * 1e-9 if clock.ros_time_is_active else time.monotonic()


def timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """A timer on the clock that `now` reads."""
    if node.get_clock().ros_time_is_active:
        return node.create_timer(period, callback)
    return wall_timer(node, period, callback)


def stamp(node: Node) -> Time:
    """The ROS time, for a message's header."""
    return node.get_clock().now().to_msg()


def wall_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """A timer for chores that go on while /clock is paused, and need not hurry when it runs fast."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def watchdog(node: Node, seconds: float) -> Timer:
    """End the process, saying where it is stuck, if `node` gets no turn for `seconds`.

    A deadlock in DDS can hold the GIL, so this rests on faulthandler, whose thread does not need it.
    """
    return wall_timer(node, seconds / 10, lambda: faulthandler.dump_traceback_later(seconds, exit=True))
