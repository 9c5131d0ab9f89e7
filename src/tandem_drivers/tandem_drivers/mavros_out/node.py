"""Passes the estimate and a landing target to mavros, while they are fit to fly on."""

import time
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from tandem_core.arrays import Vec3
from tandem_core.records import BarePose, Odometry, Placement
from tandem_core.rotations import IDENTITY, unrotate
from tandem_core.status import Level, Report
from tandem_core.vectors import add
from tandem_drivers.feedback import ESTIMATE, OLDEST, Feedback
from tandem_drivers.mavros_out.config import make_config
from tandem_ros import encode, qos
from tandem_ros.diagnostics import Diagnostics
from tandem_ros.inputs import Input
from tandem_ros.message_types import message_class
from tandem_ros.parameters import Parameters
from tandem_ros.process import run_node

ODOMETRY, TARGET = "mavros/odometry/out", "mavros/landing_target/pose"
LOCAL = "mavros/local_position/pose"
TYPES = {ODOMETRY: encode.ODOMETRY, TARGET: "geometry_msgs/msg/PoseStamped"}


class MavrosOutNode(Node):
    """Unless it is asked to send something, it listens to nothing."""

    def __init__(self, **options: Any) -> None:
        super().__init__("mavros_out", **options)
        self._parameter_set, self._feedback = Parameters(self, make_config), Feedback()
        config, self._diagnostics = self._parameter_set.config, Diagnostics(self)
        self.outputs = {
            topic: self.create_publisher(message_class(kind), topic, qos.OUTPUT)
            for topic, kind in TYPES.items()
        }
        self._local: BarePose | None = None
        wanted: list[Any] = [(ESTIMATE, Odometry, self._pass_on)]
        if config.send_landing_target:
            wanted += [(config.landing_topic, Placement, self._take_target)]
            wanted += [(LOCAL, BarePose, self._take_local)] * (config.autopilot == "px4")
        sends = config.send_odometry or config.send_landing_target
        self._inputs = [
            Input(self, topic, kind, take, lambda _: None) for topic, kind, take in wanted * sends
        ]
        self.create_timer(1.0, self._diagnose, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _take_target(self, pose: Placement, message: bytes) -> None:
        self._feedback.take_target(pose, time.time())

    def _take_local(self, pose: BarePose, message: bytes) -> None:
        self._local = pose

    def _pass_on(self, estimate: Odometry, message: bytes) -> None:
        config = self._parameter_set.config
        due = self._feedback.take(estimate, time.time(), config)
        if due.odometry:  # mavros finds its change of axes by these names
            renamed = estimate._replace(frame=config.odom_frame, child=config.base_frame)
            self.outputs[ODOMETRY].publish(encode.encode(renamed))
        if due.target and (place := self._as_taken(estimate, due.target)):
            target = BarePose(estimate.t, estimate.frame, place, IDENTITY)
            self.outputs[TARGET].publish(encode.encode(target))

    def _as_taken(self, estimate: Odometry, way: Vec3) -> Vec3 | None:
        """mavros swaps x and y and negates z, whichever frame it then names."""
        if self._parameter_set.config.autopilot == "ardupilot":
            forward, left, up = unrotate(estimate.rotation, way)
            return -left, forward, up
        fresh = self._local and abs(estimate.t - self._local.t) < OLDEST
        return add(self._local.position, way) if self._local and fresh else None

    def _diagnose(self) -> None:
        for each in self._inputs:
            each.poll(time.monotonic())
        config = self._parameter_set.config
        reports = self._feedback.report(time.time(), config)
        sent = {ODOMETRY: config.send_odometry, TARGET: config.send_landing_target}
        troubles = [
            f"nothing listens on {topic}: install mavros_extras, and allow that plugin"
            for topic, wanted in sent.items()
            if wanted and not self.outputs[topic].get_subscription_count()
        ]
        troubles += [f"no messages on {e.topic}" for e in self._inputs[2:] if e.silence]
        reports += [Report("mavros", Level.WARN, text, {}) for text in troubles[:1]]
        reports += [
            Report("parameters", Level.WARN, t, {}) for t in self._parameter_set.unused_files
        ]
        if reports:
            self._diagnostics.publish(reports)


def main() -> None:
    run_node(MavrosOutNode)
