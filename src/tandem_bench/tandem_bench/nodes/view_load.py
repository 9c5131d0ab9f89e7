"""Feeds the view node, in its own process, frames in real time."""

import os
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from rclpy.node import Node

from tandem_core.errors import InputError
from tandem_core.records import Lens, Odometry, Picture
from tandem_ros import encode, qos, vision
from tandem_ros.cdr import Cursor
from tandem_ros.children import private_network, running
from tandem_ros.message_types import message_class
from tandem_ros.process import ros, spinning
from tandem_ros.system import SystemNode

VIEW = SystemNode("view", "tandem_view", "view_node", parameters={"pose": [0.0] * 6})
TOPICS = "odometry/filtered", "camera_info", "image"


def measure_load(
    frames: Sequence[tuple[Odometry, Lens, Picture]], rate: float
) -> tuple[float, float]:
    """The frames that come back each second, and their median delay (s)."""
    os.environ.update(private_network())
    delays = list[float]()
    with running([VIEW]), ros([]):
        probe = Node("probe")
        probe.create_subscription(
            message_class(vision.IMAGE),
            "view/image",
            lambda data: delays.append(time.time() - Cursor(data, False).stamp()),
            qos.OUTPUT,
            raw=True,
        )
        publishers = [
            probe.create_publisher(
                message_class(encode.message_type(type(each))), topic, qos.OUTPUT
            )
            for topic, each in zip(TOPICS, frames[0], strict=True)
        ]

        def send(records: Sequence[Any]) -> None:
            t = time.time()
            for publisher, record in zip(publishers, records, strict=True):
                publisher.publish(encode.encode(record._replace(t=t)))

        with spinning(probe):
            deadline = time.monotonic() + 120
            while len(delays) < 12:
                if time.monotonic() > deadline:
                    raise InputError("the view node did not answer; see its messages above")
                send(frames[0])
                time.sleep(0.2)
            delays.clear()
            started = time.monotonic()
            for index, records in enumerate(frames):
                time.sleep(max(started + index / rate - time.monotonic(), 0))
                send(records)
            elapsed = max(time.monotonic() - started, len(frames) / rate)
            time.sleep(0.5)
    return len(delays) / elapsed, float(np.median(delays))
