"""A UAV's hooks to the user's hardware, as ROS services. Whichever is not switched on is timed instead."""

import math
from collections.abc import Callable

from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from musm_planner.mission.onboard.hooks import Answer, CollectRequest, Hooks, Request, SwapRequest
from musm_planner.ros import convert, topics
from musm_planner.ros.parameters import declare
from musm_planner.srv import Collect

DISCOVERY_TIME = 2.0  # s that a hovering UAV gives a missing service to appear


class ServiceHooks:
    """Implements `Hooks`. `open_request` is what the executor waits for now, and `wake` gets it a cycle."""

    def __init__(
        self, node: Node, uav: str, timed: Hooks, open_request: Callable[[], Request | None], wake: Callable[[], None]
    ) -> None:
        self._uav, self._timed, self._open_request, self._wake = uav, timed, open_request, wake
        self._request_id: int | None = None
        self._answer: Answer | None = None
        self._call: Future | None = None
        self._began = 0.0
        self._collect = None
        if declare(node, "collect_service", False, "call the Collect service at hover points, instead of timing them"):
            self._collect = node.create_client(Collect, topics.collect(uav))
        self._confirm_swaps = declare(node, "confirm_swaps", False, "end a swap when it is confirmed, not by the clock")
        node.create_service(Trigger, topics.confirm_swap(uav), self._confirm)

    @property
    def waiting(self) -> bool:
        """Whether the executor is waiting for hardware or a person."""
        request = self._open_request()
        return request is not None and not self._is_timed(request)

    def poll(self, now: float, request: Request) -> Answer | None:
        if self._is_timed(request):
            return self._timed.poll(now, request)
        if request.id != self._request_id:
            self._drop_call()
            self._request_id, self._answer, self._began = request.id, None, now
        if isinstance(request, CollectRequest) and self._answer is None:
            self._answer = self._poll_radio(now - self._began, request)
        return self._answer

    def next_event(self) -> float:
        return math.inf if self.waiting else self._timed.next_event()

    def _is_timed(self, request: Request) -> bool:
        return not self._confirm_swaps if isinstance(request, SwapRequest) else self._collect is None

    def _poll_radio(self, waited: float, request: CollectRequest) -> Answer | None:
        """The executor itself gives up on a service that is there but does not answer."""
        assert self._collect is not None
        if self._call is None and self._collect.service_is_ready():
            sensors = [convert.encode(sensor) for sensor in request.sensors]
            self._call = self._collect.call_async(
                Collect.Request(vehicle=self._uav, position=convert.point(request.position), sensors=sensors)
            )
            self._call.add_done_callback(lambda _call: self._wake())
        if self._call is None and waited >= DISCOVERY_TIME:
            return Answer(request.id, problem=f"the service {self._collect.service_name} is not available")
        if self._call is not None and self._call.done():
            return Answer(request.id, tuple(self._call.result().answered))
        return None

    def _drop_call(self) -> None:
        if self._collect is not None and self._call is not None and not self._call.done():
            self._collect.remove_pending_request(self._call)
        self._call = None

    def _confirm(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not self._confirm_swaps:
            response.message = f"the swaps of {self._uav} are timed: its parameter confirm_swaps is false"
        elif isinstance(request := self._open_request(), SwapRequest):
            self._request_id, self._answer = request.id, Answer(request.id)
            self._wake()
            response.success, response.message = True, f"the swap of {self._uav} is confirmed; stand clear"
        else:
            response.message = f"{self._uav} is not waiting for a battery"
        return response
