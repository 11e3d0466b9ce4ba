"""Sees a mission through from the outside: starts its processes, follows its status, and stops them all."""

import logging
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from musm_planner.mission.messages import MissionStatus
from musm_planner.model.errors import InputError
from musm_planner.nodes.client import MissionClient, NoAnswerError
from musm_planner.nodes.launch.graph import MissionGraph
from musm_planner.nodes.launch.process_group import Death, ProcessGroup
from musm_planner.ros.processes import RosNode

LOOK_AROUND = 0.5  # s to listen for a mission that is running already

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Ending:
    """The last status, if there was one, and the process whose death ended the mission, if one did."""

    status: MissionStatus | None
    death: Death | None = None


def fly(
    graph: MissionGraph, supervisor: ProcessGroup, namespace: str, respawn: bool, show: Callable[[MissionStatus], None]
) -> Ending:
    """Run `graph` until the mission is over, a signal comes or a process dies. No process outlives the call.

    Stopping the executors of real vehicles would leave them hovering. So for those, a node that dies is always
    restarted, and the first signal only calls everyone home.
    """
    # The client leaves first. Fast DDS can deadlock on hearing that a peer's publishers are gone, and the client would
    # then never close; a node that is caught so is killed.
    with _noting_signals() as signals, supervisor, MissionClient(namespace) as mission:
        if mission.poll(LOOK_AROUND):
            raise InputError("another mission is running here; give this one its own ROS_DOMAIN_ID")
        for process in graph.processes:
            supervisor.start(process)
        recalled = False
        while True:
            status = mission.poll(0.1)
            if status:
                show(status)
            under_way = status is not None and status.stage.under_way
            if signals and under_way and not graph.simulated and not recalled:
                signals.clear()
                recalled = True
                _recall(mission)
            if signals or (status and status.stage.over):
                return Ending(status)
            for death in supervisor.deaths():
                if not _survive(death, supervisor, restart=under_way and (respawn or not graph.simulated)):
                    return Ending(status, death)


def _recall(mission: MissionClient) -> None:
    log.warning("calling every vehicle home; a second Ctrl-C stops the nodes at once, and leaves them to their pilots")
    try:
        mission.abort()
    except NoAnswerError as error:
        log.warning("%s", error)


def _survive(death: Death, supervisor: ProcessGroup, restart: bool) -> bool:
    """Make up for a process that has died, and say whether the mission can go on."""
    process = death.process
    if restart and isinstance(process, RosNode) and process.resumes:
        log.warning("%s; restarting it", death)
        supervisor.start(process)
        return True
    if process.optional and death.exit_code:
        log.warning("%s", death.account)
    return process.optional


@contextmanager
def _noting_signals() -> Iterator[list[int]]:
    """Note signals instead of raising, so that a second Ctrl-C cannot cut the clean-up short."""
    noted: list[int] = []
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # under nohup, a closed terminal is no reason to stop
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda number, _frame: noted.append(number)) for number in numbers}
    try:
        yield noted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
