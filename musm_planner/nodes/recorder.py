"""The recorder node: writes a mission's topics to an MCAP bag that Foxglove and `ros2 bag` read."""

import importlib
import os
import re
import sys
from pathlib import Path

import yaml
from mcap.writer import Writer
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from musm_planner.model.errors import InputError
from musm_planner.ros import qos, runtime, topics
from musm_planner.ros.parameters import declare

QUEUE = 200  # messages
_SHARED_TOPICS = (topics.CLOCK, topics.TF, topics.DIAGNOSTICS, "/rosout")
_SKIPPED_ENDINGS = ("/parameter_events", topics.simulator_answer(""), topics.simulator_tick(""))
_NESTED_TYPE = re.compile(r"^\s*(?:(\w+)/)?([A-Z]\w*)\S*\s+\w", re.MULTILINE)


class Recorder(Node):
    """Records every topic in its namespace, and the shared ones, as they appear."""

    def __init__(self) -> None:
        super().__init__("recorder")
        self._path = Path(declare(self, "bag", "mission.mcap", "the MCAP file to write"))
        self._partial = self._path.with_name(self._path.name + ".part")
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self._partial.open("wb")
        except OSError as error:
            raise InputError(f"{self._path}: cannot write the bag: {error.strerror}") from error
        self._writer = Writer(self._file)
        self._writer.start(profile="ros2", library="musm_planner")
        self._recorded: set[str] = set()
        runtime.wall_timer(self, 0.25, self._find_topics)

    def destroy_node(self) -> None:
        self._writer.finish()
        self._file.close()
        self._partial.replace(self._path)
        super().destroy_node()

    def _find_topics(self) -> None:
        prefix = self.get_namespace().rstrip("/") + "/"
        for topic, types in self.get_topic_names_and_types():
            wanted = topic in _SHARED_TOPICS or (topic.startswith(prefix) and not topic.endswith(_SKIPPED_ENDINGS))
            if wanted and topic not in self._recorded and (publishers := self.get_publishers_info_by_topic(topic)):
                self._recorded.add(topic)
                latched = any(one.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL for one in publishers)
                try:
                    self._record(topic, types[0], latched)
                except (ImportError, AttributeError, OSError):
                    self.get_logger().warning(f"{topic} is not recorded: its type {types[0]} is not installed")

    def _record(self, topic: str, type_name: str, latched: bool) -> None:
        package, _, name = type_name.split("/")
        message_type = getattr(importlib.import_module(f"{package}.msg"), name)
        schema = self._writer.register_schema(type_name, "ros2msg", definition(package, name).encode())
        offer = {"offered_qos_profiles": offered_qos(qos.LATCHED if latched else qos.RELIABLE)}
        channel = self._writer.register_channel(topic, "cdr", schema, offer)

        def write(data: bytes) -> None:
            time = self.get_clock().now().nanoseconds
            self._writer.add_message(channel, log_time=time, data=data, publish_time=time)

        # A best-effort reader can never hold up a publisher, so only latched topics are read reliably.
        if latched:
            qos.subscribe_latched(self, message_type, topic, write, QUEUE, raw=True)
        else:
            qos.subscribe(self, message_type, topic, write, qos.deepened(qos.BEST_EFFORT, QUEUE), raw=True)


def offered_qos(profile: QoSProfile) -> str:
    """How `ros2 bag play` is to publish a topic.

    The policies are numbers, not words: rosbag2 reads a file that has no metadata of its own as version 8.
    """
    policies = {key: int(getattr(profile, key)) for key in ("history", "reliability", "durability", "liveliness")}
    unlimited = {key: {"sec": 0, "nsec": 0} for key in ("deadline", "lifespan", "liveliness_lease_duration")}
    return yaml.safe_dump([{**policies, **unlimited, "depth": profile.depth, "avoid_ros_namespace_conventions": False}])


def definition(package: str, name: str) -> str:
    """A message's .msg text followed by that of every type in it, which is how MCAP stores a ROS 2 schema."""
    types = [(package, name)]
    sections: list[str] = []
    for owner, type_name in types:  # grows as nested types are found
        text = _msg_file(owner, type_name).read_text(encoding="utf-8")
        sections.append(f"{'=' * 80}\nMSG: {owner}/{type_name}\n{text}" if sections else text)
        for nested_owner, nested_name in _NESTED_TYPE.findall(text):
            if (nested := (nested_owner or owner, nested_name)) not in types:
                types.append(nested)
    return "\n".join(sections)


def _msg_file(package: str, name: str) -> Path:
    # Under pip there is no AMENT_PREFIX_PATH, and the virtual environment is the prefix.
    prefixes = [*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix]
    candidates = [Path(prefix, "share", package, "msg", f"{name}.msg") for prefix in prefixes if prefix]
    return next((path for path in candidates if path.is_file()), candidates[-1])


def main() -> int:
    return runtime.spin(Recorder)


if __name__ == "__main__":
    sys.exit(main())
