"""A node whose inputs are each counted, refused with a reason, and reported."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.duration import Duration

from tandem_core.errors import InputError
from tandem_core.links import link_report
from tandem_core.parameters import Schema
from tandem_core.records import Number
from tandem_core.status import Level, Notice, Report, SensorStatus
from tandem_ros.lifecycle import EstimatorNode

MOST_NOTICES, TIME_TO_DELIVER = 100, 0.2
Inputs = Mapping[str, tuple[str, type]]
"""The topic and the record of each input."""


class HelperNode(EstimatorNode[Schema]):
    """A subclass gives `take` and `reset`, and calls `begin`."""

    RESETTING = "starting afresh"
    tick_rate = 0.0

    def __init__(
        self,
        name: str,
        make: Callable[[Mapping[str, object]], Schema],
        outputs: Mapping[str, str],
        inputs: Inputs | None = None,
        **options: Any,
    ) -> None:
        super().__init__(name, make, outputs, **options)
        self._wanted_inputs = inputs or {}

    def inputs_wanted(self) -> Inputs:
        """A node whose parameters choose its inputs overrides this."""
        return self._wanted_inputs

    def take(self, name: str, record: Any) -> str:
        """Returns why the record was not used, or an empty string; or raises `InputError`."""
        raise NotImplementedError

    def tick(self) -> None:
        """Called at `tick_rate`, by the steady clock, while the node is active."""

    def now(self) -> float:
        """By the node's clock, which may be /clock."""
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def last_words(self, topic: str, message: bytes) -> None:
        """Publish a stop, and wait until it has arrived, since the process may be about to end."""
        self.outputs[topic].publish(message)
        self.outputs[topic].wait_for_all_acked(Duration(seconds=TIME_TO_DELIVER))

    def start(self) -> None:
        self._statuses = {name: SensorStatus(name) for name in self.inputs_wanted()}
        self._said, self._t = set[str](), math.nan
        self.reset("")
        for name, (topic, kind) in self.inputs_wanted().items():
            self.listen(name, topic, kind, functools.partial(self._take, name), self._refuse)
        if self.tick_rate:
            tick = self.guarded(lambda _: self.tick())
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self._ticker = self.create_timer(1 / self.tick_rate, lambda: tick(None), clock=steady)

    def stop(self) -> None:
        if self.tick_rate:
            self.destroy_timer(self._ticker)

    def reconfigure(self) -> None:
        """No parameter changes while it runs."""

    def reports(self) -> list[Report]:
        return [
            link_report(name, link, self._statuses[name], self._t, Level.WARN)
            for name, link in self.inputs.items()
        ]

    def _take(self, name: str, record: Any) -> None:
        if isinstance(record, Number):
            record = record._replace(t=self.now())
        try:
            reason = self.take(name, record)
        except InputError as error:
            reason = str(error)
        if reason:
            self._refuse(name, reason)
        else:
            self._t = record.t
            self._statuses[name].accept(record.t)

    def _refuse(self, name: str, reason: str) -> None:
        self._statuses[name].reject(math.nan, reason)
        if name + reason not in self._said and len(self._said) < MOST_NOTICES:
            self._said.add(name + reason)
            self.on_notice(Notice(math.nan, Level.WARN, name, f"a message went unused: {reason}"))
