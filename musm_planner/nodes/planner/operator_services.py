"""The services through which an operator runs a mission."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import Trigger

from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.messages import Reply
from musm_planner.planning.options import METHODS
from musm_planner.ros import topics
from musm_planner.ros.timed_node import TimedNode
from musm_planner.srv import HandBack, Replan


class OperatorServices:
    """Passes each request to the coordinator, then calls `changed`. Replans may name the `warm_methods` only."""

    def __init__(
        self, node: TimedNode, coordinator: Coordinator, warm_methods: Sequence[str], changed: Callable[[], None]
    ) -> None:
        self._node, self._coordinator, self._warm_methods, self._changed = node, coordinator, warm_methods, changed
        self._replans: dict[tuple[str, float, tuple[str, ...]], tuple[int, Future]] = {}
        for name, verb in (
            (topics.START, coordinator.start),
            (topics.PAUSE, coordinator.pause),
            (topics.RESUME, coordinator.resume),
            (topics.ABORT, coordinator.abort),
        ):
            node.create_service(Trigger, name, partial(self._trigger, verb))
        node.create_service(HandBack, topics.HAND_BACK, self._hand_back)
        # A group of its own, or a replan that waits for its plan would hold up every other callback.
        node.create_service(Replan, topics.REPLAN, self._replan, callback_group=ReentrantCallbackGroup())

    def answer_replans(self) -> None:
        """Answer the replans whose plans have been made."""
        for wish, (ticket, planned) in list(self._replans.items()):
            if (reply := self._coordinator.reply(ticket)) is not None:
                del self._replans[wish]
                planned.set_result(reply)

    def _trigger(self, verb: Callable[[float], Reply], _request: Trigger.Request, response: Any) -> Any:
        return self._respond(response, verb(self._node.now()))

    def _hand_back(self, request: HandBack.Request, response: Any) -> Any:
        return self._respond(response, self._coordinator.hand_back(self._node.now(), request.vehicle))

    async def _replan(self, request: Replan.Request, response: Any) -> Any:
        if request.method in METHODS and request.method not in self._warm_methods:
            reply = Reply(False, f"{request.method} is not in the planner's warm_up, and nothing is loaded in flight")
        else:
            # A client repeats its request until it is answered, so one that is being planned already is shared.
            wish = (request.method, request.time_limit, tuple(request.retire))
            if wish not in self._replans:
                self._replans[wish] = self._coordinator.replan(self._node.now(), *wish), Future()
            _, planned = self._replans[wish]
            self._changed()
            reply = await planned
        response.revision = int(self._coordinator.status(self._node.now()).revision)
        return self._respond(response, reply)

    def _respond(self, response: Any, reply: Reply) -> Any:
        self._changed()
        response.success, response.message = bool(reply.ok), reply.message
        return response
