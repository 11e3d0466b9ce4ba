"""Hearing the mission's own messages as dataclasses."""

import random
from collections.abc import Callable
from typing import Any, TypeVar

from musm_planner.mission.faults import PLANNER, Faults
from musm_planner.mission.messages import VehicleState, WaypointSequence
from musm_planner.model.errors import InputError
from musm_planner.ros import convert
from musm_planner.ros.timed_node import TimedNode

T = TypeVar("T", VehicleState, WaypointSequence)


def listener(
    node: TimedNode, kind: type[T], topic: str, hear: Callable[[T], None], faults: Faults
) -> Callable[[Any], None]:
    """A subscription's callback that decodes for `hear`. It drops bad messages, and those that `faults` loses."""
    chance = random.Random(f"{faults.seed} {node.get_name()} {topic}")

    def callback(message: Any) -> None:
        # Without a clock there is no telling how old a latched message is, and another will follow.
        if not node.now() or chance.random() < faults.message_loss:
            return
        try:
            value = convert.decode(kind, message)
        except InputError as error:
            node.get_logger().warning(f"ignored a message on {topic}: {error}", throttle_duration_sec=5.0)
        else:
            node.witness(convert.seconds_of(message.header.stamp))
            sender = value.vehicle if isinstance(value, VehicleState) else PLANNER
            if not faults.is_cut(sender, node.get_name(), value.time):
                hear(value)

    return callback
