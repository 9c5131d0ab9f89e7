"""Publishes serialised messages at the pace of their times, with /clock."""

import math
import time
from collections.abc import Callable, Iterable, Mapping

from rclpy.duration import Duration
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from tandem_ros import encode, qos
from tandem_ros.message_types import message_class

CLOCK_RATE = 100.0
"""Per second of wall time. Every node on sim time pays for each tick."""
DISCOVERY_TIME = 1.0
LONGEST_BURST = 0.05
LONGEST_PAUSE = 600.0
"""A longer gap between messages, as when a recorder's clock was set, is skipped."""


class _Pace:
    """Maps recorded time to the wall clock, from the first time that it is asked for."""

    def __init__(self, speed: float, longest_burst: float) -> None:
        self._speed, self._longest_burst, self._offset = speed, longest_burst, math.nan

    def wait_until(self, t: float) -> None:
        delay = t / self._speed + self._offset - time.monotonic()
        if delay > 0:
            time.sleep(delay)
        elif not delay > -self._longest_burst:  # catching up would flood the subscribers
            self._offset = time.monotonic() - t / self._speed


class Player:
    """`types` gives the message type of each topic; all must be installed.

    `sinks` take the data of the names that are no topics.
    """

    def __init__(
        self,
        node: Node,
        types: Mapping[str, str],
        clock_rate: float = CLOCK_RATE,
        sinks: Mapping[str, Callable[[bytes], None]] | None = None,
    ) -> None:
        self._node, self._clock_rate, self._sinks = node, clock_rate, sinks or {}
        self._clock = node.create_publisher(Clock, "/clock", qos.OUTPUT) if clock_rate else None
        self._publishers = {
            topic: node.create_publisher(
                message_class(kind),
                topic,
                qos.TF_STATIC if topic.endswith("tf_static") else qos.PLAYBACK,
            )
            for topic, kind in types.items()
        }

    def wait_for_subscriber(self, topic: str | None, timeout: float, count: int = 1) -> bool:
        """Wait for `count` subscribers to `topic` (None: to any), then for the rest to match."""
        watched = [topic] if topic else self._publishers
        deadline = time.monotonic() + timeout
        while not any(self._subscribers(name) >= count for name in watched):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.05)
        time.sleep(DISCOVERY_TIME)
        return True

    def publish(self, topic: str, data: bytes) -> None:
        (self._sinks.get(topic) or self._publishers[topic].publish)(data)

    def _subscribers(self, topic: str) -> int:
        if topic in self._publishers:
            return int(self._publishers[topic].get_subscription_count())
        return int(self._node.count_subscribers(topic))

    def play(self, messages: Iterable[tuple[float, str, bytes]], speed: float = 1.0) -> None:
        """Publish (time, topic, data), in rising time, `speed` times faster than recorded."""
        burst = math.inf if self._sinks else LONGEST_BURST  # a device's clock waits for nobody
        pace, next_tick = _Pace(speed, burst), math.nan
        for t, topic, data in messages:
            if not t - next_tick < LONGEST_PAUSE:
                pace, next_tick = _Pace(speed, burst), t
            while next_tick <= t:
                pace.wait_until(next_tick)
                if self._clock:
                    self._clock.publish(encode.clock(next_tick))
                next_tick += speed / (self._clock_rate or 1.0)
            pace.wait_until(t)
            self.publish(topic, data)
        for publisher in self._publishers.values():
            publisher.wait_for_all_acked(Duration(seconds=1))
        time.sleep(0.2)  # best-effort subscribers acknowledge nothing
