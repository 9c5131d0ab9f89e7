"""A subscription that yields records, from whichever accepted message type is being published."""

import contextlib
import math
import struct
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable
from typing import Any

from rclpy.node import Node

from tandem_core.records import Picture, Placement, Record
from tandem_ros import qos
from tandem_ros.decode import LAYOUTS, MalformedMessageError, decoder
from tandem_ros.message_types import message_class

LONGEST_LAG, PATIENCE, PROBE_PERIOD, WIDEST_STRIDE = 1.0, 3.0, 0.25, 20
"""Seconds. A stall is caught up with; only a lag that lasts is an overload."""
LONGEST_KEPT, MOST_KEPT = 0.25, 200
"""Seconds before an output is due, and messages."""
FIRST_SEARCH = 1.5  # s; a driver that starts with the node is there by then
_read_stamp, _STAMP_END = struct.Struct("<4xiI").unpack_from, 12


class Inbox:
    """Lets a node's messages gather, in their order, until one of them can bring an output.

    A process that wakes finds the processor's caches cold, and runs several times slower.
    Handling the messages together pays for that once, and delays no output.

    Attributes:
        due: no message with an earlier stamp brings an output.
        waiting: each message with its input.
    """

    def __init__(self) -> None:
        self.due, self.waiting = -math.inf, deque[tuple["Input", bytes]]()

    def empty(self) -> None:
        while self.waiting:
            source, data = self.waiting.popleft()
            source.handle(data)


class Input:
    """Call `poll` about once a second.

    Attributes:
        topic: the name after namespace and remapping.
        types: the message types that it takes.
        silence: seconds, by the steady clock, for which `poll` has seen no new message.
        mismatch: what is wrong with the publisher's type, if anything.
        shed: how many messages were thrown away because the node could not keep up.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        record: type,
        on_record: Callable[[Record, bytes], None],
        on_malformed: Callable[[str], None],
        inbox: Inbox | None = None,
    ) -> None:
        self._inbox = inbox or Inbox()
        self._node, self._name, self._record = node, topic, record
        self._on_record, self._on_malformed = on_record, on_malformed
        self.received, self.silence, self.mismatch = 0, 0.0, ""
        self._counted, self._heard_at = 0, time.monotonic()
        self.shed, self._next_probe, self._behind_since = 0, 0.0, math.inf
        self._stride, self._seen, self._lag, self._next_search = 1, 0, 0.0, FIRST_SEARCH
        self.types = list(LAYOUTS[record])
        self._type = self.types[0]
        self.topic: str = node.resolve_topic_name(topic)
        self._subscription: Any = None
        self._profile = qos.NEWEST if record is Picture else qos.SENSOR_INPUT
        self._subscribe()

    def poll(self, now: float) -> None:
        """`now` is by the steady clock."""
        if self.received != self._counted:
            self._counted, self._heard_at = self.received, now
        self.silence, self.mismatch = now - self._heard_at, ""
        if self._subscription is None:
            # DDS holds a topic under one type at a time, and may not have let go of the old one.
            with contextlib.suppress(RuntimeError):
                self._subscribe()
        elif self.silence:
            self._follow_publishers()
        if self._record in (Picture, Placement) and self._subscription is not None:
            self._follow_quality()

    def move_if_published(self, name: str, taken: Collection[str] = ()) -> None:
        """Listen there instead, unless it is one of those topics or the node's own output."""
        topic = self._node.resolve_topic_name(name)
        barred = _topics(self._node.publishers).union(taken)
        if self._node.count_publishers(topic) and topic not in barred:
            self._node.get_logger().info(f"{self.topic} has no publisher, so {topic} is used")
            self.close()
            self._name, self.topic = name, topic

    def alternatives(self) -> list[str]:
        """Topics of its type in the node's namespace, of which the node makes no use.

        The search is costly, so it is made ever more seldom while the input is silent.
        """
        if self.silence < self._next_search:
            return []
        self._next_search, node = 2 * self.silence, self._node
        used = _topics(node.publishers) | _topics(node.subscriptions)
        inside = node.get_namespace().rstrip("/") + "/"
        return [
            name
            for name, types in node.get_topic_names_and_types()
            if self.types[0] in types and name.startswith(inside) and name not in used
            if node.count_publishers(name)
        ]

    def close(self) -> None:
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None

    def _follow_publishers(self) -> None:
        offered = {info.topic_type for info in self._node.get_publishers_info_by_topic(self.topic)}
        if offered and self._type not in offered:
            accepted = LAYOUTS[self._record]
            if usable := set(filter(message_class, offered & accepted.keys())):
                self._type = min(usable)
                self.close()
            elif offered & accepted.keys():
                self.mismatch = f"it carries {min(offered)}, which is not installed here"
            else:
                self.mismatch = f"it carries {min(offered)}, but must be {' or '.join(accepted)}"

    def _follow_quality(self) -> None:
        """Images come reliably, and a localiser's last pose is fetched, if all publishers allow."""
        offered = [each.qos_profile for each in self._node.get_publishers_info_by_topic(self.topic)]
        reliable = all(each.reliability == qos.LATCHED.reliability for each in offered)
        latched = reliable and all(each.durability == qos.LATCHED.durability for each in offered)
        if self._record is Picture:
            profile = qos.NEWEST_WHOLE if reliable else qos.NEWEST
        elif not latched:
            profile = qos.SENSOR_INPUT
        else:
            profile = self._profile if self.received else qos.LATCHED_INPUT
        if offered and profile is not self._profile:
            self._profile = profile
            self.close()
            self._subscribe()

    def _subscribe(self) -> None:
        self._decode = decoder(self._record, self._type)
        self._subscription = self._node.create_subscription(
            message_class(self._type), self._name, self._receive, self._profile, raw=True
        )

    def _receive(self, data: bytes) -> None:
        inbox = self._inbox
        if self._stride == 1 and len(data) >= _STAMP_END and len(inbox.waiting) < MOST_KEPT:
            seconds, nanoseconds = _read_stamp(data)
            if 0.0 < inbox.due - (seconds + nanoseconds * 1e-9) < LONGEST_KEPT:
                self.received += 1
                inbox.waiting.append((self, data))
                return
        inbox.empty()
        self._seen += 1
        if self._seen % self._stride:
            self.shed += 1
        else:
            self.deliver(data)
        if (now := time.monotonic()) >= self._next_probe and self._subscription is not None:
            self._probe(now)

    def _probe(self, now: float) -> None:
        """Take the next message out of turn, to see how long it has waited.

        An overloaded stream is thinned, since a filter bears that better than one long hole.
        """
        taken = self._subscription.handle.take_message(self._subscription.msg_type, True)
        arrived = taken[1]["received_timestamp"] if taken else 0
        lag, self._next_probe = time.time() - 1e-9 * arrived if arrived else 0.0, now + PROBE_PERIOD
        self._behind_since = min(self._behind_since, now) if lag > LONGEST_LAG else math.inf
        if lag < LONGEST_LAG / 10:
            self._stride = max(self._stride - 1, 1)
        elif lag > 0.9 * self._lag and (self._stride > 1 or now - self._behind_since > PATIENCE):
            self._stride = min(self._stride + 1, WIDEST_STRIDE)
        self._lag = lag
        if taken:
            self.deliver(taken[0])

    def deliver(self, data: bytes) -> None:
        """Handle one serialised message."""
        self.received += 1
        self.handle(data)

    def handle(self, data: bytes) -> None:
        """One that has been counted."""
        try:
            record = self._decode(data)
        except MalformedMessageError as error:
            self._on_malformed(str(error))
        else:
            self._on_record(record, data)


def _topics(endpoints: Iterable[Any]) -> set[str]:
    return {each.topic_name for each in endpoints}
