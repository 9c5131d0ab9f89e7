"""Publishes TF edges, reads the static ones, and notices rival parents."""

import contextlib
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rclpy.node import Node
from tf2_msgs.msg import TFMessage

from tandem_core.records import Transform, Transforms
from tandem_ros import encode, qos
from tandem_ros.decode import MalformedMessageError, decode_transforms

RIVAL_FORGOTTEN_AFTER = 5.0


class Tf:
    """Call `poll` about once a second."""

    def __init__(
        self,
        node: Node,
        on_static: Callable[[Transforms], None],
        on_rival: Callable[[float, Transform], None] = lambda t, edge: None,
    ) -> None:
        self._node, self._on_static, self._on_rival = node, on_static, on_rival
        self._publisher = node.create_publisher(TFMessage, "/tf", qos.TF)
        self._static = node.create_subscription(
            TFMessage, "/tf_static", self._receive_static, qos.TF_STATIC, raw=True
        )
        self._dynamic = None
        self._latched: Any = None
        self._sent: deque[bytes] = deque(maxlen=2000)
        self._children: list[bytes] = []
        self._rivals: dict[str, tuple[str, float]] = {}

    def publish(self, stamp: encode.Stamp, edges: Sequence[Transform]) -> None:
        if edges:
            message = encode.transforms(stamp, edges)
            self._sent.appendleft(message)
            self._publisher.publish(message)

    def publish_static(self, stamp: encode.Stamp, edge: Transform) -> None:
        """It replaces the last one."""
        if not self._latched:
            self._latched = self._node.create_publisher(TFMessage, "/tf_static", qos.LATCHED)
        self._latched.publish(encode.transforms(stamp, [edge]))

    def poll(self, children: Iterable[str]) -> dict[str, str]:
        """For those of our `children` that someone else also publishes, the parent they give."""
        children = list(children)
        self._children = [child.encode() for child in children]
        # Listening to /tf costs CPU, so do it only where there is someone else to hear.
        if self._dynamic is None and self._node.count_publishers(self._publisher.topic_name) > 1:
            self._dynamic = self._node.create_subscription(
                TFMessage, "/tf", self._receive_dynamic, qos.SENSOR_INPUT, raw=True
            )
        recent = time.monotonic() - RIVAL_FORGOTTEN_AFTER
        self._rivals = {child: seen for child, seen in self._rivals.items() if seen[1] > recent}
        return {child: self._rivals[child][0] for child in children if child in self._rivals}

    def close(self) -> None:
        for publisher in filter(None, (self._publisher, self._latched)):
            self._node.destroy_publisher(publisher)
        for subscription in filter(None, (self._static, self._dynamic)):
            self._node.destroy_subscription(subscription)

    def _receive_static(self, data: bytes) -> None:
        with contextlib.suppress(MalformedMessageError):
            self._on_static(decode_transforms(data))

    def _receive_dynamic(self, data: bytes) -> None:
        if any(child in data for child in self._children) and data not in self._sent:
            with contextlib.suppress(MalformedMessageError):
                t, edges = decode_transforms(data)
                for edge in edges:
                    self._rivals[edge.child] = edge.parent, time.monotonic()
                    self._on_rival(t, edge)
