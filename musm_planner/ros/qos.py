"""How topics are published and subscribed to.

Messages carry whole states, so only the newest one on a topic matters and every queue is one deep.
"""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


def publisher(node: Node, message_type: type, topic: str, profile: QoSProfile = RELIABLE) -> Publisher:
    """A publisher that is reliable by default, because that matches every kind of subscriber."""
    events = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(message_type, topic, profile, event_callbacks=events)


def subscribe(
    node: Node,
    message_type: type,
    topic: str,
    callback: Callable[..., None],
    profile: QoSProfile = BEST_EFFORT,
    raw: bool = False,
) -> None:
    """Subscribe, by default best-effort, because that matches every kind of publisher."""
    # The default event handlers would warn of the mismatch that `subscribe_latched` makes on purpose,
    # and each one lengthens every wait of the executor.
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    node.create_subscription(message_type, topic, callback, profile, event_callbacks=events, raw=raw)


def subscribe_latched(
    node: Node, message_type: type, topic: str, callback: Callable[[Any], None], depth: int = 1, raw: bool = False
) -> None:
    """Hear what a latched publisher sent before we joined, and hear volatile and best-effort publishers too.

    No single DDS profile does both, so this subscribes twice and drops the second copy of each message,
    which it knows by the time that it was sent.
    """
    recent: deque[int] = deque(maxlen=16 * depth)

    def deliver_once(data: bytes, info: Mapping[str, int]) -> None:
        if (sent := info["source_timestamp"]) not in recent:
            recent.append(sent)
            callback(data if raw else deserialize_message(data, message_type))

    for profile in (LATCHED, BEST_EFFORT):
        subscribe(node, message_type, topic, deliver_once, deepened(profile, depth), raw=True)


def deepened(profile: QoSProfile, depth: int) -> QoSProfile:
    """`profile` with a longer queue, for whoever needs every message."""
    return QoSProfile(depth=depth, reliability=profile.reliability, durability=profile.durability)
