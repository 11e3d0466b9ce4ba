"""Calling a service that may just have been restarted.

DDS goes on believing in a killed server for `LEASE` seconds, and a request that is sent before its successor has been
found is lost. So is an answer that is ready before the server has found the caller. Neither loss is reported.
"""

import time
from collections.abc import Callable
from typing import Any

from rclpy.client import Client
from rclpy.task import Future

LEASE = 20.0  # s, in Fast DDS; Cyclone DDS takes 10
REPEAT_AFTER = 1.0  # s
LAST_ANSWER_WAIT = 3.0  # s from the first answer; bounded, because the last can be lost too

WaitUntil = Callable[[Callable[[], bool], float], bool]
"""Keeps the client's node spinning until a condition holds or some seconds have passed, and says whether it holds."""


def call_until_answered(client: Client, request: object, timeout: float, wait_until: WaitUntil) -> Any | None:
    """Send `request` again and again until it is answered. Returns the first answer, or None after `timeout` seconds.

    The server may get several copies, so a repeat must do no harm.
    """
    deadline = time.monotonic() + timeout
    copies: list[Future] = []

    def is_answered() -> bool:
        return any(copy.done() for copy in copies)

    try:
        while not is_answered():
            if (left := deadline - time.monotonic()) <= 0:
                return None
            copies.append(client.call_async(request))
            wait_until(is_answered, min(left, REPEAT_AFTER))
        # A copy left in a slow server's queue could undo the caller's next request, as a resume would a pause.
        wait_until(copies[-1].done, LAST_ANSWER_WAIT)
        return next(copy.result() for copy in copies if copy.done())
    finally:
        for copy in copies:
            client.remove_pending_request(copy)
