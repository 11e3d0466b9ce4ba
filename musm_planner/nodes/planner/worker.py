"""Runs slow work beside a node, so that the node keeps answering."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from rclpy.node import Node

T = TypeVar("T")


class Worker:
    """One task at a time, in a thread. Its result is handed over in the node's own thread, so nothing needs a lock."""

    def __init__(self, node: Node) -> None:
        self._finished = node.create_guard_condition(self._hand_over)
        self._task: tuple[Future[Any], Callable[[Any], None]] | None = None

    @property
    def busy(self) -> bool:
        return self._task is not None

    def start(self, work: Callable[[], T], then: Callable[[T], None]) -> None:
        result: Future[T] = Future()
        self._task = (result, then)
        # A daemon, unlike a pool's thread, does not make Ctrl-C wait for a long search.
        threading.Thread(target=self._run, args=(work, result), daemon=True).start()

    def _run(self, work: Callable[[], T], result: "Future[T]") -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)
        self._finished.trigger()

    def _hand_over(self) -> None:
        if self._task is not None and self._task[0].done():
            (result, then), self._task = self._task, None
            then(result.result())
