"""What every driver's node does: read a link, stamp and publish its readings, and report."""

import time
import traceback
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from tandem_core.records import Record
from tandem_core.status import Level, Report, SensorStatus
from tandem_drivers.link import Link
from tandem_drivers.stream import Parser, Stream
from tandem_ros import encode, qos
from tandem_ros.diagnostics import Diagnostics, log
from tandem_ros.inputs import Input
from tandem_ros.message_types import message_class
from tandem_ros.parameters import Parameters

SILENT_AFTER = 3.0


class PlainNode(Node):
    """Has parameters, outputs and inputs, but no lifecycle. It gives its diagnosis each second."""

    def __init__(
        self,
        name: str,
        make: Callable[[Mapping[str, object]], Any],
        outputs: Mapping[str, str],
        profile: Any,
        **options: Any,
    ) -> None:
        super().__init__(name, **options)
        self._parameter_set, self._inputs = Parameters(self, make), list[Input]()
        self.outputs = {
            topic: self.create_publisher(message_class(kind), topic, profile)
            for topic, kind in outputs.items()
        }
        self._diagnostics = Diagnostics(self)
        self.create_timer(1.0, self._diagnose, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @property
    def config(self) -> Any:
        return self._parameter_set.config

    def listen(self, topic: str, record: type, take: Callable[[Any], None]) -> Input:
        """A malformed message is passed over."""
        self._inputs.append(Input(self, topic, record, lambda each, _: take(each), lambda _: None))
        return self._inputs[-1]

    def send(self, topic: str, record: Record) -> None:
        self.outputs[topic].publish(encode.encode(record))

    def diagnosis(self) -> list[Report]:
        raise NotImplementedError

    def _diagnose(self) -> None:
        for each in self._inputs:
            each.poll(time.monotonic())
        unused = [Report("parameters", Level.WARN, t, {}) for t in self._parameter_set.unused_files]
        if reports := self.diagnosis() + unused:
            self._diagnostics.publish(reports)


class DriverNode(PlainNode):
    """A subclass gives `publish`. Run `serve` on one thread, while another spins the node.

    Args:
        parser: makes the device's parser from the parameters.
        outputs: the message type of each topic.
    """

    def __init__(
        self,
        name: str,
        make: Callable[[Mapping[str, object]], Any],
        parser: Callable[[Any], Parser],
        outputs: Mapping[str, str],
        **options: Any,
    ) -> None:
        super().__init__(name, make, outputs, qos.SENSOR_OUTPUT, **options)
        self.link = Link(self.config, lambda level, text: log(self, level, text))
        self.stream, self._status = Stream(parser(self.config)), SensorStatus(name)
        self._bytes_at = self._frame_at = self._reading_at = -SILENT_AFTER + time.monotonic()
        self._corrupt = 0

    def publish(self, t: float, reading: Any) -> None:
        raise NotImplementedError

    def converse(self, now: float) -> None:
        """Called after each read, on the reading thread; `now` is by the steady clock."""

    def reports(self) -> list[Report]:
        """Besides the link's. It is called about once a second."""
        return []

    def serve(self, running: Callable[[], bool] = lambda: True) -> None:
        try:
            while running():
                if (data := self.link.read()) != b"":
                    self._take(data)
        finally:
            self.link.close()

    def _take(self, data: bytes | None) -> None:
        # The mapping runs on the steady clock, so that a step of the system's cannot upset it.
        now, stream, frames = time.monotonic(), self.stream, self.stream.framer.frames
        to_system = time.time() - now - self.config.latency
        try:
            for stamp, reading in stream.feed(data, now) if data else stream.finish(now):
                self._reading_at = now
                self._status.accept(stamp)
                self.publish(stamp + to_system, reading)
            self.converse(now)
        except Exception:  # a robot is better served by a lost reading than by a dead driver
            self.get_logger().error(traceback.format_exc(), throttle_duration_sec=10.0)
        if data:
            self._bytes_at = now
        if data and stream.framer.frames > frames:
            self._frame_at = now
            self.link.understood()

    def diagnosis(self) -> list[Report]:
        framer, link = self.stream.framer, self.link
        values = {"port": self.config.port, "rate": f"{self._status.rate:.1f}"}
        values |= {"frames": str(framer.frames), "bad checksums": str(framer.corrupt)}
        values |= {"baud": str(link.baud)} if link.serial else {}
        health, self._corrupt = self._health(), framer.corrupt
        return [Report("link", *health, values), *self.reports()]

    def _health(self) -> tuple[Level, str]:
        stale, port = time.monotonic() - SILENT_AFTER, self.config.port
        if self.link.failure:
            return Level.ERROR, self.link.failure
        if self._bytes_at < stale:
            return Level.ERROR, f"{port}: nothing comes; check the device's power and wiring"
        if self._frame_at < stale:
            return Level.ERROR, f"{port}: its bytes make no sense; check baud, and the device"
        if self._reading_at < stale:
            return Level.ERROR, f"{port}: {self.stream.parser.problem or 'it sends nothing of use'}"
        if self.stream.framer.corrupt > self._corrupt:
            return Level.WARN, f"{port}: some frames are damaged; check the cable, and baud"
        return Level.OK, "receiving"
