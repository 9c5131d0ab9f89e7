"""The fusion estimator as a lifecycle node.

Configuring compiles the filter and creates the publishers and services. Activating starts a fresh
estimator and subscribes it; deactivating ends it.
"""

import functools
import math
import struct
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger
from tandem_msgs.msg import FusionStatus
from tandem_msgs.srv import SetDatum

from tandem_core.errors import InputError
from tandem_core.frames import pose_of
from tandem_core.jit import compile_kernels
from tandem_core.records import Record, Transform
from tandem_core.status import Level, Notice, Report
from tandem_fusion import health
from tandem_fusion.config import FusionConfig, make_config, on_earth
from tandem_fusion.estimate import Estimate
from tandem_fusion.estimator import Estimator
from tandem_fusion.filter import Reset
from tandem_fusion.foreign_odom import ForeignOdom
from tandem_fusion.listener import Listener
from tandem_fusion.messages import OUTPUT_TYPES, output_messages, tf_edges
from tandem_fusion.run_log import RunLog
from tandem_ros import qos
from tandem_ros.cdr import LITTLE_ENDIAN, stamp_of
from tandem_ros.diagnostics import Diagnostics, log, sensor_status_message
from tandem_ros.inputs import Input
from tandem_ros.message_types import message_class
from tandem_ros.parameters import Parameters
from tandem_ros.process import run_node
from tandem_ros.tf import Tf

SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE
STATUS_PERIOD = 0.2


class FusionNode(LifecycleNode, Listener):
    """A node with a larger filter overrides the methods that make and publish things."""

    def __init__(
        self,
        name: str = "fusion",
        make: Callable[[Mapping[str, object]], FusionConfig] = make_config,
        **options: Any,
    ) -> None:
        super().__init__(name, **options)
        self.estimator: Estimator | None = None
        self._parameter_set = Parameters(self, make, self._reconfigure)
        self._diagnostics = Diagnostics(self)
        self._datum = self._parameter_set.config.datum
        self._outputs: dict[str, Any] = {}
        self._log: RunLog | None = None
        self._message = b""
        self._next_status, self._status_wanted = -math.inf, False
        self.create_service(Trigger, "~/reset", self._serve_reset)
        self.create_service(SetDatum, "~/set_datum", self._serve_set_datum)
        # On the steady clock, so that a stopped /clock is diagnosed too.
        self.create_timer(1.0, self._diagnose, clock=Clock(clock_type=ClockType.STEADY_TIME))
        autostart = self._parameter_set.config.autostart
        if autostart and not self.trigger_configure() == SUCCESS == self.trigger_activate():
            raise InputError("the node could not start; see the message above")

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        compile_kernels()
        self._outputs = {
            topic: self.create_publisher(message_class(kind), topic, qos.OUTPUT)
            for topic, kind in OUTPUT_TYPES.items()
        }
        self._outputs["status"] = self.create_publisher(FusionStatus, "~/status", qos.OUTPUT)
        return SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        config = self._parameter_set.config
        try:
            self._log = RunLog(Path(config.output.directory)) if config.output.directory else None
            estimator = self.estimator = self.make_estimator(
                config, self, *filter(None, [self._log])
            )
        except InputError as error:
            self.get_logger().error(f"output.directory: {error}")
            return FAILURE
        if self._datum:
            estimator.set_datum((self._datum[0], self._datum[1], self._datum[2]))
        self._foreign_odom = ForeignOdom()
        self._tf = Tf(self, self._push, self._take_foreign_edge)
        self._inputs = {
            name: Input(
                self, topic, kind, self._push, functools.partial(estimator.intake.refuse, name)
            )
            for name, (topic, kind) in estimator.suite.inputs.items()
        }
        self.get_logger().info(f"active, for a {config.vehicle} vehicle")
        return SUCCESS

    def on_deactivate(self, state: LifecycleState | None = None) -> TransitionCallbackReturn:
        if self.estimator:
            self._tf.close()
            for source in self._inputs.values():
                source.close()
            if self._log:
                self._log.close(self.estimator, {name: i.topic for name, i in self._inputs.items()})
            self._datum = self.estimator.datum or self._datum
            self.estimator = None
        return SUCCESS

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        while self._outputs:
            self.destroy_publisher(self._outputs.popitem()[1])
        self._datum = self._parameter_set.config.datum
        return SUCCESS

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def destroy_node(self) -> None:
        self.on_deactivate()
        super().destroy_node()

    def make_estimator(self, config: Any, *listeners: Listener) -> Estimator:
        return Estimator(config, *listeners)

    def more_edges(self, estimate: Estimate, stamp: tuple[int, int]) -> list[Transform]:
        """Publish whatever else goes with an estimate; returns more edges for TF."""
        return []

    def more_reports(self) -> list[Report]:
        return []

    def on_estimate(self, estimate: Estimate) -> None:
        assert self.estimator
        config, stamp = self.estimator.config, self._stamp_of(estimate)
        for topic, data in output_messages(estimate, stamp, config):
            self._outputs[topic].publish(data)
        edges = tf_edges(estimate, config, self._foreign_odom)
        self._tf.publish(stamp, edges + self.more_edges(estimate, stamp))
        if self._status_wanted and not 0 < self._next_status - estimate.t <= STATUS_PERIOD:
            self._next_status = estimate.t + STATUS_PERIOD
            self._publish_status(self.estimator, estimate, stamp)

    def on_notice(self, notice: Notice) -> None:
        known = notice.source in self._inputs
        source = self._inputs[notice.source].topic if known else notice.source
        log(self, notice.level, f"{source}: {notice.text}")

    def on_reset(self, reset: Reset) -> None:
        self.get_logger().warning(f"reset: {reset.reason}")

    def _push(self, record: Record, message: bytes = b"") -> None:
        if self.estimator is None:
            return
        self._message = message
        try:
            self.estimator.push(record)
        except Exception:  # a robot is better served by a restarted filter than by a dead node
            self.get_logger().error(traceback.format_exc(), throttle_duration_sec=10.0)
            self.estimator.reset("the filter failed; please report the logged error")

    def _take_foreign_edge(self, t: float, edge: Transform) -> None:
        frames, pose = self._parameter_set.config.frames, pose_of(edge)
        if pose and (edge.parent, edge.child) == (frames.odom, frames.base):
            self._foreign_odom.add(t, pose)

    def _stamp_of(self, estimate: Estimate) -> tuple[int, int]:
        """The IMU message's own stamp, of which a float keeps only the first 16 digits."""
        if self._message.startswith(LITTLE_ENDIAN[:2]):
            seconds, nanoseconds = struct.unpack_from("<iI", self._message, 4)
            if seconds + nanoseconds * 1e-9 == estimate.t:
                return seconds, nanoseconds
        return stamp_of(estimate.t)

    def _reconfigure(self, config: FusionConfig) -> None:
        if self.estimator:
            self.estimator.reconfigure(config)

    def _publish_status(
        self, estimator: Estimator, estimate: Estimate, stamp: tuple[int, int]
    ) -> None:
        horizontal, vertical = estimate.protection_levels if estimate.located else (math.inf,) * 2
        status = FusionStatus(
            yaw_known=estimate.yaw_known,
            horizontal_protection_level=horizontal,
            vertical_protection_level=vertical,
            reset_count=estimator.reset_count,
            last_reset=estimator.last_reset.reason if estimator.last_reset else "",
            datum=estimator.datum or [math.nan] * 3,
            sensors=[
                sensor_status_message(each, estimate.t) for each in estimator.channels.values()
            ],
        )
        status.header.frame_id = estimator.config.frames.map
        status.header.stamp.sec, status.header.stamp.nanosec = stamp
        self._outputs["status"].publish(status)

    def _diagnose(self) -> None:
        reports = [
            Report("parameters", Level.WARN, text, {}) for text in self._parameter_set.unused_files
        ]
        if self.estimator is None:
            reports.append(Report("filter", Level.WARN, "the node is not active", {}))
        else:
            for source in self._inputs.values():
                source.poll()
            frames = self.estimator.config.frames
            tf = health.tf_report(self.estimator, self._tf.poll([frames.odom, frames.base]))
            if tf.level != Level.OK:
                self.estimator.intake.say(tf.level, "tf", tf.message)
            reports += [*health.reports(self.estimator, self._inputs), tf, *self.more_reports()]
            self._status_wanted = self._outputs["status"].get_subscription_count() > 0
        self._diagnostics.publish(reports)

    def _serve_reset(
        self, request: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        response.success = self.estimator is not None
        response.message = (
            "restarting from the next fix" if self.estimator else "the node is not active"
        )
        if self.estimator:
            self.estimator.reset("the reset service was called")
        return response

    def _serve_set_datum(
        self, request: SetDatum.Request, response: SetDatum.Response
    ) -> SetDatum.Response:
        datum = request.latitude, request.longitude, request.altitude
        response.success = on_earth(*datum)
        if not response.success:
            response.message = "give latitude and longitude in degrees, and altitude in metres"
            return response
        self._datum, response.message = datum, f"the map's origin is now {datum}"
        if self.estimator:
            self.estimator.set_datum(datum)
        return response


def main() -> None:
    run_node(FusionNode)
