"""The planner's input: the sensor map, the road and the zones, from their topics."""

import hashlib
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from nav_msgs import msg as nav_msgs

from musm_planner.formats.atomic import write_text
from musm_planner.mission.ground.coordinator import Coordinator
from musm_planner.mission.messages import Reply
from musm_planner.model.errors import InputError
from musm_planner.msg import RoadNetwork, SensorMap, ZoneMap
from musm_planner.ros import convert, qos, topics
from musm_planner.ros.runtime import surviving_write_errors
from musm_planner.ros.timed_node import TimedNode

ROAD_WAIT = 2.0  # s of wall time that the first plan waits for a road, once there is a map; else it is the scenario's
REPLAY_WINDOW = 15.0  # s of wall time after a restart


class FieldInput:
    """Hands each sensor map, road and zone map to the coordinator, which takes or refuses it.

    A restarted planner is sent the latched messages again, and they may be older than what the mission has, such
    as the road before it was blocked. So `history` keeps a digest of each input, and just after a restart those that
    the mission has had before are ignored.
    """

    def __init__(
        self,
        node: TimedNode,
        coordinator: Coordinator,
        history: Path | None,
        resumed: bool,
        changed: Callable[[], None],
    ) -> None:
        self._node, self._coordinator, self._history, self._changed = node, coordinator, history, changed
        known = history.read_text(errors="replace").split() if resumed and history and history.is_file() else []
        self._replays = frozenset(known)
        self._digests = set(known)
        self._began = time.monotonic()
        self._taken_at = dict.fromkeys((topics.SENSOR_MAP, topics.ROAD) if resumed else (), self._began)
        for message_type, topic, read, offer in (
            (nav_msgs.Path, topics.ROAD, convert.road_from, coordinator.set_road),
            (RoadNetwork, topics.ROAD_NETWORK, convert.links_from, coordinator.set_road_network),
            (ZoneMap, topics.NO_FLY, convert.zones_from, coordinator.set_no_fly),
            (SensorMap, topics.SENSOR_MAP, convert.sensors_from, coordinator.set_sensors),
        ):
            qos.subscribe_latched(node, message_type, topic, partial(self._hear, topic, read, offer))

    @property
    def complete(self) -> bool:
        """Whether there is enough to plan from."""
        map_time = self._taken_at.get(topics.SENSOR_MAP)
        has_road = topics.ROAD in self._taken_at or topics.ROAD_NETWORK in self._taken_at
        return map_time is not None and (has_road or time.monotonic() - map_time > ROAD_WAIT)

    def _hear(self, topic: str, read: Callable[[Any], Any], offer: Callable[[float, Any], Reply], message: Any) -> None:
        now = self._node.now()
        try:
            content = read(message)
        except InputError as error:
            self._coordinator.refuse(now, topic, str(error))
        else:
            digest = hashlib.sha256(repr(content).encode()).hexdigest()
            if digest in self._replays and time.monotonic() - self._began < REPLAY_WINDOW:
                return
            if offer(now, content).ok:
                self._taken_at.setdefault(topic, time.monotonic())
                self._changed()  # saved first: a map that is remembered as taken is never taken again
                self._remember(digest)
        self._changed()

    def _remember(self, digest: str) -> None:
        if self._history and digest not in self._digests:
            self._digests.add(digest)
            with surviving_write_errors(self._node):
                write_text(self._history, "\n".join(sorted(self._digests)))
