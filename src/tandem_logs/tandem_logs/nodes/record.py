"""Records topics to a bag, where there is no `ros2 bag record`."""

import functools
import os
import re
import time
from pathlib import Path
from typing import Any

from rclpy.node import Node

from tandem_core.errors import InputError
from tandem_core.terminal import say
from tandem_logs.bags.writer import BagWriter
from tandem_ros import qos
from tandem_ros.message_types import message_class
from tandem_ros.process import run_node

NOT_RECORDED = "/rosout", "/parameter_events"
SEARCH_PERIOD = 0.25


class Recorder(Node):
    """Takes every topic of an installed type whose name `pattern` matches, as it appears."""

    def __init__(self, folder: Path, pattern: str, **options: Any) -> None:
        try:
            self._pattern = re.compile(pattern)
        except re.error as error:
            raise InputError(f"--topics {pattern}: is no regular expression: {error}") from None
        self._bag, self._seen, self.count = BagWriter(folder), set(NOT_RECORDED), 0
        super().__init__("recorder", **options)
        # Steady, so that setting the computer's clock cannot reorder the bag.
        self._epoch = time.time() - time.monotonic()
        self.create_timer(SEARCH_PERIOD, self._search)

    def destroy_node(self) -> None:
        super().destroy_node()
        self._bag.close()
        self._bag.discard_if_empty()
        say(f"recorded {self.count} messages")

    def _search(self) -> None:
        for topic, _ in self.get_topic_names_and_types():
            if topic in self._seen or not self._pattern.search(topic):
                continue
            if publishers := self.get_publishers_info_by_topic(topic):
                self._seen.add(topic)
                profiles = (each.qos_profile for each in publishers)
                offered = {(each.durability, each.reliability) for each in profiles}
                latched = offered == {(qos.TF_STATIC.durability, qos.TF_STATIC.reliability)}
                latched |= topic.endswith("tf_static")
                self._subscribe(topic, publishers[0].topic_type, latched)

    def _subscribe(self, topic: str, kind: str, latched: bool) -> None:
        if message_class(kind) and self._defined(kind):
            profile = qos.TF_STATIC if latched else qos.SENSOR_INPUT
            write = functools.partial(self._write, topic, kind, latched)
            self.create_subscription(message_class(kind), topic, write, profile, raw=True)
        else:
            say(f"passing over {topic}: {kind} is not installed")

    def _defined(self, kind: str) -> bool:
        """Whether the bag knows the type, once it has been given the installed definition."""
        if self._bag.knows(kind):
            return True
        prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
        files = (Path(prefix, "share", f"{kind}.msg") for prefix in prefixes)
        found = next(filter(Path.is_file, files), None)
        if found is None:
            return False
        return all(map(self._defined, self._bag.define(kind, found.read_text("utf-8"))))

    def _write(self, topic: str, kind: str, latched: bool, data: bytes) -> None:
        self._bag.write(self._epoch + time.monotonic(), topic, kind, data, latched)
        self.count += 1


def record(folder: Path, pattern: str) -> None:
    run_node(lambda: Recorder(folder, pattern))
