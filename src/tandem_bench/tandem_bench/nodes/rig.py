"""A real node, fed by hand so that a run repeats exactly, with subscribers on all its outputs."""

import contextlib
import functools
import importlib
import math
import os
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time

from tandem_core.parameter_files import Values
from tandem_core.records import Record, Transforms
from tandem_core.status import Report
from tandem_ros import encode, qos
from tandem_ros.children import private_network
from tandem_ros.message_types import message_class

NAN_IS_UNKNOWN = "faults/estimate", "faults/active", "faults/status"
INFINITY_IS_UNKNOWN = ("route/progress",)
UNWATCHED = (
    "fusion/status",
    "cooperative/status",
    "markers",
    "/diagnostics",
    "/parameter_events",
    "transition_event",
)


class Rig:
    """Attributes:
    outputs, non_finite: how many messages the node has published, and how many were unsound.
    """

    def __init__(self, node: Any) -> None:
        self.node, self.outputs, self.non_finite, self._epoch = node, 0, 0, time.monotonic()
        self._subscriptions = [
            node.create_subscription(each.msg_type, each.topic_name, lambda _: None, qos.PLAYBACK)
            for each in node.publishers
            if not each.topic_name.endswith(UNWATCHED)
        ]

    def place(self, transforms: Transforms) -> None:
        """Over DDS, as a robot's description comes."""
        node, kind, heard = self.node, message_class(encode.TF), list[object]()
        node.create_subscription(kind, "/tf_static", heard.append, qos.TF_STATIC)
        node.create_publisher(kind, "/tf_static", qos.TF_STATIC).publish(encode.encode(transforms))
        executor, deadline = SingleThreadedExecutor(context=node.context), time.monotonic() + 10
        executor.add_node(node)
        while not heard and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.1)
        for _ in range(4):
            executor.spin_once(timeout_sec=0)
        executor.remove_node(node)
        executor.shutdown()

    def deliver(self, name: str, record: Record, clock: float) -> None:
        if (own := self.node.get_clock()).ros_time_is_active:
            own.set_ros_time_override(Time(seconds=max(clock, 0.0)))
        self.node.inputs[name].deliver(encode.encode(record))

    def diagnosis(self, elapsed: float) -> list[Report]:
        """As it would be published so many seconds into the run. It also checks the outputs."""
        for each in self._subscriptions:
            while taken := each.handle.take_message(each.msg_type, False):
                self.outputs += 1
                self.non_finite += not _sound(taken[0], each.topic_name)
        return list(self.node.diagnosis(self._epoch + elapsed))


def _sound(value: Any, topic: str) -> bool:
    if isinstance(value, float):
        allowed = NAN_IS_UNKNOWN if math.isnan(value) else INFINITY_IS_UNKNOWN
        return math.isfinite(value) or topic.endswith(allowed)
    if fields := getattr(value, "_fields_and_field_types", None):
        return all(_sound(getattr(value, name), topic) for name in fields if name != "header")
    if isinstance(value, list):
        return all(_sound(each, topic) for each in value)
    if isinstance(value, int | str):
        return True
    numbers = np.asarray(value)
    return all(_sound(each, topic) for each in numbers[~np.isfinite(numbers)].tolist())


@functools.cache
def _keeper() -> Any:
    """A node that keeps the DDS participant alive from one run to the next."""
    os.environ.update(private_network())
    quiet = "--log-level", "fatal", "--disable-external-lib-logs", "--disable-rosout-logs"
    rclpy.init(args=["--ros-args", *quiet], signal_handler_options=SignalHandlerOptions.NO)
    return rclpy.create_node("campaign")


def _as_array(values: Any) -> list[Any]:
    return [each if isinstance(each, str) else float(each) for each in values]


@contextlib.contextmanager
def made(kind: str, settings: Values, namespace: str) -> Iterator[Any]:
    """A node that nothing spins. `kind` is the dotted path of its class."""
    module, _, name = kind.rpartition(".")
    given = [
        Parameter(key, value=_as_array(value) if isinstance(value, tuple | list) else value)
        for key, value in settings.items()
    ]
    options = {"context": _keeper().context, "parameter_overrides": given, "namespace": namespace}
    node = getattr(importlib.import_module(module), name)(start_parameter_services=False, **options)
    try:
        yield node
    finally:
        node.destroy_node()
